"""`wind-map` on a grid the size of Mittelhessen, from each format: seconds, and under 1 GB."""

import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import polars as pl
import rasterio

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


def measure(dem: Path) -> tuple[float, float]:
    """Seconds and peak megabytes of the whole command, with its nine GeoTIFFs and pictures."""
    options = ["--hub-height", "100", "--crs", "EPSG:25832", "--out", str(dem.parent / "maps")]
    command = [sys.executable, "-m", "simulator", "wind-map", str(dem), *options]
    start_s = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"wind-map failed on {dem.name}")
    return time.perf_counter() - start_s, usage.ru_maxrss * 1024 / 1e6


def main() -> int:
    missed = False
    with tempfile.TemporaryDirectory() as folder:
        # In its own process: a child's peak memory starts from its parent's.
        with ProcessPoolExecutor(1) as pool:
            pool.submit(write_inputs, Path(folder)).result()
        for name in ("dem.tif", "dem.asc", "xyz-tiles"):
            seconds, megabytes = measure(Path(folder) / name)
            missed |= seconds > TARGET_S or megabytes > TARGET_MB
            print(
                f"wind-map, {GRID.columns:,} × {GRID.rows:,} cells from {name:9}: "
                f"{seconds:4.1f} s (target {TARGET_S}), {megabytes:.0f} MB (target {TARGET_MB})"
            )
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
