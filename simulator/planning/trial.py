"""Try candidate tables on recorded seasons, under the daemon's real decisions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from controller.core.guard import Guard
from controller.core.risk import Budget, Exposure
from controller.core.rulebook import Rulebook
from controller.core.rules import TableRule, Terms
from controller.core.slots import Floats
from controller.core.table import CutInTable
from simulator.replay.decisions import REAL, decide_year
from simulator.replay.verdict import YearReplay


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
        """Per slot, scaled by Z as in the verdict, and 0 without wind."""
        return np.nan_to_num(self.replay.risk) / self.coverage


@dataclass(frozen=True, eq=False)
class Trial:
    """The rule being planned, beside the rules that stay."""

    others: Rulebook
    name: str
    terms: Terms
    budget: Budget

    def rulebook(self, table: CutInTable, guard: Guard | None = None) -> Rulebook:
        rule = TableRule(self.name, self.budget.season, table, self.terms)
        return replace(self.others, rules=(*self.others.rules, rule), guard=guard)

    def taken_risk(self, rulebook: Rulebook, sample: Sample) -> Floats:
        """Per slot, what is left with the guard at rest. It is all that a search needs."""
        year = sample.replay.year
        decisions = decide_year(year, rulebook, REAL, np.zeros_like(year.days))
        return np.asarray(sample.risk * ~decisions.stop)

    def fatalities(self, table: CutInTable, samples: Sequence[Sample]) -> Floats:
        rulebook = self.rulebook(table)
        return np.array([self.taken_risk(rulebook, sample).sum() for sample in samples])


def first_that_keeps(count: int, keeps: Callable[[int], bool]) -> int | None:
    """Bisect ever stricter candidates. Whatever is returned has itself been tried."""
    if not keeps(count - 1):
        return None
    fails, works = -1, count - 1
    while works - fails > 1:
        middle = (fails + works) // 2
        fails, works = (fails, middle) if keeps(middle) else (middle, works)
    return works
