"""A table as found in a file, and the cells read from it."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
import polars as pl

from controller.core.calendar.months import MONTH_SPELLINGS
from controller.core.remarks import Phrase, Remark
from controller.core.slots import Bools, Ints
from controller.errors import InputError

Row: TypeAlias = tuple[str, ...]
IsHeader: TypeAlias = Callable[[Row], bool]

HEAD_ROWS, LAST_ROWS = 400, 40
_UNIT_ROWS = 5
_LINE = Phrase("read.line", "{place}, line {number}", "{place}, Zeile {number}")
_ROW = Phrase("read.sheet_row", "{place}, row {number}", "{place}, Zeile {number}")
_LABEL = re.compile(r"(?i)height|h[öo]e?he|hauteur|level|sensor|channel|kanal")
_TIME = re.compile(r"\d:\d\d|\d[-./]\d\d?[-./]\d")
_VALUE = re.compile(
    r"[+-]?[.,]?\d[\d\s.,:/TZ+-]*|.*\d:\d\d.*|.*\d{4}-\d\d.*|.*\d[./]\d\d?[./]\d\d.*"
    rf"|(\w+\W+){{0,2}}({'|'.join(MONTH_SPELLINGS)})\w*\W+(\d\w*\W+)?\d\d(\d\d)?",
    re.IGNORECASE,
)


@dataclass(frozen=True, eq=False)
class Cells:
    """Some columns of a table, by their index in `header`, without its empty rows.

    A column is text as written (null where empty), or typed where the file has types.
    `lines` holds each row's line in the file. `decimal` is the mark that the rest of the file
    uses, if it shows. `warnings` tell of broken rows that were left out, and of an encoding
    that may have garbled names: pass them on.
    """

    place: str
    header: Row
    columns: dict[int, pl.Series]
    lines: Ints
    line_word: str = "line"
    decimal: str | None = None
    warnings: tuple[str, ...] = ()

    def at(self, row: int | np.integer) -> Remark:
        """The place of a row, for messages: `wind.csv, line 17`."""
        return (_LINE if self.line_word == "line" else _ROW)(
            place=self.place, number=int(self.lines[row])
        )

    def text(self, column: int) -> pl.Series:
        """A column as trimmed text, with null where it is empty."""
        return self.columns[column].cast(pl.String).str.strip_chars().replace("", None)

    def shown(self, column: int, row: int | np.integer) -> str:
        """One cell, quoted for a message."""
        return repr(str(self.columns[column].slice(int(row), 1).cast(pl.String)[0] or "")[:60])

    def where(self, keep: Bools) -> "Cells":
        """Only the rows that `keep` marks."""
        if keep.all():
            return self
        mask = pl.Series(keep)
        columns = {index: column.filter(mask) for index, column in self.columns.items()}
        return replace(self, columns=columns, lines=self.lines[keep])


@dataclass(frozen=True)
class Head:
    """The top of a table: the rows above its header, the unit rows below, and the first data.

    `last` are the table's last rows, where some exports explain their columns.
    """

    titles: tuple[Row, ...]
    header: Row
    unit_rows: tuple[Row, ...]
    sample: tuple[Row, ...]
    last: tuple[Row, ...] = ()

    @property
    def row_count(self) -> int:
        """How many rows come before the data."""
        return len(self.titles) + 1 + len(self.unit_rows)


@dataclass(frozen=True, eq=False)
class Table:
    """A table whose header is known and whose body is read on demand.

    `place` names it in messages, and `form` says how it was stored. `sheet` is a workbook's.
    """

    place: str
    form: str
    head: Head
    load: Callable[[Sequence[int], Collection[int]], Cells]
    sheet: str = ""

    @property
    def header(self) -> Row:
        return self.head.header

    def read(self, columns: Collection[int], numeric: Collection[int] = ()) -> Cells:
        """The cells of these columns. Those in `numeric` may come as numbers, which is faster."""
        cells = self.load(sorted({*columns, *numeric}), numeric)
        _refuse_other_header(cells)
        if not all(column.has_nulls() for column in cells.columns.values()):
            return cells
        return cells.where(np.any([c.is_not_null().to_numpy() for c in cells.columns.values()], 0))


def _refuse_other_header(cells: Cells) -> None:
    """Exports joined end to end repeat the header. Their columns must then be in the same order."""
    texts = {n: column for n, column in cells.columns.items() if column.dtype == pl.String}
    if len(texts) < max(len(cells.columns), 2):  # a column of numbers holds no header
        return
    first = min(texts)
    for row in (texts[first] == cells.header[first]).arg_true().head(100):
        again = {n: (column[row] or "").strip() for n, column in texts.items()}
        if any(cell and cell != cells.header[n] for n, cell in again.items()):
            raise InputError(
                f"{cells.at(row)}: a second header with other columns begins here; "
                "split the file at this row, and give both parts"
            )


def holds_values(row: Row) -> bool:
    """Whether a row has a number or a time in it, as no row of units or names has."""
    return any(_VALUE.fullmatch(cell[:80]) for cell in row)


def as_header(row: Row) -> Row:
    """Header cells without line breaks, or the `#` that makes their line a comment."""
    cells = [" ".join(cell.split()) for cell in row]
    return (cells[0].lstrip("#\ufeff "), *cells[1:]) if cells else ()


def _is_label_row(row: Row, next_row: Row) -> bool:
    """A row such as `height,10,80` has a word where the rows below have their time."""
    if not row or not next_row or any(_TIME.search(cell) for cell in row):
        return False
    if not re.fullmatch(r"\D+", row[0]) or not _VALUE.fullmatch(next_row[0][:80]):
        return False
    return bool(_TIME.search(next_row[0]) or _LABEL.search(row[0]))


def head_at(rows: Sequence[Row], index: int) -> Head:
    """Split the first rows of a table around the header at `index`."""
    below = rows[index + 1 :]
    first = next((n for n, row in enumerate(below[: _UNIT_ROWS + 1]) if holds_values(row)), 0)
    while first + 1 < min(len(below), _UNIT_ROWS + 1) and _is_label_row(*below[first : first + 2]):
        first += 1
    while first and not any(below[first - 1]):  # may be the start of a row of several lines
        first -= 1
    return Head(
        tuple(rows[:index]), as_header(rows[index]), tuple(below[:first]), tuple(below[first:])
    )
