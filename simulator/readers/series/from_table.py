"""One table to its pieces: for each turbine in it, the signals on the grid of slots."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from controller.core.slots import Bools, Ints
from controller.errors import InputError
from simulator.readers.clean_file import notes_in
from simulator.readers.columns.channels import Channel
from simulator.readers.columns.file_statements import Conventions, conventions_of
from simulator.readers.columns.layout import Layout, layout_of
from simulator.readers.columns.signals import Source, extremes_of, sources_of
from simulator.readers.columns.turbine_names import Names, names_of
from simulator.readers.columns.vocabulary import VOCABULARY
from simulator.readers.message_parts import Remarks, counted
from simulator.readers.options import ReadOptions
from simulator.readers.series.duplicates import Origin, Rows
from simulator.readers.series.gridding import HOUR_S, Grid, to_grid
from simulator.readers.series.turbine_matching import Claim, is_wanted
from simulator.readers.series.understood import ColumnFindings, Losses, TableFindings, count_losses
from simulator.readers.tables.cells import Cells, Table
from simulator.readers.times.instants import Instants, read_instants
from simulator.readers.times.zones import rows_by_code

_NAMELESS = "no turbine is named"


@dataclass(frozen=True, eq=False)
class Piece:
    """What one table holds of one turbine. `grid` is None if the turbine is not wanted."""

    claim: Claim
    grid: Grid | None
    losses: Losses


def read_pieces(
    table: Table, options: ReadOptions, remarks: Remarks, progress: Callable[[float], object]
) -> tuple[list[Piece], TableFindings]:
    """`progress` is told the rough share of the work that is done."""
    layout = layout_of(table, options, remarks)
    cells = _read_cells(table, layout, options)
    progress(0.4)
    names = names_of(table, layout, cells, options)
    sources = sources_of(cells, layout, options, remarks)
    conventions = conventions_of(table, layout.times, options, remarks)
    instants = read_instants(
        cells,
        *(column.index for column in layout.times),
        zone=conventions.zone,
        date_order=options.date_order,
        groups=_sequences(names, sources),
        ignore_offsets=bool(options.ignore_offsets),
    )
    _pass_on(cells, instants, conventions, remarks)
    progress(0.7)
    origin = Origin(cells.place, cells.at, instants.wall_s)
    pieces, dropped = [], dict(instants.dropped)
    for name, index in _rows_by_name(names, ~np.isnan(instants.utc_s)):
        if name is None:
            dropped[_NAMELESS] = len(index)
            remarks.warn(cells.at(index[0]), f"{_NAMELESS}; {counted(len(index), 'row')} left out")
            continue
        for turbine, own, rows in _tracks(sources, index):
            fields = frozenset(VOCABULARY[source.channel.meaning].field for source in own)
            claim = Claim(table.place, turbine or name, names.label and not turbine, fields)
            losses: Losses = Counter()
            grid = None
            if is_wanted(claim, options):
                taken = _take(own, rows, instants, losses)
                grid = _rain_as_rate(
                    to_grid(taken, conventions.stamp, origin, losses, remarks, options.keep_fine),
                    own,
                )
            pieces.append(Piece(claim, grid, losses))
    channels = [source.channel for source in sources]
    return pieces, _findings(table, layout, names, channels, conventions, instants, dropped)


def _read_cells(table: Table, layout: Layout, options: ReadOptions) -> Cells:
    texts = [*layout.times, *layout.names]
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


def _pass_on(cells: Cells, instants: Instants, conventions: Conventions, remarks: Remarks) -> None:
    if not instants.has_clock:
        raise InputError(
            f"{cells.at(0)}: the stamps have no time of day; name its column with "
            "--column time=HEADER, or export 10-minute means"
        )
    if instants.zoneless and conventions.zone_notice:
        remarks.note(cells.place, conventions.zone_notice)
    for notice in instants.notices:
        remarks.note(cells.place, notice.removeprefix(f"{cells.place}: "))
    for warning in (*cells.warnings, *instants.warnings):
        remarks.warn("", warning)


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
    layout: Layout,
    names: Names,
    channels: Sequence[Channel],
    conventions: Conventions,
    instants: Instants,
    dropped: dict[str, int],
) -> TableFindings:
    roles = ("date", "time")[-len(layout.times) :]
    columns = [ColumnFindings(role, c.header) for role, c in zip(roles, layout.times, strict=True)]
    columns += [ColumnFindings("turbine", names.column.header)] if names.column else []
    columns += [
        ColumnFindings(one.meaning, one.column.header, one.unit, not one.unit_stated)
        for one in channels
    ]
    used = {column.header for column in columns}
    shape = "wide" if any(channel.column.turbine for channel in channels) else "long"
    if layout.listing is not None:
        shape = "listed"
        used |= {layout.listing.name.header, layout.listing.value.header}
    return TableFindings(
        table.place,
        table.form,
        shape,
        len(instants.utc_s),
        tuple(columns),
        tuple(header for header in table.header if header and header not in used),
        str(conventions.zone) if instants.zoneless else None,
        conventions.zone_basis if instants.zoneless else "each stamp has its offset",
        conventions.stamp,
        conventions.stamp_basis,
        dropped,
        tuple(notes_in(table.head.titles)),
    )
