"""Cut-in tables on disk: a row for each cell, or a matrix in either orientation."""

import csv
import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from controller.core.calendar.night import INTERVALS
from controller.core.slots import Floats
from controller.core.table import MAX_CUT_IN_MPS, TABLE_SHAPE, THIRDS, CutInTable
from controller.errors import InputError
from controller.files import decode_text, read_bytes
from controller.settings.files.table_labels import (
    THIRD_WORDS,
    interval_in,
    month_in,
    period_in,
    plain,
    speed_in,
)

MAX_BYTES = 2**20
_MOST_PROBLEMS = 12
_MOST_TITLE_ROWS = 50
_SEPARATORS = ("\t", ";", "|", ",", " ")
_MONTH = re.compile(r"month|monat|mois")
_INTERVAL = re.compile(r"interval|night|nacht|nuit")
_CUT_IN = re.compile(r"cut.?in|anlauf|wind|speed|vent|vitesse|seuil|m/s|mps")
_OTHER_UNIT = re.compile(r"km/?h|mph|knot|n(?:oe|œ)ud")
_UNIT = re.compile(r"[(\[]?(-|m/s)?[)\]]?")
_TOTAL = re.compile(r"total|sum|summe|gesamt")


class _Row(NamedTuple):
    line: int
    cells: list[str]


class _Entry(NamedTuple):
    line: int
    month: str
    interval: str
    cut_in: str


