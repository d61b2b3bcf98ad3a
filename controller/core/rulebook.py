"""The rulebook: every stop and release, in the daemon and in the replay, is decided here.

1. A slot is protected if any rule schedules a cut-in for it. Any other slot is released.
2. A rule is set aside by valid evidence: of its conditions, or that no bat is there. The highest
   remaining cut-in counts.
3. Wind below the cut-in, or no valid wind, means stop. Equal is released, unless the rule says no.
4. A stopped turbine waits for the release margin and the minimum stop, while it is protected.
5. What it waits for is forgotten at solar noon, so that days are independent.
6. A stop request turns any release into a stop. The rules go on as if it were not there.

A decision may come at any moment, and has the schedule of the slot that holds that moment.
Deciding once a slot is only the default cadence.
"""

from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from controller.core.budget.guard import Guard
from controller.core.calendar.night import NightClock, Position
from controller.core.evidence import Screen
from controller.core.rules import Cover, Rule, TableRule
from controller.core.slots import DAY_S, SLOT_S, SLOTS_PER_DAY, Bools, Floats, Ints, thousandths
from controller.core.weather import Observed


class Cause(IntEnum):
    """Why a turbine is stopped or released. From CALM on, the causes are stops."""

    UNPROTECTED = 0
    EXEMPT = 1
    WINDY = 2
    CALM = 3
    NO_WIND = 4
    MARGIN = 5
    MIN_STOP = 6
    STOP_REQUEST = 7


def is_stop(causes: ArrayLike) -> Bools:
    return np.asarray(causes) >= Cause.CALM.value


@dataclass(frozen=True)
class Hysteresis:
    release_margin_mps: float = 0.0
    min_stop_s: float = 0.0


@dataclass(frozen=True)
class Cadence:
    """A decision at each multiple of `every_s`, on the mean wind of the `wind_mean_s` before it."""

    every_s: int = SLOT_S
    wind_mean_s: int = SLOT_S

    @property
    def is_slot_wise(self) -> bool:
        return self == Cadence()


@dataclass(frozen=True, eq=False)
class Limits:
    """For some decisions: whether any rule protects, and the cut-in that applies, or NaN."""

    protected: Bools
    cut_in_mps: Floats
    stop_at_cut_in: Bools | bool = False

    def _each(self, change: Any) -> "Limits":
        at_cut_in = self.stop_at_cut_in
        at_cut_in = change(at_cut_in) if isinstance(at_cut_in, np.ndarray) else at_cut_in
        return Limits(change(self.protected), change(self.cut_in_mps), at_cut_in)

    def __getitem__(self, index: object) -> "Limits":
        return self._each(lambda values: values[index])

    def by_day(self) -> "Limits":
        return self._each(lambda values: values.reshape(-1, SLOTS_PER_DAY))


def step(
    limits: Limits, wind_speed_mps: ArrayLike, stopped_s: ArrayLike, hysteresis: Hysteresis
) -> Ints:
    """The cause of one decision each, after a stop that has lasted `stopped_s`, or 0."""
    wind, stopped_s = thousandths(wind_speed_mps), np.asarray(stopped_s)
    cut_in = thousandths(limits.cut_in_mps) + limits.stop_at_cut_in
    applies, was_stopped = ~np.isnan(cut_in), stopped_s > 0
    first_that_holds = {
        Cause.UNPROTECTED: ~limits.protected,
        Cause.NO_WIND: applies & np.isnan(wind),
        Cause.CALM: wind < cut_in,
        Cause.MARGIN: was_stopped & (wind < cut_in + thousandths(hysteresis.release_margin_mps)),
        Cause.MIN_STOP: was_stopped & (stopped_s < hysteresis.min_stop_s),
        Cause.EXEMPT: ~applies,
    }
    causes = [cause.value for cause in first_that_holds]
    return np.select(list(first_that_holds.values()), causes, Cause.WINDY.value)


def step_through(
    limits: Limits, wind_speed_mps: Floats, hysteresis: Hysteresis, times_s: Ints, days: Ints
) -> Ints:
    """The causes of successive decisions, made at the rising `times_s` on the given `days`.

    It gives what `step` gives one by one. A decision depends on the ones before only through the
    length of the stop, so all days jump from one stop to the next together.
    """
    causes = step(limits, wind_speed_mps, 0, hysteresis)
    if hysteresis == Hysteresis():
        return causes
    new_day = np.diff(days, prepend=days[:1] - 1) != 0
    next_stop = _next_where(is_stop(causes))
    next_enough_wind = _next_where(~is_stop(step(limits, wind_speed_mps, np.inf, hysteresis)))
    next_reset = _next_where(new_day | ~limits.protected)

    since_s, until = np.zeros_like(times_s), np.zeros_like(times_s)
    start = np.flatnonzero(new_day)
    day_end = np.append(start[1:], len(days))
    while (goes_on := (start := next_stop[start]) < day_end).any():
        start, day_end = start[goes_on], day_end[goes_on]
        long_enough = np.searchsorted(times_s, times_s[start] + max(hysteresis.min_stop_s, 1))
        end = np.minimum(next_enough_wind[long_enough], next_reset[start + 1])
        since_s[start], until[start] = times_s[start], end
        start = end
    # Both only rise, so the running maximum is that of the latest stop.
    is_stopped = np.arange(len(days)) < np.maximum.accumulate(until)
    stopped_s = is_stopped * (times_s - np.maximum.accumulate(since_s))
    return step(limits, wind_speed_mps, stopped_s, hysteresis)


