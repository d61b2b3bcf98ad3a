"""`wind-map` on a grid the size of Mittelhessen, from each format: seconds, and under 1 GB."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import polars as pl
import rasterio

from benchmarks.measure import SIM, Targets, python_cost
from simulator.readers.terrain.grid import Cells, Grid

GRID = Grid(424_000, 5_660_000, 40, 40, rows=2500, columns=3400)
TILES_ACROSS = 5
TARGET_S, TARGET_MB = 30, 1000


def hills_m() -> Cells:
    """Ridges, valleys and noise, so that the maps pack no better than real ones."""
    row, column = np.ogrid[: GRID.rows, : GRID.columns]
    ridges = 220 * np.sin(row / 310) * np.cos(column / 420) + 60 * np.sin(row / 9 + column / 23)
    noise = np.random.default_rng(1).normal(0, 1.5, GRID.shape)
    return np.asarray(np.round(420 + ridges + noise, 2), dtype=np.float32)


def write_inputs(folder: Path) -> None:
    elevation_m = hills_m()
    size = {"height": GRID.rows, "width": GRID.columns, "count": 1, "dtype": "float32"}
    for name, options in (
        ("dem.tif", {"driver": "GTiff"}),
        ("dem.asc", {"driver": "AAIGrid", "decimal_precision": 2}),
    ):
        with rasterio.open(folder / name, "w", transform=GRID.transform, **size, **options) as file:
            file.write(elevation_m, 1)
    (folder / "xyz-tiles").mkdir()
    for rows in np.array_split(np.arange(GRID.rows), TILES_ACROSS):
        for columns in np.array_split(np.arange(GRID.columns), TILES_ACROSS):
            row, column = (axis.ravel() for axis in np.meshgrid(rows, columns, indexing="ij"))
            points = {
                "x": GRID.west + (column + 0.5) * GRID.cell_width,
                "y": GRID.north - (row + 0.5) * GRID.cell_height,
                "z": elevation_m[row, column],
            }
            path = folder / "xyz-tiles" / f"{rows[0]}-{columns[0]}.xyz"
            pl.DataFrame(points).write_csv(path, separator=" ", include_header=False)


def main() -> int:
    targets = Targets()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_inputs(folder)
        options = ("--hub-height", 100, "--crs", "EPSG:25832", "--out", folder / "maps")
        for name in ("dem.tif", "dem.asc", "xyz-tiles"):
            cost = python_cost(*SIM, "wind-map", folder / name, *options, runs=1)
            print(f"wind-map, {GRID.columns:,} × {GRID.rows:,} cells from {name}")
            targets.at_most("seconds", cost.wall_s, TARGET_S)
            targets.at_most("MB", cost.memory_mb, TARGET_MB)
    return targets.exit_code


if __name__ == "__main__":
    sys.exit(main())
