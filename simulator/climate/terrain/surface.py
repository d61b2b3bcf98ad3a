"""The shape of the ground: slope, aspect, height above the hill's foot, and gaps."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from simulator.readers.terrain.grid import Box, Cells, Terrain

HILL_REACH_M = 1000.0  # about half the length of Askervein, the source's model hill
_GAPS_LISTED = 5


def _rise_per_cell(elevation_m: Cells) -> Cells:
    """Rise along a row: the mean of the steps to both neighbours, or the one that is known."""
    steps = np.diff(elevation_m, axis=1, prepend=np.float32("nan"), append=np.float32("nan"))
    before, after = steps[:, :-1], steps[:, 1:]
    rise = (before + after) / 2
    np.copyto(rise, before, where=np.isnan(after))
    np.copyto(rise, after, where=np.isnan(before))
    return rise


def slope_and_aspect_deg(terrain: Terrain) -> tuple[Cells, Cells]:
    """Slope, and the direction it faces clockwise from grid north. Level ground faces none."""
    east = _rise_per_cell(terrain.elevation_m)
    east /= terrain.cell_width_m[:, None]
    south = _rise_per_cell(terrain.elevation_m.T).T
    south /= terrain.cell_height_m[:, None]
    slope = np.degrees(np.arctan(np.hypot(east, south)))
    aspect = np.degrees(np.arctan2(east, -south)) + 180
    aspect[aspect >= 360] = 0
    aspect[slope == 0] = np.nan
    return slope, aspect


def hill_height_m(terrain: Terrain) -> Cells:
    """Height above the lowest ground within `HILL_REACH_M` along either axis of the grid."""
    window = [
        2 * min(max(round(HILL_REACH_M / size_m.mean()), 1), count) + 1
        for size_m, count in zip(
            (terrain.cell_height_m, terrain.cell_width_m), terrain.elevation_m.shape, strict=True
        )
    ]
    ground_m = np.nan_to_num(terrain.elevation_m, nan=np.inf)
    foot_m: Cells = ndimage.minimum_filter(ground_m, window, mode="nearest")
    return terrain.elevation_m - foot_m


@dataclass(frozen=True)
class Gaps:
    """Connected patches without elevation. `largest` gives the cells and box of the first few."""

    count: int
    cells: int
    largest: tuple[tuple[int, Box], ...]


def find_gaps(terrain: Terrain) -> Gaps:
    missing = np.isnan(terrain.elevation_m) & terrain.inside
    labels, count = ndimage.label(missing, structure=np.ones((3, 3)))
    sizes = np.bincount(labels[missing], minlength=1)[1:]
    largest = tuple(
        (int(sizes[gap]), terrain.grid.around(labels == gap + 1).box)
        for gap in np.argsort(-sizes, kind="stable")[:_GAPS_LISTED]
    )
    return Gaps(count, int(sizes.sum()), largest)
