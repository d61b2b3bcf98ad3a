"""The rulebook: every stop and release, in the daemon and in the replay, is decided here.

1. A slot is protected if any rule schedules a cut-in for it. Any other slot is released.
2. A rule is set aside by valid evidence of cold or rain. The highest remaining cut-in counts.
3. Wind below the cut-in, or no valid wind, means stop. Equal is released.
4. A stopped turbine waits for the release margin and the minimum stop, while it is protected.
5. What it waits for is forgotten at solar noon, so that days are independent.
"""

from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from controller.core.calendar.night import NightClock, Position
from controller.core.guard import Guard
from controller.core.rules import Rule, TableRule
from controller.core.slots import SLOT_S, SLOTS_PER_DAY, Bools, Floats, Ints, thousandths


class Cause(IntEnum):
    """Why a slot is stopped or released. From CALM on, the causes are stops."""

    UNPROTECTED = 0
    EXEMPT = 1
    WINDY = 2
    CALM = 3
    NO_WIND = 4
    MARGIN = 5
    MIN_STOP = 6


def is_stop(causes: ArrayLike) -> Bools:
    return np.asarray(causes) >= Cause.CALM.value


@dataclass(frozen=True)
class Hysteresis:
    release_margin_mps: float = 0.0
    min_stop_s: float = 0.0


@dataclass(frozen=True, eq=False)
class Limits:
    """For some slots: whether any rule protects them, and the cut-in that applies, or NaN."""

    protected: Bools
    cut_in_mps: Floats

    def __getitem__(self, index: object) -> "Limits":
        return Limits(self.protected[index], self.cut_in_mps[index])  # type: ignore[call-overload]

    def by_day(self) -> "Limits":
        shape = (-1, SLOTS_PER_DAY)
        return Limits(self.protected.reshape(shape), self.cut_in_mps.reshape(shape))


def step(
    limits: Limits, wind_speed_mps: ArrayLike, stopped_slots: ArrayLike, hysteresis: Hysteresis
) -> Ints:
    """The cause for one slot each, after `stopped_slots` slots of standing without a break."""
    wind, cut_in = thousandths(wind_speed_mps), thousandths(limits.cut_in_mps)
    stood_s = np.asarray(stopped_slots) * SLOT_S
    applies, stood = ~np.isnan(cut_in), stood_s > 0
    first_that_holds = {
        Cause.UNPROTECTED: ~limits.protected,
        Cause.NO_WIND: applies & np.isnan(wind),
        Cause.CALM: wind < cut_in,
        Cause.MARGIN: stood & (wind < cut_in + thousandths(hysteresis.release_margin_mps)),
        Cause.MIN_STOP: stood & (stood_s < hysteresis.min_stop_s),
        Cause.EXEMPT: ~applies,
    }
    causes = [cause.value for cause in first_that_holds]
    return np.select(list(first_that_holds.values()), causes, Cause.WINDY.value)


def step_days(limits: Limits, wind_speed_mps: Floats, hysteresis: Hysteresis) -> Ints:
    """The causes for whole days: the last axis is a day's 144 slots, the others are free."""
    causes = step(limits, wind_speed_mps, 0, hysteresis)
    if hysteresis == Hysteresis():
        return causes
    stopped_slots = np.zeros(causes.shape[:-1], dtype=np.int64)
    for slot in range(SLOTS_PER_DAY):
        now = (..., slot)
        if stopped_slots.any():
            causes[now] = step(limits[now], wind_speed_mps[now], stopped_slots, hysteresis)
        stopped_slots = (stopped_slots + 1) * is_stop(causes[now])
    return causes


@dataclass(frozen=True, eq=False)
class Schedule:
    """Each rule's cut-in for some slots, before the weather is known."""

    position: Position
    rules: tuple[Rule, ...]
    by_rule_mps: tuple[Floats, ...]

    def _highest(self, by_rule_mps: tuple[Floats, ...]) -> Floats:
        return reduce(np.fmax, by_rule_mps, np.full(len(self.position.slots_s), np.nan))

    @property
    def cut_in_mps(self) -> Floats:
        """The highest of all rules; NaN where a slot is not protected."""
        return self._highest(self.by_rule_mps)

    def applying_mps(self, temperature_c: ArrayLike, rain_mm_h: ArrayLike) -> tuple[Floats, ...]:
        """Each rule's cut-in, or NaN where the weather sets the rule aside."""
        return tuple(
            np.where(
                rule.conditions.too_cold(temperature_c) | rule.conditions.too_wet(rain_mm_h),
                np.nan,
                cut_in_mps,
            )
            for rule, cut_in_mps in zip(self.rules, self.by_rule_mps, strict=True)
        )

    def limits(self, temperature_c: ArrayLike, rain_mm_h: ArrayLike) -> Limits:
        applying_mps = self._highest(self.applying_mps(temperature_c, rain_mm_h))
        return Limits(~np.isnan(self.cut_in_mps), applying_mps)


@dataclass(frozen=True)
class Rulebook:
    """All that decides for one turbine."""

    clock: NightClock
    rules: tuple[Rule, ...]
    hysteresis: Hysteresis = field(default_factory=Hysteresis)
    guard: Guard | None = None

    def schedule(self, position: Position) -> Schedule:
        return Schedule(position, self.rules, tuple(r.schedule_mps(position) for r in self.rules))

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
