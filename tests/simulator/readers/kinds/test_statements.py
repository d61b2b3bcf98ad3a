"""What a file says about itself is used or named, in the manners of many loggers and services."""

from datetime import UTC

import numpy as np
import pytest

from simulator.readers import ReadOptions, read_series
from tests.support.dialects import (
    BERLIN,
    read_lines,
    refusal,
    same,
    slot_lines,
    wind_file,
    write_xlsx,
)
from tests.support.sites import seconds

JUNE = seconds("2024-06-01T00:00Z")


def read(folder, top, cells=(10,), **options):
    return read_lines(folder, *top.split("|"), *slot_lines(cells), **options)


ZONES = {
    "utc_offset_seconds,timezone,lat|3600,Europe/Berlin,50.5": 1,
    "Source,Latitude,Time Zone,Elevation,Local Time Zone|X,40.5,0,1525,-7": 0,
    "Source,Latitude,Time Zone,Elevation|X,40.5,-7,1525": -7,
    "SiteID,853,Site Timezone,-7,Data Timezone,0,Longitude,-105.2": 0,
    "Time offset (hrs),-5": -5,
    "UTC offset (min): 330": 5.5,
    "Offset from UTC = 3600": 1,
    "# timezone = UTC+5.5": 5.5,
    "Zeitzone: MEZ": 1,
    "Time zone: CET (no daylight saving)": 1,
    "Timezone,America/Denver": -6,
    "Time zone: (UTC) Coordinated Universal Time": 0,
    "All times are UTC": 0,
    "All timestamps are given in GMT-3": -3,
    "Zeitangaben in UTC": 0,
    "Dates (month/day/year): 06/01/2024 through 06/02/2024 in UTC": 0,
    "Exported 2024-07-01 10:00 UTC": 2,
    "Zone: 30": 2,
}


@pytest.mark.parametrize(("title", "hours"), ZONES.items())
def test_a_stated_zone_is_used(tmp_path, title, hours):
    reading = read(tmp_path, f"{title}|time,wind_speed_mps", default_zone=BERLIN)
    assert ((JUNE - reading.series[0].start_s) / 3600, reading.warnings) == (hours, ())


@pytest.mark.parametrize(
    "top",
    [
        "Time zone: CST|time,wind",
        "Time zone: (UTC-05:00) Eastern Time|time,wind",
        "Time zone: UTC+1 with daylight saving|time,wind",
        "Logger clock runs on standard time|time,wind",
        "Alle Zeiten in Winterzeit|time,wind",
        "Date/Time (LST),wind",
        "UTC offset: unknown|time,wind",
    ],
)
def test_a_zone_that_is_not_understood_is_named(tmp_path, top):
    (warning,) = read(tmp_path, top, default_zone=BERLIN).warnings
    assert "which is not used" in warning and "--timezone" in warning
    assert read(tmp_path, top, timezone=UTC).warnings == ()


@pytest.mark.parametrize(
    ("header", "cells", "hours"),
    [
        ("timezone", ["Europe/London"] * 2, [1, 1]),
        ("UTC offset", ["+02:00", "+01:00"], [2, 1]),
        ("utc_offset_min", [60, 0], [1, 0]),
    ],
)
def test_a_column_of_zones_is_used(tmp_path, header, cells, hours):
    reading = read(tmp_path, f"time,{header},wind", [f"{cell},5" for cell in cells])
    series = reading.series[0]
    expected = JUNE + np.array([0, 600]) - np.array(hours) * 3600
    same(series.slots_s[np.isfinite(series.wind_speed_mps)], expected)


@pytest.mark.parametrize(
    ("top", "stamp"),
    [
        ("Timestamp: end of interval|time,wind", "end"),
        ("Values are 10-minute means; period ending|time,wind", "end"),
        ("Zeitstempel,Intervallende|time,wind", "end"),
        ("Averaging period: the preceding 10 minutes|time,wind", "end"),
        ("time,wind|interval end,m/s", "end"),
        ("period_end,wind", "end"),
        ("Period end: 2024-06-30|time,wind", "start"),
        ("Timestamp of the end: 2024-06-30 23:50|time,wind", "start"),
    ],
)
def test_a_stated_end_of_period_is_used(tmp_path, top, stamp):
    assert read(tmp_path, top).series[0].start_s == JUNE - 600 * (stamp == "end")


def test_a_stamp_that_is_overruled_or_not_understood_is_named(tmp_path):
    reading = read(tmp_path, "Time stamps mark the middle of the step|time,wind")
    assert "middle" in reading.warnings[0]
    reading = read(tmp_path, "EndTime,wind_speed_mps", stamp="start", timezone=UTC)
    assert "but the file says 'EndTime'" in reading.notices[0]


