"""Power curve files."""

from pathlib import Path

import polars as pl

from simulator.series import PowerCurve


def read_power_curve(path: Path | str, turbine_type: str | None = None) -> PowerCurve:
    frame = pl.read_csv(path, infer_schema=False)
    if frame.width > 2:
        row = frame.filter(pl.nth(0) == turbine_type).drop(frame.columns[0])
        points = row.unpivot().drop_nulls().cast(pl.Float64).to_numpy()
        return PowerCurve(points[:, 0], points[:, 1] / 1000, f"{turbine_type} in {path}")
    points = frame.cast(pl.Float64).to_numpy()
    return PowerCurve(points[:, 0], points[:, 1], str(path))
