"""A year's decisions, made by the daemon's own rulebook and guard."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from controller.core.rulebook import Rulebook, is_stop, step_days
from controller.core.slots import SLOTS_PER_DAY, Bools, Floats, Ints
from simulator.replay.year import Year, day_sums

REAL, IDEAL = 1, 0  # how many slots the evidence lags behind the decision


@dataclass(frozen=True, eq=False)
class Decisions:
    """For every slot of a year: the `Cause`, and the cut-in that applied or NaN."""

    causes: Ints
    cut_in_mps: Floats

    @property
    def stop(self) -> Bools:
        return is_stop(self.causes)


def _at_one_level(year: Year, rulebook: Rulebook, lag_slots: int) -> Decisions:
    limits = year.limits(rulebook, lag_slots)
    # The controller runs while the series does; no stop from before it may linger.
    limits = replace(limits, protected=limits.protected & year.recorded)
    wind_mps = year.signal("wind_speed_mps", lag_slots).reshape(-1, SLOTS_PER_DAY)
    causes = step_days(limits.by_day(), wind_mps, rulebook.hysteresis)
    return Decisions(causes.ravel(), limits.cut_in_mps)


def decide_year(year: Year, rulebook: Rulebook, lag_slots: int, day_levels: Ints) -> Decisions:
    """The decisions with the guard at the given level on each day."""
    first, *others = np.unique(day_levels).tolist()
    decisions = _at_one_level(year, rulebook.at_level(first), lag_slots)
    for level in others:
        chosen = np.repeat(day_levels == level, SLOTS_PER_DAY)
        raised = _at_one_level(year, rulebook.at_level(level), lag_slots)
        decisions.causes[chosen] = raised.causes[chosen]
        decisions.cut_in_mps[chosen] = raised.cut_in_mps[chosen]
    return decisions


def guard_levels(year: Year, rulebook: Rulebook) -> Ints:
    """The level that the daemon's guard would choose on each day; all 0 without a guard."""
    levels = np.zeros(len(year.days), dtype=np.int64)
    guard = rulebook.guard
    if guard is None:
        return levels
    charges, blind = guard.charges(year.position, year.wind_speed_mps)
    recorded = year.recorded
    blind_by_day = day_sums(blind & recorded)

    @cache
    def spent_by_day(level: int) -> Floats:
        turning = ~_at_one_level(year, rulebook.at_level(level), REAL).stop & recorded
        return day_sums(charges * turning)

    spent = guard.open_ledger(int(year.position.slots_s[recorded][0])).spent
    blind_slots = 0
    for index in np.flatnonzero(day_sums(recorded)):
        levels[index] = level = guard.level(int(year.days[index]), spent, blind_slots)
        spent += spent_by_day(level)[index]
        blind_slots += blind_by_day[index]
    return levels