UNITS = [
    ("Wind speed in knots|time,speed", "wind_speed_mps", 5.144444),
    ("Einheit: km/h|time,wind", "wind_speed_mps", 10 / 3.6),
    ("All values in mph|time,wind", "wind_speed_mps", 4.4704),
    (",km/h|time,wind", "wind_speed_mps", 10 / 3.6),
    ("Site,Wind Speed Units,Height|A,mph,80|time,wind", "wind_speed_mps", 4.4704),
    ("WS50M   Wind Speed at 50 Meters (km/h)|time,WS50M", "wind_speed_mps", 10 / 3.6),
    ("# FF = mean wind (in 0.1 m/s), last 10 minutes|time,FF", "wind_speed_mps", 1),
    ("time,Wind speed (0.1 m/s)", "wind_speed_mps", 1),
    ("time,WindSpeed_kts_A", "wind_speed_mps", 5.144444),
    ('time,"Wind Speed, mph (S/N: 123)"', "wind_speed_mps", 4.4704),
    ("time,Windgeschwindigkeit in Kilometer pro Stunde", "wind_speed_mps", 10 / 3.6),
    ("time,wind|# times in UTC, wind in knots", "wind_speed_mps", 5.144444),
    ("time,wind,RPM", "rotor_speed_rpm", 10),
    ("time,wind,Wind Dir (10s deg)", "wind_direction_deg", 100),
    ("time,wind|,1/10 kt", "wind_speed_mps", 0.5144444),
    ("time,wind,Temperature [1/10 °C]", "temperature_c", 1),
    ("Units,m/s|Units,F|Units,deg|time,wind,temperature", "temperature_c", -110 / 9),
    ("Power: MW|time,wind,power", "power_kw", 10_000),
    ("Rated power (MW): 2.05|Cut-in: 11 km/h|time,wind,power", "power_kw", 10),
    ("Units,W/m2|time,wind,power", "power_kw", 10),
    ("time,wind,Rain (in)", "rain_mm_h", 25.4 * 6 * 0.1),
]


@pytest.mark.parametrize(("top", "signal", "expected"), UNITS)
def test_a_stated_unit_is_used(tmp_path, top, signal, expected):
    cell = {"wind_speed_mps": "10", "rain_mm_h": "5,0.1"}.get(signal, "5,10")
    reading = read(tmp_path, top, [cell])
    same(getattr(reading.series[0], signal), [expected])
    assert reading.warnings == ()


@pytest.mark.parametrize("as_workbook", [False, True])
def test_lines_below_the_data_count(tmp_path, as_workbook):
    lines = ["time,wind", *slot_lines([36, 18]), "", "Wind speed in km/h", "All times UTC"]
    path = wind_file(tmp_path, *lines)
    if as_workbook:
        write_xlsx(path, {"Data": [line.split(",") for line in lines]})
    (series,) = read_series(path, ReadOptions(default_zone=BERLIN)).series
    assert series.start_s == JUNE
    same(series.wind_speed_mps, [10, 5])


def test_each_time_column_may_have_its_own_zone(tmp_path):
    lines = ["# Units: time in UTC, local_time in Europe/Berlin", "time,local_time,wind"]
    lines += slot_lines(["2024-06-01 02:00,5"])
    for header in ("time", "local_time"):
        assert read_lines(tmp_path, *lines, columns={"time": header}).series[0].start_s == JUNE


def test_other_rows_of_the_head_tell_what_a_column_is(tmp_path):
    (series,) = read(tmp_path, ",Max,Avg,|time,wind,wind,Temperature|,,,Gearbox", ["9,5,45"]).series
    assert (series.wind_speed_mps[0], series.temperature_c) == (5, None)


def test_a_row_for_each_value_has_titles_and_hints_too(tmp_path):
    lines = [*slot_lines(["Wind speed,36"]), *slot_lines(["Potencia,70"])]
    reading = read_lines(tmp_path, "Units: km/h", "time,signal,value", *lines)
    same(reading.series[0].wind_speed_mps, [10])
    assert "--column power=Potencia" in reading.notices[-1]


def test_a_column_of_units_is_used(tmp_path):
    same(read(tmp_path, "time,wind,wind_unit", ["36,km/h"]).series[0].wind_speed_mps, [10])


@pytest.mark.parametrize(
    "title", ["Units,mph|Units,m/s|", "Units: imperial", "Sensor 2 was set to km/h"]
)
def test_a_unit_that_may_apply_is_named(tmp_path, title):
    (warning,) = read(tmp_path, f"{title}|time,wind").warnings
    assert "but the file also says" in warning and "--wind-unit" in warning
    assert read(tmp_path, f"{title}|time,wind", wind_unit="mph").warnings == ()


@pytest.mark.parametrize("unit", ["cm/s", "ft/s", "m/s x10", "m/s*100"])
def test_a_unit_without_a_factor_is_refused_until_it_has_one(tmp_path, unit):
    lines = [f"time,Wind speed [{unit}]", *slot_lines([10])]
    assert "--scale wind_speed=FACTOR" in refusal(tmp_path, *lines)
    same(read_lines(tmp_path, *lines, scale={"wind_speed": 0.5}).series[0].wind_speed_mps, [5])


def test_a_stated_marker_is_missing(tmp_path):
    reading = read(tmp_path, "Missing values: -1|time,wind,temp", ["5,-1", "6,3"])
    same(reading.series[0].temperature_c, [np.nan, 3])


def test_a_stated_order_of_dates_is_used(tmp_path):
    lines = ["DATE (MM/DD/YYYY),MST,Avg Wind Speed @ 80m [m/s]", "06/01/2024,00:00,5"]
    assert read_lines(tmp_path, *lines).series[0].start_s == JUNE + 7 * 3600


def test_a_weather_service_with_a_legend_and_hours_1_to_24(tmp_path):
    reading = read_lines(
        tmp_path,
        "# YYYYMMDD = date (YYYY=year,MM=month,DD=day)",
        "# HH = time (HH=hour, UT)",
        "# FF = wind (in 0.1 m/s)",
        "# RH = rain (in 0.1 mm)",
        "# STN,YYYYMMDD,   HH,   DD,   FF,   RH",
        *(f"  260,20240531,{hour:5},  200,{hour + 20:5},    3" for hour in (23, 24)),
        "  260,20240601,    1,  200,   50,    0",
        default_zone=BERLIN,
    )
    (series,) = reading.series
    assert (series.start_s, series.humidity_percent) == (JUNE - 7200, None)
    same(series.wind_speed_mps[::6], [4.3, 4.4, 5])
