"""The budget guard: raise cut-ins, day by day, just enough to end the season under the budget.

A plan supplies a ladder of ever stricter tables and the risk to expect under each. At the start
of a day the guard takes the lowest level at which risk spent plus risk expected stays under the
budget. Level 0 is the planned table, and no level goes below it.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from controller.core.calendar.night import NightClock, Position
from controller.core.calendar.season import Season, date_of, month_of
from controller.core.risk import Budget, Exposure
from controller.core.slots import SLOT_S, Bools, Floats, Ints
from controller.core.table import CutInTable

# Risk peaks between 1 and 5 m/s with either detector.
_TRIAL_WINDS_MPS = np.arange(0.0, 8.0, 0.2)
# Once only the reserve is left, a night may bring several times its expected risk and still fit.
_SPENDABLE_RESERVE = 0.125


@dataclass(frozen=True)
class Ledger:
    """A turbine's account for one season: all that must survive a restart."""

    year: int
    slot_s: int  # every slot before this one is charged
    spent: float
    blind_slots: int  # slots of the season without valid wind
    level: int


@dataclass(frozen=True, eq=False)
class Guard:
    """`tables[level - 1]` raises the named rule; `expected[level, month]` is risk per night."""

    rule: str
    clock: NightClock
    budget: Budget
    tables: tuple[CutInTable, ...]
    expected: Floats
    reserve: float  # the share of the budget held back for the last nights' bad luck

    def year_of(self, slot_s: int) -> int:
        return date_of(self.clock.day_of(slot_s)).year

    def _expected_from(self, day: int) -> Floats:
        """By level: the risk of this day's night and all later ones of the season."""
        days = self.budget.season.days_in(date_of(day).year)
        return np.asarray(self.expected[:, month_of(days)[days >= day]].sum(axis=1))

    def level(self, day: int, spent: float, blind_slots: int) -> int:
        year = date_of(day).year
        if day not in self.budget.season.days_in(year):
            return 0
        # The verdict scales the total up for missing wind, so the guard must do so too.
        seen_share = 1 - blind_slots / _slots_due(self.clock, self.budget.season, year)
        left = self.budget.limit * seen_share - spent
        allowed = max(left - self.reserve * self.budget.limit, left * _SPENDABLE_RESERVE)
        fitting = np.flatnonzero(self._expected_from(day) < allowed)
        return int(fitting[0]) if len(fitting) else len(self.tables)

    def open_ledger(self, slot_s: int) -> Ledger:
        """A guard that starts in mid-season takes the earlier nights' share as spent."""
        day, year = self.clock.day_of(slot_s), self.year_of(slot_s)
        whole = self._expected_from(int(self.budget.season.days_in(year)[0]))[0]
        share = 1 - self._expected_from(day)[0] / whole if whole > 0 else 0.0
        spent = float(self.budget.limit * share)
        return Ledger(year, slot_s, spent, 0, self.level(day, spent, 0))

    def charges(self, position: Position, wind_speed_mps: Floats) -> tuple[Floats, Bools]:
        """Each slot's charge unless a stop is confirmed, and which slots are blind.

        A blind slot is charged as if its wind had been the most dangerous one.
        """
        exposure = Exposure.of(position, self.budget.season)
        charges = exposure.fatalities(self.budget.model, wind_speed_mps)
        blind = np.isnan(charges)
        chosen = blind[exposure.due]
        charges[blind] = self.budget.model.fatalities(
            _TRIAL_WINDS_MPS[:, None],
            exposure.month[chosen],
            exposure.night_interval[chosen],
            exposure.slot_count[chosen],
        ).max(axis=0)
        return charges, blind

    def advance(
        self, ledger: Ledger | None, slot_s: int, wind_speed_mps: float, stood: bool
    ) -> Ledger:
        """The ledger to decide `slot_s` with, given the last one of the same year.

        The wind and `stood`, a confirmed stop, describe the slot before `slot_s`. Any slots
        between the ledger and that one went unobserved.
        """
        if ledger is None or ledger.year != self.year_of(slot_s):
            return self.open_ledger(slot_s)
        if slot_s <= ledger.slot_s:
            return ledger
        slots_s: Ints = np.arange(ledger.slot_s, slot_s, SLOT_S)
        winds_mps = np.full(len(slots_s), np.nan)
        winds_mps[-1] = wind_speed_mps
        charges, blind = self.charges(self.clock.locate(slots_s), winds_mps)
        spent = ledger.spent + float(charges[: len(charges) - stood].sum())
        blind_slots = ledger.blind_slots + int(blind.sum())
        day = self.clock.day_of(slot_s)
        same_day = day == self.clock.day_of(ledger.slot_s)
        level = ledger.level if same_day else self.level(day, spent, blind_slots)
        return replace(ledger, slot_s=slot_s, spent=spent, blind_slots=blind_slots, level=level)


@lru_cache(maxsize=64)
def _slots_due(clock: NightClock, season: Season, year: int) -> int:
    days = season.days_in(year)
    return max(1, int(Exposure.of(clock.locate_days(int(days[0]), len(days)), season).due.sum()))
