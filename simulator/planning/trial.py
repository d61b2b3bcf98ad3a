"""Try candidate tables on recorded seasons, under the daemon's real decisions."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from controller.core.budget.guard import Guard
from controller.core.risk import Budget, Exposure
from controller.core.rulebook import Rulebook
from controller.core.rules import TableRule
from controller.core.slots import DAY_S, SLOTS_PER_DAY, Bools, Floats
from controller.core.table import CutInTable
from simulator.replay.run import YearReplay, left_risk
from simulator.replay.year import day_sums

# The wind of a missing night is a guess, so a plan leaves room for this much more risk there.
GAP_ALLOWANCE = 0.25
NO_TABLE = CutInTable.from_cells({})

_T = TypeVar("_T")


@dataclass(frozen=True, eq=False)
class Sample:
    """One season to plan on."""

    replay: YearReplay

    @cached_property
    def exposure(self) -> Exposure:
        return self.replay.year.exposure(self.replay.budget.season)

    @cached_property
    def coverage(self) -> float:
        return self.replay.year.coverage(self.replay.budget.season)

    @cached_property
    def risk(self) -> Floats:
        """Per slot, scaled by Z as in the published method, and 0 without wind."""
        return np.nan_to_num(self.replay.risk) / self.coverage

    @cached_property
    def missing_nights(self) -> Bools:
        """Per slot: whether its night lacks most of its wind."""
        due = self.exposure.due
        lacking = day_sums(due & np.isnan(self.replay.year.wind_speed_mps))
        return np.repeat(2 * lacking > day_sums(due), SLOTS_PER_DAY)

    def moved(self, days: int) -> "Sample":
        """The same weather some days later, and only the season's days of it, which is quicker.

        It is good for `left_risk` alone: its power and decisions are still the whole year's.
        """
        replay, year, shift_s = self.replay, self.replay.year, days * DAY_S
        fine = year.series.fine
        fine = fine and replace(fine, start_s=fine.start_s + shift_s)
        series = replace(year.series, start_s=year.series.start_s + shift_s, fine=fine)
        nights = replay.budget.season.days_in(year.number)
        year = replace(year, series=series, span=range(nights[0], nights[-1] + 1))
        exposure = year.exposure(replay.budget.season)
        risk = exposure.fatalities(replay.budget.model, year.wind_speed_mps)
        return Sample(replace(replay, year=year, risk=risk))

    @cached_property
    def _season_only(self) -> "Sample":
        return self.moved(0)

    def fatalities(self, rulebook: Rulebook) -> float:
        """The verdict's figure with the guard at rest, or more where nights are missing."""
        left = left_risk(self._season_only.replay, rulebook)
        allowance = GAP_ALLOWANCE * left.filled[self._season_only.missing_nights].sum()
        return max(left.fatalities, float(left.filled.sum() + allowance))


@dataclass(frozen=True, eq=False)
class Trial:
    """The rule being planned, whose table is still open, beside the rules that count with it."""

    others: Rulebook
    rule: TableRule
    budget: Budget

    @property
    def name(self) -> str:
        return self.rule.name

    def rulebook(self, table: CutInTable | None, guard: Guard | None = None) -> Rulebook:
        if table is None and guard is None:
            return self.others
        rules = (*self.others.rules, replace(self.rule, table=table or NO_TABLE))
        return replace(self.others, rules=rules, guard=guard)

    def fatalities(self, table: CutInTable | None, samples: Sequence[Sample]) -> Floats:
        rulebook = self.rulebook(table)
        return np.array([sample.fatalities(rulebook) for sample in samples])


@dataclass(frozen=True)
class Seasons:
    """The budget must hold in every measured season, and in a share of the reference's."""

    measured: Sequence[Sample]
    reference: Sequence[Sample] = ()
    share_of_years: float = 1.0
    annual_yield_mwh: float | None = None
    standard_error: float | None = None  # of the site factor

    @property
    def needed_in_reference(self) -> int:
        """Rounded up, so that the share is reached. 0.55 × 20 is a trace more than 11 in floats."""
        return math.ceil(self.share_of_years * len(self.reference) - 1e-9)

    def kept_in_reference(self, trial: Trial, table: CutInTable | None) -> int:
        return int((trial.fatalities(table, self.reference) < trial.budget.limit).sum())

    def are_kept(self, trial: Trial, table: CutInTable | None) -> bool:
        if (trial.fatalities(table, self.measured) >= trial.budget.limit).any():
            return False
        return self.kept_in_reference(trial, table) >= self.needed_in_reference

    def mildest(
        self, trial: Trial, values: Sequence[_T], table_of: Callable[[_T], CutInTable]
    ) -> _T | None:
        """The first of the values whose table keeps the budget. Their tables get ever stricter."""
        return first_that_keeps(values, lambda value: self.are_kept(trial, table_of(value)))


def first_that_keeps(values: Sequence[_T], keeps: Callable[[_T], bool]) -> _T | None:
    """Bisect ever stricter candidates. Whatever is returned has itself been tried."""
    if not keeps(values[-1]):
        return None
    fails, works = -1, len(values) - 1
    while works - fails > 1:
        middle = (fails + works) // 2
        fails, works = (fails, middle) if keeps(values[middle]) else (middle, works)
    return values[works]
