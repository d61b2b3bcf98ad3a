"""A table's cells to the values of its signals."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from controller.core.remarks import Phrase
from controller.core.slots import Bools, Floats
from simulator.readers.columns.channels import Channel, choose_channels
from simulator.readers.columns.column import Column
from simulator.readers.columns.headers import header_key
from simulator.readers.columns.layout import Layout, Listing
from simulator.readers.columns.stated.quality import bad_rows
from simulator.readers.columns.units_and_markers import (
    IMPOSSIBLE,
    MARKER,
    Values,
    clean_values,
    stated_markers,
)
from simulator.readers.columns.vocabulary import OFF, ON, SWITCHES
from simulator.readers.columns.wide import side_by_side
from simulator.readers.message_parts import Remarks
from simulator.readers.options import ReadOptions
from simulator.readers.tables.cells import Cells, Row
from simulator.readers.tables.numbers import Numbers, distinct_cells, read_numbers
from simulator.readers.tables.titles import Statement

_ERROR_ROW = Phrase(
    "read.lost.error_row",
    "row's minimum wind is above its maximum",
    "kleinster Wind der Zeile liegt über dem größten",
)()
_BAD_QUALITY = Phrase("read.lost.quality", "quality is not good", "Qualität ist nicht gut")()


@dataclass(frozen=True, eq=False)
class Source:
    """A channel's values. `rows` marks its own rows, in a table with a row for each value."""

    channel: Channel
    values: Values
    rows: Bools | None = None


def extremes_of(header: Row, channels: Sequence[Channel]) -> list[int]:
    """The columns of the least and the greatest wind that go with the mean, or none."""
    winds = [channel.column.header for channel in channels if channel.meaning == "wind_speed"]
    if len(winds) != 1:
        return []
    keys = [header_key(cell) for cell in header]
    mean = header_key(winds[0])
    wanted = [re.sub("average|avg|mean|mittel|mit|moy", word, mean) for word in ("min", "max")]
    return [keys.index(key) for key in wanted] if set(wanted) <= set(keys) - {mean} else []


def sources_of(
    cells: Cells,
    layout: Layout,
    statements: Sequence[Statement],
    options: ReadOptions,
    remarks: Remarks,
) -> list[Source]:
    if layout.listing is not None:
        return _listed_sources(
            cells, layout.listing, layout.qualities, statements, options, remarks
        )
    markers = stated_markers(statements)
    errors = _error_rows(cells, extremes_of(cells.header, layout.channels), options)
    sources = []
    no_wind: dict[str, Floats] = {}
    # Wind comes first, as it shows the markers. Only power has thousands, so it comes last: the
    # others show the decimal mark.
    order = {"wind_speed": 0, "power": 2}
    for channel in sorted(layout.channels, key=lambda channel: order.get(channel.meaning, 1)):
        column = channel.column.index
        numbers = _numbers(cells, column, channel, options)
        channel, numbers = _as_switch(channel, numbers, cells, column)
        cells = replace(cells, decimal=numbers.decimal or cells.decimal)
        numbers = _marked(numbers, markers, no_wind.get(channel.column.turbine))
        if (values := clean_values(numbers, channel, cells, column, remarks)) is None:
            continue
        if channel.meaning == "wind_speed" and values.lost.keys() & {MARKER, IMPOSSIBLE}:
            no_wind[channel.column.turbine] = np.where(
                np.isnan(values.values), numbers.values, np.nan
            )
        values = _without(values, errors, _ERROR_ROW)
        values = _without(values, bad_rows(cells, layout.qualities, column), _BAD_QUALITY)
        sources.append(Source(channel, values))
    return sources


def _without(values: Values, rows: Bools | None, cause: str) -> Values:
    if rows is None:
        return values
    lost = {cause: rows & ~np.isnan(values.values)}
    return Values(np.where(rows, np.nan, values.values), values.lost | lost)


def _numbers(cells: Cells, column: int, channel: Channel, options: ReadOptions) -> Numbers:
    return read_numbers(
        cells, column, decimal=options.decimal, below_1000=channel.meaning != "power"
    )


def _marked(numbers: Numbers, markers: Sequence[float], no_wind: Floats | None = None) -> Numbers:
    """Without the file's stated markers, and the number that marks the same row's wind."""
    if not markers and no_wind is None:
        return numbers
    marked = np.isin(numbers.values, markers)
    if no_wind is not None:
        marked |= numbers.values == no_wind
    values = np.where(marked, np.nan, numbers.values)
    return replace(numbers, values=values, marked=numbers.marked | marked)


def _as_switch(
    channel: Channel, numbers: Numbers, cells: Cells, column: int
) -> tuple[Channel, Numbers]:
    """Yes and no as 1 and 0. Rain that is given in such words is a switch, and no rate."""
    if channel.meaning not in ("rain", *SWITCHES) or not numbers.unreadable.any():
        return channel, numbers
    distinct, codes = distinct_cells(cells.columns[column])
    distinct = distinct.str.normalize("NFKC").str.strip_chars(".!")
    on, off = (
        distinct.str.contains(f"(?i)^({pattern})$").to_numpy()[codes] & numbers.unreadable
        for pattern in (ON, OFF)
    )
    if channel.meaning == "rain":
        known = numbers.values[~np.isnan(numbers.values)]
        if np.isin(known, (0, 1)).all() and np.count_nonzero(on | off) > len(known):
            channel = Channel("rain_switch", channel.column, "0/1", True)
        else:  # among rates, dry is 0, and wet says no rate
            on = np.zeros_like(on)
    values = np.where(on | off, on, numbers.values)
    return channel, replace(numbers, values=values, unreadable=numbers.unreadable & ~(on | off))


def _error_rows(cells: Cells, extremes: Sequence[int], options: ReadOptions) -> Bools | None:
    """A controller that got no sample leaves its minimum and maximum as it initialised them,
    beside the means of the slot before."""
    if not extremes:
        return None
    least, greatest = (
        read_numbers(cells, column, decimal=options.decimal, below_1000=True).values
        for column in extremes
    )
    return (least > greatest) & (greatest >= 0)


def _listed_sources(
    cells: Cells,
    listing: Listing,
    qualities: Sequence[Column],
    statements: Sequence[Statement],
    options: ReadOptions,
    remarks: Remarks,
) -> list[Source]:
    kinds = cells.text(listing.name.index).fill_null("")
    if listing.unit is not None:
        kinds += "\0" + cells.text(listing.unit.index).fill_null("")
    distinct, codes = distinct_cells(kinds)
    columns = [
        Column(code, name, name, below=tuple(unit))
        for code, (name, *unit) in enumerate(kind.split("\0") for kind in distinct)
    ]
    sources, column = [], listing.value.index
    bad = bad_rows(cells, qualities, column)
    wide, markers = side_by_side(columns, options), stated_markers(statements)
    for channel in choose_channels(wide, cells.place, options, remarks, statements):
        rows = codes == channel.column.index
        every = _numbers(cells, column, channel, options)
        own = Numbers(
            np.where(rows, every.values, np.nan), every.marked & rows, every.unreadable & rows
        )
        channel, own = _as_switch(channel, _marked(own, markers), cells, column)
        if (values := clean_values(own, channel, cells, column, remarks)) is not None:
            sources.append(Source(channel, _without(values, bad, _BAD_QUALITY), rows))
    return sources