def _rows(text: str, separator: str) -> list[_Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        rows = [_Row(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error:
        return []
    rows = [row for row in rows if any(row.cells) and not row.cells[0].startswith("#")]
    for row in rows:
        while not row.cells[-1]:
            row.cells.pop()
    return _thirds_joined(rows, separator)


def _thirds_joined(rows: list[_Row], separator: str) -> list[_Row]:
    """With each third of a month in the month's own cell, however it was written."""
    month, columns = "", None
    for row in rows:
        cells = row.cells
        months, thirds = (
            [i for i, cell in enumerate(cells) if re.search(words, plain(cell))]
            for words in (_MONTH, THIRD_WORDS)
        )
        months = [column for column in months if column not in thirds]
        if len(months) == len(thirds) == 1 and len(cells) > 3:
            columns = months[0], thirds[0]
            del cells[thirds[0]]
        elif columns and len(cells) > max(columns):
            own, third = (re.sub(r"[.,]0+$|^-$", "", cells[column]) for column in columns)
            month = own or month  # a spreadsheet's merged cell is saved once
            cells[columns[0]] = f"{month} {third}".strip()
            del cells[columns[1]]
        elif separator == " " and len(cells) == 2 + INTERVALS and period_in(" ".join(cells[:2])):
            cells[:2] = [" ".join(cells[:2])]
    return rows


def _columns(header: list[str]) -> tuple[int, int, int] | None:
    """Where month, night interval and cut-in stand, if this is the header of a list of cells."""
    found: list[int] = []
    for meaning in (_MONTH, _INTERVAL, _CUT_IN):
        fits = [
            i for i, cell in enumerate(header) if i not in found and meaning.search(plain(cell))
        ]
        if len(fits) != 1:
            return None
        found += fits
    return found[0], found[1], found[2]


def _body(rows: list[_Row], header: list[str], path: Path) -> Iterator[list[str]]:
    """Each row, as wide as the header."""
    for line, cells in rows:
        if len(cells) > len(header):
            raise InputError(
                f"{path}:{line}: {len(cells)} fields under a header of {len(header)}; "
                "with decimal commas, separate the fields by semicolons"
            )
        yield cells + [""] * (len(header) - len(cells))


def _months_across(corner: str, across: list[str], down: list[str], place: str) -> bool:
    """A matrix's orientation: from its labels. Where neither fits, a guess picks the message."""
    fits_across = all(map(period_in, across)) and None not in map(interval_in, down)
    fits_down = all(map(period_in, down)) and None not in map(interval_in, across)
    if fits_across and fits_down:
        raise InputError(
            f"{place}: rows and columns could both be months; name the months, "
            "and give all eleven night intervals, 0 (dusk) to 10"
        )
    if fits_across or fits_down:
        return fits_across
    return all(map(period_in, across)) and not _MONTH.match(plain(corner))


def _matrix(header: _Row, rows: list[_Row], path: Path) -> list[_Entry]:
    names = header.cells
    if all(len(row.cells) == len(names) + 1 for row in rows) and _is_label(names[0]):
        names = ["", *names]  # the corner was left out
    body = list(_body(rows, names, path))
    first = 1 if names[1] else 2  # an empty first column moves the labels right
    down = [cells[first - 1] for cells in body]
    months_across = _months_across(names[0], names[first:], down, f"{path}:{header.line}")
    return [
        _Entry(row.line, *((across, label) if months_across else (label, across)), value)
        for row, cells, label in zip(rows, body, down, strict=True)
        for across, value in zip(names[first:], cells[first:], strict=True)
        if plain(value) not in ("", "-")
    ]


def _is_label(cell: str) -> bool:
    return period_in(cell) is not None or interval_in(cell) is not None


def _below(header: _Row, rows: list[_Row]) -> list[_Row]:
    """The rows under a header, without its unit row, its repeats and a total."""
    below = [row for row in rows if row.line > header.line and row.cells != header.cells]
    below = [row for row in below if not _TOTAL.fullmatch(row.cells[0].lower())]
    return below[1:] if below and all(map(_UNIT.fullmatch, below[0].cells)) else below


def _listed(
    rows: list[_Row], header: list[str], columns: tuple[int, int, int], path: Path
) -> list[_Entry]:
    body = zip(rows, _body(rows, header, path), strict=True)
    return [_Entry(row.line, *(cells[column] for column in columns)) for row, cells in body]


def _entries(rows: list[_Row], path: Path) -> list[_Entry] | None:
    """The table's cells as text, or None if these rows hold no table."""
    for index, row in enumerate(rows[:_MOST_TITLE_ROWS]):
        if columns := _columns(row.cells):
            below = _below(row, rows)
            if any(speed_in(cell) for r in below for cell in r.cells):
                return _listed(below, row.cells, columns, path)
        if len(row.cells) == 3 and month_in(row.cells[0]) and len(rows) - index >= INTERVALS:
            # Without a header, only the order that we write ourselves can be meant.
            return _listed(rows[index:], row.cells, (0, 1, 2), path)
        if _heads_a_matrix(row, rows[index + 1 :]) and (below := _below(row, rows)):
            if bad := [cell for cell in row.cells[1:] if cell and not _is_label(cell)]:
                raise InputError(
                    f"{path}:{row.line}: the header cell {bad[0]!r} is no month and no night "
                    "interval; write a month, 0 (dusk) to 10, or a range such as 0.1-0.2"
                )
            return _matrix(row, below, path)
    return None


def _heads_a_matrix(row: _Row, later: list[_Row]) -> bool:
    """Whether the row is mostly labels. A row of whole cut-ins must not pass for one."""
    cells = [cell for cell in row.cells[1:] if cell]
    labels = [cell for cell in cells if _is_label(cell)]
    has_corner = any(len(other.cells) == len(row.cells) for other in later[:1])
    if has_corner and _is_row_of_values(row):
        return False
    return len(labels) > 0.7 * len(cells) and (len(labels) == len(cells) or len(cells) > 3)


def _is_row_of_values(row: _Row) -> bool:
    label, *values = row.cells
    return _is_label(label) and len(values) > 2 and None not in map(speed_in, values)


def _fault(entry: _Entry, cells_mps: Floats) -> str | None:
    """Add an entry to `cells_mps[third, month, interval]`, or say what is wrong with it."""
    period, interval = period_in(entry.month), interval_in(entry.interval)
    cut_in_mps = speed_in(entry.cut_in)
    if period is None:
        return f"{entry.month!r} is no month; write 1-12 or its name, and a third of it as May II"
    if interval is None:
        return f"{entry.interval!r} is no night interval; write 0-10, or a range such as 0.1-0.2"
    month, third = period
    cell = f"month {month if third is None else entry.month}, night interval {interval}"
    if cut_in_mps is None or not 0 <= cut_in_mps <= MAX_CUT_IN_MPS:
        return f"{cell}: {entry.cut_in!r} is no cut-in; write 0 to {MAX_CUT_IN_MPS:g}, in m/s"
    own_mps = cells_mps[slice(None) if third is None else slice(third, third + 1), month, interval]
    if others := [value for value in own_mps.tolist() if abs(value - cut_in_mps) > 0]:
        return f"{cell} is given twice, as {others[0]:g} and {cut_in_mps:g}; keep one"
    own_mps[:] = cut_in_mps
    return None


def read_table(path: Path) -> CutInTable:
    content = read_bytes(path, MAX_BYTES)
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path}: is a workbook; save the sheet as CSV")
    text = decode_text(content, path).replace("\u00a0", " ")
    if unit := _OTHER_UNIT.search(re.sub(r"(?m)^#.*", "", text.lower())):
        line = next(n for n, s in enumerate(text.lower().split("\n"), 1) if unit[0] in s)
        raise InputError(f"{path}:{line}: speaks of {unit[0]}; convert the cut-ins to m/s")
    entries = next(filter(None, (_entries(_rows(text, s), path) for s in _SEPARATORS)), None)
    if entries is None:
        if bare := [row for s in _SEPARATORS for row in _rows(text, s) if _is_row_of_values(row)]:
            raise InputError(
                f"{path}:{bare[0].line}: the cut-ins have no header, so their order is not known; "
                "add a line above that names each column, as: month 0 1 2 3 4 5 6 7 8 9 10"
            )
        raise InputError(
            f"{path}:1: no cut-in table found; give the columns month,night_interval,cut_in_mps "
            "or a matrix of months and night intervals"
        )
    cells_mps = np.full((THIRDS, *TABLE_SHAPE), np.nan)
    faults = [f"{path}:{e.line}: {fault}" for e in entries if (fault := _fault(e, cells_mps))]
    if faults:
        raise InputError(*list(dict.fromkeys(faults))[:_MOST_PROBLEMS])
    cells_mps.flags.writeable = False
    if all(np.array_equal(cells_mps[0], other, equal_nan=True) for other in cells_mps):
        return CutInTable(cells_mps[0])
    return CutInTable.from_thirds(cells_mps)


def table_text(table: CutInTable) -> str:
    by_thirds = table.thirds_mps is not None
    rows = [
        f"{month},{f'{third + 1},' * by_thirds}{interval},{round(float(cut_in_mps), 3)}\n"
        for month in table.months
        for third in range(THIRDS if by_thirds else 1)
        for interval, cut_in_mps in enumerate(table.by_third_mps[third, month])
        if not np.isnan(cut_in_mps)
    ]
    return f"month,{'third,' * by_thirds}night_interval,cut_in_mps\n" + "".join(rows)
