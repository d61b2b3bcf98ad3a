"""A column of cells to numbers, with either decimal mark and any thousands mark."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from controller.core.slots import Bools, Floats
from controller.errors import InputError
from simulator.readers.tables.cells import Cells, Row

_NO_VALUE = (
    r"(?i)^(-*|\.|\?+|\*+|/+|x|[+-]?nan|na|n/?a|n\.?[avd]\.?|k\.?a\.?|n/d|nil|null|none|missing"
    r"|no ?data|invalid|err(or)?|bad|#.*|\\n)$"
)
_BLANK_GROUPS = r"^[+-]?\d{1,3}([\s'’]\d{3})+([.,]\d*)?$"
_EITHER = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"  # 1.234 is one and a bit, or more than a thousand


def _pattern(decimal: str) -> str:
    mark, group = (r"\.", ",") if decimal == "." else (",", r"\.")
    whole = rf"(\d+|[1-9]\d{{0,2}}({group}\d{{3}})+)"
    return rf"^[+-]?({whole}({mark}\d*)?|{mark}\d+)([eE][+-]?\d+)?$"


_PATTERNS = {mark: _pattern(mark) for mark in ".,"}
_COMPILED = {mark: re.compile(pattern) for mark, pattern in _PATTERNS.items()}
_SURE_SHARE = 0.95


@dataclass(frozen=True, eq=False)
class Numbers:
    """`values` has NaN for empty cells, for no-value words such as `n/a` (`marked`), and for
    other text (`unreadable`). `decimal` is the mark that the column's own text shows, if any."""

    values: Floats
    marked: Bools
    unreadable: Bools
    decimal: str | None = None


def decimal_mark_in(rows: Sequence[Row]) -> str | None:
    """The decimal mark of some rows, where enough of their cells leave no doubt."""
    votes = {".": 0, ",": 0}
    for cell in {cell for row in rows[:100] for cell in row[:100]}:
        marks = [mark for mark, pattern in _COMPILED.items() if pattern.match(cell)]
        if len(marks) == 1:
            votes[marks[0]] += 1
    return _winner(votes)


def _winner(votes: dict[str, int]) -> str | None:
    mark = max(votes, key=votes.__getitem__)
    return mark if votes[mark] > _SURE_SHARE * sum(votes.values()) else None


def read_numbers(
    cells: Cells, column: int, *, decimal: str | None = None, below_1000: bool = False
) -> Numbers:
    """The numbers in a column.

    `1.234` and `1,234` are settled by `decimal`, else by the column's other cells, else by
    `below_1000` (for a quantity that never has thousands), else by the rest of the file. If
    nothing settles them, `InputError` asks for `--decimal`.
    """
    raw = cells.columns[column]
    if raw.dtype.is_numeric():
        values = raw.cast(pl.Float64).to_numpy(writable=True)
        marked = ~np.isfinite(values)
        rows = np.flatnonzero(marked)
        values[rows], marked[rows] = np.nan, raw.gather(rows).is_not_null().to_numpy()
        return Numbers(values, marked, np.zeros(len(raw), dtype=np.bool_))
    distinct, codes = distinct_cells(raw)
    text = distinct.str.normalize("NFKC").str.replace_all("[−–—]", "-")
    text = text.str.replace(r"^\(([\d., ]+)\)$|^([\d., ]+)-$", "-$1$2")  # as accountants write it
    text = text.zip_with(~text.str.contains(_BLANK_GROUPS), text.str.replace_all(r"[\s'’]", ""))
    point, comma = (_parse(text, mark) for mark in ".,")
    shown = _winner({".": _only(point, comma), ",": _only(comma, point)})
    decimal = decimal or shown or (None if below_1000 else cells.decimal)
    doubtful = text.str.contains(_EITHER).to_numpy()
    if decimal is None and not below_1000 and doubtful.any():
        row = doubtful[codes].argmax()
        raise InputError(
            f"{cells.at(row)}: {cells.shown(column, row)} in {cells.header[column]!r} may have a "
            "decimal or a thousands mark; give the decimal mark with --decimal . or --decimal ,"
        )
    with_comma = np.abs(comma) < np.abs(point) if decimal is None else decimal == ","
    values = np.where(np.isnan(point) | (with_comma & ~np.isnan(comma)), comma, point)
    filled = np.isnan(values) & (text != "").to_numpy()
    marked = text.str.contains(_NO_VALUE).to_numpy()
    return Numbers(values[codes], (filled & marked)[codes], (filled & ~marked)[codes], shown)


def distinct_cells(column: pl.Series) -> tuple[pl.Series, np.ndarray]:
    """A column's distinct cells as trimmed text, and each row's index into them.

    Measurements and stamps repeat, so that slow parsing is better done once for each.
    """
    coded = column.cast(pl.String).fill_null("").cast(pl.Categorical(pl.Categories.random()))
    codes = coded.to_physical().to_numpy()
    first = np.zeros(int(codes.max(initial=0)) + bool(len(codes)), dtype=np.int64)
    first[codes] = np.arange(len(codes))
    return coded.gather(first).cast(pl.String).str.strip_chars(), codes


def _parse(text: pl.Series, decimal: str) -> Floats:
    plain = text.str.replace_all("," if decimal == "." else ".", "", literal=True)
    values = plain.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False).to_numpy()
    fits = text.str.contains(_PATTERNS[decimal]).to_numpy()
    return np.where(fits & np.isfinite(values), values, np.nan)


def _only(one: Floats, other: Floats) -> int:
    return int((~np.isnan(one) & np.isnan(other)).sum())
