"""What a table's columns are for: time, turbine and signals, in a long or a wide layout."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from controller.errors import InputError
from simulator.readers.columns import vocabulary as words
from simulator.readers.columns.channels import (
    Channel,
    Column,
    asked_for,
    choose_channels,
    columns_of,
    is_left_out,
    side_by_side,
    under_names,
)
from simulator.readers.columns.headers import (
    header_key,
    is_word,
    name_rank,
    signal_of,
    stamp_named,
    time_kind,
)
from simulator.readers.columns.vocabulary import VOCABULARY
from simulator.readers.message_parts import Remarks, listed
from simulator.readers.options import ReadOptions
from simulator.readers.tables.cells import Head, Row, Table, holds_values

MEANINGS = ("time", "date", "turbine", *VOCABULARY)
EXPECTED = (
    "a time and a signal that are known by name (name them with --column time=HEADER "
    "--column wind_speed=HEADER)"
)
_DATED = re.compile(
    r"(?!1899|190[04]-01)(\d+\D+\w+\D+\d{4}|\d{4}\D\d+\D\d|\d+[./]\d+[./]\d+ |\d{8})"
)
_CLOCK = re.compile(r"(1899-12-3\d )?\d\d?:\d\d(:\d\d)?( ?[AaPp][Mm])?")


@dataclass(frozen=True)
class Listing:
    """The columns of a table that has a row for each signal's value."""

    name: Column
    value: Column
    unit: Column | None


@dataclass(frozen=True)
class Layout:
    """`times` is a column of stamps, or of dates and of clock times. `names` may name turbines."""

    times: tuple[Column, ...]
    names: tuple[Column, ...]
    channels: tuple[Channel, ...]
    listing: Listing | None = None


def is_data_header(row: Row, options: ReadOptions) -> bool:
    """Whether a row names a time and a signal."""
    columns = columns_of(Head((), row, (), ()))
    timed = any(time_kind(cell) and (cell or index == 0) for index, cell in enumerate(row))
    if not (timed or asked_for("time", columns, options)):
        return False
    if any(asked_for(meaning, columns, options) for meaning in VOCABULARY):
        return True
    if holds_values(row[:2]):  # a title such as `Date;2024-05-01;Signal;Wind speed`
        return False
    return bool(_listing(columns)) or any(
        signal_of(column.rest) or asked_for("wind_speed", [column], options)
        for column in side_by_side(columns, options)
    )


def layout_of(table: Table, options: ReadOptions, remarks: Remarks) -> Layout:
    columns = columns_of(table.head)
    times = _time_columns(columns, table, options)
    others = [column for column in columns if column not in times]
    names = _name_columns(others, options)
    others = [column for column in others if column not in names]
    wide = under_names(others, table.head) or side_by_side(others, options)
    if any(name_rank(column.header) == 0 for column in names):
        wide = others
    channels = choose_channels(wide, table.place, options, remarks)
    if any(channel.column.turbine for channel in channels):
        names = []
    return Layout(times, tuple(names), tuple(channels), None if channels else _listing(others))


def _listing(columns: Sequence[Column]) -> Listing | None:
    name, value, unit = (
        next((column for column in columns if is_word(pattern, column.header)), None)
        for pattern in (words.SIGNAL_NAME, words.SIGNAL_VALUE, words.SIGNAL_UNIT)
    )
    return Listing(name, value, unit) if name and value else None


def _name_columns(columns: Sequence[Column], options: ReadOptions) -> list[Column]:
    if is_left_out("turbine", options):
        return []
    ranked = [(rank, c.index, c) for c in columns if (rank := name_rank(c.header)) is not None]
    return asked_for("turbine", columns, options)[:1] or [column for *_, column in sorted(ranked)]


def _time_columns(
    columns: Sequence[Column], table: Table, options: ReadOptions
) -> tuple[Column, ...]:
    def first_cell(column: Column) -> str:
        cells = ("".join(row[column.index : column.index + 1]) for row in table.head.sample)
        return next((cell for cell in cells if re.search(r"\d", cell)), "")

    def of_kind(kind: str) -> list[Column]:
        return [column for column in columns if time_kind(column.header) == kind]

    asked_time, asked_date = (asked_for(meaning, columns, options) for meaning in ("time", "date"))
    if not asked_time and not asked_date and of_kind("stamp"):
        return (_only(of_kind("stamp"), "time", table.place),)
    dates = asked_date or [c for c in of_kind("date") if c not in asked_time and first_cell(c)]
    clocks = asked_time or of_kind("clock")
    if not clocks and dates and not any(_has_clock(date, table) for date in dates):
        clocks = [column for column in columns if _CLOCK.fullmatch(first_cell(column))]
    if not clocks:
        vague = [c for c in of_kind("vague") if _DATED.match(first_cell(c))] or of_kind("vague")
        return (_only(dates or vague or of_kind("date"), "time", table.place),)
    clock = _only(clocks, "time", table.place)
    if dates and (asked_date or not _DATED.match(first_cell(clock))):
        return _only(dates, "date", table.place), clock
    return (clock,)


def _has_clock(column: Column, table: Table) -> bool:
    cells = ("".join(row[column.index : column.index + 1]) for row in table.head.sample)
    return any(re.search(r"\d:\d", cell.removesuffix("00:00:00")) for cell in cells)


def _only(rivals: Sequence[Column], meaning: str, place: str) -> Column:
    """The one column among rivals. UTC is surer than local time, and a start than an end."""

    def doubt(column: Column) -> tuple[bool, bool]:
        return stamp_named(column.header) == "end", "utc" not in header_key(column.header)

    least = min(map(doubt, rivals), default=None)
    best = [column for column in rivals if doubt(column) == least]
    if len(best) != 1:
        raise InputError(
            f"{place}: {len(best)} columns fit {meaning} ({listed(c.header for c in best)}); "
            f"choose one with --column {meaning}=HEADER"
        )
    return best[0]
