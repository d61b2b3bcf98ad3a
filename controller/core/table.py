"""The cut-in table: a wind speed for each month and night interval."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from controller.core.calendar.night import INTERVALS
from controller.core.calendar.season import Season, month_of, third_of
from controller.core.slots import Bools, Floats, Ints

MAX_CUT_IN_MPS = 30.0  # turbines shut down by themselves below this
THIRDS = 3
TABLE_SHAPE = (13, INTERVALS)  # row 0 is unused, so that a month is its own index


@dataclass(frozen=True, eq=False)
class CutInTable:
    """`cut_in_mps[month, night_interval]`, NaN where the table has no value.

    A table by thirds of a month has `thirds_mps[third, month, night_interval]`, and then
    `cut_in_mps` is the highest of the three.
    """

    cut_in_mps: Floats
    thirds_mps: Floats | None = None

    @classmethod
    def from_thirds(cls, thirds_mps: Floats) -> "CutInTable":
        return cls(np.fmax.reduce(thirds_mps), thirds_mps)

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

    @property
    def by_third_mps(self) -> Floats:
        """`[third, month, night_interval]`, for any table."""
        own_mps = self.cut_in_mps if self.thirds_mps is None else self.thirds_mps
        return np.broadcast_to(own_mps, (THIRDS, *TABLE_SHAPE))

    def at(self, dates: Ints, night_interval: Ints, sunless: Bools) -> Floats:
        """Where the sun does not rise there are no night intervals, and the highest cell counts."""
        row = (0 if self.thirds_mps is None else third_of(dates), month_of(dates))
        cells_mps = self.by_third_mps
        highest_mps = np.fmax.reduce(cells_mps, axis=2)
        return np.asarray(np.where(sunless, highest_mps[row], cells_mps[*row, night_interval]))

    def missing(self, season: Season) -> dict[tuple[int, int | None], list[int]]:
        """The season's night intervals without a value, by month and, if there are any, third."""
        days = Season(season.start, season.end).days_in(2024)  # a leap year
        rows = sorted(set(zip(month_of(days).tolist(), third_of(days).tolist(), strict=True)))
        return {
            (month, None if self.thirds_mps is None else third): intervals
            for month, third in rows
            if (intervals := np.flatnonzero(np.isnan(self.by_third_mps[third, month])).tolist())
        }

    def raised_to(self, other: "CutInTable") -> "CutInTable":
        if self.thirds_mps is None and other.thirds_mps is None:
            return CutInTable(np.fmax(self.cut_in_mps, other.cut_in_mps))
        return CutInTable.from_thirds(np.fmax(self.by_third_mps, other.by_third_mps))
