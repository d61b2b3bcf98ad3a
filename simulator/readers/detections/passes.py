"""Recordings as a live detector would have signalled them: its passes, and when it was sound."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import numpy as np

from controller.core.calendar.night import NightClock
from controller.core.calendar.season import date_of
from controller.core.slots import DAY_S, Bools, Ints
from controller.settings import Site
from simulator.readers.detections import remarks as say
from simulator.readers.detections.files import Detections
from simulator.readers.detections.options import NightSpan, Recordings
from simulator.readers.detections.outages import DetectorLog
from simulator.readers.detections.remarks import Remarks
from simulator.readers.detections.turbines import read_recordings

_SILENT_NIGHTS = 7


@dataclass(frozen=True, eq=False)
class Passes:
    """`count` bats passed at each of the rising `time_s`.

    `sound_s` has a row [start, end) for each period in which the detector was in place and
    worked. The periods rise and do not touch.
    """

    time_s: Ints
    count: Ints
    sound_s: Ints

    def is_sound(self, times_s: Ints) -> Bools:
        # After an odd number of edges, the last one was a start.
        return np.asarray(np.searchsorted(self.sound_s.ravel(), times_s, side="right") % 2 == 1)


@dataclass(frozen=True)
class SitePasses:
    """A turbine without recordings is not in `by_turbine`."""

    by_turbine: dict[str, Passes]
    notices: tuple[str, ...]
    warnings: tuple[str, ...]
    paths: tuple[Path, ...]


def _days(clock: NightClock, times_s: Ints) -> Ints:
    return np.unique((times_s - clock.day_start_s(0)) // DAY_S)


def _periods(clock: NightClock, time_s: Ints, declared: Sequence[NightSpan]) -> list[NightSpan]:
    """In a year without a declared period, the detector ran from its first row to its last."""
    periods = list(declared)
    for year, group in groupby(_days(clock, time_s).tolist(), lambda day: date_of(day).year):
        if not any(date_of(one.first).year <= year <= date_of(one.last).year for one in declared):
            days = list(group)
            periods.append(NightSpan(days[0], days[-1]))
    return periods


def _bounds_s(clock: NightClock, spans: Sequence[NightSpan]) -> Ints:
    bounds_s = [
        (one.start_s or clock.day_start_s(one.first), one.end_s or clock.day_start_s(one.last + 1))
        for one in spans
    ]
    return np.array(bounds_s, dtype=np.int64).reshape(-1, 2)


def _sound_s(clock: NightClock, time_s: Ints, log: DetectorLog) -> Ints:
    in_place_s = _bounds_s(clock, _periods(clock, time_s, log.periods))
    out_s = _bounds_s(clock, (*log.outages, *log.microphone_faults))
    edges_s = np.unique(np.concatenate([in_place_s, out_s]))

    def within(bounds_s: Ints) -> Bools:
        return np.asarray(((bounds_s[:, :1] <= edges_s) & (edges_s < bounds_s[:, 1:])).any(axis=0))

    sound = within(in_place_s) & ~within(out_s)  # from each edge to the next
    return edges_s[np.diff(sound, prepend=False)].reshape(-1, 2)


def passes_of(clock: NightClock, detections: Detections, log: DetectorLog) -> Passes:
    # A row that counts an interval becomes single passes, evenly spread.
    parts = np.where(detections.span_s > 0, detections.count, detections.count > 0)
    row = np.repeat(np.arange(len(parts)), parts)
    nth = np.arange(len(row)) - (np.cumsum(parts) - parts)[row]
    time_s = detections.time_s[row] + detections.span_s[row] * (2 * nth + 1) // (2 * parts[row])
    order = np.argsort(time_s, kind="stable")
    count = detections.count[row] // parts[row]
    return Passes(time_s[order], count[order], _sound_s(clock, detections.time_s, log))


def _silences(clock: NightClock, turbine: str, passes: Passes) -> Iterator[str]:
    heard = _days(clock, passes.time_s)
    for start_s, end_s in passes.sound_s.tolist():
        first, last = clock.day_of(start_s), clock.day_of(end_s - 1)
        marks = np.array([first - 1, *heard[(heard >= first) & (heard <= last)], last + 1])
        for index in np.flatnonzero(np.diff(marks) > _SILENT_NIGHTS):
            since, until = marks[index] + 1, marks[index + 1] - 1
            option = f"{date_of(since)}..{date_of(until)}"
            yield say.SILENT_NIGHTS(turbine=turbine, nights=int(until - since + 1), option=option)


def read_passes(site: Site, turbine_ids: Sequence[str], recordings: Recordings) -> SitePasses:
    """The passes at these turbines. Raises `InputError` for files that cannot be understood."""
    remarks, by_turbine = Remarks(), {}
    found = read_recordings(site, turbine_ids, recordings, remarks)
    for name in turbine_ids:
        if name in found:
            by_turbine[name] = passes_of(site.clock, *found[name])
            remarks.warnings += _silences(site.clock, name, by_turbine[name])
        else:
            remarks.warnings.append(say.NO_RECORDINGS(turbine=name))
    if span_s := max(int(detections.span_s.max()) for detections, _ in found.values()):
        remarks.warnings.append(say.COARSE_PASSES(minutes=span_s / 60))
    return SitePasses(by_turbine, tuple(remarks.notices), tuple(remarks.warnings), recordings.paths)
