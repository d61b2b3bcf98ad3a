"""When each row of a detector's export was recorded, and for how long a row counts."""

import re
from contextlib import suppress
from dataclasses import replace
from datetime import tzinfo

import numpy as np
import polars as pl

from controller.core.calendar.zones import zone_or_offset
from controller.core.remarks import ABOUT
from controller.core.slots import DAY_S, Floats
from controller.errors import InputError
from simulator.readers.columns.headers import header_key
from simulator.readers.columns.stated.statements import ZONE_OVERRULED, stated_zone
from simulator.readers.detections import remarks as say
from simulator.readers.detections.columns import TIME_IN_NAME, Columns
from simulator.readers.detections.options import DetectorOptions
from simulator.readers.detections.remarks import Remarks
from simulator.readers.tables.cells import Cells, Table
from simulator.readers.times.instants import Instants, read_instants
from simulator.readers.times.zones import localise

_LEAST_INTERVAL_S = 300  # single recordings are often stamped to the minute
_LEAST_STAMPS = 5  # so many fall on a round time by chance once in 3,000 files


def detector_times(
    cells: Cells, column: int, clock: int | None, options: DetectorOptions, remarks: Remarks
) -> Instants:
    times = read_instants(
        cells,
        column,
        clock,
        zone=options.zone,
        date_order=options.date_order,
        ignore_offsets=options.ignore_offsets,
        prefix="--detector-",
    )
    remarks.notices += times.notices
    remarks.warnings += times.warnings
    return times


def _with_stamps_from_names(cells: Cells, column: int) -> Cells:
    """A name without a time stays as it is, so its row has none."""
    stamps = cells.text(column).str.replace(f".*?{TIME_IN_NAME}.*", "$1-$2-$3 $4:$5:$6")
    return replace(cells, columns=cells.columns | {column: stamps.cast(pl.String)})


def _zone_in_column(cells: Cells, column: int | None, remarks: Remarks) -> tzinfo | None:
    if column is None or not (names := cells.text(column).drop_nulls().unique().sort().to_list()):
        return None
    with suppress(ValueError):
        if len(names) == 1:
            return zone_or_offset(names[0])
    header = repr(cells.header[column])
    remarks.warnings.append(say.UNUSED_ZONES(place=cells.place, header=header, zones=names[:5]))
    return None


def row_times_s(
    table: Table, cells: Cells, columns: Columns, options: DetectorOptions, remarks: Remarks
) -> tuple[Floats, Floats]:
    """Each row's time in UTC and on the detector's clock; NaN for a row without one."""
    place, header = cells.place, cells.header[columns.stamp]
    if columns.time_in_name:
        timeless = ~cells.text(columns.stamp).str.contains(TIME_IN_NAME).fill_null(False)
        if timeless.any():
            first = cells.at(timeless.arg_true()[0])
            remarks.warnings.append(say.NO_TIME_IN_NAME(place=first, rows=int(timeless.sum())))
        cells = _with_stamps_from_names(cells, columns.stamp)
        remarks.notices.append(say.TIME_IN_NAME(place=place, header=repr(header)))
    if columns.clock is not None:  # a bare hour is its start
        clock = cells.text(columns.clock).str.replace(r"^(\d\d?)$", "$1:00")
        cells = replace(cells, columns=cells.columns | {columns.clock: clock})
    stated = stated_zone(table, [n for n in (columns.stamp, columns.clock) if n is not None])
    stated = stated or _zone_in_column(cells, columns.zone, remarks)
    if stated is not None and not options.zone_is_asked:
        options = replace(options, zone=stated)
    times = detector_times(cells, columns.stamp, columns.clock, options, remarks)
    if len(cells.lines) and not times.has_clock:
        raise InputError(
            f"{cells.at(0)}: {cells.shown(columns.stamp, 0)} has no time of day; name the column "
            "that has it with --detections-column time=HEADER"
        )
    if stated is None:
        remarks.zoneless |= times.zoneless
    elif times.zoneless and str(stated) == str(options.zone):
        remarks.notices.append(say.STATED_ZONE(place=place, zone=str(stated)))
    elif times.zoneless:
        overruled = ZONE_OVERRULED(zone=str(options.zone), stated=str(stated))
        remarks.warnings.append(ABOUT(subject=place, remark=overruled))
    if columns.clock is not None and re.search("night|nacht|nuit|^date12$", header_key(header)):
        remarks.notices.append(say.NIGHT_DATE(place=place, header=repr(header)))
        wall_s = times.wall_s + DAY_S * (times.wall_s % DAY_S < DAY_S / 2)
        if times.zoneless:
            return localise(wall_s, options.zone, None).utc_s, wall_s
        return times.utc_s + wall_s - times.wall_s, wall_s
    return times.utc_s, times.wall_s


def interval_s(wall_s: Floats) -> int:
    """The step of a table with a row for each interval, such as 3600; 0 for single recordings."""
    stamps_s = np.unique(wall_s).astype(np.int64)
    step_s = int(np.gcd.reduce(stamps_s % DAY_S, initial=DAY_S))
    is_regular = len(stamps_s) >= _LEAST_STAMPS and (np.diff(stamps_s) == step_s).any()
    return step_s if is_regular and step_s >= _LEAST_INTERVAL_S else 0
