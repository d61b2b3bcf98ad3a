"""A year's decisions, made by the daemon's own rulebook and guard."""

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from controller.core.dynamics import Dynamics
from controller.core.rulebook import Cause, Rulebook, Schedule, is_stop, step_through, with_requests
from controller.core.slots import SLOTS_PER_DAY, Bools, Floats, Ints
from simulator.replay.moments import Moments, moments_of
from simulator.replay.year import REAL, Year, day_sums


@dataclass(frozen=True, eq=False)
class Decisions:
    """For each of the `moments`: the rules' `Cause`, and the cut-in that applied or NaN.

    `scheduled_mps` is by slot: the highest cut-in before the weather is known.
    """

    by_rules: Ints
    cut_in_mps: Floats
    moments: Moments
    scheduled_mps: Floats

    @classmethod
    def of_slots(cls, year: Year, stop: Bools) -> "Decisions":
        """Given stops, one for each slot, that no rule has made."""
        unknown = np.full(len(stop), np.nan)
        causes = np.where(stop, Cause.CALM.value, Cause.WINDY.value)
        return cls(causes, unknown, Moments.of_slots(year), unknown)

    @property
    def has_requests(self) -> bool:
        return isinstance(self.moments.live.stop_request, np.ndarray)

    @cached_property
    def causes(self) -> Ints:
        """With the stop requests on top."""
        if not self.has_requests:
            return self.by_rules
        return with_requests(self.by_rules, self.moments.live.stop_request)

    @cached_property
    def stop(self) -> Bools:
        return is_stop(self.causes)

    def without_requests(self) -> "Decisions":
        if not self.has_requests:
            return self
        live = replace(self.moments.live, stop_request=np.nan)
        return replace(self, moments=replace(self.moments, live=live))

    def share_of(self, chosen: Bools) -> Floats:
        """By slot: the share of its time under the chosen decisions."""
        return self.moments.slot_shares(chosen.astype(np.float64))

    def turning_share(self, dynamics: Dynamics) -> Floats:
        """By slot: the share of its time in which the rotor turned."""
        if not dynamics.stop_s:
            return self.share_of(~self.stop)
        return self.moments.slot_shares(dynamics.turning_share(self.stop, self.moments.edges_s))

    def idle_share(self, dynamics: Dynamics) -> Floats:
        """By slot: the share of its time without power."""
        if not dynamics.start_s:
            return self.share_of(self.stop)
        return self.moments.slot_shares(dynamics.idle_share(self.stop, self.moments.edges_s))


def schedule_at(year: Year, rulebook: Rulebook, moments: Moments) -> Schedule:
    """For each decision, the schedule of its slot."""
    schedule = year.schedule(rulebook)
    return schedule if moments.is_slot_wise else schedule[moments.slots]


def _at_one_level(year: Year, rulebook: Rulebook, moments: Moments, lag_slots: int) -> Decisions:
    seen = moments.seen(year.observed(rulebook, lag_slots))
    limits = schedule_at(year, rulebook, moments).limits(seen)
    # The controller runs while the series does; no stop from before it may linger.
    limits = replace(limits, protected=limits.protected & moments.spread(year.recorded))
    days, wind_mps = moments.days, np.asarray(seen.wind_speed_mps)
    causes = step_through(limits, wind_mps, rulebook.hysteresis, moments.times_s, days)
    return Decisions(causes, limits.cut_in_mps, moments, year.schedule(rulebook).cut_in_mps)


def decide_year(year: Year, rulebook: Rulebook, lag_slots: int, day_levels: Ints) -> Decisions:
    """The decisions with the guard at the given level on each day."""
    moments = moments_of(year, rulebook, lag_slots)
    first, *others = np.unique(day_levels).tolist()
    decisions = _at_one_level(year, rulebook.at_level(first), moments, lag_slots)
    for level in others:
        slots = np.repeat(day_levels == level, SLOTS_PER_DAY)
        chosen = moments.spread(slots)
        raised = _at_one_level(year, rulebook.at_level(level), moments, lag_slots)
        decisions.by_rules[chosen] = raised.by_rules[chosen]
        decisions.cut_in_mps[chosen] = raised.cut_in_mps[chosen]
        decisions.scheduled_mps[slots] = raised.scheduled_mps[slots]
    return decisions


def guard_levels(year: Year, rulebook: Rulebook, dynamics: Dynamics | None = None) -> Ints:
    """The level that the daemon's guard would choose on each day; all 0 without a guard."""
    levels = np.zeros(len(year.days), dtype=np.int64)
    guard = rulebook.guard
    if guard is None:
        return levels
    risk = guard.charges(year.position, year.wind_speed_mps)
    recorded, moments = year.recorded, moments_of(year, rulebook)

    @cache
    def by_day(level: int) -> tuple[Floats, Ints]:
        """What each day would add to the account at this level: risk, and slots without wind."""
        decisions = _at_one_level(year, rulebook.at_level(level), moments, REAL)
        charges = risk.charges(decisions.turning_share(dynamics or Dynamics()))
        return day_sums(charges.spent * recorded), day_sums(charges.blind_slots * recorded)

    spent = guard.open_ledger(int(year.position.slots_s[recorded][0])).spent
    blind_slots = 0
    for index in np.flatnonzero(day_sums(recorded)):
        levels[index] = level = guard.level(int(year.days[index]), spent, blind_slots)
        spent += by_day(level)[0][index]
        blind_slots += by_day(level)[1][index]
    return levels
