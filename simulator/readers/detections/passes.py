"""Recordings as a live detector would have signalled them: its passes, and when it was sound."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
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
    worked. The periods rise and do not touch. `unproven_s` has the same for long silences, in
    which nothing tells whether it did.
    """

    time_s: Ints
    count: Ints
    sound_s: Ints
    unproven_s: Ints = field(default_factory=lambda: np.empty((0, 2), dtype=np.int64))

    def is_sound(self, times_s: Ints) -> Bools:
        return _within(self.sound_s, times_s)

    def is_unproven(self, times_s: Ints) -> Bools:
        return _within(self.unproven_s, times_s)


def _within(periods_s: Ints, times_s: Ints) -> Bools:
    # After an odd number of edges, the last one was a start.
    return np.asarray(np.searchsorted(periods_s.ravel(), times_s, side="right") % 2 == 1)


@dataclass(frozen=True)
class SitePasses:
    """A turbine without recordings is not in `by_turbine`."""

    by_turbine: dict[str, Passes]
    notices: tuple[str, ...]
    warnings: tuple[str, ...]
    paths: tuple[Path, ...]


def _days(clock: NightClock, times_s: Ints) -> Ints:
    return np.unique((times_s - clock.day_start_s(0)) // DAY_S)


def _silent(heard: Ints, first: int, last: int) -> list[NightSpan]:
    """The long runs of nights from `first` to `last` that are not among those `heard`."""
    marks = np.array([first - 1, *heard[(heard >= first) & (heard <= last)], last + 1])
    gaps = np.flatnonzero(np.diff(marks) > _SILENT_NIGHTS)
    return [NightSpan(int(marks[index]) + 1, int(marks[index + 1]) - 1) for index in gaps]


def _assumed(days: Ints, declared: Sequence[NightSpan]) -> Iterator[NightSpan]:
    """In a year without a declared period, the detector ran from its first row to its last."""
    for year, group in groupby(days.tolist(), lambda day: date_of(day).year):
        if not any(date_of(one.first).year <= year <= date_of(one.last).year for one in declared):
            own = list(group)
            yield NightSpan(own[0], own[-1])


def _bounds_s(clock: NightClock, spans: Sequence[NightSpan]) -> Ints:
    bounds_s = [
        (one.start_s or clock.day_start_s(one.first), one.end_s or clock.day_start_s(one.last + 1))
        for one in spans
    ]
    return np.array(bounds_s, dtype=np.int64).reshape(-1, 2)


def _without(clock: NightClock, spans: Sequence[NightSpan], out: Sequence[NightSpan]) -> Ints:
    """The periods that lie in one of `spans` and in none of `out`."""
    spans_s, out_s = _bounds_s(clock, spans), _bounds_s(clock, out)
    edges_s = np.unique(np.concatenate([spans_s, out_s]))

    def within(bounds_s: Ints) -> Bools:
        return np.asarray(((bounds_s[:, :1] <= edges_s) & (edges_s < bounds_s[:, 1:])).any(axis=0))

    left = within(spans_s) & ~within(out_s)  # from each edge to the next
    return edges_s[np.diff(left, prepend=False)].reshape(-1, 2)


def _sound_and_unproven_s(clock: NightClock, time_s: Ints, log: DetectorLog) -> tuple[Ints, Ints]:
    """A week without any row, not even noise, is no proof unless the user declared the period."""
    days, out = _days(clock, time_s), [*log.outages, *log.microphone_faults]
    assumed = list(_assumed(days, log.periods))
    silent = [span for one in assumed for span in _silent(days, one.first, one.last)]
    return _without(clock, [*log.periods, *assumed], out + silent), _without(clock, silent, out)


def passes_of(clock: NightClock, detections: Detections, log: DetectorLog) -> Passes:
    # A row that counts an interval becomes single passes, evenly spread.
    parts = np.where(detections.span_s > 0, detections.count, detections.count > 0)
    row = np.repeat(np.arange(len(parts)), parts)
    nth = np.arange(len(row)) - (np.cumsum(parts) - parts)[row]
    time_s = detections.time_s[row] + detections.span_s[row] * (2 * nth + 1) // (2 * parts[row])
    order = np.argsort(time_s, kind="stable")
    count = detections.count[row] // parts[row]
    periods_s = _sound_and_unproven_s(clock, detections.time_s, log)
    return Passes(time_s[order], count[order], *periods_s)


def _silences(clock: NightClock, turbine: str, passes: Passes) -> Iterator[str]:
    def about(first: int, last: int) -> dict[str, object]:
        option = f"{date_of(first)}..{date_of(last)}"
        return {"turbine": turbine, "nights": last - first + 1, "option": option}

    for start_s, end_s in passes.unproven_s.tolist():
        yield say.UNPROVEN_NIGHTS(**about(clock.day_of(start_s), clock.day_of(end_s - 1)))
    heard = _days(clock, passes.time_s)
    for start_s, end_s in passes.sound_s.tolist():
        for span in _silent(heard, clock.day_of(start_s), clock.day_of(end_s - 1)):
            yield say.SILENT_NIGHTS(**about(span.first, span.last))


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
