"""Small files with invented values, each with a quirk that was met in a public file."""

from pathlib import Path

import numpy as np
import polars as pl
import pytest

from controller.errors import InputError
from simulator.readers import ReadOptions, read_series
from tests.support.dialects import BERLIN, read_lines, remedy, same, slot_lines
from tests.support.sites import seconds

FILES = Path(__file__).parent / "files"


def only(name, **options):
    (series,) = read_series(FILES / name, ReadOptions(**options)).series
    return series


def test_a_marker_is_no_power():
    assert np.nanmean(only("power-marker.csv").power_kw) == pytest.approx(555)


@pytest.mark.parametrize("name", ["power-header-a.csv", "power-header-b.csv"])
def test_power_is_found(name):
    same(only(name).power_kw, range(400, 436, 7))


def test_a_unit_above_the_header_counts():
    reading = read_series(FILES / "unit-above-header.csv")
    assert reading.series[0].wind_speed_mps.mean() == pytest.approx(4.4704)
    assert any("in mph, as the file says: 'Units: mph'" in notice for notice in reading.notices)


@pytest.mark.parametrize(
    ("name", "start", "rows"),
    [
        ("stated-offset.csv", "19:00", 6),
        ("logger-title.txt", "20:00", 6),
        ("split-time.csv", "19:00", 8),
        ("compact-time.csv", "18:10", 6),
    ],
)
def test_times_are_read_in_the_stated_zone_or_else_the_sites(name, start, rows):
    reading = read_series(FILES / name, ReadOptions(default_zone=BERLIN))
    assert (reading.series[0].start_s, reading.tables[0].rows) == (
        seconds(f"2024-07-13T{start}Z"),
        rows,
    )
    assert reading.warnings == ()


def test_a_stated_offset_needs_no_site():
    assert only("stated-offset.csv").start_s == seconds("2024-07-13T19:00Z")


def test_wind_in_tenths_is_doubted_and_the_remedy_works(sim):
    path, chosen = FILES / "wind-in-tenths.csv", ("--column", "wind_speed=FH")
    assert "found no mean wind speed" in sim("inspect", path).err
    (doubt, _) = sim("inspect", path, *chosen, "--json").json["warnings"]
    assert "averages 25 m/s" in doubt
    (turbine,) = sim("inspect", path, *chosen, *remedy(doubt, -1), "--json").json["turbines"]
    assert turbine["start"] == "2024-07-13T21:00:00+00:00"
    assert turbine["signals"][0]["mean"] == pytest.approx(2.5)


def test_any_prefix_names_turbines():
    path = FILES / "turbine-prefix.csv"
    found = {one.turbine: one.wind_speed_mps[0] for one in read_series(path).series}
    assert found == {"AB01": 3.4, "AB02": 5.3, "AB03": 4.9, "AB04": 3.9}
    assert only(path.name, turbine="AB03").wind_speed_mps[0] == 4.9
    for header in ("AB02_Ambient WindSpeed Avg. (2)", "#3"):
        series = only(path.name, columns={"wind_speed": header}, turbine_ids=("T1",))
        assert (series.turbine, series.wind_speed_mps[0]) == ("T1", 5.3)


@pytest.mark.parametrize("choice", ["80", "wind_speed 80", "#3", "3"])
def test_a_column_is_chosen_by_its_second_header_row_or_its_position(choice):
    series = only("two-heights.csv", columns={"wind_speed": choice})
    same(series.wind_speed_mps, [8.6, 7.9, 6.7, 6.4, 7.8, 8.1])


def test_two_equal_headers_are_refused_with_a_remedy_that_works(sim, tmp_path):
    path = FILES / "two-heights.csv"
    message = sim("inspect", path).err
    assert "#2: wind_speed 10, #3: wind_speed 80" in message
    assert sim("inspect", path, *remedy(message), "--out", tmp_path / "out.csv").code == 0
    assert pl.read_csv(tmp_path / "out.csv")["wind_speed_mps"][0] == 4.9


def test_the_column_that_tells_series_apart_is_named(sim):
    path = FILES / "location-column.csv"
    assert (options := remedy(sim("inspect", path).err)) == ["--column", "turbine=Location"]
    assert len(sim("inspect", path, *options, "--json").json["turbines"]) == 4


def test_an_unknown_header_is_shown_and_not_the_title(tmp_path):
    text = (FILES / "logger-title.txt").read_text().replace("Anem", "X").replace("Timestamp", "Z")
    (tmp_path / "odd.txt").write_text(text)
    with pytest.raises(InputError, match="seem to be: Z, Ch1_X_80"):
        read_series(tmp_path / "odd.txt")


def test_dry_among_rates_is_no_switch(tmp_path):
    lines = slot_lines(["5,dry", "6,Dry.", "7,0.4", "8,wet"])
    (series,) = read_lines(tmp_path, "time,wind,Rain (mm/h)", *lines).series
    same(series.rain_mm_h, [0, 0, 0.4, np.nan])


def test_rain_in_words_is_a_switch():
    series = only("rain-yes-no.csv")
    assert series.rain_mm_h is None
    same(series.rain_switch, [1, 1, 1, 1, 1, 0])
