"""Which columns give the time: one of stamps, a date and a time of day, or their parts."""

import re
from collections.abc import Sequence

from controller.errors import InputError
from simulator.readers.columns import vocabulary as words
from simulator.readers.columns.column import Column, asked_for
from simulator.readers.columns.headers import bare_time, header_key, is_word, stamp_named, time_kind
from simulator.readers.message_parts import column_option, listed
from simulator.readers.options import ReadOptions
from simulator.readers.tables.cells import Table

_DATED = re.compile(
    r"(?!1899|190[04]-01)(\d+\D+\w+\D+\d{4}|\d{4}\D\d+\D\d|\d+[./]\d+[./]\d+( |$)"
    r"|\d{8}|\d{4}-\d{3})"
)
_CLOCK = re.compile(r"(1899-12-3\d )?\d\d?:\d\d(:\d\d)?( ?[AaPp][Mm])?")
_SURELY = re.compile(r"\d\D\d+\D\d|^(19|20)\d\d[01]\d[0-3]\d(\d\d){1,3}$")  # and no serial number
_SHORT = re.compile(r"\d{1,4}([.,]\d+)?")


def parts_of(columns: Sequence[Column]) -> dict[str, Column]:
    """The columns headed like a part of a date or a time. In `MM DD hh mm` the order tells."""
    parts: dict[str, Column] = {}
    for column in columns:
        bare = bare_time(column.header)
        for part, pattern in words.TIME_PARTS.items():
            if part not in parts and is_word(pattern, bare, words.STAMP_QUALIFIERS):
                parts[part] = column
                break
    # Elsewhere `Min` is a minimum, and `mm` is rain.
    for part, before in (("minute", "hour"), ("second", "minute")):
        if part in parts and (before not in parts or parts[part].index != parts[before].index + 1):
            del parts[part]
    if "day" in parts and "month" not in parts:
        parts.setdefault("day of year", parts.pop("day"))
    return parts


def date_parts(parts: dict[str, Column]) -> dict[str, Column]:
    """Those of the parts that make up a date, if they do."""
    for needed in (("year", "month", "day"), ("year", "day of year")):
        if parts.keys() >= set(needed):
            return {part: parts[part] for part in needed}
    return {}


def time_columns(
    columns: Sequence[Column], table: Table, options: ReadOptions
) -> dict[str, Column]:
    """By role: `time` alone, or else a `date` or its parts, and a `time` or its parts."""
    roles = _date_and_time(columns, table, options)
    for row in table.head.sample[:1]:
        after = max(column.index for column in roles.values()) + 1
        if after < len(columns) and "".join(map(str, row[after : after + 1])).upper() in (
            "AM",
            "PM",
        ):
            roles["AM or PM"] = columns[after]
    return roles


def _date_and_time(
    columns: Sequence[Column], table: Table, options: ReadOptions
) -> dict[str, Column]:
    def first_cell(column: Column) -> str:
        cells = ("".join(row[column.index : column.index + 1]) for row in table.head.sample)
        return next((cell for cell in cells if re.search(r"\d", cell)), "")

    def is_dated(column: Column) -> bool:
        return _DATED.match(first_cell(column)) is not None

    def of_kind(kind: str) -> list[Column]:
        return [column for column in columns if time_kind(column.header) == kind]

    asked_time, asked_date = (asked_for(meaning, columns, options) for meaning in ("time", "date"))
    stamps = [column for column in of_kind("stamp") if column not in asked_time]
    if stamps and not asked_time and not asked_date:
        return {"time": _only(stamps, "time", table.place)}
    clocks = asked_time or of_kind("clock")
    if any(map(is_dated, clocks)) and not asked_date:
        return {"time": _only(clocks, "time", table.place)}
    parts = parts_of([column for column in columns if _SHORT.fullmatch(first_cell(column))])
    hours = {part: parts[part] for part in ("hour", "minute", "second") if part in parts}
    hours = hours if "hour" in hours and asked_time in ([], [hours["hour"]]) else {}
    dates = [
        c for c in of_kind("date") if c not in (*asked_time, *parts.values()) and first_cell(c)
    ]
    dates = asked_date or dates
    clocks = asked_time or [column for column in clocks if column not in parts.values()]
    date = {} if dates else date_parts(parts)
    if not dates and not date:  # any header may stand above the dates
        vague = [c for c in (*stamps, *of_kind("vague")) if is_dated(c)]
        dates = vague or [c for c in columns if is_dated(c) and _SURELY.search(first_cell(c))]
    if asked_time or not any(_has_clock(column, table) for column in dates) or clocks:
        clocks = clocks or [column for column in columns if _CLOCK.fullmatch(first_cell(column))]
        is_split = hours and (asked_time or not clocks)
        clock = (
            hours if is_split else {"time": _only(clocks, "time", table.place)} if clocks else {}
        )
        if clock:
            return date | ({"date": _only(dates, "date", table.place)} if dates else {}) | clock
    return date or {
        "time": _only(dates or of_kind("vague") or of_kind("date"), "time", table.place)
    }


def _has_clock(column: Column, table: Table) -> bool:
    cells = ("".join(row[column.index : column.index + 1]) for row in table.head.sample)
    return any(re.search(r"\d:\d|^\d{10}", cell.removesuffix("00:00:00")) for cell in cells)


def _only(rivals: Sequence[Column], meaning: str, place: str) -> Column:
    """The one column among rivals. UTC is surer than local time, and a start than an end."""

    def doubt(column: Column) -> tuple[bool, bool]:
        return stamp_named(column.header) == "end", "utc" not in header_key(column.header)

    least = min(map(doubt, rivals), default=None)
    best = [column for column in rivals if doubt(column) == least]
    if len(best) == 1:
        return best[0]
    if not best:
        raise InputError(f"{place}: no column holds times; name it with --column time=HEADER")
    headers = [column.header for column in best]
    example = headers[0] if headers.count(headers[0]) == 1 and headers[0] else best[0].position
    raise InputError(
        f"{place}: {len(best)} columns fit {meaning} ({listed(headers)}); "
        f"choose one like {column_option(meaning, example)}"
    )
