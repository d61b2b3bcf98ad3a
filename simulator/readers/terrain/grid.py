"""Grids: where cells lie, and the terrain that the reader hands on."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from rasterio.crs import CRS
from rasterio.transform import Affine

from controller.core.slots import Bools, Floats
from controller.errors import InputError

Cells: TypeAlias = NDArray[np.float32]  # rows from north to south; NaN is a gap
Window: TypeAlias = tuple[slice, slice]

MAX_CELLS = 60_000_000  # about 4 GB while the maps are computed
LOWEST_M, HIGHEST_M = -500, 8900  # beyond them a value marks a gap, such as -9999 or 32767
_SLACK = 0.05  # of a cell: text formats round their coordinates


class Box(NamedTuple):
    west: float
    south: float
    east: float
    north: float

    def __str__(self) -> str:
        return f"x {self.west:.9g} to {self.east:.9g}, y {self.south:.9g} to {self.north:.9g}"


@dataclass(frozen=True)
class Grid:
    """Cells with north up. Lengths are in the unit of `crs`, or metres if there is none."""

    west: float
    north: float
    cell_width: float
    cell_height: float
    rows: int
    columns: int
    crs: CRS | None = None

    @property
    def box(self) -> Box:
        south = self.north - self.rows * self.cell_height
        return Box(self.west, south, self.west + self.columns * self.cell_width, self.north)

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def transform(self) -> Affine:
        return Affine(self.cell_width, 0, self.west, 0, -self.cell_height, self.north)

    def _position(self, x: float, y: float) -> tuple[float, float]:
        return (self.north - y) / self.cell_height, (x - self.west) / self.cell_width

    def cell_at(self, x: float, y: float) -> tuple[int, int] | None:
        row, column = self._position(x, y)
        if 0 <= row <= self.rows and 0 <= column <= self.columns:
            return min(int(row), self.rows - 1), min(int(column), self.columns - 1)
        return None

    def part(self, top: int, left: int, bottom: int, right: int) -> "Grid":
        """The cells between these rows and columns, which may lie beyond this grid."""
        return replace(
            self,
            west=self.west + left * self.cell_width,
            north=self.north - top * self.cell_height,
            rows=bottom - top,
            columns=right - left,
        )

    def covering(self, box: Box) -> "Grid":
        """This grid, cut or continued to cover a box."""
        first = (math.floor(p + _SLACK) for p in self._position(box.west, box.north))
        last = (math.ceil(p - _SLACK) for p in self._position(box.east, box.south))
        return self.part(*first, *last)

    def around(self, cells: Bools) -> "Grid":
        """The smallest part that holds all marked cells."""
        rows, columns = (np.flatnonzero(cells.any(axis=axis)).tolist() for axis in (1, 0))
        return self.part(rows[0], columns[0], rows[-1] + 1, columns[-1] + 1)

    def overlap(self, box: Box) -> "Grid | None":
        """The part of this grid that a box touches."""
        own = self.box
        part = self.covering(Box(*map(max, own[:2], box[:2]), *map(min, own[2:], box[2:])))
        return part if min(part.shape) > 0 else None

    def window_of(self, part: "Grid") -> Window:
        top, left = map(round, self._position(part.west, part.north))
        return slice(top, top + part.rows), slice(left, left + part.columns)

    def aligns_with(self, other: "Grid") -> bool:
        """Whether the other grid's cells are cells of this one, continued."""
        box = other.box
        first = np.array(self._position(box.west, box.north))
        last = np.array(self._position(box.east, box.south))
        offsets = np.array([first, last - other.shape]) - np.round(first)
        return bool(self.crs == other.crs and np.abs(offsets).max() <= _SLACK)

    def check_size(self, place: object, remedy: str) -> None:
        if self.rows * self.columns > MAX_CELLS:
            raise InputError(
                f"{place}: {self.columns:,} × {self.rows:,} cells ({self.box}) are more than the "
                f"limit of {MAX_CELLS:,}; {remedy}"
            )


@dataclass(frozen=True)
class Tile:
    """One file. `read` gives the elevations in a window, so a huge file is never held whole."""

    path: Path
    grid: Grid
    read: Callable[[Window], Cells]


@dataclass(frozen=True, eq=False)
class Terrain:
    """Merged tiles. `inside` marks the clip; cell sizes are on the ground, for each row."""

    grid: Grid
    elevation_m: Cells
    inside: Bools
    cell_width_m: Floats
    cell_height_m: Floats
    notices: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
