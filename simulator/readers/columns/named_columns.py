"""Tables with a few known columns, read strictly: yields, indices and station lists."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from controller.core.slots import Bools, Floats
from controller.errors import InputError
from controller.files import from_csv_text
from simulator.readers.columns.headers import header_key
from simulator.readers.message_parts import counted, listed
from simulator.readers.tables.any_file import read_tables
from simulator.readers.tables.cells import Cells, Row
from simulator.readers.tables.numbers import read_numbers


@dataclass(frozen=True, eq=False)
class NamedColumns:
    """One table's cells, with the index of each column that it has by our name for it."""

    cells: Cells
    columns: dict[str, int]
    decimal: str | None

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def refuse(self, rows: Bools, name: str, problem: str) -> None:
        """Raise for the first of the marked rows, if there is one."""
        if rows.any():
            row, column = rows.argmax(), self.columns[name]
            more = f" ({counted(int(rows.sum()), 'row')} in all)" if rows.sum() > 1 else ""
            raise InputError(
                f"{self.cells.at(row)}: {self.cells.shown(column, row)} in "
                f"{self.cells.header[column]!r} {problem}{more}"
            )

    def text(self, name: str) -> pl.Series:
        """Text that no row may lack; empty throughout if the column is absent."""
        if name not in self:
            return pl.repeat("", len(self.cells.lines), eager=True)
        text = self.cells.text(self.columns[name])
        self.refuse(text.is_null().to_numpy(), name, "is empty; fill it in, or delete the row")
        return text.replace({cell: from_csv_text(cell) for cell in text.unique()})

    def numbers(self, name: str, low: float, high: float) -> Floats:
        """Numbers within limits, with NaN for an empty cell or an absent column."""
        if name not in self:
            return np.full(len(self.cells.lines), np.nan)
        read = read_numbers(
            self.cells, self.columns[name], decimal=self.decimal, below_1000=high < 1000
        )
        self.refuse(read.unreadable, name, "is no number; correct it, or leave the cell empty")
        beyond = (read.values < low) | (read.values > high)
        self.refuse(beyond, name, f"is not within {low:g} to {high:g}; check it and its unit")
        return read.values


def read_named_columns(
    path: Path,
    aliases: Mapping[str, str],
    is_enough: Callable[[Collection[str]], bool],
    expected: str,
    decimal: str | None,
    warnings: list[str],
) -> Iterator[NamedColumns]:
    """Each table whose columns are enough. `aliases` lists a name's other headers."""
    names = {
        header_key(alias): name
        for name, others in aliases.items()
        for alias in (name, *others.split())
    }

    def names_in(header: Row) -> list[str]:
        return [names.get(header_key(cell), "") for cell in header]

    passed_over: list[str] = []
    for table in read_tables(path, lambda row: is_enough(names_in(row)), expected, passed_over):
        found = names_in(table.header)
        for name in filter(None, found):
            if found.count(name) > 1:
                twins = listed(
                    cell for cell, n in zip(table.header, found, strict=True) if n == name
                )
                raise InputError(f"{table.place}: {twins} all stand for {name}; keep one of them")
        columns = {name: index for index, name in enumerate(found) if name}
        cells = table.read(list(columns.values()))
        cells = cells.where(np.any([cells.text(n).is_not_null() for n in cells.columns], axis=0))
        warnings += cells.warnings
        if not len(cells.lines):
            raise InputError(f"{table.place}: has a header but no rows; check the export")
        yield NamedColumns(cells, columns, decimal)
    if passed_over:
        warnings.append(f"passed over, for want of {expected}: {listed(passed_over)}")
