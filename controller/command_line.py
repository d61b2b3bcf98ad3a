"""Internal: what both programs share: dispatch, exit codes, and how results are printed.

A command is a module with a docstring, `EXAMPLE`, `add_arguments(parser)` and `run(args) -> int`.
Only the chosen one is imported, so each starts fast and needs only its own libraries.
"""

import argparse
import importlib
import io
import json
import math
import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from controller import __version__
from controller.errors import InputError

GOOD, BAD_VERDICT, BAD_INPUT = 0, 1, 2
_INTERRUPTED, _PIPE_CLOSED = 130, 141

_EXTRA_OF = {"rasterio": "terrain"} | dict.fromkeys(
    ("fastexcel", "jinja2", "matplotlib", "polars", "scipy", "statsmodels", "tqdm"), "sim"
)


def warn(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr)


def note(message: str) -> None:
    print(f"note: {message}", file=sys.stderr)


def remark(notices: Iterable[str], warnings: Iterable[str], prefix: str = "") -> None:
    for notice in notices:
        note(prefix + notice)
    for warning in warnings:
        warn(prefix + warning)


def add_json_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON document")


def finite_float(text: str) -> float:
    """An argparse type: unlike `float`, it refuses NaN and infinity."""
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise argparse.ArgumentTypeError(f"{text!r} is no number; write it like 6.5")
    return value


def positive_float(text: str) -> float:
    """An argparse type."""
    if (value := finite_float(text)) <= 0:
        raise argparse.ArgumentTypeError(f"{text} must be above 0")
    return value


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def json_text(document: object) -> str:
    """Strict JSON: numpy values become plain ones, and NaN becomes null."""
    return json.dumps(_plain(document), indent=2)


def print_json(document: object) -> None:
    print(json_text(document))


def text_table(header: Sequence[str], rows: Sequence[Sequence[str]], align: str = "<") -> str:
    """Padded columns. `align` has `<` or `>` for the first columns; the rest go right."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    sides = align.ljust(len(widths), ">")
    return "\n".join(
        "  ".join(f"{c:{s}{w}}" for c, s, w in zip(row, sides, widths, strict=True)).rstrip()
        for row in (header, *rows)
    )


def _run(program: str, package: str, commands: Mapping[str, str], argv: Sequence[str]) -> int:
    parser = argparse.ArgumentParser(
        prog=program,
        description=importlib.import_module(f"{package}.cli").__doc__,
        epilog=f"`{program} COMMAND --help` shows the options and an example. "
        "Exit codes: 0 verdict good, 1 verdict bad, 2 bad input.",
    )
    parser.add_argument("--version", action="version", version=f"{program} {__version__}")
    choices = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, summary in commands.items():
        choices.add_parser(name, help=summary)
    if not argv or argv[0] not in commands:
        parser.parse_args(argv[:1])
        parser.error("name a command first")
    module = importlib.import_module(f"{package}.commands.{argv[0].replace('-', '_')}")
    command = argparse.ArgumentParser(
        prog=f"{program} {argv[0]}",
        description=module.__doc__,
        epilog=f"example:\n  {module.EXAMPLE}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,  # an abbreviation in a script would break when an option is added
    )
    module.add_arguments(command)
    code: int = module.run(command.parse_intermixed_args(argv[1:]))
    sys.stdout.flush()
    return code


def dispatch(
    program: str, package: str, commands: Mapping[str, str], argv: Sequence[str] | None
) -> int:
    """Run the command that `argv` names and return its exit code."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    argv = sys.argv[1:] if argv is None else argv
    try:
        return _run(program, package, commands, argv)
    except InputError as error:
        problems = error.problems
    except ModuleNotFoundError as error:
        library = (error.name or "").partition(".")[0]
        if library not in _EXTRA_OF:
            raise
        extra = "terrain" if argv[0] == "wind-map" else _EXTRA_OF[library]
        problems = (
            f"{argv[0]} needs {library}: install batcurtail[{extra}], "
            f"in a checkout with pip install '.[{extra}]'",
        )
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        # Python flushes once more at exit, which would print a traceback.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    for problem in problems:
        print(f"error: {problem}", file=sys.stderr)
    return BAD_INPUT
