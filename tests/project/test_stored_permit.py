"""A table by thirds of a month, a site file with each kind of rule, and a converted series."""

from pathlib import Path

import pytest

from controller.core import Weather, decide
from controller.settings import load_site, read_table
from controller.settings.files.table_file import table_text
from simulator.readers import read_site_series
from tests.support.sites import seconds

FOLDER = Path(__file__).parent / "stored" / "2" / "permit"
SOUTH = {"wind_direction_deg": 180}


def test_the_table_opens_whole():
    table = read_table(FOLDER / "thirds.csv")
    assert table.by_third_mps[:, 7:9, 0].tolist() == [[4.0, 5.5], [4.5, 6.0], [5.0, 6.5]]
    assert table.by_third_mps[2, 8, 10] == 6.6
    assert table_text(table) == (FOLDER / "thirds.csv").read_text()


@pytest.mark.parametrize(
    ("time", "weather", "command"),
    [
        ("2027-07-01T01:00", Weather(3), "release"),
        ("2027-07-31T23:00", Weather(5.5), "stop"),
        ("2027-08-01T01:00", Weather(5.6), "release"),
        ("2027-08-01T23:00", Weather(6, 12.1), "stop"),
        ("2027-08-01T23:00", Weather(6, 12), "release"),
        ("2027-08-01T23:00", Weather(3, rain_mm_h=0.2), "stop"),
        ("2027-08-01T23:00", Weather(3, rain_mm_h=0.2, earlier_rain_mm_h=(0.2,)), "release"),
        ("2028-07-10T23:00", Weather(4.3), "release"),
        ("2028-07-11T23:00", Weather(4.3), "stop"),
        ("2028-07-11T23:00", Weather(4.3, rain_switch=1), "release"),
        ("2028-07-11T23:00", Weather(4.3, humidity_percent=96), "release"),
        ("2028-08-20T23:00", Weather(6.9), "stop"),
        ("2028-08-20T23:00", Weather(6.9, **SOUTH), "release"),
        ("2028-08-20T23:00", Weather(7.9), "release"),
        ("2028-08-20T23:00", Weather(7.9, since_bat_s=60), "stop"),
    ],
)
def test_the_rules_decide_as_they_did(time, weather, command):
    (turbine,) = load_site(FOLDER).turbines
    assert decide(turbine.rulebook, seconds(f"{time}+02:00"), weather).command == command


@pytest.mark.parametrize("name", ["export.csv", "converted.csv"])
def test_the_data_section_is_applied_once(name):
    (series,) = read_site_series(load_site(FOLDER), FOLDER / name).series
    assert series.start_s == seconds("2026-07-15T22:00Z")
    assert [*series.wind_speed_mps, *series.temperature_c] == pytest.approx([5, 10, 15, 14.5])
