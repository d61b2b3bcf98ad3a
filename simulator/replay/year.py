"""A series laid over calendar years of whole days, each from solar noon to solar noon."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from controller.core.calendar.night import NightClock, Position
from controller.core.calendar.season import WHOLE_YEAR, Season, date_of, month_of
from controller.core.evidence import Screen
from controller.core.risk import Exposure
from controller.core.rulebook import Limits, Rulebook, Schedule
from controller.core.slots import SLOT_S, SLOTS_PER_DAY, Bools, Floats, Ints
from controller.core.weather import LONGEST_RAIN_SLOTS, Observed
from simulator.series import Series

if TYPE_CHECKING:  # the readers import polars
    from simulator.readers.detections import Passes

REAL, IDEAL = 1, 0  # how many slots the weather lags behind the decision

_T = TypeVar("_T")
_LEAD_SLOTS = LONGEST_RAIN_SLOTS + REAL  # how far back the year's first decision may look


@lru_cache(maxsize=24)
def _position(clock: NightClock, days: range) -> Position:
    return clock.locate_days(days.start, len(days))


@lru_cache(maxsize=24)
def _exposure(clock: NightClock, days: range, season: Season) -> Exposure:
    return Exposure.of(_position(clock, days), season)


@lru_cache(maxsize=24)
def _schedule(rulebook: Rulebook, days: range) -> Schedule:
    """Cached like the two above, since a site's turbines mostly share them."""
    return rulebook.schedule(_position(rulebook.clock, days))


@dataclass(frozen=True, eq=False)
class Year:
    """One year of one turbine. Arrays hold every slot of its days and reshape to (days, 144).

    Without `passes` the bat detector is never known to be sound. `span` gives other days than
    those of the calendar year, such as a season across New Year.
    """

    clock: NightClock
    series: Series
    number: int
    passes: "Passes | None" = None
    span: range | None = None
    _memo: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    def remembered(self, key: Hashable, work_out: Callable[[], _T]) -> _T:
        """What is worked out once for a year, though the planner tries many rules on it."""
        if key not in self._memo:
            self._memo[key] = work_out()
        value: _T = self._memo[key]
        return value

    @cached_property
    def days(self) -> Ints:
        return WHOLE_YEAR.days_in(self.number) if self.span is None else np.array(self.span)

    @property
    def _span(self) -> range:
        return range(self.days[0], self.days[-1] + 1)

    @property
    def position(self) -> Position:
        return _position(self.clock, self._span)

    @cached_property
    def wind_speed_mps(self) -> Floats:
        return self.signal("wind_speed_mps")

    @cached_property
    def previous_wind_mps(self) -> Floats:
        return self.signal("wind_speed_mps", REAL)

    @cached_property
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

    def fine(self, name: str) -> Floats | None:
        """A signal at every fine step of the year, if the series has it so."""
        fine = self.series.fine
        if fine is None or (values := getattr(fine, name)) is None:
            return None
        slots_s = self.position.slots_s
        result = np.full((len(slots_s), SLOT_S // fine.step_s), np.nan)
        own = (slots_s[self.recorded] - fine.start_s) // SLOT_S
        result[self.recorded] = values.reshape(-1, result.shape[1])[own]
        return result.ravel()

    def exposure(self, season: Season) -> Exposure:
        return _exposure(self.clock, self._span, season)

    def in_season(self, season: Season) -> Bools:
        """Every slot, night or not, of the days whose nights begin in the season."""
        return np.repeat(season.contains(self.days), SLOTS_PER_DAY)

    def coverage(self, season: Season) -> float:
        """The share of due slots with valid wind: the method's 1 / Z."""

        def share() -> float:
            due = self.exposure(season).due
            return int((due & ~np.isnan(self.wind_speed_mps)).sum()) / max(int(due.sum()), 1)

        return self.remembered(("coverage", season), share)

    def schedule(self, rulebook: Rulebook) -> Schedule:
        return _schedule(rulebook, self._span)

    def trusted(self, name: str, screen: Screen, lag_slots: int = 0) -> Floats:
        """Like `signal`, but NaN also where the weather is stuck or has jumped."""
        if self.series.keeps_frozen:
            screen = Screen.keeping_frozen()
        values = self.remembered((name, screen), lambda: self._screened(name, screen))
        return values[_LEAD_SLOTS - lag_slots : len(values) - lag_slots]

    def _screened(self, name: str, screen: Screen) -> Floats:
        """The year and its lead, judged with as much history as the daemon would have had."""
        start_s = int(self.position.slots_s[0]) - _LEAD_SLOTS * SLOT_S
        count = _LEAD_SLOTS + len(self.days) * SLOTS_PER_DAY
        values: Floats | None = getattr(self.series, name)
        if values is None:
            return np.full(count, np.nan)
        offset = max((start_s - self.series.start_s) // SLOT_S, 0)
        history = np.flatnonzero(~np.isnan(values[:offset]))[-screen.memory_slots(name) :]
        earlier = offset - int(history[0]) if len(history) else 0
        span = self.series.span(name, start_s - earlier * SLOT_S, earlier + count)
        return screen.trusted(name, span)[earlier:]

    def observed(self, rulebook: Rulebook, lag_slots: int) -> Observed[Floats]:
        """For each slot: the wind, and the trusted weather that the rules ask about."""
        names, screen = signals_of(rulebook), rulebook.screen
        weather: dict[str, Any] = {name: self.trusted(name, screen, lag_slots) for name in names}
        if "rain_mm_h" in names:
            lags = range(lag_slots + 1, lag_slots + LONGEST_RAIN_SLOTS)
            weather["earlier_rain_mm_h"] = tuple(self.trusted("rain_mm_h", screen, n) for n in lags)
        return Observed(self.previous_wind_mps if lag_slots else self.wind_speed_mps, **weather)

    def limits(self, rulebook: Rulebook, lag_slots: int) -> Limits:
        """For each slot, without a bat detector."""
        return self.schedule(rulebook).limits(self.observed(rulebook, lag_slots))


def signals_of(rulebook: Rulebook) -> set[str]:
    """The weather that can set one of the rules aside."""
    return {condition.signal for rule in rulebook.rules for condition in rule.terms.conditions}


def day_sums(values: Floats | Ints | Bools) -> NDArray[Any]:
    """Each day's sum over its slots."""
    return np.asarray(values.reshape(-1, SLOTS_PER_DAY).sum(axis=1))


def years_of(clock: NightClock, series: Series, passes: "Passes | None" = None) -> Iterator[Year]:
    """Every year that the series touches."""
    first, last = (date_of(clock.day_of(s)).year for s in (series.start_s, series.end_s - SLOT_S))
    return (Year(clock, series, number, passes) for number in range(first, last + 1))
