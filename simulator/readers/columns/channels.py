"""Which column holds which signal."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from controller.core.remarks import Phrase, Remark
from controller.errors import InputError
from simulator.readers.columns import vocabulary as words
from simulator.readers.columns.column import Column, asked_for, is_left_out
from simulator.readers.columns.headers import (
    LOOSE,
    header_key,
    is_word,
    names_other_statistic,
    signal_of,
    unit_named,
)
from simulator.readers.columns.stated.units import ForeignUnitError, measure_of
from simulator.readers.columns.vocabulary import VOCABULARY
from simulator.readers.message_parts import Remarks, column_option, listed
from simulator.readers.options import ReadOptions
from simulator.readers.tables.titles import Statement

_TAKEN_AS_WIND = Phrase(
    "read.taken_as_wind",
    "{header!r} is taken as the mean wind speed",
    "{header!r} wird als mittlere Windgeschwindigkeit genommen",
)
_CHOICE = Phrase(
    "read.choice",
    "{count} columns fit {meaning} ({headers}); choose one like {option}",
    "{count} Spalten passen zu {meaning} ({headers}); wählen Sie eine, etwa mit {option}",
)
_LEFT_OUT = Phrase("read.left_out", "{signal} is left out: {why}", "{signal} entfällt: {why}")
# Few rules need these, and a missing value grants no exemption. So they never refuse a file.
_OPTIONAL = {
    "wind_direction": Phrase("read.wind_direction", "wind direction", "Die Windrichtung"),
    "humidity": Phrase("read.humidity", "humidity", "Die Luftfeuchte"),
    "rain_switch": Phrase("read.rain_switch", "the rain switch", "Der Regenmelder"),
    "stop_request": Phrase("read.stop_request", "the stop request", "Die Stoppanforderung"),
}
_FOREIGN = Phrase(
    "read.foreign_unit",
    "{header!r} states a unit that does not fit",
    "{header!r} nennt eine unpassende Einheit",
)


@dataclass(frozen=True)
class Channel:
    """A column that is read as a signal. `unit_stated` is false where the unit is assumed."""

    meaning: str
    column: Column
    unit: str
    unit_stated: bool
    scale: float = 1.0


def choose_channels(
    columns: Sequence[Column],
    place: str,
    options: ReadOptions,
    remarks: Remarks,
    statements: Sequence[Statement] = (),
) -> list[Channel]:
    """At most one column for each signal of each turbine."""
    asked = {meaning: asked_for(meaning, columns, options) for meaning in VOCABULARY}
    channels, problems = [], []
    for (meaning, _), fitting in _ranked(columns, asked).items():
        if is_left_out(meaning, options):
            continue
        best = min(rank for rank, _ in fitting)
        column, *rivals = (column for rank, column in fitting if rank == best)
        is_optional = meaning in _OPTIONAL and not asked[meaning]
        if rivals:
            choice = _choice(meaning, [column, *rivals], options.prefix)
            if is_optional:
                remarks.note(place, _LEFT_OUT(signal=_OPTIONAL[meaning](), why=choice))
            else:
                absent = f"no column {options.columns.get(meaning)!r}, and "
                mistyped = meaning in options.columns and not asked[meaning]
                problems.append(f"{place}: {absent if mistyped else ''}{choice}")
            continue
        try:
            measure, stated = measure_of(meaning, column, statements, place, options, remarks)
        except ForeignUnitError:
            if not is_optional:
                raise
            why = _FOREIGN(header=column.header)
            remarks.note(place, _LEFT_OUT(signal=_OPTIONAL[meaning](), why=why))
            continue
        channels.append(Channel(meaning, column, measure.unit, stated, measure.scale))
        header = column.rest if column.turbine else column.header
        if best >= 0 and signal_of(header) == ("wind_speed", LOOSE):
            remarks.note(place, _TAKEN_AS_WIND(header=header))
    if problems:
        raise InputError(*dict.fromkeys(problems))
    return channels


def _ranked(
    columns: Sequence[Column], asked: dict[str, list[Column]]
) -> dict[tuple[str, str], list[tuple[int, Column]]]:
    """By meaning and turbine: the columns that fit, each with how surely. -1 is as asked."""
    taken = {column.index for found in asked.values() for column in found}
    ranked = defaultdict(list)
    for meaning, named in asked.items():
        for column in named:
            ranked[meaning, column.turbine].append((-1, column))
    for column in columns:
        found = signal_of(column.rest)
        if found and column.index not in taken and not _is_other_statistic(column, found[0]):
            ranked[found[0], column.turbine].append((found[1], column))
    return ranked


def _is_other_statistic(column: Column, meaning: str) -> bool:
    """Whether another row of the head makes it a maximum, or the temperature of a gearbox."""
    other = "^dir" if meaning == "wind_speed" else words.NOT_HINTS.get(meaning, "(?!)")
    return is_word(words.STATISTIC, column.above) or any(
        (names_other_statistic(cell) or re.search(other, header_key(cell)))
        and not unit_named(meaning, cell)
        for cell in column.below
    )


def _choice(meaning: str, rivals: Sequence[Column], prefix: str) -> Remark:
    """Columns with the same header are told apart by their position."""
    headers = [column.rest if column.turbine else column.header for column in rivals]
    example = headers[0]
    if len(set(headers)) < len(headers):
        example = rivals[0].position
        headers = [f"{c.position}: {' '.join((c.header, *c.below)).strip()}" for c in rivals]
    option = column_option(meaning, example, prefix)
    return _CHOICE(count=len(rivals), meaning=meaning, headers=listed(headers), option=option)
