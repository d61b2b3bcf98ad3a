"""The detector's log: when it was out, and how far its microphone was from its calibration."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from controller.core.calendar.night import NightClock
from controller.core.slots import DAY_S, Floats
from simulator.readers.columns.named_columns import NamedColumns, read_named_columns
from simulator.readers.detections.options import DetectorOptions, NightSpan
from simulator.readers.detections.remarks import Remarks
from simulator.readers.detections.times import detector_times

MICROPHONE_LIMIT_DB = 6

_ALIASES = {
    "start": "from first night date von beginn nacht datum",
    "end": "to last until bis ende",
    "turbine": "turbine_id wea wtg anlage",
    "microphone_db": "deviation_db db mikrofon_db abweichung_db",
}


@dataclass(frozen=True)
class DetectorLog:
    """`periods` say when the detector was in place; the other two, when it did not count."""

    periods: tuple[NightSpan, ...] = ()
    outages: tuple[NightSpan, ...] = ()
    microphone_faults: tuple[NightSpan, ...] = ()


def _evenings(
    table: NamedColumns, name: str, clock: NightClock, options: DetectorOptions, remarks: Remarks
) -> tuple[Floats, Floats]:
    """Each row's night, and its exact time or NaN.

    A date is a night's evening. A time gives the first, or last, night that the span touches.
    """
    column = table.columns[name]
    text = table.cells.text(column)
    filled = text.is_not_null().to_numpy()
    evenings, exact_s = np.full((2, len(filled)), np.nan)
    if not filled.any():
        return evenings, exact_s
    times = detector_times(table.cells.where(filled), column, None, options, remarks)
    evenings[filled] = times.utc_s
    table.refuse(filled & np.isnan(evenings), name, "is no date; write it like 2024-07-31")
    position = clock.locate(times.utc_s.astype(np.int64))
    by_day = (position.night_interval < 0) & (name == "end")
    # Workbooks turn a date into its midnight, so midnight stands for the date.
    is_date = times.wall_s % DAY_S == 0
    evenings[filled] = np.where(is_date, times.wall_s // DAY_S, position.evening - by_day)
    if name == "end":  # a span within one day's daylight touches no night, but is in order
        evenings[filled] += 0.5 * (by_day & ~is_date)
    exact_s[filled] = np.where(is_date, np.nan, times.utc_s)
    return evenings, exact_s


def read_outages(
    path: Path, clock: NightClock, options: DetectorOptions, remarks: Remarks
) -> DetectorLog:
    """Rows `start[,end][,turbine][,microphone_db]`. One without a deviation is an outage."""
    outages, faults = [], []
    for table in read_named_columns(
        path, _ALIASES, {"start"}.issubset, "a column `start`", None, remarks.warnings
    ):
        first, start_s = _evenings(table, "start", clock, options, remarks)
        last, end_s = first, np.full(len(first), np.nan)
        table.refuse(np.isnan(first), "start", "is empty; fill it in, or delete the row")
        if "end" in table:
            last, end_s = _evenings(table, "end", clock, options, remarks)
            table.refuse(last + 0.5 < first, "end", "lies before the start; correct it")
            last = np.where(np.isnan(last), first, last)
        turbines = [""] * len(first)
        if "turbine" in table:
            turbines = table.cells.text(table.columns["turbine"]).fill_null("").to_list()
        deviations_db = table.numbers("microphone_db", -200, 200)
        for row, off_db in enumerate(deviations_db):
            exact_s = (None if np.isnan(s) else int(s) for s in (start_s[row], end_s[row]))
            span = NightSpan(int(first[row]), int(last[row]), turbines[row], *exact_s)
            if np.isnan(off_db):
                outages.append(span)
            elif abs(off_db) > MICROPHONE_LIMIT_DB:
                faults.append(span)
    return DetectorLog((), tuple(outages), tuple(faults))
