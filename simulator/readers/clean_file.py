"""Writing the clean series, and the note that may stand above it."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import polars as pl

from controller.core.slots import SLOT_S
from controller.files import csv_text, replacing
from simulator.readers.tables.titles import CONVERTED_MARK, NOTE_MARK
from simulator.series import FINE_SIGNALS, SIGNALS, Series


def write_series(
    path: Path | str, series: Series | Iterable[Series], note: str = "", converted: bool = False
) -> None:
    """Write one or several series as a clean CSV file, in UTC, that reads back equal.

    Signals that no series has are left out, and so is `turbine` where none is named.
    A series that holds each value for an hour gets a row for each hour.
    One with fine data gets a row for each of its steps, and reads back equal with `keep_fine`.
    A `note` stands above the header, and whoever reads the file gets it as a warning.
    `converted` marks the file, so that reading options are not applied to it a second time.
    """
    every = [series] if isinstance(series, Series) else list(series)
    signals = [name for name in SIGNALS if any(getattr(one, name) is not None for one in every)]
    named = any(one.turbine for one in every)
    with replacing(Path(path)) as scratch, scratch.open("wb") as file:
        if converted:
            file.write(f"{CONVERTED_MARK}\n".encode())
        if note:
            file.write(f"{NOTE_MARK}{' '.join(note.split())}\n".encode())
        file.flush()  # polars writes to the descriptor
        for index, one in enumerate(every):
            _frame(one, signals, named).write_csv(
                file, include_header=index == 0, datetime_format="%Y-%m-%dT%H:%M:%S+00:00"
            )


def _frame(series: Series, signals: list[str], named: bool) -> pl.DataFrame:
    count = len(series.wind_speed_mps)
    values = {name: series.span(name, series.start_s, count) for name in signals}
    stride = max(series.step_s // SLOT_S, 1)
    if not all(
        np.array_equal(np.repeat(column[::stride], stride), column, equal_nan=True)
        for column in values.values()
    ):
        stride = 1
    times_s = series.slots_s
    if (fine := series.fine) is not None:
        stride, times_s = 1, np.arange(series.start_s, series.end_s, fine.step_s)
        values = {name: np.repeat(column, SLOT_S // fine.step_s) for name, column in values.items()}
        values |= {n: own for n in FINE_SIGNALS if (own := getattr(fine, n)) is not None}
    frame = pl.DataFrame({"time": times_s * 1000} | values, nan_to_null=True)
    return frame.gather_every(stride).select(
        pl.col("time").cast(pl.Datetime("ms")),
        *([pl.lit(csv_text(series.turbine)).alias("turbine")] if named else []),
        *signals,
    )
