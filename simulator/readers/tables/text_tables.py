"""Delimited text to a table. Plain UTF-8 goes from the disk straight to polars."""

import codecs
import csv
import io
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

from controller.core.remarks import Phrase
from controller.errors import InputError
from controller.files import decode_text, encoding_doubt
from simulator.readers.tables.cells import (
    HEAD_ROWS,
    LAST_ROWS,
    Cells,
    Head,
    IsHeader,
    Row,
    Table,
    as_header,
    head_at,
)
from simulator.readers.tables.containers import Document, open_source
from simulator.readers.tables.numbers import decimal_mark_in

_SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars"}
_HEAD_BYTES = 2**20
_LONGEST_CELL = 100_000  # below the csv module's own limit
# Ways to tell cells apart by blanks: wide gaps, any gap outside a stamp or a unit, any gap.
_BLANKS = (
    re.compile(r'"[^"]*"|(\s{2,}|\t)'),
    re.compile(r'"[^"]*"|(?<=\d) (?=\d\d?:\d\d|[AaPp][Mm]\b)| (?=[(\[])|(\s+)'),
    re.compile(r'"[^"]*"|(?<=\d) (?=[AaPp][Mm]\b)| (?=[(\[])|(\s+)'),
)
_OPEN_CELL = re.compile(r'(^|[\t;,|])"[^"]*$')

_MISMATCH = Phrase(
    "read.cells_mismatch",
    "{at}: the cells do not match the header's {cells}",
    "{at}: Die Zellen passen nicht zu den {cells} der Kopfzeile",
)
_LEFT_OUT = Phrase(
    "read.broken_rows",
    "{problem}; such rows are left out ({count:,})",
    "{problem}; solche Zeilen entfallen ({count:,})",
)
_CUT_SHORT = Phrase(
    "read.cut_short",
    "{at}: the file ends within this row, which is left out",
    "{at}: Die Datei endet mitten in dieser Zeile, die daher entfällt",
)


@dataclass(frozen=True)
class _Body:
    place: str
    source: Path | bytes
    separator: str
    head: Head
    decimal: str | None
    doubt: str | None


def text_table(document: Document, is_header: IsHeader) -> Table | None:
    """The table under the first line that `is_header` accepts with some separator."""
    place, source = document.place, document.source
    lines, doubt = _plain_head(source), None
    if lines is None:
        source, doubt = _as_utf8(source, place)
        lines = _plain_head(source) or []
    lines = _with_whole_cells(lines)
    found = _find_header(lines, _SEPARATORS, is_header)
    form = f"text with {_SEPARATORS[found[1]] if found else 'blanks'}"
    if found is None:
        if (tabbed := _from_blanks(source, place, lines, is_header)) is None:
            return None
        source, lines, found = tabbed
    index, separator = found
    head = head_at([_split(line, separator) for line in lines], index)
    last = tuple(_split(line, separator) for line in _last_lines(source)[-LAST_ROWS:])
    head = replace(head, last=last)
    decimal = decimal_mark_in(head.sample) or ("." if separator == "," else None)
    body = _Body(place, source, separator, head, decimal, doubt)
    return Table(place, form, head, partial(_load, body))


def _plain_head(source: Path | bytes) -> list[str] | None:
    """The first lines, or None if polars cannot take the text as it is."""
    with open_source(source) as file:
        content = file.read(_HEAD_BYTES)
    try:
        text = codecs.getincrementaldecoder("utf-8-sig")().decode(content)
    except UnicodeDecodeError:
        return None
    lines = [line.removesuffix("\r") for line in text.split("\n", HEAD_ROWS)[:HEAD_ROWS]]
    if any("\0" in line or "\r" in line for line in lines):
        return None
    return lines[:-1] if len(content) == _HEAD_BYTES else lines


def _as_utf8(source: Path | bytes, place: str) -> tuple[bytes, str | None]:
    """The text, and a warning if names in it may be garbled."""
    with open_source(source) as file:
        content = file.read()
    return decode_text(content, place).encode(), encoding_doubt(content, place)


def _with_whole_cells(lines: list[str]) -> list[str]:
    """Join lines that a quoted cell spans, as in a header of two lines. Each keeps its number."""
    lines = list(lines)
    for first, line in enumerate(lines):
        if line.count('"') % 2 and _OPEN_CELL.search(line[-200:]):
            ends = (n for n in range(first + 1, len(lines)) if lines[n].count('"') % 2)
            if (last := next(ends, None)) is not None:
                lines[first : last + 1] = [""] * (last - first) + [
                    " ".join(lines[first : last + 1])
                ]
    return lines


def _split(line: str, separator: str) -> Row:
    if len(line) > _LONGEST_CELL:
        return tuple(cell.strip(' "') for cell in line.split(separator))
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    return tuple(cell.strip() for cell in cells)


def _find_header(
    lines: Sequence[str], separators: Collection[str], is_header: IsHeader
) -> tuple[int, str] | None:
    """The header's line, and the separator with which the lines below fit it best."""
    for index, line in enumerate(lines):
        present = [mark for mark in separators if mark in line] or [*separators][:1]
        rows = {mark: _split(line, mark) for mark in present}
        fits = {
            mark: (_fitting(lines, index, mark), len(row))
            for mark, row in rows.items()
            if any(row) and is_header(as_header(row))
        }
        if fits:
            return index, max(fits, key=fits.__getitem__)
    return None


