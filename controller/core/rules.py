"""Rules: which slots are protected, and at what cut-in.

Every rule protects the nights that begin in its season. Unless that season begins in the evening,
it also protects the hours after midnight on the first day: a permit from 1 April means 00:00.
"""

from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np

from controller.core.calendar.night import DAYTIME, Position
from controller.core.calendar.season import Season, month_of
from controller.core.calendar.window import Window
from controller.core.conditions import BatTrigger, Condition, Monthly, in_month
from controller.core.slots import SLOT_S, Floats, Ints
from controller.core.table import CutInTable
from controller.core.weather import Observed


@dataclass(frozen=True)
class Terms:
    """When a rule applies within its protected slots. With `stop_at_cut_in`, equal wind stops."""

    conditions: tuple[Condition, ...] = ()
    bats: BatTrigger | None = None
    stop_at_cut_in: bool = False

    def applying_mps(self, cut_in_mps: Floats, seen: Observed[Any], month: Ints) -> Floats:
        """The cut-in that is left of a scheduled one; NaN where the rule is set aside."""
        if self.bats is not None:
            cut_in_mps = self.bats.applying_mps(cut_in_mps, seen)
        for condition in self.conditions:
            cut_in_mps = np.where(condition.sets_aside(seen, month), np.nan, cut_in_mps)
        return cut_in_mps


@dataclass(frozen=True, eq=False)
class Cover:
    """One rule over some slots, before the weather is known.

    `cut_in_mps` is NaN where the rule does not protect. Elsewhere, `start_s` and `end_s` bound
    the part of the slot that the permit's own words protect.
    """

    cut_in_mps: Floats
    month: Ints
    start_s: Ints
    end_s: Ints

    def __getitem__(self, index: Any) -> "Cover":
        parts = (self.cut_in_mps, self.month, self.start_s, self.end_s)
        return Cover(*(part[index] for part in parts))


@dataclass(frozen=True)
class TableRule:
    """Protects the slots that start in the night. A cell of 0 protects nothing."""

    name: str
    season: Season
    table: CutInTable
    terms: Terms = field(default_factory=Terms)

    def cover(self, position: Position) -> Cover:
        dates, slots_s = position.date(self.season), position.slots_s
        cut_in_mps = self.table.at(dates, position.night_interval, position.sunless)
        dated = self.season.contains(position.evening) | self.season.has_morning(
            position.local_date
        )
        protected = dated & (position.night_interval != DAYTIME) & (cut_in_mps > 0)
        end_s = np.minimum(slots_s + SLOT_S, position.sunrise_s)
        return Cover(np.where(protected, cut_in_mps, np.nan), month_of(dates), slots_s, end_s)


@dataclass(frozen=True)
class WindowRule:
    """Protects every slot that overlaps the window."""

    name: str
    season: Season
    window: Window
    cut_in_mps: Monthly
    terms: Terms = field(default_factory=Terms)

    def cover(self, position: Position) -> Cover:
        part = self.window.overlap(position, self.season)
        month = replace(position, evening=part.evening).month(self.season)
        cut_in_mps = np.where(part.end_s > part.start_s, in_month(self.cut_in_mps, month), np.nan)
        return Cover(cut_in_mps, month, part.start_s, part.end_s)


Rule: TypeAlias = TableRule | WindowRule
