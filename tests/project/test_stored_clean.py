"""A clean series with finer rows and more signals. Its values are invented."""

from pathlib import Path

import numpy as np

from simulator.readers import ReadOptions, read_series
from tests.support.dialects import same
from tests.support.sites import seconds

CLEAN = Path(__file__).parent / "stored" / "2" / "clean.csv"


def test_it_opens_as_slots():
    reading = read_series(CLEAN)
    (series,) = reading.series
    assert (series.turbine, series.start_s, reading.warnings) == (
        "T1",
        seconds("2026-07-15T22:00Z"),
        (),
    )
    same([*series.wind_speed_mps, *series.power_kw], [4.45, 5.45, 145, 245])
    same(
        [*series.humidity_percent, *series.rain_switch, *series.stop_request],
        [80, 80, 0, 0.5, 0.1, 0],
    )


def test_it_opens_with_its_minutes():
    fine = read_series(CLEAN, ReadOptions(keep_fine=True)).series[0].fine
    same(fine.wind_speed_mps, 4 + np.arange(20) / 10)
    assert (fine.step_s, np.flatnonzero(fine.stop_request).tolist()) == (60, [3])