def _fitting(lines: Sequence[str], index: int, separator: str) -> int:
    """How many of the next lines have as many cells as this one."""
    widths = [len(_split(line, separator)) for line in lines[index : index + 21]]
    return widths[1:].count(widths[0])


def _from_blanks(
    source: Path | bytes, place: str, lines: Sequence[str], is_header: IsHeader
) -> tuple[bytes, list[str], tuple[int, str]] | None:
    """The text with tabs for its blanks. Prose has blanks too, so they are the last resort."""
    for blanks in _BLANKS:
        tabbed = [_tabbed(line, blanks) for line in lines]
        found = _find_header(tabbed, "\t", is_header)
        if found is not None and _fitting(tabbed, *found):
            tabs = tabbed[found[0]].count("\t")
            every = (
                _tabbed(line, blanks) for line in _as_utf8(source, place)[0].decode().split("\n")
            )
            # An empty cell leaves no trace, so a short row is marked like one with too many.
            marked = (
                line + "\t?" * (tabs + 1) if 0 < line.count("\t") < tabs else line for line in every
            )
            return "\n".join(marked).encode(), [*lines[: found[0]], *tabbed[found[0] :]], found
    return None


def _tabbed(line: str, blanks: re.Pattern[str]) -> str:
    return blanks.sub(lambda match: "\t" if match[1] else match[0], line.strip().lstrip("# "))


def _load(body: _Body, columns: Sequence[int], numeric: Collection[int]) -> Cells:
    # Where the decimal mark is in doubt, polars would read a thousand written 1.000 as 1.
    frame = _scan(body, columns, numeric) if numeric and body.decimal == "." else None
    if frame is None:
        frame = _scan(body, columns, ())
    if frame is None:  # another encoding that shows only further down
        source, doubt = _as_utf8(body.source, body.place)
        body = replace(body, source=source, doubt=doubt)
        frame = _scan(body, columns, ())
    if frame is None:
        raise InputError(
            f"{body.place}{_open_quote(body)}: the text cannot be split into cells, most likely "
            "because a quotation mark is never closed; remove it"
        )
    first = body.head.row_count + 1
    cells = Cells(
        body.place,
        body.head.header,
        {index: _unquoted(frame[str(index)]) for index in columns},
        np.arange(first, first + frame.height),
        decimal=body.decimal,
    )
    return _without_broken_rows(cells, frame["overlong"], body)


def _scan(body: _Body, columns: Sequence[int], numeric: Collection[int]) -> pl.DataFrame | None:
    width = len(body.head.header)
    try:
        return (
            pl.scan_csv(
                body.source.absolute() if isinstance(body.source, Path) else body.source,
                has_header=False,
                separator=body.separator,
                skip_lines=body.head.row_count,
                # One column more than the header has, to catch rows whose cells have slipped.
                schema={
                    str(n): pl.Float64 if n in numeric else pl.String for n in range(width + 1)
                },
                truncate_ragged_lines=True,
                missing_columns="insert",
                extra_columns="ignore",
                raise_if_empty=False,
                glob=False,
            )
            .select(
                *map(str, columns),
                overlong=pl.col(str(width)).str.strip_chars().ne("").fill_null(False),
            )
            .collect()
        )
    except (pl.exceptions.PolarsError, OSError):
        return None


def _unquoted(column: pl.Series) -> pl.Series:
    """polars leaves the quotes on a cell that has a blank before them."""
    if column.dtype == pl.String and column.head(HEAD_ROWS).str.contains(r'^ +"').any():
        return column.str.strip_chars(' "')
    return column


def _open_quote(body: _Body) -> str:
    with open_source(body.source) as file:
        for number, line in enumerate(file, 1):
            if number > body.head.row_count and line.count(b'"') % 2:
                return f", line {number}"
    return ""


def _last_lines(source: Path | bytes) -> list[str]:
    with open_source(source) as file:
        file.seek(max(file.seek(0, io.SEEK_END) - _LONGEST_CELL, 0))
        return file.read().decode(errors="replace").replace("\r", "").split("\n")


def _is_cut_short(body: _Body) -> bool:
    """Whether the file stops within a row, whose last number may then lack digits."""
    widths = [len(row) for row in body.head.last[-2:]]
    return 1 < widths[-1] < min(widths[0], len(body.head.header))


def _without_broken_rows(cells: Cells, overlong: pl.Series, body: _Body) -> Cells:
    broken = overlong.to_numpy(writable=True)
    count, warnings = int(broken.sum()), [body.doubt] if body.doubt else []
    if count:
        problem = _MISMATCH(at=cells.at(broken.argmax()), cells=len(cells.header))
        if count > max(2, len(broken) // 100) or count == len(broken):
            raise InputError(
                f"{problem}, as in {count:,} rows; if commas are both separator and decimal "
                "mark, or blanks hide empty cells, export the file again with semicolons"
            )
        warnings.append(_LEFT_OUT(problem=problem, count=count))
    if len(broken) and _is_cut_short(body):
        broken[-1] = True
        warnings.append(_CUT_SHORT(at=cells.at(-1)))
    return replace(cells, warnings=tuple(warnings)).where(~broken)
