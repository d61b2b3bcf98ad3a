"""YAML as plain mappings, lists and text, with the line of every key."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

from ruamel.yaml import YAML, events
from ruamel.yaml.error import YAMLError

from controller.errors import InputError
from controller.files import decode_text, encoding_doubt, read_bytes

MAX_BYTES = 2**20
MAX_DEPTH = 20
MAX_VALUES = 200_000  # with aliases expanded

Place: TypeAlias = tuple[str | int, ...]

_NULLS = {"", "~", "null", "Null", "NULL"}
_ENDS = (events.MappingEndEvent, events.SequenceEndEvent)


@dataclass
class Source:
    """A file's data, and the problems found in it so far."""

    path: Path
    data: Any = None
    lines: dict[Place, int] = field(default_factory=dict)
    blank_keys: list[Place] = field(default_factory=list)  # unlike `null`, seldom meant
    passed_over: list[Place] = field(default_factory=list)  # no more is reported below these
    _problems: list[tuple[int, str]] = field(default_factory=list)

    def line_of(self, place: Place) -> int:
        """The place's own line, or that of the nearest section around it."""
        while place and place not in self.lines:
            place = place[:-1]
        return self.lines.get(place, 1)

    def describe(self, place: Place, message: str, line: int | None = None) -> str:
        key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in place)
        where = f"{self.path}:{line or self.line_of(place)}: {key.removeprefix('.')}"
        return f"{where.removesuffix(': ')}: {message}"

    def report(self, place: Place, message: str, line: int | None = None) -> None:
        if any(place[: len(part)] == part for part in self.passed_over):
            return
        self._problems.append((line or self.line_of(place), self.describe(place, message, line)))

    def raise_problems(self) -> None:
        if self._problems:
            ordered = sorted(self._problems, key=lambda problem: problem[0])
            raise InputError(*dict.fromkeys(message for _, message in ordered))


def plain_key(key: str) -> str:
    """Keys are the same in any letter case."""
    return key.strip().lower()


class _Builder:
    def __init__(self, source: Source, stream: Iterator[Any]) -> None:
        self._source, self._stream = source, stream
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._values = 0

    def _refuse(self, event: Any, message: str) -> InputError:
        return InputError(f"{self._source.path}:{event.start_mark.line + 1}: {message}")

    def _children(self) -> Iterator[Any]:
        while not isinstance(event := next(self._stream), _ENDS):
            yield event

    def value(self, event: Any, place: Place) -> Any:
        if len(place) > MAX_DEPTH:
            raise self._refuse(event, f"nested deeper than the limit of {MAX_DEPTH}; flatten it")
        self._source.lines.setdefault(place, event.start_mark.line + 1)
        values_before = self._values
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._refuse(event, f"*{event.anchor} is unknown; define its anchor above")
            result, size = self._anchors[event.anchor]
            self._values += size
        else:
            self._values += 1
            result = self._node(event, place)
            if event.anchor:
                self._anchors[event.anchor] = (result, self._values - values_before)
        if self._values > MAX_VALUES:
            raise self._refuse(event, f"more than the limit of {MAX_VALUES} values; split the site")
        return result

    def _node(self, event: Any, place: Place) -> Any:
        if event.tag and not re.search(r"[:!](str|int|float|bool|null|map|seq)$", str(event.tag)):
            raise self._refuse(event, f"the tag {event.tag} has no meaning here; remove it")
        if isinstance(event, events.ScalarEvent):
            return None if not event.style and event.value in _NULLS else event.value.strip()
        if isinstance(event, events.SequenceStartEvent):
            return [self.value(item, (*place, i)) for i, item in enumerate(self._children())]
        return self._mapping(place)

    def _mapping(self, place: Place) -> dict[str, Any]:
        own: dict[str, Any] = {}
        for event in self._children():
            if not isinstance(event, events.ScalarEvent):
                raise self._refuse(event, "a key must be a plain word")
            key, line = plain_key(event.value), event.start_mark.line + 1
            here = (*place, key)
            first_line = self._source.lines.setdefault(here, line)
            value = self.value(first := next(self._stream), here)
            if value is None and getattr(first, "value", None) == "":
                self._source.blank_keys.append(here)
            if key in own:
                message = f"duplicate key, given before in line {first_line}; keep one"
                self._source.report(here, message, line)
            own.setdefault(key, value)
        merged = own.pop("<<", [])
        for base in merged if isinstance(merged, list) else [merged]:
            if isinstance(base, dict):
                own = base | own
            else:
                self._source.report((*place, "<<"), "only a mapping can be merged; use *anchor")
        return own


def _without_stray_spaces(text: str) -> str:
    """Pasted text brings no-break spaces, which YAML would take as part of a key."""
    return text.replace("\u00a0", " ").replace("\u200b", "").replace("\ufeff", "")


def read_yaml(path: Path) -> Source:
    content = read_bytes(path, MAX_BYTES)
    text = _without_stray_spaces(decode_text(content, path))
    if doubt := encoding_doubt(content, path):
        raise InputError(doubt)
    source = Source(path)
    stream = iter(YAML(typ="base", pure=True).parse(text))
    try:
        for event in stream:
            if isinstance(event, events.DocumentStartEvent):
                document = _Builder(source, stream).value(next(stream), ())
                if source.data is not None and document is not None:
                    line = event.start_mark.line + 1
                    raise InputError(f"{path}:{line}: a second YAML document; remove the ---")
                source.data = source.data if document is None else document
    except (YAMLError, AssertionError) as error:  # ruamel asserts on an unknown %YAML version
        raise InputError(_syntax_problem(path, text, error)) from None
    return source


def _syntax_problem(path: Path, text: str, error: Exception) -> str:
    mark = getattr(error, "problem_mark", None)
    line = mark.line + 1 if mark else text.count("\n", 0, getattr(error, "position", 0)) + 1
    problem = getattr(error, "problem", None) or str(error).splitlines()[0]
    remedy = "indent with spaces" if "\\t" in problem else "check indentation, brackets and quotes"
    return f"{path}:{line}: not valid YAML ({problem}); {remedy}"