def _next_where(marked: Bools) -> Ints:
    """For each index and one more: the first marked index from there on, or else the length."""
    count = len(marked)
    own = np.append(np.where(marked, np.arange(count), count), count)
    return np.minimum.accumulate(own[::-1])[::-1]


def step_days(limits: Limits, wind_speed_mps: Floats, hysteresis: Hysteresis) -> Ints:
    """The causes for whole days, slot-wise: the last axis is a day's slots, the others are free."""
    if hysteresis == Hysteresis():
        return step(limits, wind_speed_mps, 0, hysteresis)
    shape = np.broadcast_shapes(limits.cut_in_mps.shape, wind_speed_mps.shape)
    in_a_row = limits._each(lambda values: np.broadcast_to(values, shape).ravel())
    wind_mps = np.broadcast_to(wind_speed_mps, shape).ravel()
    times_s = SLOT_S * np.arange(len(wind_mps))
    return step_through(in_a_row, wind_mps, hysteresis, times_s, times_s // DAY_S).reshape(shape)


def with_requests(causes: Ints, stop_request: ArrayLike) -> Ints:
    """A request that is not known is none. Where the rules stop anyway, the stop is theirs."""
    requested = np.abs(np.asarray(stop_request, dtype=np.float64)) > 0
    return np.where(requested & ~is_stop(causes), Cause.STOP_REQUEST.value, causes)


@dataclass(frozen=True, eq=False)
class Schedule:
    """Each rule's cover of `count` decisions. Index it with their slots to decide more often."""

    rules: tuple[Rule, ...]
    covers: tuple[Cover, ...]
    count: int

    def __getitem__(self, slots: Ints) -> "Schedule":
        return Schedule(self.rules, tuple(cover[slots] for cover in self.covers), len(slots))

    def _highest(self, by_rule_mps: tuple[Floats, ...]) -> Floats:
        return reduce(np.fmax, by_rule_mps, np.full(self.count, np.nan))

    @property
    def cut_in_mps(self) -> Floats:
        """The highest of all rules; NaN where a slot is not protected."""
        return self._highest(tuple(cover.cut_in_mps for cover in self.covers))

    def applying_mps(self, seen: Observed[Any]) -> tuple[Floats, ...]:
        """Each rule's cut-in, or NaN where the evidence sets the rule aside."""
        return tuple(
            rule.terms.applying_mps(cover.cut_in_mps, seen, cover.month)
            for rule, cover in zip(self.rules, self.covers, strict=True)
        )

    def limits(self, seen: Observed[Any]) -> Limits:
        by_rule_mps = self.applying_mps(seen)
        cut_in_mps = self._highest(by_rule_mps)
        at_cut_in: Bools | bool = False
        for rule, own_mps in zip(self.rules, by_rule_mps, strict=True):
            if rule.terms.stop_at_cut_in:
                at_cut_in = at_cut_in | (own_mps == cut_in_mps)
        return Limits(~np.isnan(self.cut_in_mps), cut_in_mps, at_cut_in)


@dataclass(frozen=True)
class Rulebook:
    """All that decides for one turbine."""

    clock: NightClock
    rules: tuple[Rule, ...]
    hysteresis: Hysteresis = field(default_factory=Hysteresis)
    guard: Guard | None = None
    cadence: Cadence = field(default_factory=Cadence)
    screen: Screen = field(default_factory=Screen)

    @property
    def bat_holds_s(self) -> tuple[float, ...]:
        """The holds of the rules that wait for bats; empty if there is no such rule."""
        return tuple(sorted({rule.terms.bats.hold_s for rule in self.rules if rule.terms.bats}))

    def schedule(self, position: Position) -> Schedule:
        covers = tuple(rule.cover(position) for rule in self.rules)
        return Schedule(self.rules, covers, len(position.slots_s))

    def at_level(self, level: int) -> "Rulebook":
        """The rules as the guard has raised them. Level 0 is the planned table."""
        if self.guard is None or level <= 0:
            return self
        table = self.guard.tables[min(level, len(self.guard.tables)) - 1]
        rules = tuple(
            replace(rule, table=rule.table.raised_to(table))
            if isinstance(rule, TableRule) and rule.name == self.guard.rule
            else rule
            for rule in self.rules
        )
        return replace(self, rules=rules)
