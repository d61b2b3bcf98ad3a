"""The unit and scale of a column: as asked, or else as the file states them, or else assumed.

What stands nearest counts first: the header and its unit rows, a title line that explains this
header, one about this signal, and last one that only says `Units`.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from controller.core.remarks import Phrase
from controller.errors import InputError
from simulator.readers.columns import vocabulary as words
from simulator.readers.columns.column import Column
from simulator.readers.columns.headers import (
    SCALE,
    bracketed,
    foreign_unit,
    header_key,
    is_word,
    unit_by_custom,
    unit_named,
    unit_of,
)
from simulator.readers.columns.vocabulary import VOCABULARY
from simulator.readers.message_parts import Remarks, listed
from simulator.readers.options import ReadOptions
from simulator.readers.tables.titles import Statement

_OVERRULED = Phrase(
    "read.unit_overruled",
    "{header!r} is read in {unit} as asked, but states {stated}",
    "{header!r} wird wie verlangt in {unit} gelesen, nennt aber {stated}",
)
_FROM_TITLE = Phrase(
    "read.unit_from_title",
    "{header!r} is read in {unit}, as the file says: {line}",
    "{header!r} wird in {unit} gelesen, wie die Datei angibt: {line}",
)
_UNCLEAR = Phrase(
    "read.unit_unclear",
    "{header!r} is read in {unit}, but the file also says {line}; give its unit with {option}",
    "{header!r} wird in {unit} gelesen, die Datei nennt aber auch {line}; die Einheit gibt "
    "{option} an",
)
ASSUMED = Phrase(
    "read.unit_assumed",
    "{header!r} states no unit; {unit} is assumed ({option} can say)",
    "{header!r} nennt keine Einheit; {unit} wird angenommen (änderbar mit {option})",
)
_WORD = re.compile(r"[^\s,;:=()\[\]{}]+")
_SETTING = re.compile(r"(?i)rated|nominal|nenn|capacity|install|cut.?(in|out)|threshold|limit")
_ONLY_UNITS = "units?|einheit(?:en)?|unites?|(?:all|alle)?(?:values|data|werte|angaben)"


class ForeignUnitError(InputError):
    """The column states a unit that its signal cannot be read in."""


@dataclass(frozen=True)
class Measure:
    """A number in the file, times `scale`, is in `unit`."""

    unit: str
    scale: float = 1.0

    def __str__(self) -> str:
        return self.unit if self.scale == 1 else f"{self.scale:g} {self.unit}"


def unit_option(meaning: str, prefix: str = "--") -> str:
    own = {"wind_speed": "wind-unit", "power": "power-unit"}
    return prefix + own.get(meaning, f"unit {meaning}=UNIT")


def measure_of(
    meaning: str,
    column: Column,
    statements: Sequence[Statement],
    place: str,
    options: ReadOptions,
    remarks: Remarks,
) -> tuple[Measure, bool]:
    """The column's measure, and whether anything but an assumption gives its unit."""
    header, units = column.rest, VOCABULARY[meaning].units
    legend = [s for s in statements if _explains(s, column)]
    stated, line = _in_head(meaning, column), ""
    if stated is None:
        stated, line = _in_titles(meaning, legend, statements)
    given, scale = options.unit_of(meaning), options.scale.get(meaning)
    if given is not None and unit_named(meaning, given) is None:
        raise InputError(f"{given!r} is no unit of {meaning}; use {listed(units)}")
    known = unit_named(meaning, given) if given else stated and stated.unit
    if not known and scale is None:
        _refuse_foreign(meaning, column, legend, place)
    known = known or unit_by_custom(meaning, header)
    measure = Measure(known or next(iter(units)), scale or (stated.scale if stated else 1.0))
    said = {"header": header, "unit": str(measure)}
    if stated is not None and stated != measure:
        remarks.warn(place, _OVERRULED(**said, stated=str(stated)))
    elif stated is not None and line:
        remarks.note(place, _FROM_TITLE(**said, line=line))
    elif stated is None and given is None:
        option = unit_option(meaning, options.prefix)
        if other := _other_unit(meaning, measure, statements):
            remarks.warn(place, _UNCLEAR(**said, line=other, option=option))
        elif not known and meaning in ("wind_speed", "power"):
            remarks.note(place, ASSUMED(**said, option=option))
    return measure, bool(known)


