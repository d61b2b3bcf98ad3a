"""The budget guard: raise cut-ins, day by day, just enough to end the season under the budget.

A plan supplies a ladder of ever stricter tables and the risk to expect under each. At the start
of a day the guard takes the lowest level at which risk spent plus risk expected stays under the
budget. Level 0 is the planned table, and no level goes below it. The top levels cost much energy
and save almost nothing, so the guard stops where all further steps together would save less than
`LEAST_SAVING` of the budget: see `highest_level`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Literal, TypeAlias

import numpy as np

from controller.core.budget.ledger import (
    USUAL_WIND_MPS,
    Ledger,
    RiskMeter,
    SlotRisk,
    reference_risk,
)
from controller.core.calendar.night import NightClock, Position
from controller.core.calendar.season import Season, date_of, month_of
from controller.core.risk import Budget, Exposure
from controller.core.slots import Floats
from controller.core.table import CutInTable

__all__ = ["LEAST_SAVING", "Base", "Guard", "Ledger"]

# What level 0 is: a table that was made for the budget, a milder one that needs the guard, or none.
Base: TypeAlias = Literal["table", "mild_table", "no_table"]

LEAST_SAVING = 0.01
_FEWEST_NIGHTS = 14
# Once only the reserve is left, a night may bring several times its expected risk and still fit.
_SPENDABLE_RESERVE = 0.125


@dataclass(frozen=True, eq=False)
class Guard:
    """`tables[level - 1]` raises the named rule; `expected[level, month]` is risk per night."""

    rule: str
    clock: NightClock
    budget: Budget
    tables: tuple[CutInTable, ...]
    expected: Floats
    reserve: float  # the share of the budget held back for the last nights' bad luck
    usual_wind_mps: float = USUAL_WIND_MPS  # see `RiskMeter.fitted`
    planned_for: Mapping[str, float | str] = field(default_factory=dict)  # see guard_settings.py
    base: Base = "table"

    @property
    def meter(self) -> RiskMeter:
        return RiskMeter(self.clock, self.budget, self.usual_wind_mps)

    def year_of(self, slot_s: int) -> int:
        return date_of(self.clock.day_of(slot_s)).year

    @cached_property
    def _model_ratio(self) -> float:
        """Carries `expected` over to a site factor or rotor that was changed after planning."""
        present = reference_risk(self.budget.model)
        return present / float(self.planned_for.get("reference_risk", present))

    def expected_from(self, day: int) -> Floats:
        """By level: the risk of this day's night and all later ones of the season."""
        days = self.budget.season.days_in(date_of(day).year)
        nights = self.expected[:, month_of(days)[days >= day]]
        return np.asarray(nights.sum(axis=1) * self._model_ratio)

    def expected_after(self, slot_s: int) -> Floats:
        """The same from a slot on, with the part of its night that is still to come."""
        day = self.clock.day_of(slot_s)
        whole = self.expected_from(day)
        if not self.is_in_season(slot_s):
            return whole
        position = self.clock.locate_days(day, 1)
        due_s = position.slots_s[Exposure.of(position, self.budget.season).due]
        over = np.sum(due_s < slot_s) / max(len(due_s), 1)
        return np.asarray(whole - over * (whole - self.expected_from(day + 1)))

    def is_in_season(self, slot_s: int) -> bool:
        return bool(self.budget.season.contains(np.array([self.clock.day_of(slot_s)]))[0])

    def highest_level(self, day: int, spent: float) -> int:
        """The first level from which all further steps would save too little in the nights left.

        While the budget can still be kept, at least the last `_FEWEST_NIGHTS` count. A whole night
        expects less than `LEAST_SAVING`, so the guard would otherwise let go of the last ones,
        and one calm night brings three times what it expects.
        """
        if spent < self.budget.limit:
            day = min(day, int(self.budget.season.days_in(date_of(day).year)[-_FEWEST_NIGHTS:][0]))
        expected = self.expected_from(day)
        return int(np.argmax(expected - expected.min() < LEAST_SAVING * self.budget.limit))

    def trimmed(self) -> "Guard":
        """Without the levels that it would not use on any day."""
        top = self.highest_level(int(self.budget.season.days_in(2025)[0]), 0.0)
        return replace(self, tables=self.tables[:top], expected=self.expected[: top + 1])

    def level(self, day: int, spent: float, blind_slots: int) -> int:
        year = date_of(day).year
        if day not in self.budget.season.days_in(year):
            return 0
        # The verdict scales the total up for missing wind, so the guard must do so too.
        seen_share = 1 - blind_slots / _slots_due(self.clock, self.budget.season, year)
        left = self.budget.limit * seen_share - spent
        allowed = max(left - self.reserve * self.budget.limit, left * _SPENDABLE_RESERVE)
        highest = self.highest_level(day, spent)
        fitting = np.flatnonzero(self.expected_from(day)[:highest] < allowed)
        return int(fitting[0]) if len(fitting) else highest

    def with_level(self, ledger: Ledger) -> Ledger:
        """The level chosen anew, for the ledger's day and totals."""
        day = self.clock.day_of(ledger.slot_s)
        return replace(ledger, level=self.level(day, ledger.spent, ledger.blind_slots))

    def open_ledger(self, slot_s: int) -> Ledger:
        """A guard that starts in mid-season takes the earlier nights' share as spent."""
        day, year = self.clock.day_of(slot_s), self.year_of(slot_s)
        whole = self.expected_from(int(self.budget.season.days_in(year)[0]))[0]
        share = 1 - self.expected_from(day)[0] / whole if whole > 0 else 0.0
        return self.with_level(Ledger(year, slot_s, float(self.budget.limit * share), 0, 0))

    def charges(self, position: Position, wind_speed_mps: Floats) -> SlotRisk:
        return self.meter.risk(position, wind_speed_mps)

    def advance(
        self, ledger: Ledger | None, slot_s: int, wind_speed_mps: float, stopped_share: float | None
    ) -> Ledger:
        """The ledger to decide `slot_s` with, given the last one of the same year.

        The wind and the share describe the slot before `slot_s`; None is a rotor that nobody saw.
        """
        if ledger is None or ledger.year != self.year_of(slot_s):
            return self.open_ledger(slot_s)
        after = self.meter.advance(ledger, slot_s, wind_speed_mps, stopped_share)
        same_day = self.clock.day_of(after.slot_s) == self.clock.day_of(ledger.slot_s)
        return after if same_day else self.with_level(after)


@lru_cache(maxsize=64)
def _slots_due(clock: NightClock, season: Season, year: int) -> int:
    days = season.days_in(year)
    return max(1, int(Exposure.of(clock.locate_days(int(days[0]), len(days)), season).due.sum()))
