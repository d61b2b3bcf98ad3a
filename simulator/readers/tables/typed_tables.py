"""Workbooks (through calamine) and parquet files to tables."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import polars as pl

from controller.core.remarks import Phrase
from controller.errors import InputError
from simulator.readers.tables import decoder
from simulator.readers.tables.cells import (
    HEAD_ROWS,
    LAST_ROWS,
    Cells,
    Head,
    IsHeader,
    Table,
    as_header,
    head_at,
)
from simulator.readers.tables.containers import Document
from simulator.readers.tables.numbers import decimal_mark_in

_SHEET = Phrase("read.sheet", "{place}, sheet {name}", "{place}, Blatt {name}")
_CAUSES = {
    "workbook": "the workbook is damaged, needs a password, or has stray cells far from its data",
    "parquet": "the parquet file is damaged, or unpacks to far more than measurements do",
}


def _decoded(
    function: Callable[..., decoder.Result], document: Document, *arguments: object
) -> decoder.Result:
    try:
        return decoder.decode(function, document.source, *arguments)
    except decoder.UndecodableError:
        raise InputError(
            f"{document.place}: {_CAUSES[document.kind]}; export it again, or as CSV"
        ) from None


def workbook_tables(document: Document, is_header: IsHeader) -> Iterator[tuple[str, Table | None]]:
    """Each sheet's place, with its table if it has one. Empty sheets are passed over."""
    for name, frame in _decoded(decoder.sheets, document).items():
        if frame.is_empty():
            continue
        place = _SHEET(place=document.place, name=name)
        rows, last = (
            [tuple((cell or "").strip() for cell in row) for row in part.rows()]
            for part in (frame.head(HEAD_ROWS), frame.tail(LAST_ROWS))
        )
        index = next((n for n, r in enumerate(rows) if any(r) and is_header(as_header(r))), None)
        if index is None:
            yield place, None
        else:
            head = replace(head_at(rows, index), last=tuple(last))
            yield place, Table(place, "workbook", head, partial(_sheet, place, frame, head), name)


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
    first = _decoded(decoder.parquet_head, document, HEAD_ROWS)
    head = Head((), as_header(tuple(first.columns)), (), tuple(first.rows()))
    if not head.header or not is_header(head.header):
        return None
    return Table(document.place, "parquet", head, partial(_parquet, document, head))


def _parquet(document: Document, head: Head, columns: Sequence[int], _: Collection[int]) -> Cells:
    frame = _decoded(decoder.parquet_columns, document, columns)
    by_index = dict(zip(columns, frame.get_columns(), strict=True))
    return Cells(document.place, head.header, by_index, np.arange(frame.height) + 1, "row")