def _in_head(meaning: str, column: Column) -> Measure | None:
    cells = (*column.below, column.above)
    for text in (column.rest, *cells):
        for measure in _measures(meaning, text):
            if measure.scale != 1:
                return measure
    if unit := unit_of(meaning, column.rest, cells):
        return Measure(unit)
    # Within a longer header, as in `WindSpeed_kts_A`. Short spellings are too often something else.
    parts = re.sub(r"_|(?<=[a-z])(?=[A-Z][a-z])", " ", column.rest) + " ?"
    is_odd = foreign_unit(column.rest, ()) not in (None, *parts.split())
    return None if is_odd else next(_measures(meaning, parts), None)


def _explains(statement: Statement, column: Column) -> bool:
    first = statement.key or statement.text.split()[0]
    return header_key(first) == header_key(column.rest) != ""


def _in_titles(
    meaning: str, legend: Sequence[Statement], statements: Sequence[Statement]
) -> tuple[Measure | None, str]:
    def is_about(statement: Statement) -> bool:
        subject = header_key(statement.key or statement.text)
        is_other = re.search(words.NOT_HINTS.get(meaning, "(?!)"), subject)
        return bool(re.search(words.HINTS.get(meaning, "(?!)"), subject)) and not is_other

    usable = [s for s in statements if not _is_setting(s)]
    general = (s for s in usable if is_word(_ONLY_UNITS, s.key or s.text.partition(" in ")[0]))
    for lines in (legend, filter(is_about, usable), general):
        found = {measure: s for s in lines for measure in _measures(meaning, s.text)}
        if len(found) == 1:
            ((measure, statement),) = found.items()
            return measure, statement.shown
        if found:
            break
    return None, ""


def _is_setting(statement: Statement) -> bool:
    """A line such as `Rated power (MW): 2.05` is not about the columns."""
    return bool(_SETTING.search(statement.text) or re.fullmatch(r"[\d.,+-]+", statement.value))


def _other_unit(meaning: str, used: Measure, statements: Sequence[Statement]) -> str:
    """A title line with a unit that may be this column's."""
    for statement in (s for s in statements if not _is_setting(s)):
        about_units = re.search("unit|einheit", header_key(statement.key))
        others = {m for m in _measures(meaning, statement.text) if m != used}
        if others and (about_units or meaning == "wind_speed" or "°" in statement.text):
            return statement.shown
        if about_units and re.search(r"(?i)imperial|english|\bus\b", statement.value):
            return statement.shown
    return ""


def _measures(meaning: str, text: str) -> Iterator[Measure]:
    """The units that a text names, with their scale. `12 m/s` is a value, and names none."""
    starts = [match.start() for match in _WORD.finditer(SCALE.sub(_blanked, text))]
    tokens = _WORD.findall(SCALE.sub(_blanked, text))
    scales = {match.end(): match for match in SCALE.finditer(text)}
    at = 0
    while at < len(tokens):
        spans = ((n, " ".join(tokens[at : at + n])) for n in (3, 2, 1))
        count, spelt = next(((n, s) for n, s in spans if unit_named(meaning, s)), (1, ""))
        unit = unit_named(meaning, spelt) if spelt else None
        ends_phrase = re.match(r"\s*($|[,;)\]])", text[starts[at] + len(spelt) :])
        is_clear = len(spelt) > 2 or "°" in spelt or ends_phrase
        is_value = at > 0 and re.fullmatch(r"[\d.+-]+", tokens[at - 1])
        is_angle = header_key(spelt) == "deg" and meaning != "wind_direction"
        if unit and is_clear and not is_value and not is_angle:
            scale = scales.get(starts[at])
            yield Measure(unit, _factor(scale[0]) if scale else 1.0)
        at += count


def _blanked(match: re.Match[str]) -> str:
    return " " * len(match[0])


def _factor(scale: str) -> float:
    if fraction := re.match(r"1/(\d+)", scale):
        return 1 / int(fraction[1])
    if scale.startswith("10s"):
        return 10
    decimal = re.match(r"0[.,]\d+", scale)
    return float(decimal[0].replace(",", ".")) if decimal else 0.1


def _refuse_foreign(meaning: str, column: Column, legend: Sequence[Statement], place: str) -> None:
    explained = [
        text
        for statement in legend
        for within in bracketed(statement.value)
        if (text := SCALE.sub("", within).removeprefix("in "))
    ]
    others = (t for t in explained if any(unit_named(other, t) for other in VOCABULARY))
    if foreign := foreign_unit(column.rest, (*column.below, *explained)) or next(others, None):
        raise ForeignUnitError(
            f"{place}: {column.header!r} is in {foreign}, but {meaning} is read in "
            f"{listed(VOCABULARY[meaning].units)}; give the factor to the first of these with "
            f"--scale {meaning}=FACTOR, or choose another with --column {meaning}=HEADER"
        )
