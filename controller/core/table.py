"""The cut-in table: a wind speed for each month and night interval."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from controller.core.calendar.night import INTERVALS
from controller.core.slots import Floats

MAX_CUT_IN_MPS = 30.0  # turbines shut down by themselves below this
TABLE_SHAPE = (13, INTERVALS)  # row 0 is unused, so that a month is its own index


@dataclass(frozen=True, eq=False)
class CutInTable:
    """`cut_in_mps[month, night_interval]`, NaN where the table has no value."""

    cut_in_mps: Floats

    @classmethod
    def from_cells(cls, cells: Mapping[tuple[int, int], float]) -> "CutInTable":
        values = np.full(TABLE_SHAPE, np.nan)
        for cell, cut_in_mps in cells.items():
            values[cell] = cut_in_mps
        values.flags.writeable = False
        return cls(values)

    @property
    def months(self) -> list[int]:
        """The months that have any value."""
        return [int(month) for month in np.flatnonzero(~np.isnan(self.highest_mps))]

    @property
    def highest_mps(self) -> Floats:
        """By month."""
        return np.asarray(np.fmax.reduce(self.cut_in_mps, axis=1))

    def missing_intervals(self, month: int) -> list[int]:
        return [int(interval) for interval in np.flatnonzero(np.isnan(self.cut_in_mps[month]))]

    def raised_to(self, other: "CutInTable") -> "CutInTable":
        return CutInTable(np.fmax(self.cut_in_mps, other.cut_in_mps))
