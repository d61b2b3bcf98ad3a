"""Which turbine each row of a table names."""

from dataclasses import dataclass

import numpy as np

from controller.files import from_csv_text
from simulator.readers.columns import vocabulary as words
from simulator.readers.columns.column import Column, asked_for
from simulator.readers.columns.headers import name_rank
from simulator.readers.columns.layout import Layout
from simulator.readers.columns.stated.statements import declared_turbine
from simulator.readers.options import ReadOptions
from simulator.readers.tables.cells import Cells, Table
from simulator.readers.tables.numbers import distinct_cells
from simulator.readers.turbine_matching import name_key, wanted_ids


@dataclass(frozen=True, eq=False)
class Names:
    """`codes` gives each row's index into `names`, and is None where all rows have the first.

    A `label` is a name of another kind than a turbine's id: a station's, or a serial number.
    """

    names: list[str]
    codes: np.ndarray | None = None
    column: Column | None = None
    label: bool = False


def names_of(table: Table, layout: Layout, cells: Cells | None, options: ReadOptions) -> Names:
    """Of several columns, the one that has configured ids wins, then the one that tells more."""
    known = {name_key(name) for name in (*options.turbine_ids, *wanted_ids(options))}
    found = [_from_column(column, cells, options) for column in layout.names] if cells else []
    found = [names for names in found if any(names.names)]
    if not found:
        return Names([declared_turbine(table, options)], label=True)
    return max(
        found,
        key=lambda one: (
            any(name_key(name) in known for name in one.names),
            one.column is not None and name_rank(one.column.header) == 0,
            len(set(one.names) - {""}),
        ),
    )


def _from_column(column: Column, cells: Cells, options: ReadOptions) -> Names:
    raw = cells.columns[column.index]
    runs = raw.rle().struct.unnest()  # most files keep a turbine's rows together
    distinct, codes = distinct_cells(runs["value"])
    if raw.dtype.is_float():
        distinct = distinct.str.strip_suffix(".0")
    spelt = [from_csv_text(" ".join(name.split())) for name in distinct]
    names = list(dict.fromkeys(spelt[code] for code in _in_order(codes)))
    number = {name: code for code, name in enumerate(names)}
    codes = np.array([number[name] for name in spelt], dtype=np.uint32)[codes]
    real = [name for name in names if name and name != column.header]
    rank = 0 if asked_for("turbine", [column], options) else name_rank(column.header)
    label = len(real) == 1 and (rank == len(words.TURBINE) or (rank != 0 and real[0].isdigit()))
    return Names(names, np.repeat(codes, runs["len"].to_numpy()), column, label)


def _in_order(codes: np.ndarray) -> np.ndarray:
    """The distinct codes in the order in which they first occur."""
    first = np.zeros(int(codes.max(initial=0)) + bool(len(codes)), dtype=np.int64)
    first[codes[::-1]] = np.arange(len(codes))[::-1]
    return np.argsort(first)
