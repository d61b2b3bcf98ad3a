"""A long reference series, read at any time, and how far its clock is from the nacelle's."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from controller.core.calendar.night import NightClock
from controller.core.calendar.season import Season
from controller.core.slots import SLOT_S, Floats, Ints
from controller.errors import InputError
from simulator.replay.year import years_of
from simulator.series import Series

HOUR_S = 3600

_BRIDGED_S = 3 * HOUR_S
_LONGEST_LEAD_S = 12 * HOUR_S


@dataclass(frozen=True, eq=False)
class Track:
    """Known values at the middle of their intervals."""

    times_s: Floats
    values: Floats

    def at(self, slots_s: Ints) -> Floats:
        """For the middle of each slot, and the nearest value beyond either end."""
        return np.asarray(np.interp(slots_s + SLOT_S / 2, self.times_s, self.values))

    def known_at(self, slots_s: Ints) -> Floats:
        """The same, but NaN far from any value."""
        times_s = slots_s + SLOT_S / 2
        after = np.searchsorted(self.times_s, times_s).clip(1, len(self.times_s) - 1)
        near_s = np.minimum(*(np.abs(self.times_s[i] - times_s) for i in (after - 1, after)))
        return np.where(near_s <= _BRIDGED_S, self.at(slots_s), np.nan)


def track_of(series: Series, values: Floats | None) -> Track | None:
    """Means over the source's own step, or over an hour if that is finer."""
    if values is None:
        return None
    width = max(series.step_s, HOUR_S) // SLOT_S
    blocks = np.pad(values, (0, -len(values) % width), constant_values=np.nan).reshape(-1, width)
    counts = (~np.isnan(blocks)).sum(axis=1)
    known = np.flatnonzero(counts)
    if len(known) < 2:
        return None
    means = np.nansum(blocks, axis=1)[known] / counts[known]
    return Track(series.start_s + (known + 0.5) * width * SLOT_S, means)


@dataclass(frozen=True, eq=False)
class Reference:
    series: Series
    wind_mps: Track

    @classmethod
    def of(cls, series: Series) -> "Reference":
        if (track := track_of(series, series.wind_speed_mps)) is None:
            raise InputError("has hardly any wind; give a series of many years")
        return cls(series, track)

    @cached_property
    def temperature_c(self) -> Track | None:
        return track_of(self.series, self.series.temperature_c)

    @cached_property
    def _direction(self) -> list[Track | None]:
        degrees = self.series.wind_direction_deg
        parts = [] if degrees is None else [f(np.radians(degrees)) for f in (np.sin, np.cos)]
        return [track_of(self.series, part) for part in parts]

    def direction_turns(self, slots_s: Ints) -> Floats | None:
        """As a share of the circle; NaN where unknown."""
        parts = [track.known_at(slots_s) for track in self._direction if track]
        return np.arctan2(parts[0], parts[1]) / (2 * np.pi) % 1 if parts else None

    def coverages(self, clock: NightClock, season: Season) -> dict[int, float]:
        """By year: the share of the season's night slots with wind."""
        shares = {}
        for year in years_of(clock, self.series):
            due_s = year.position.slots_s[year.exposure(season).due]
            known = ~np.isnan(self.wind_mps.known_at(due_s))
            shares[year.number] = float(known.mean()) if len(known) else 0.0
        return shares

    def best_lead(self, slots_s: Ints, wind_mps: Floats) -> tuple[int, float]:
        """By how many seconds the nacelle's wind comes first, and the correlation at that lead."""

        def correlation(lead_s: int) -> float:
            own = self.wind_mps.at(slots_s + lead_s)
            if min(np.ptp(own), np.ptp(wind_mps)) == 0:
                return 0.0
            return float(np.corrcoef(own, wind_mps)[0, 1])

        leads_s = range(-_LONGEST_LEAD_S, _LONGEST_LEAD_S + 1, HOUR_S // 2)
        lead_s = max(sorted(leads_s, key=abs), key=correlation)
        return lead_s, correlation(lead_s)
