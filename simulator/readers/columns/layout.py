"""What a table's columns are for: time, turbine and signals, in a long or a wide layout."""

from collections.abc import Sequence
from dataclasses import dataclass

from simulator.readers.columns import vocabulary as words
from simulator.readers.columns.channels import Channel, choose_channels
from simulator.readers.columns.column import Column, asked_for, columns_of, is_left_out
from simulator.readers.columns.headers import bare_time, is_word, name_rank, signal_of, time_kind
from simulator.readers.columns.stated.quality import quality_columns
from simulator.readers.columns.stated.zones import OFFSET_KEY, OFFSET_UNITS, ZONE_KEY
from simulator.readers.columns.time_columns import date_parts, parts_of, time_columns
from simulator.readers.columns.vocabulary import VOCABULARY
from simulator.readers.columns.wide import side_by_side, under_names
from simulator.readers.message_parts import Remarks
from simulator.readers.options import ReadOptions
from simulator.readers.tables.cells import Head, Row, Table, holds_values
from simulator.readers.tables.titles import Statement, statements_of

MEANINGS = ("time", "date", "turbine", *VOCABULARY)
EXPECTED = (
    "a time and a signal that are known by name (name them with {prefix}column time=HEADER "
    "{prefix}column wind_speed=HEADER)"
)


@dataclass(frozen=True)
class Listing:
    """The columns of a table that has a row for each signal's value."""

    name: Column
    value: Column
    unit: Column | None


@dataclass(frozen=True)
class Layout:
    """`times` has the time's columns by role. `names` may name turbines, and `zone` a zone."""

    times: dict[str, Column]
    names: tuple[Column, ...]
    channels: tuple[Channel, ...]
    listing: Listing | None = None
    zone: Column | None = None
    qualities: tuple[Column, ...] = ()


def is_data_header(row: Row, options: ReadOptions) -> bool:
    """Whether a row names a time and a signal."""
    columns = columns_of(Head((), row, (), ()))
    timed = any(time_kind(cell) and (cell or index == 0) for index, cell in enumerate(row))
    if not (timed or asked_for("time", columns, options) or date_parts(parts_of(columns))):
        return False
    is_title = holds_values(tuple(map(bare_time, row[:2])))  # as `Date;2024-05-01;Signal;Wind`
    for meaning in VOCABULARY:
        for column in asked_for(meaning, columns, options):
            if not is_title or column.header == options.columns[meaning]:
                return True
    return not is_title and (
        bool(_listing(columns))
        or any(
            signal_of(column.rest) or asked_for("wind_speed", [column], options)
            for column in side_by_side(columns, options)
        )
    )


def layout_of(table: Table, options: ReadOptions, remarks: Remarks) -> Layout:
    columns = columns_of(table.head)
    times = time_columns(columns, table, options)
    others = [column for column in columns if column not in times.values()]
    names = _name_columns(others, options)
    others = [column for column in others if column not in names]
    wide = under_names(others, table.head) or side_by_side(others, options)
    if any(name_rank(column.header) == 0 for column in names):
        wide = others
    statements = [*statements_of(table.head), *_unit_cells(others, table.head)]
    channels = choose_channels(wide, table.place, options, remarks, statements)
    if any(channel.column.turbine for channel in channels):
        names = []
    zones = (c for c in others if is_word(f"{OFFSET_KEY}|{ZONE_KEY}", c.header, OFFSET_UNITS))
    listing = None if channels else _listing(others)
    qualities = tuple(quality_columns(others, table.head))
    return Layout(times, tuple(names), tuple(channels), listing, next(zones, None), qualities)


def _unit_cells(columns: Sequence[Column], head: Head) -> list[Statement]:
    """What columns such as `Wind speed unit` say in the first rows."""
    return [
        Statement(column.header, cell, f"{column.header}: {cell}")
        for column in columns
        if is_word(f".*(?:{words.SIGNAL_UNIT})", column.header)
        for cell in dict.fromkeys(
            str(row[column.index]) for row in head.sample if row[column.index :]
        )
    ]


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
