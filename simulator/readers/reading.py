"""Files to a dataset."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import polars as pl

from controller.core.slots import SLOT_S
from simulator.readers.options import ReadOptions
from simulator.readers.turbines import sole_owner
from simulator.series import SIGNALS, Dataset, Series

_NAMES = {
    "Wind_turbine_name": "turbine",
    "Date_time": "time",
    "P_avg": "power_kw",
    "Ws_avg": "wind_speed_mps",
    "Ot_avg": "temperature_c",
}


def read_series(paths: Iterable[Path], options: ReadOptions | None = None) -> Dataset:
    options, files = options or ReadOptions(), tuple(paths)
    frames = [pl.read_csv(p, infer_schema=False).rename(_NAMES, strict=False) for p in files]
    frame = pl.concat(frames, how="diagonal")
    if "turbine" not in frame.columns:
        frame = frame.with_columns(turbine=pl.lit(sole_owner(options) or ""))
    frame = frame.with_columns(pl.col("time").str.to_datetime(time_zone="UTC").dt.epoch("s"))
    series = []
    for (name,), rows in frame.group_by("turbine", maintain_order=True):
        time_s = rows["time"].to_numpy()
        index = (time_s - time_s.min()) // SLOT_S
        hold = 6 if np.median(np.diff(index)) == 6 else 1
        signals = {s: np.full(index.max() + hold, np.nan) for s in SIGNALS if s in rows.columns}
        for signal, values in signals.items():
            for shift in range(hold):
                values[index + shift] = rows[signal].cast(pl.Float64).to_numpy()
        series.append(Series(name, int(time_s.min()), **signals, step_s=hold * SLOT_S))
    return Dataset(tuple(series), files)


def group_files(paths: Iterable[Path], options: ReadOptions) -> list[list[Path]]:
    return [list(paths)]
