"""When the controller decides in a year, and what it knows each time.

It decides at the start of every slot, at each multiple of `every_s`, and at events. A decision at
an event has the wind of the last regular one. All other weather is that of the slot before.
Regular decisions within a slot that no rule protects could only repeat a release, and are left out.
"""

import math
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from controller.core.rulebook import Cadence, Rulebook
from controller.core.slots import SLOT_S, SLOTS_PER_DAY, Bools, Floats, Ints
from controller.core.weather import Observed
from simulator.replay import events
from simulator.replay.year import IDEAL, REAL, Year
from simulator.series import Series

_LEAST_SAMPLES_PERCENT = 70  # of a mean's values, as the daemon asks by default


@dataclass(frozen=True, eq=False)
class Moments:
    """The decisions of a year: their rising times, and the index of each one's slot.

    `live` holds what can change within a slot: the wind, the bats and the stop request.
    """

    times_s: Ints
    slots: Ints
    live: Observed[Floats]

    @classmethod
    def of_slots(cls, year: Year, lag_slots: int = REAL) -> "Moments":
        times_s = year.position.slots_s
        wind_mps = year.previous_wind_mps if lag_slots else year.wind_speed_mps
        return cls(times_s, np.arange(len(times_s)), Observed(wind_mps))

    @property
    def is_slot_wise(self) -> bool:
        return bool(len(self.slots) == self.slots[-1] + 1)

    @cached_property
    def firsts(self) -> Ints:
        """The index of each slot's first decision."""
        return self.slots if self.is_slot_wise else np.flatnonzero(np.diff(self.slots, prepend=-1))

    @cached_property
    def days(self) -> Ints:
        return self.slots // SLOTS_PER_DAY

    @cached_property
    def edges_s(self) -> Ints:
        """Decision i is in force from edge i to edge i + 1."""
        return np.append(self.times_s, self.times_s[0] + SLOT_S * (self.slots[-1] + 1))

    def spread(self, by_slot: NDArray[Any]) -> NDArray[Any]:
        """For each decision, the value of its slot."""
        return by_slot if self.is_slot_wise else by_slot[self.slots]

    def slot_sums(self, values: Floats) -> Floats:
        return values if self.is_slot_wise else np.add.reduceat(values, self.firsts)

    def slot_shares(self, shares: Floats) -> Floats:
        """From shares of each decision's time to shares of each slot's."""
        if self.is_slot_wise:
            return shares
        return self.slot_sums(shares * np.diff(self.edges_s)) / SLOT_S

    def seen(self, weather: Observed[Floats]) -> Observed[Floats]:
        """The evidence for each decision, given the weather for each slot."""
        values: dict[str, Any] = {}
        for name in (field.name for field in fields(weather)):
            if isinstance(live := getattr(self.live, name), np.ndarray):
                values[name] = live
            elif isinstance(by_slot := getattr(weather, name), np.ndarray):
                values[name] = self.spread(by_slot)
        earlier = tuple(map(self.spread, weather.earlier_rain_mm_h))
        return Observed(earlier_rain_mm_h=earlier, **values)


def resolution_s(series: Series) -> int:
    return SLOT_S if series.fine is None else series.fine.step_s


def resolved(cadence: Cadence, series: Series) -> Cadence:
    """The nearest cadence that the data can show. It is never faster, nor its mean shorter."""
    step_s = resolution_s(series)
    mean_s = step_s * math.ceil(cadence.wind_mean_s / step_s)
    return Cadence(math.lcm(cadence.every_s, step_s), mean_s)


def _mean_wind_mps(series: Series, ends_s: Ints, length_s: int) -> Floats:
    """The mean of the `length_s` before each of the rising `ends_s`, from running totals."""
    source, step_s = series.fine or series, resolution_s(series)
    count, ends = length_s // step_s, (ends_s - source.start_s) // step_s
    offset = max(int(ends[0]) - count, 0)
    values = source.wind_speed_mps[offset : max(int(ends[-1]), offset)]
    known = ~np.isnan(values)
    first, last = (np.clip(index - offset, 0, len(values)) for index in (ends - count, ends))
    sums, counts = (np.append(0, np.cumsum(v)) for v in (np.where(known, values, 0), known))
    found = counts[last] - counts[first]
    valid = 100 * found >= _LEAST_SAMPLES_PERCENT * count
    return np.asarray((sums[last] - sums[first]) / np.where(valid, found, np.nan))


def _moments(year: Year, cadence: Cadence, holds_s: tuple[float, ...], dense: Bools) -> Moments:
    series, slots_s = year.series, year.position.slots_s
    requests_s = events.request_spans_s(series)
    if cadence.is_slot_wise and not holds_s and not len(requests_s):
        return Moments.of_slots(year)
    counts = np.where(dense & year.recorded, SLOT_S // cadence.every_s, 1)
    within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    times_s = np.repeat(slots_s, counts) + cadence.every_s * within

    events_s, passes = requests_s.ravel(), year.passes if holds_s else None
    if passes is not None:
        passes_s = passes.time_s[passes.time_s >= series.start_s]
        sound_s = events.cut_to(passes.sound_s, series)
        events_s = np.append(events_s, events.bat_events_s(passes_s, sound_s, holds_s))
    if len(events_s):
        in_year = (events_s >= slots_s[0]) & (events_s < slots_s[-1] + SLOT_S)
        times_s = np.union1d(times_s, events_s[in_year])

    slots = (times_s - slots_s[0]) // SLOT_S
    if cadence.is_slot_wise:
        wind_mps = year.previous_wind_mps[slots]
    else:
        wind_mps = _mean_wind_mps(series, times_s - times_s % cadence.every_s, cadence.wind_mean_s)
    live = Observed[Floats](wind_mps)
    if len(requests_s):
        live = replace(
            live, stop_request=np.where(events.within_s(requests_s, times_s) >= 0, 1.0, 0.0)
        )
    if passes is not None:
        since_bat_s, sound_for_s = (
            events.since_s(passes_s, times_s),
            events.within_s(sound_s, times_s),
        )
        live = replace(live, since_bat_s=since_bat_s, detector_sound_s=sound_for_s)
    return Moments(times_s, slots, live)


def moments_of(year: Year, rulebook: Rulebook, lag_slots: int = REAL) -> Moments:
    """The same at every level of the guard. IDEAL is the published method: once a slot."""
    if lag_slots == IDEAL:
        return Moments.of_slots(year, IDEAL)
    cadence, holds_s = resolved(rulebook.cadence, year.series), rulebook.bat_holds_s
    dense = np.zeros(len(year.recorded), dtype=np.bool_)
    if cadence.every_s < SLOT_S:
        top = len(rulebook.guard.tables) if rulebook.guard else 0
        dense = ~np.isnan(year.schedule(rulebook.at_level(top)).cut_in_mps)
    key = ("moments", cadence, holds_s, np.packbits(dense).tobytes())
    return year.remembered(key, lambda: _moments(year, cadence, holds_s, dense))
