"""The figures by which a user can tell that a series was read rightly."""

from dataclasses import dataclass
from datetime import datetime, tzinfo

import numpy as np

from controller.core.slots import SLOT_S, Floats, iso_time
from simulator.readers.understood import Reading
from simulator.series import SIGNALS, Series


@dataclass(frozen=True)
class SignalSummary:
    """The extremes and the mean are NaN where no slot is valid."""

    signal: str
    valid_slots: int
    min: float
    mean: float
    max: float


@dataclass(frozen=True)
class Loss:
    signal: str
    cause: str
    count: int


@dataclass(frozen=True)
class Summary:
    """`coverage` is the share of slots with valid wind; by month, of all that month's slots."""

    id: str
    start: str
    end: str
    slots: int
    step_s: int
    coverage: float
    coverage_by_month: dict[str, float]
    signals: list[SignalSummary]
    dropped: list[Loss]


def summarise(reading: Reading, zone: tzinfo) -> list[Summary]:
    """A summary of each series, with times and months in `zone`."""
    return [
        Summary(
            series.turbine,
            iso_time(series.start_s, zone),
            iso_time(series.end_s, zone),
            len(series.wind_speed_mps),
            series.step_s,
            float(np.isfinite(series.wind_speed_mps).mean()),
            _coverage_by_month(series, zone),
            [_signal(s, values) for s in SIGNALS if (values := getattr(series, s)) is not None],
            [Loss(*key, count) for key, count in sorted(reading.losses[series.turbine].items())],
        )
        for series in reading.series
    ]


def _signal(signal: str, values: Floats) -> SignalSummary:
    valid = values[~np.isnan(values)]
    if not len(valid):
        return SignalSummary(signal, 0, np.nan, np.nan, np.nan)
    return SignalSummary(signal, len(valid), valid.min(), valid.mean(), valid.max())


def _coverage_by_month(series: Series, zone: tzinfo) -> dict[str, float]:
    first, last = (datetime.fromtimestamp(s, zone) for s in (series.start_s, series.end_s - SLOT_S))
    coverage = {}
    for month in range(first.year * 12 + first.month - 1, last.year * 12 + last.month):
        start, end = (datetime(m // 12, m % 12 + 1, 1, tzinfo=zone) for m in (month, month + 1))
        count = int(end.timestamp() - start.timestamp()) // SLOT_S
        wind_mps = series.span("wind_speed_mps", int(start.timestamp()), count)
        coverage[f"{start:%Y-%m}"] = float(np.isfinite(wind_mps).mean())
    return coverage
