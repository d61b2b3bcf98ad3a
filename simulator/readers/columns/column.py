"""A table's columns, and the ways in which `--column` can name one."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from simulator.readers.columns.headers import header_key
from simulator.readers.options import ReadOptions
from simulator.readers.tables.cells import Head


@dataclass(frozen=True)
class Column:
    """A header, split into the turbine that it names (if any) and the `rest`.

    `below` has its cells in the further rows of the head, and `above` that in the row above.
    """

    index: int
    header: str
    rest: str
    turbine: str = ""
    below: tuple[str, ...] = ()
    above: str = ""

    @property
    def position(self) -> str:
        return f"#{self.index + 1}"


def columns_of(head: Head) -> list[Column]:
    above = head.titles[-1] if head.titles else ()
    is_aligned = len(above) >= len(head.header)
    return [
        Column(
            n,
            header,
            header,
            below=tuple(row[n] for row in head.unit_rows if row[n : n + 1]),
            above=above[n] if is_aligned else "",
        )
        for n, header in enumerate(head.header)
    ]


def is_left_out(meaning: str, options: ReadOptions) -> bool:
    return options.columns.get(meaning, "?").casefold() in ("", "none")


def asked_for(meaning: str, columns: Sequence[Column], options: ReadOptions) -> list[Column]:
    """The columns that `--column` names for a meaning, in the first of these ways that fits."""
    wanted = options.columns.get(meaning)
    if wanted is None or is_left_out(meaning, options):
        return []
    key = header_key(wanted)
    if exact := [c for c in columns if wanted in (c.header, c.rest)]:
        return exact
    by_position = [c for c in columns if c.position == "#" + wanted.removeprefix("#")]
    if re.fullmatch(r"#\d+", wanted):
        return by_position
    spelt = [c for c in columns if key in (header_key(c.header), header_key(c.rest))]
    by_second_row = [
        column
        for column in columns
        for cell in filter(None, (*column.below, column.above))
        if key in (header_key(cell), header_key(column.header + cell))
    ]
    return spelt or list(dict.fromkeys(by_second_row)) or by_position
