"""A table's times, by all that the file and the user say about them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta, tzinfo

import numpy as np

from controller.core.remarks import Phrase
from controller.core.slots import Floats
from controller.errors import InputError
from simulator.readers.columns.layout import Layout
from simulator.readers.columns.stated.statements import Clock, clock_of, stamp_of, stated_date_order
from simulator.readers.columns.stated.zones import zone_in, zone_stated
from simulator.readers.message_parts import Remarks, listed
from simulator.readers.options import ReadOptions, Stamp
from simulator.readers.tables.cells import Cells, Table
from simulator.readers.tables.numbers import distinct_cells
from simulator.readers.tables.titles import Statement, statements_of
from simulator.readers.times.instants import Instants, read_instants
from simulator.readers.times.parts import from_parts

_IGNORED = Phrase(
    "read.offsets_ignored",
    "the stamps' offsets are ignored as asked, and their clock times are read in {zone}",
    "Die Zeitversätze werden wie verlangt übergangen und die Uhrzeiten in {zone} gelesen",
)
_OWN_OFFSETS = Phrase(
    "read.own_offsets",
    "the stamps' own offsets count, and not {zone}; --ignore-offsets changes that",
    "Es gelten die Zeitversätze der Datei und nicht {zone}; --ignore-offsets ändert das",
)
_ZONE_COLUMN = Phrase(
    "read.zone_column",
    "the stamps are read in the zone that the column {header!r} gives",
    "Die Zeiten werden in der Zone gelesen, die die Spalte {header!r} angibt",
)
_ZONES_UNUSED = Phrase(
    "read.zone_column_unused",
    "the column {header!r} says {zones}, which is not used; --timezone gives the stamps' zone",
    "Die Spalte {header!r} nennt {zones} und wird nicht verwendet; die Zone gibt --timezone an",
)


@dataclass(frozen=True, eq=False)
class TableTimes:
    instants: Instants
    clock: Clock
    stamp: Stamp
    stamp_basis: str


def times_of(
    table: Table,
    layout: Layout,
    cells: Cells,
    sequences: np.ndarray | None,
    options: ReadOptions,
    remarks: Remarks,
) -> TableTimes:
    """`sequences` has a code for each row, where the table holds several runs of time."""
    columns, statements = list(layout.times.values()), statements_of(table.head)
    offsets_s = None
    if layout.zone and options.timezone is None and not zone_stated(columns, statements).zone:
        said, offsets_s = _zone_column(cells, layout.zone.index, remarks)
        statements += said
    clock = clock_of(columns, statements, options)
    instants = read_instants(
        *from_parts(cells, {role: column.index for role, column in layout.times.items()}),
        zone=clock.zone,
        date_order=options.date_order,
        groups=sequences,
        prefix=options.prefix,
        ignore_offsets=bool(options.ignore_offsets),
        offsets_s=offsets_s,
        stated_order=stated_date_order(columns),
    )
    if options.ignore_offsets and instants.has_offsets:
        remarks.note(cells.place, _IGNORED(zone=str(clock.zone)))
    elif options.timezone is not None and _has_other_offset(instants, options.timezone):
        remarks.note(cells.place, _OWN_OFFSETS(zone=str(options.timezone)))
    _pass_on(cells, instants, clock, remarks)
    return TableTimes(
        instants, clock, *stamp_of(table, columns, instants.ends_days, options, remarks)
    )


def _has_other_offset(instants: Instants, zone: tzinfo) -> bool:
    """Whether the first stamp has an offset that is neither UTC's nor the zone's."""
    if not instants.has_offsets or instants.zoneless:
        return False
    row = np.argmax(~np.isnan(instants.utc_s))
    in_zone = datetime.fromtimestamp(instants.utc_s[row], zone).utcoffset()
    return timedelta(seconds=instants.wall_s[row] - instants.utc_s[row]) not in (
        timedelta(),
        in_zone,
    )


def _zone_column(
    cells: Cells, column: int, remarks: Remarks
) -> tuple[Sequence[Statement], Floats | None]:
    """One zone for all rows as a statement, or else each row's fixed offset."""
    header = cells.header[column]
    distinct, codes = distinct_cells(cells.columns[column])
    texts = [text.removesuffix(".0") for text in distinct]
    zones = {text: zone_in(text, header) for text in texts if text and text != header}
    offsets = {text: zone.utcoffset(None) if zone else None for text, zone in zones.items()}
    is_one = len(set(map(str, zones.values()))) == 1
    if not zones:
        return [], None
    if None in zones.values() or not (is_one or None not in offsets.values()):
        remarks.warn(cells.place, _ZONES_UNUSED(header=header, zones=listed(zones, 3)))
        return [], None
    remarks.note(cells.place, _ZONE_COLUMN(header=header))
    if is_one:
        return [Statement(header, next(iter(zones)), header)], None
    seconds = [np.nan if (one := offsets.get(t)) is None else one.total_seconds() for t in texts]
    return [], np.array(seconds)[codes]


def _pass_on(cells: Cells, instants: Instants, clock: Clock, remarks: Remarks) -> None:
    if not instants.has_clock:
        raise InputError(
            f"{cells.at(0)}: the stamps have no time of day; name its column with "
            "--column time=HEADER, or export 10-minute means"
        )
    if instants.zoneless and clock.remark:
        (remarks.warn if clock.is_doubtful else remarks.note)(cells.place, clock.remark)
    if instants.order_notice:
        remarks.note(cells.place, instants.order_notice)
    for warning in (*cells.warnings, *instants.warnings):
        remarks.warn("", warning)
