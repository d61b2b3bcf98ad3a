"""Any file to the tables in it, whatever its container, encoding, separator and title rows.

    for table in read_tables(path, lambda row: "month" in row, "a column `month`"):
        month, energy = table.header.index("month"), table.header.index("energy")
        cells = table.read([month, energy])
        months = cells.text(month)                  # a polars Series
        numbers = read_numbers(cells, energy)       # see numbers.py; instants.py reads times
        cells.at(0)                                 # "yields.csv, line 2"

`header_key` in headers.py compares headers regardless of case, accents and punctuation.
"""

from collections.abc import Iterator
from pathlib import Path

from controller.errors import InputError
from simulator.readers.message_parts import listed
from simulator.readers.tables.cells import IsHeader, Row, Table, holds_values
from simulator.readers.tables.containers import Document, documents
from simulator.readers.tables.text_tables import text_table
from simulator.readers.tables.typed_tables import parquet_table, workbook_tables

_ENOUGH_ROWS = 3


def read_tables(
    path: Path, is_header: IsHeader, expected: str, passed_over: list[str] | None = None
) -> Iterator[Table]:
    """The tables of a file: one for a text or parquet file, more for an archive or a workbook.

    The header is the first row whose trimmed cells `is_header` accepts. Members and sheets with
    no such row are added to `passed_over`. If no table is left, `InputError` says that
    `expected` was not found, and shows the header that the file seems to have.
    """
    found, seen = False, _Seen(is_header)
    for document in documents(path):
        try:
            tables = list(_tables(document, seen.is_header))
        except InputError:
            if document.kind != "text" or document.place == str(path):
                raise
            tables = [(document.place, None)]  # a picture or a PDF in an archive
        for place, table in tables:
            if table is not None:
                found = True
                yield table
            elif passed_over is not None:
                passed_over.append(place)
    if not found:
        header = f"its columns seem to be: {listed(seen.best, 40)}"
        hint = header if seen.best else "the file is empty or has no header"
        raise InputError(f"{path}: found no header row with {expected}; {hint}")


def _tables(document: Document, is_header: IsHeader) -> Iterator[tuple[str, Table | None]]:
    if document.kind == "workbook":
        yield from workbook_tables(document, is_header)
    else:
        read = parquet_table if document.kind == "parquet" else text_table
        yield document.place, read(document, is_header)


class _Seen:
    """Finds the likeliest header among the rows turned down: one above values as wide as it."""

    def __init__(self, is_header: IsHeader) -> None:
        self._is_header = is_header
        self._by_width: dict[int, tuple[int, Row]] = {}  # how many rows of values, below which row

    @property
    def best(self) -> Row:
        return max(self._by_width.values(), key=lambda c: (c[0], len(c[1])), default=(0, ()))[1]

    def is_header(self, row: Row) -> bool:
        cells = tuple(cell[:60] for cell in row if cell)
        count, above = self._by_width.get(len(row), (0, ()))
        if len(cells) > 1 and holds_values(cells):
            self._by_width[len(row)] = (min(count + bool(above), _ENOUGH_ROWS), above)
        elif 0 < count < _ENOUGH_ROWS or (not count and len(cells) > len(above)):
            self._by_width[len(row)] = (0, cells)
        return self._is_header(row)
