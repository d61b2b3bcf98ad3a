"""Workbooks (through calamine) and parquet files to tables."""

import re
import zipfile
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

from controller.errors import InputError
from simulator.readers.cells import HEAD_ROWS, Cells, Head, IsHeader, Table, as_header, head_at
from simulator.readers.containers import Document, open_source
from simulator.readers.numbers import decimal_mark_in

SHEET_CELL_LIMIT = 200_000_000
_EXTENT = re.compile(rb'<dimension ref="A?[A-Z]*\d+:([A-Z]{1,3})(\d{1,7})"')


@contextmanager
def _decoding(place: str, kind: str) -> Iterator[None]:
    """The decoders are native code, and answer damaged bytes with errors of every class."""
    try:
        yield
    except (InputError, ImportError):
        raise
    except BaseException as error:
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise InputError(
            f"{place}: the {kind} is damaged or needs a password; export it again, or as CSV"
        ) from None


def workbook_tables(document: Document, is_header: IsHeader) -> Iterator[tuple[str, Table | None]]:
    """Each sheet's place, with its table if it has one. Empty sheets are passed over."""
    import fastexcel

    with _decoding(document.place, "workbook"), open_source(document.source) as file:
        content = file.read()
        _refuse_vast_sheets(document)
        workbook = fastexcel.read_excel(content)
    for name in workbook.sheet_names:
        place = f"{document.place}, sheet {name}"
        with _decoding(place, "workbook"):
            sheet = workbook.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
            frame = sheet.to_polars()
        if frame.is_empty():
            continue
        rows = [tuple((cell or "").strip() for cell in row) for row in frame.head(HEAD_ROWS).rows()]
        index = next((n for n, r in enumerate(rows) if any(r) and is_header(as_header(r))), None)
        if index is None:
            yield place, None
        else:
            head = head_at(rows, index)
            yield place, Table(place, "workbook", head, partial(_sheet, place, frame, head), name)


def _refuse_vast_sheets(document: Document) -> None:
    """calamine holds the whole rectangle up to the last cell, however empty it is."""
    with open_source(document.source) as file:
        if not zipfile.is_zipfile(file):
            return
        archive = zipfile.ZipFile(file)
        for name in archive.namelist():
            with archive.open(name) as part:
                extent = _EXTENT.search(part.read(4096))
            if extent is None:
                continue
            width = sum(26**n * (letter - 64) for n, letter in enumerate(extent[1][::-1]))
            if width * int(extent[2]) > SHEET_CELL_LIMIT:
                raise InputError(
                    f"{document.place}: a sheet reaches to cell {(extent[1] + extent[2]).decode()}"
                    f", past the limit of {SHEET_CELL_LIMIT:,} cells; delete the stray cells"
                )


def _sheet(
    place: str, frame: pl.DataFrame, head: Head, columns: Sequence[int], _: Collection[int]
) -> Cells:
    body = frame.slice(head.row_count)
    return Cells(
        place,
        head.header,
        {index: body.to_series(index) for index in columns},
        np.arange(body.height) + head.row_count + 1,
        line_word="row",
        decimal=decimal_mark_in(head.sample) or ".",  # calamine writes true numbers with a point
    )


def parquet_table(document: Document, is_header: IsHeader) -> Table | None:
    source = document.source
    with _decoding(document.place, "parquet file"):
        scan = pl.scan_parquet(
            source.absolute() if isinstance(source, Path) else source,
            glob=False,
            hive_partitioning=False,
        ).select(~pl.selectors.nested() & ~pl.selectors.binary() & ~pl.selectors.duration())
        header = as_header(tuple(scan.collect_schema().names()))
        if not header or not is_header(header):
            return None
        first = scan.head(HEAD_ROWS).select(pl.all().cast(pl.String).fill_null("")).collect()
    head = Head((), header, (), tuple(first.rows()))
    return Table(document.place, "parquet", head, partial(_parquet, document.place, scan, head))


def _parquet(
    place: str, scan: pl.LazyFrame, head: Head, columns: Sequence[int], _: Collection[int]
) -> Cells:
    with _decoding(place, "parquet file"):
        frame = scan.select(pl.nth(columns)).collect()
    by_index = dict(zip(columns, frame.get_columns(), strict=True))
    return Cells(place, head.header, by_index, np.arange(frame.height) + 1, line_word="row")
