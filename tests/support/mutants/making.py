"""A copy of the project in which mutmut has put all mutants, each behind a switch."""

import ast
import re
import shutil
from dataclasses import dataclass
from pathlib import Path

from mutmut.mutation.file_mutation import mutate_file_contents

_COPIED = ("controller", "simulator", "tests", "config")
# mutmut passes over whatever has a decorator, so a property is spelt as a plain method.
_PROPERTY = re.compile(r"^    @(?:cached_)?property\n    def (\w+)\(", re.MULTILINE)
_AS_METHOD = r"    \1 = property(lambda self: self.property_\1())\n    def property_\1("


@dataclass(frozen=True)
class Mutant:
    name: str  # as mutmut's switch knows it
    path: Path
    lines: range  # in the copy: the sound statement that it replaces
    place: str
    change: str

    @property
    def key(self):
        return f"{self.name} {self.change}"


def copy_project(root, folder):
    shutil.rmtree(folder, ignore_errors=True)
    unwanted = shutil.ignore_patterns("__pycache__", "node_modules")
    for name in _COPIED:
        shutil.copytree(root / name, folder / name, ignore=unwanted)
    shutil.copy(root / "pyproject.toml", folder)


def mutate(path):
    """Rewrite a module of the copy, which must be the working folder. Returns its mutants."""
    source = _PROPERTY.sub(_AS_METHOD, path.read_text("utf-8"))
    made = mutate_file_contents(str(path), source)
    path.write_text(made.code, "utf-8")
    text, spans = made.code.splitlines(), made.line_span_by_function_name
    statements = [
        range(node.lineno, node.end_lineno + 1)
        for node in ast.walk(ast.parse(made.code))
        if isinstance(node, ast.stmt)
    ]

    def lines_of(function):
        numbers = range(spans[function].start, spans[function].end + 1)
        return [(n, line) for n in numbers if (line := text[n - 1].replace(function, "").strip())]

    mutants, module = [], ".".join(path.with_suffix("").parts)
    for name in made.mutant_names:
        pairs = zip(lines_of(re.sub(r"\d+$", "orig", name)), lines_of(name), strict=False)
        number, old, new = next((n, old, new) for (n, old), (_, new) in pairs if old != new)
        statement = min((lines for lines in statements if number in lines), key=len)
        place = f"{path}:{made.source_span_by_mutant_name[name].start_line}"
        mutants.append(Mutant(f"{module}.{name}", path, statement, place, f"- {old}\n+ {new}"))
    return mutants
