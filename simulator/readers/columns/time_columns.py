"""Which columns give the time: one of stamps, a date and a time of day, or their parts."""

import re
from collections.abc import Iterator, Sequence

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
_CLOCK = re.compile(r"(1899-12-3\d )?\d\d?:\d\d(:\d\d)?( ?[AaPp][Mm])?$")
# Under an unknown header, a long number could as well be a serial number.
_SURELY_DATED = re.compile(r"\d+\D+\w+\D+\d|(19|20)\d\d[01]\d[0-3]\d(\d\d){1,3}$")
_SHORT = re.compile(r"\d{1,4}([.,]\d+)?$")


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
        if part in parts and not is_word(r"minute|se[ck][ou]nde?", parts[part].header):
            follows = before in parts and parts[part].index == parts[before].index + 1
            parts = parts if follows else {name: c for name, c in parts.items() if name != part}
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
    roles = _Finder(columns, table, options).roles()
    after = max(column.index for column in roles.values()) + 1
    for column in columns[after : after + 1]:
        if next(_cells(column, table), "").upper() in ("AM", "PM"):
            roles["AM or PM"] = column
    return roles


def _cells(column: Column, table: Table) -> Iterator[str]:
    return ("".join(row[column.index : column.index + 1]) for row in table.head.sample)


class _Finder:
    """Headers say what a column may be, and its first cells whether it is."""

    def __init__(self, columns: Sequence[Column], table: Table, options: ReadOptions) -> None:
        self._columns, self._table, self._prefix = columns, table, options.prefix
        self._asked_time = asked_for("time", columns, options)
        self._asked_date = asked_for("date", columns, options)

    def _of_kind(self, kind: str) -> list[Column]:
        return [column for column in self._columns if time_kind(column.header) == kind]

    def _first(self, column: Column) -> str:
        return next((cell for cell in _cells(column, self._table) if re.search(r"\d", cell)), "")

    def _like(self, pattern: re.Pattern[str], columns: Sequence[Column]) -> list[Column]:
        return [column for column in columns if pattern.match(self._first(column))]

    def _one(self, role: str, rivals: Sequence[Column]) -> dict[str, Column]:
        return {role: _only(rivals, role, self._table.place, self._prefix)}

    def roles(self) -> dict[str, Column]:
        clocks = self._asked_time or self._of_kind("clock")
        if not self._asked_date:
            if not self._asked_time and (stamps := self._of_kind("stamp")):
                return self._one("time", stamps)
            if self._like(_DATED, clocks):
                return self._one("time", clocks)
        parts = parts_of(self._like(_SHORT, self._columns))
        dates = self._asked_date or [
            column
            for column in self._of_kind("date")
            if column not in (*self._asked_time, *parts.values()) and self._first(column)
        ]
        in_parts: dict[str, Column] = {}
        if not dates and (not clocks or self._like(_CLOCK, clocks) or self._like(_SHORT, clocks)):
            in_parts = date_parts(parts)
            dates = [] if in_parts else self._unnamed_dates()
        is_whole = not clocks and any(map(self._has_clock, dates))
        if not is_whole and (clock := self._time_of_day(clocks, parts)):
            return (self._one("date", dates) if dates else in_parts) | clock
        return in_parts or self._one(
            "time", dates or self._of_kind("vague") or self._of_kind("date")
        )

    def _unnamed_dates(self) -> list[Column]:
        likely = self._like(_DATED, [*self._of_kind("stamp"), *self._of_kind("vague")])
        return likely or self._like(_SURELY_DATED, self._like(_DATED, self._columns))

    def _time_of_day(self, named: Sequence[Column], parts: dict[str, Column]) -> dict[str, Column]:
        hours = {part: one for part, one in parts.items() if part in ("hour", "minute", "second")}
        clocks = list(named) or self._like(_CLOCK, self._columns)
        if "hour" in hours and clocks in ([], [hours["hour"]]):
            return hours
        return self._one("time", clocks) if clocks else {}

    def _has_clock(self, column: Column) -> bool:
        cells = (cell.removesuffix("00:00:00") for cell in _cells(column, self._table))
        return any(re.search(r"\d:\d|^\d{10}", cell) for cell in cells)


def _only(rivals: Sequence[Column], meaning: str, place: str, prefix: str) -> Column:
    """The one column among rivals. UTC is surer than local time, and a start than an end."""

    def doubt(column: Column) -> tuple[bool, bool]:
        return stamp_named(column.header) == "end", "utc" not in header_key(column.header)

    least = min(map(doubt, rivals), default=None)
    best = [column for column in rivals if doubt(column) == least]
    if len(best) == 1:
        return best[0]
    if not best:
        raise InputError(f"{place}: no column holds times; name it with {prefix}column time=HEADER")
    headers = [column.header for column in best]
    example = headers[0] if headers.count(headers[0]) == 1 and headers[0] else best[0].position
    raise InputError(
        f"{place}: {len(best)} columns fit {meaning} ({listed(headers)}); "
        f"choose one like {column_option(meaning, example, prefix)}"
    )
