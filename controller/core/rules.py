"""Rules: which slots are protected, and at what cut-in.

Every rule protects the nights that begin in its season, and also the hours after midnight on the
season's first day: a permit from 1 April means 00:00.
"""

from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from controller.core.calendar.night import DAYTIME, Position
from controller.core.calendar.season import Season
from controller.core.calendar.window import Window
from controller.core.slots import Bools, Floats, thousandths
from controller.core.table import CutInTable


@dataclass(frozen=True)
class Conditions:
    """Weather in which a rule does not apply. A missing value grants no exemption."""

    min_temperature_c: float | None = None
    max_rain_mm_h: float | None = None

    def too_cold(self, temperature_c: ArrayLike) -> Bools:
        if self.min_temperature_c is None:
            return np.array(False)
        return thousandths(temperature_c) < thousandths(self.min_temperature_c)

    def too_wet(self, rain_mm_h: ArrayLike) -> Bools:
        if self.max_rain_mm_h is None:
            return np.array(False)
        return thousandths(rain_mm_h) > thousandths(self.max_rain_mm_h)


@dataclass(frozen=True)
class TableRule:
    """Protects the slots that start in the night. A cell of 0 protects nothing."""

    name: str
    season: Season
    table: CutInTable
    conditions: Conditions = field(default_factory=Conditions)

    def schedule_mps(self, position: Position) -> Floats:
        """The cut-in of each slot before conditions; NaN where it is not protected."""
        month = position.month(self.season)
        cut_in_mps = np.where(
            position.sunless,
            self.table.highest_mps[month],
            self.table.cut_in_mps[month, position.night_interval],
        )
        dated = self.season.contains(position.evening) | self.season.contains(position.local_date)
        protected = dated & (position.night_interval != DAYTIME) & (cut_in_mps > 0)
        return np.where(protected, cut_in_mps, np.nan)


@dataclass(frozen=True)
class WindowRule:
    """Protects every slot that overlaps the window."""

    name: str
    season: Season
    window: Window
    cut_in_mps: float
    conditions: Conditions = field(default_factory=Conditions)

    def schedule_mps(self, position: Position) -> Floats:
        """The cut-in of each slot before conditions; NaN where it is not protected."""
        return np.where(self.window.covers(position, self.season), self.cut_in_mps, np.nan)


Rule: TypeAlias = TableRule | WindowRule
