"""Delimited text to a table. Plain UTF-8 goes from the disk straight to polars."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

from controller.errors import InputError
from controller.files import decode_text
from simulator.readers.cells import HEAD_ROWS, Cells, Head, IsHeader, Row, Table, as_header, head_at
from simulator.readers.containers import Document, open_source
from simulator.readers.numbers import decimal_mark_in

_SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars"}
_HEAD_BYTES = 2**20
_LONGEST_CELL = 100_000  # below the csv module's own limit
_BLANKS = re.compile(
    r'"[^"\n]*"|(?<=\d) (?=\d\d?:\d\d)|(?<=\d) (?=[AaPp][Mm]\b)| (?=[(\[])|([ \t]+)'
)


@dataclass(frozen=True)
class _Body:
    place: str
    source: Path | bytes
    separator: str
    head: Head
    decimal: str | None


def text_table(document: Document, is_header: IsHeader) -> Table | None:
    """The table under the first line that `is_header` accepts with some separator."""
    place, source = document.place, document.source
    lines = _plain_head(source)
    if lines is None:
        source = _as_utf8(source, place)
        lines = _plain_head(source) or []
    found = _find_header(lines, is_header)
    if found is None:
        return None
    index, separator = found
    form = f"text with {_SEPARATORS.get(separator, 'blanks')}"
    if separator == " ":
        every = _as_utf8(source, place).decode().split("\n")
        source, separator = "\n".join(map(_tabbed, every)).encode(), "\t"
        lines = [*lines[:index], *map(_tabbed, lines[index:])]
    head = head_at([_split(line, separator) for line in lines], index)
    decimal = decimal_mark_in(head.sample) or ("." if separator == "," else None)
    body = _Body(place, source, separator, head, decimal)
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


def _as_utf8(source: Path | bytes, place: str) -> bytes:
    with open_source(source) as file:
        return decode_text(file.read(), place).encode()


def _tabbed(line: str) -> str:
    """Blanks between cells become tabs; those within a stamp, or before a unit, stay."""
    return _BLANKS.sub(lambda match: "\t" if match[1] else match[0], line.strip("# \t"))


def _split(line: str, separator: str) -> Row:
    if separator == " ":
        line, separator = _tabbed(line), "\t"
    if len(line) > _LONGEST_CELL:
        return tuple(cell.strip(' "') for cell in line.split(separator))
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    return tuple(cell.strip() for cell in cells)


def _find_header(lines: Sequence[str], is_header: IsHeader) -> tuple[int, str] | None:
    """The header's line and separator. Prose splits at blanks too, so they are the last resort."""
    for separators in (list(_SEPARATORS), [" "]):
        for index, line in enumerate(lines):
            present = [mark for mark in separators if mark in line.strip()]
            rows = {mark: _split(line, mark) for mark in present or separators[:1]}
            fits = {
                mark: _fit(row, lines[index + 1 : index + 21], mark)
                for mark, row in rows.items()
                if any(row) and is_header(as_header(row))
            }
            if fits:
                best = max(fits, key=fits.__getitem__)
                if best != " " or fits[best][0]:
                    return index, best
    return None


def _fit(header: Row, below: Sequence[str], separator: str) -> tuple[int, int]:
    widths = Counter(len(_split(line, separator)) for line in below)
    return widths[len(header)], len(header)


def _load(body: _Body, columns: Sequence[int], numeric: Collection[int]) -> Cells:
    # Where the decimal mark is in doubt, polars would read a thousand written 1.000 as 1.
    frame = _scan(body, columns, numeric) if numeric and body.decimal == "." else None
    if frame is None:
        frame = _scan(body, columns, ())
    if frame is None:  # another encoding that shows only further down
        body = replace(body, source=_as_utf8(body.source, body.place))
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


def _is_cut_short(body: _Body) -> bool:
    """Whether the file stops within a row, whose last number may then lack digits."""
    with open_source(body.source) as file:
        file.seek(max(file.seek(0, io.SEEK_END) - _LONGEST_CELL, 0))
        lines = file.read().decode(errors="replace").replace("\r", "").split("\n")
    widths = [len(_split(line, body.separator)) for line in lines[-2:]]
    return 1 < widths[-1] < min(widths[0], len(body.head.header))


def _without_broken_rows(cells: Cells, overlong: pl.Series, body: _Body) -> Cells:
    broken = overlong.to_numpy(writable=True)
    count, warnings = int(broken.sum()), []
    if count:
        problem = f"{cells.at(broken.argmax())}: more cells than the header's {len(cells.header)}"
        if count > max(2, len(broken) // 100) or count == len(broken):
            raise InputError(
                f"{problem}, as in {count:,} rows; if commas are both separator and decimal "
                "mark, export the file again with semicolons, or else complete the header"
            )
        warnings.append(f"{problem}; such rows are left out ({count:,})")
    if len(broken) and _is_cut_short(body):
        broken[-1] = True
        warnings.append(f"{cells.at(-1)}: the file ends within this row, which is left out")
    return replace(cells, warnings=tuple(warnings)).where(~broken)
