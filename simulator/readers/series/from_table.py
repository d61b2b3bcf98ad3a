"""One table to its pieces: for each turbine in it, the signals on the grid of slots."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import polars as pl

from controller.core.remarks import Phrase
from controller.core.slots import Bools, Ints
from simulator.readers.columns.channels import Channel
from simulator.readers.columns.column import asked_for, columns_of
from simulator.readers.columns.layout import Layout, layout_of
from simulator.readers.columns.signals import Source, extremes_of, sources_of
from simulator.readers.columns.turbine_names import Names, names_of
from simulator.readers.columns.vocabulary import VOCABULARY
from simulator.readers.message_parts import Remarks, row_count
from simulator.readers.options import ReadOptions
from simulator.readers.series.duplicates import Origin, Rows
from simulator.readers.series.gridding import HOUR_S, Grid, to_grid
from simulator.readers.series.table_times import TableTimes, times_of
from simulator.readers.tables.cells import Cells, Table
from simulator.readers.tables.numbers import distinct_cells
from simulator.readers.tables.titles import notes_in, statements_of
from simulator.readers.times.instants import Instants
from simulator.readers.times.zones import rows_by_code
from simulator.readers.turbine_matching import Claim, is_wanted
from simulator.readers.understood import ColumnFindings, Losses, TableFindings, count_losses

_MOST_TRIED = 60
_NAMELESS = Phrase("read.lost.nameless", "no turbine is named", "Keine Anlage ist genannt")()
_LEFT_OUT = Phrase("read.rows_left_out", "{why}; {rows} left out", "{why}; {rows} ausgelassen")


@dataclass(frozen=True, eq=False)
class Piece:
    """What one table holds of one turbine. `grid` is None if the turbine is not wanted."""

    claim: Claim
    grid: Grid | None
    losses: Losses


def read_pieces(
    table: Table, options: ReadOptions, remarks: Remarks, progress: Callable[[float], object]
) -> tuple[list[Piece], TableFindings, set[str]]:
    """Also the meanings whose `--column` it has. `progress` is told the share that is done."""
    layout = layout_of(table, options, remarks)
    cells = _read_cells(table, layout, options)
    progress(0.4)
    names = names_of(table, layout, cells, options)
    sources = sources_of(cells, layout, statements_of(table.head), options, remarks)
    times = times_of(table, layout, cells, _sequences(names, sources), options, remarks)
    progress(0.7)
    instants = times.instants
    ignored = instants.has_offsets and bool(options.ignore_offsets)
    has_offsets = instants.has_offsets and not ignored
    telling_apart = partial(_telling_apart, table, cells)
    origin = Origin(cells.place, cells.at, instants.wall_s, has_offsets, telling_apart, ignored)
    pieces, dropped = [], dict(instants.dropped)
    for name, index in _rows_by_name(names, ~np.isnan(instants.utc_s)):
        if name is None:
            dropped[_NAMELESS] = len(index)
            remarks.warn(cells.at(index[0]), _LEFT_OUT(why=_NAMELESS, rows=row_count(len(index))))
            continue
        for turbine, own, rows in _tracks(sources, index):
            fields = frozenset(VOCABULARY[source.channel.meaning].field for source in own)
            claim = Claim(table.place, turbine or name, names.label and not turbine, fields)
            losses: Losses = Counter()
            grid = None
            if is_wanted(claim, options):
                taken = _take(own, rows, instants, losses)
                grid = _rain_as_rate(
                    to_grid(taken, times.stamp, origin, losses, remarks, options.keep_fine),
                    own,
                )
            pieces.append(Piece(claim, grid, losses))
    channels = [source.channel for source in sources]
    named = [*columns_of(table.head), *(channel.column for channel in channels)]
    met = {meaning for meaning in options.columns if asked_for(meaning, named, options)}
    return pieces, _findings(table, cells, layout, names, channels, times, dropped), met


def _read_cells(table: Table, layout: Layout, options: ReadOptions) -> Cells:
    texts = [*layout.times.values(), *layout.names, *layout.qualities, *filter(None, [layout.zone])]
    numeric = [channel.column.index for channel in layout.channels]
    numeric += extremes_of(table.header, layout.channels)
    if layout.listing is not None:
        texts += filter(None, (layout.listing.name, layout.listing.unit, layout.listing.value))
    indices = {column.index for column in texts}
    return table.read(
        {*indices, *numeric}, () if options.decimal == "," else set(numeric) - indices
    )


def _sequences(names: Names, sources: Sequence[Source]) -> np.ndarray | None:
    """A code for each run of time in the table: a turbine's, or one of its listed signals'."""
    codes = names.codes
    listed = [source.rows for source in sources if source.rows is not None]
    if not listed:
        return codes
    signal = np.zeros(len(listed[0]), dtype=np.int64)
    for number, rows in enumerate(listed, 1):
        signal[rows] = number
    return signal if codes is None else signal + codes * (len(listed) + 1)


def _telling_apart(table: Table, cells: Cells, rows: Rows) -> str | None:
    """The first unused column with a few values, each of which has its own run of time."""
    unused = [n for n, header in enumerate(table.header) if header and n not in cells.columns]
    other = table.read([*cells.columns, *unused[:_MOST_TRIED]])
    at = np.searchsorted(other.lines, cells.lines[rows.index])
    for column in unused[:_MOST_TRIED]:
        codes = distinct_cells(other.columns[column])[1][at]
        pairs = pl.DataFrame({"time": rows.time_s, "code": codes}).n_unique()
        grid = len(np.unique(codes)) * len(np.unique(rows.time_s))
        if pairs >= 0.99 * len(codes) and grid <= 2 * len(codes):
            return table.header[column]
    return None


def _rows_by_name(names: Names, timed: Bools) -> Iterator[tuple[str | None, Ints]]:
    """Each name's rows that have a time. None stands for rows that lack a name among others."""
    every = [np.arange(len(timed))] if names.codes is None else rows_by_code(names.codes)
    complete = timed.all()
    for name, index in zip(names.names, every, strict=False):
        kept = index if complete else index[timed[index]]
        if len(kept):
            yield (name if name or names.codes is None else None), kept


