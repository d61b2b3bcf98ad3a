"""A series laid over calendar years of whole days, each from solar noon to solar noon."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from controller.core.calendar.night import NightClock, Position
from controller.core.calendar.season import WHOLE_YEAR, Season, date_of, month_of
from controller.core.risk import Exposure
from controller.core.rulebook import Limits, Rulebook, Schedule
from controller.core.slots import SLOT_S, SLOTS_PER_DAY, Bools, Floats, Ints
from controller.core.weather import Observed
from simulator.series import Series


@lru_cache(maxsize=24)
def _position(clock: NightClock, year: int) -> Position:
    days = WHOLE_YEAR.days_in(year)
    return clock.locate_days(int(days[0]), len(days))


@lru_cache(maxsize=24)
def _exposure(clock: NightClock, year: int, season: Season) -> Exposure:
    return Exposure.of(_position(clock, year), season)


@lru_cache(maxsize=24)
def _schedule(rulebook: Rulebook, year: int) -> Schedule:
    """Cached like the two above, since a site's turbines mostly share them."""
    return rulebook.schedule(_position(rulebook.clock, year))


@dataclass(frozen=True, eq=False)
class Year:
    """One year of one turbine. Arrays hold every slot of its days and reshape to (days, 144)."""

    clock: NightClock
    series: Series
    number: int

    @cached_property
    def days(self) -> Ints:
        return WHOLE_YEAR.days_in(self.number)

    @property
    def position(self) -> Position:
        return _position(self.clock, self.number)

    @cached_property
    def wind_speed_mps(self) -> Floats:
        return self.signal("wind_speed_mps")

    @property
    def month(self) -> Ints:
        """Of each slot's day."""
        return np.repeat(month_of(self.days), SLOTS_PER_DAY)

    @cached_property
    def recorded(self) -> Bools:
        """The slots between the series' first and last."""
        slots_s = self.position.slots_s
        return (slots_s >= self.series.start_s) & (slots_s < self.series.end_s)

    def signal(self, name: str, lag_slots: int = 0) -> Floats:
        """With `lag_slots=1`, what a controller knows at each slot's start."""
        start_s = self.clock.day_start_s(int(self.days[0])) - lag_slots * SLOT_S
        return self.series.span(name, start_s, len(self.days) * SLOTS_PER_DAY)

    def exposure(self, season: Season) -> Exposure:
        return _exposure(self.clock, self.number, season)

    def in_season(self, season: Season) -> Bools:
        """Every slot, night or not, of the days whose nights begin in the season."""
        return np.repeat(season.contains(self.days), SLOTS_PER_DAY)

    def coverage(self, season: Season) -> float:
        """The share of due slots with valid wind: the method's 1 / Z."""
        due_mps = self.wind_speed_mps[self.exposure(season).due]
        return float(np.mean(~np.isnan(due_mps))) if len(due_mps) else 0.0

    def schedule(self, rulebook: Rulebook) -> Schedule:
        return _schedule(rulebook, self.number)

    def observed(self, lag_slots: int) -> Observed[Floats]:
        names = ("wind_speed_mps", "temperature_c", "rain_mm_h")
        wind_mps, temperature_c, rain_mm_h = (self.signal(name, lag_slots) for name in names)
        return Observed(wind_mps, temperature_c, rain_mm_h)

    def limits(self, rulebook: Rulebook, lag_slots: int) -> Limits:
        return self.schedule(rulebook).limits(self.observed(lag_slots))


def day_sums(values: Floats | Ints | Bools) -> NDArray[Any]:
    """Each day's sum over its slots."""
    return np.asarray(values.reshape(-1, SLOTS_PER_DAY).sum(axis=1))


def years_of(clock: NightClock, series: Series) -> Iterator[Year]:
    """Every year that the series touches."""
    first, last = (date_of(clock.day_of(s)).year for s in (series.start_s, series.end_s - SLOT_S))
    return (Year(clock, series, number) for number in range(first, last + 1))
