"""Writing the clean series, and the note that may stand above it."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import polars as pl

from controller.core.slots import SLOT_S
from controller.files import csv_text, replacing
from simulator.series import SIGNALS, Series

_NOTE_MARK = "# Note: "


def notes_in(titles: Iterable[Sequence[str]]) -> list[str]:
    """The notes among the rows above a header."""
    lines = (", ".join(filter(None, row)) for row in titles)
    return [line.removeprefix(_NOTE_MARK) for line in lines if line.startswith(_NOTE_MARK)]


def write_series(path: Path | str, series: Series | Iterable[Series], note: str = "") -> None:
    """Write one or several series as a clean CSV file, in UTC, that reads back equal.

    Signals that no series has are left out, and so is `turbine` where none is named.
    A series that holds each value for an hour gets a row for each hour.
    A `note` stands above the header, and whoever reads the file gets it as a warning.
    """
    every = [series] if isinstance(series, Series) else list(series)
    signals = [name for name in SIGNALS if any(getattr(one, name) is not None for one in every)]
    named = any(one.turbine for one in every)
    with replacing(Path(path)) as scratch, scratch.open("wb") as file:
        if note:
            file.write(f"{_NOTE_MARK}{' '.join(note.split())}\n".encode())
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
    frame = pl.DataFrame({"time": series.slots_s * 1000} | values, nan_to_null=True)
    return frame.gather_every(stride).select(
        pl.col("time").cast(pl.Datetime("ms")),
        *([pl.lit(csv_text(series.turbine)).alias("turbine")] if named else []),
        *signals,
    )