def _tracks(sources: Sequence[Source], index: Ints) -> Iterator[tuple[str, list[Source], Ints]]:
    """The sources that share rows and a turbine, with the name that their headers give it."""
    side_by_side: dict[str, list[Source]] = {}
    for source in sources:
        turbine = source.channel.column.turbine
        if source.rows is None:
            side_by_side.setdefault(turbine, []).append(source)
        elif len(rows := index[source.rows[index]]):
            yield turbine, [source], rows
    for turbine, own in side_by_side.items():
        yield turbine, own, index


def _take(sources: Sequence[Source], index: Ints, instants: Instants, losses: Losses) -> Rows:
    signals = {}
    for source in sources:
        field = VOCABULARY[source.channel.meaning].field
        signals[field] = source.values.values[index]
        for cause, rows in source.values.lost.items():
            count_losses(losses, field, cause, rows[index])
    return Rows(instants.utc_s[index], index, signals)


def _rain_as_rate(grid: Grid, sources: Sequence[Source]) -> Grid:
    if any(source.channel.unit in ("mm", "in") for source in sources):
        grid.signals["rain_mm_h"] *= HOUR_S / grid.step_s
    return grid


def _findings(
    table: Table,
    cells: Cells,
    layout: Layout,
    names: Names,
    channels: Sequence[Channel],
    times: TableTimes,
    dropped: dict[str, int],
) -> TableFindings:
    instants = times.instants
    columns = [ColumnFindings(role, column.header) for role, column in layout.times.items()]
    columns += [ColumnFindings("zone", layout.zone.header)] if layout.zone else []
    columns += [ColumnFindings("quality", column.header) for column in layout.qualities]
    columns += [ColumnFindings("turbine", names.column.header)] if names.column else []
    columns += [
        ColumnFindings(one.meaning, one.column.header, one.unit, not one.unit_stated, one.scale)
        for one in channels
    ]
    headers, used = table.header, {column.header for column in columns}
    shape = "wide" if any(channel.column.turbine for channel in channels) else "long"
    if layout.listing is not None:
        shape = "listed"
        listing = (layout.listing.name, layout.listing.value, layout.listing.unit)
        used |= {column.header for column in listing if column}
        headers += tuple(
            cells.text(layout.listing.name.index)
            .drop_nulls()
            .unique(maintain_order=True)
            .head(1000)
        )
    return TableFindings(
        table.place,
        table.form,
        shape,
        len(instants.utc_s),
        tuple(columns),
        tuple(header for header in headers if header and header not in used),
        str(times.clock.zone) if instants.zoneless else None,
        times.clock.basis if instants.zoneless else "each stamp has its offset",
        times.stamp,
        times.stamp_basis,
        dropped,
        tuple(notes_in(table.head)),
    )
