"""Markers, impossible values, frozen runs and duplicates; and the clean file."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from controller.errors import InputError
from simulator.readers import read_series, write_series
from simulator.series import SIGNALS, Series
from tests.support.dialects import read_lines, refusal, same, slot_lines, wind_file
from tests.support.sites import HAUTE_BORNE

HEADER = "time,wind_speed_mps"
LIVELY = [round(3 + n * 0.01, 2) for n in range(300)]


def test_markers_and_impossible_values_are_missing_and_counted(tmp_path):
    cells = ["5,999", "6553.5,65535", "-999,9999", "n/a,-3", "80,", "five,6553.5", "65.535,2000"]
    reading = read_lines(tmp_path, f"{HEADER},power_kw", *slot_lines(cells))
    same(reading.series[0].wind_speed_mps, [5, *[np.nan] * 6])
    same(reading.series[0].power_kw, [999, np.nan, np.nan, -3, np.nan, np.nan, 2000])
    assert reading.losses[""] == {
        ("wind_speed_mps", "no-value marker"): 4,
        ("wind_speed_mps", "impossible"): 1,
        ("wind_speed_mps", "no number"): 1,
        ("power_kw", "no-value marker"): 3,
        ("power_kw", "empty"): 1,
    }


def test_a_large_turbine_may_give_9999_kw(tmp_path):
    reading = read_lines(tmp_path, f"{HEADER},power_kw", *slot_lines(["9,9999", "10,11000"]))
    same(reading.series[0].power_kw, [9999, 11000])


def test_plausible_means_beside_error_markers_are_missing(tmp_path):
    cells = ["2.6,5.7,0.5,0.02", "1.6,0.0,6553.5,0.0", "1.9,4.7,0.0,0.0"]
    header = "time,wind_mean_ms,wind_max_ms,wind_min_ms,rpm_mean"
    (series,) = read_lines(tmp_path, header, *slot_lines(cells)).series
    same([*series.wind_speed_mps, *series.rotor_speed_rpm], [2.6, np.nan, 1.9, 0.02, np.nan, 0])


def test_a_column_in_a_wrong_range_is_not_read_in_part(tmp_path):
    speeds = [f"5.{n},{rpm}" for n, rpm in enumerate([0, 20, 900, 1000, 1100, 1200])]
    reading = read_lines(tmp_path, f"{HEADER},Drehzahl", *slot_lines(speeds))
    assert reading.series[0].rotor_speed_rpm is None and "generator" in reading.warnings[0]
    assert "--wind-unit" in refusal(tmp_path, "time,wind", *slot_lines([50, 510, 620, 730, 840]))


def test_an_unstated_unit_that_looks_wrong_gets_a_warning(tmp_path):
    cells = [f"{wind * 5},{wind / 3}" for wind in LIVELY]
    warnings = read_lines(tmp_path, "time,wind,power", *slot_lines(cells)).warnings
    assert "km/h" in warnings[0] and "MW" in warnings[1]


@pytest.mark.parametrize(
    ("value", "slots", "lost"), [(7.3, 12, 12), (7.3, 11, 0), (0, 200, 0), (0.4, 200, 0)]
)
def test_frozen_wind_is_missing_but_calm_is_not(tmp_path, value, slots, lost):
    lines = [HEADER, *slot_lines([*LIVELY, *[value] * slots, 5])]
    assert np.isnan(read_lines(tmp_path, *lines).series[0].wind_speed_mps).sum() == lost
    assert np.isfinite(
        read_lines(tmp_path, *lines, keep_frozen=True).series[0].wind_speed_mps
    ).all()


def test_wind_in_whole_numbers_may_stay_for_hours(tmp_path):
    (series,) = read_lines(tmp_path, HEADER, *slot_lines([3] * 30 + [4] * 144 + [5])).series
    same(series.wind_speed_mps, [3] * 30 + [np.nan] * 144 + [5])


def test_standstill_and_rated_are_kept_but_a_stuck_middle_is_not(tmp_path):
    steady = np.repeat(["-4,0", "2050,17", "700,11"], 100)
    cells = [f"{wind},{pair}" for wind, pair in zip(LIVELY, steady, strict=True)]
    (series,) = read_lines(
        tmp_path, f"{HEADER},power_kw,rotor_speed_rpm", *slot_lines(cells)
    ).series
    same(series.power_kw, np.repeat([-4, 2050, np.nan], 100))
    same(series.rotor_speed_rpm, np.repeat([0, 17, np.nan], 100))


def test_a_hung_logger_loses_all_its_signals(tmp_path):
    cells = [f"{wind},{wind + 9}" for wind in LIVELY] + ["7.3,12"] * 12
    (series,) = read_lines(tmp_path, f"{HEADER},temperature_c", *slot_lines(cells)).series
    assert np.isnan(series.temperature_c).sum() == 12


def test_duplicates_merge_or_make_the_slot_missing(tmp_path):
    extra = slot_lines([LIVELY[0], "", 9])
    reading = read_lines(tmp_path, HEADER, *slot_lines(LIVELY), *extra)
    same(reading.series[0].wind_speed_mps, [*LIVELY[:2], np.nan, *LIVELY[3:]])
    assert reading.losses[""]["rows", "identical duplicate, merged"] == 2
    assert reading.losses[""]["wind_speed_mps", "conflicting duplicates"] == 1


def test_conflicts_above_one_percent_are_refused_with_their_cause(tmp_path):
    lines = [HEADER, *slot_lines(LIVELY[:297])]
    assert read_lines(tmp_path, *lines, *slot_lines([9] * 3)).series
    message = refusal(tmp_path, *lines, *slot_lines([9] * 4))
    assert "line 299: has the time of line 2" in message and "clock" in message
    assert "--column turbine=" in refusal(tmp_path, *lines, *slot_lines([9] * 297))


def test_files_that_disagree(tmp_path):
    first = wind_file(tmp_path, HEADER, *slot_lines(LIVELY), name="a.csv")
    slip = wind_file(tmp_path, HEADER, *slot_lines([9, LIVELY[1]]), name="b.csv")
    same(read_series([first, slip]).series[0].wind_speed_mps, [np.nan, *LIVELY[1:]])
    other = wind_file(tmp_path, HEADER, *slot_lines(LIVELY[1:]), name="c.csv")
    with pytest.raises(InputError, match=r"c\.csv.* 3\.01, but 3 in .*a\.csv.*different turbines"):
        read_series([first, other])


def test_hourly_data_only_fills_the_gaps_of_finer_data(tmp_path):
    hourly = wind_file(tmp_path, HEADER, *slot_lines([9, 8], minutes=60), name="a.csv")
    fine = wind_file(tmp_path, HEADER, *slot_lines([1, 2]), name="b.csv")
    same(read_series([hourly, fine]).series[0].wind_speed_mps, [1, 2, *[9] * 4, *[8] * 6])


def test_la_haute_borne_loses_no_wind_but_its_conflicts():
    rows = pl.read_csv(HAUTE_BORNE).with_columns(
        pl.col("Date_time").str.to_datetime("%Y-%m-%dT%H:%M:%S%z").dt.epoch("s")
    )
    for series in read_series(HAUTE_BORNE).series:
        own = rows.filter(Wind_turbine_name=series.turbine).unique("Date_time", keep="none")
        own = own.drop_nulls("Ws_avg").sort("Date_time")
        valid = np.isfinite(series.wind_speed_mps)
        assert np.array_equal(series.slots_s[valid], own["Date_time"])
        assert np.array_equal(series.wind_speed_mps[valid], own["Ws_avg"])
        assert np.array_equal(series.power_kw[valid], own["P_avg"])
        assert np.nanmin(series.temperature_c) > -10


def test_the_clean_file_reads_back_equal(tmp_path):
    values = np.random.default_rng(4).uniform(0, 20, (6, 30))
    values[:, [0, 7, -1]] = np.nan
    full = Series('=1+1,"ä"', 1_700_000_400, *values)
    hourly = Series("007", 1_699_999_200, np.repeat(values[0], 6), step_s=3600)
    for written in ([full, hourly], [replace(full, turbine="")]):
        write_series(tmp_path / "clean.csv", written)
        reading = read_series(tmp_path / "clean.csv")
        assert reading.notices == () and ",=" not in (tmp_path / "clean.csv").read_text()
        for before, after in zip(written, reading.series, strict=True):
            for name in ("turbine", "start_s", "step_s", *SIGNALS):
                np.testing.assert_array_equal(getattr(after, name), getattr(before, name))
