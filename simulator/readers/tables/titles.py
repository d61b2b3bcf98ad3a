"""The lines around the data, as statements: loggers and weather services describe it there.

They come as `Units: mph`, as cells side by side (`Units,mph`), as a row of names above a row of
values, or as prose.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile

from simulator.readers.tables.cells import Head, Row, holds_values

NOTE_MARK = "# Note: "
CONVERTED_MARK = "# Converted by inspect with the data section of a site file"
_LONGEST = 400
_KEY_AND_VALUE = re.compile(r"([^:=]+?)\s*(?:=|:(?!\d\d))\s*(.*)")


@dataclass(frozen=True)
class Statement:
    """`key` is empty in prose. `text` has both."""

    key: str
    value: str
    text: str

    @property
    def shown(self) -> str:
        return repr(self.text[:80])


def notes_in(head: Head) -> list[str]:
    """The notes that `write_series` has put above a clean series."""
    lines = (", ".join(filter(None, row)) for row in head.titles)
    return [line.removeprefix(NOTE_MARK) for line in lines if line.startswith(NOTE_MARK)]


def statements_of(head: Head) -> list[Statement]:
    comments = [(" ".join(row),) for row in head.unit_rows if row and row[0].startswith("# ")]
    footer = list(takewhile(_is_prose, reversed(head.last)))[::-1] if head.sample else []
    every = (*head.titles, *comments, *footer)
    rows = [row for row in every if any(row) and not row[0].startswith(NOTE_MARK)]
    statements: list[Statement] = []
    while rows:
        row, *rows = rows
        if rows and _names_the_values(row, rows[0]):
            statements += map(_pair, row, rows.pop(0))
        else:
            statements += _in_row([cell.lstrip("# ") for cell in row if cell.strip("# ")])
    return [statement for statement in statements if statement.value]


def _is_prose(row: Row) -> bool:
    """Unlike a row of data, which starts with a value or has several."""
    cells = [cell for cell in row if cell]
    if not cells or cells[0].startswith("#"):
        return True
    return sum(holds_values((cell,)) for cell in cells) < 2 and not cells[0][0].isdigit()


def _names_the_values(row: Row, below: Row) -> bool:
    names, values = (sum(map(bool, cells)) for cells in (row, below))
    is_plain = not holds_values(row) and not any(re.search("[:=]", cell) for cell in row)
    return is_plain and 3 <= values <= names and holds_values(below)


def _pair(key: str, value: str) -> Statement:
    key = key.strip(":= ")
    return Statement(key[:_LONGEST], value[:_LONGEST], f"{key}: {value}"[:_LONGEST])


def _in_text(text: str) -> Statement:
    text = text[:_LONGEST]
    match = _KEY_AND_VALUE.fullmatch(text)
    return Statement(match[1], match[2], text) if match else Statement("", text, text)


def _in_row(cells: Sequence[str]) -> Iterator[Statement]:
    keyed = [_in_text(cell) for cell in cells if _in_text(cell).key and _in_text(cell).value]
    if len(keyed) == len(cells):
        yield from keyed
    elif keyed or len(cells) == 1:  # a sentence that its commas have split
        yield _in_text(" ".join(cells))
    elif len(cells) % 2 == 0 and not holds_values(tuple(cells[::2])):
        yield from map(_pair, cells[::2], cells[1::2])
    else:
        yield _pair(cells[0], " ".join(cells[1:]))
