"""Spellings of time, the order of dates, zones, and other steps than ten minutes."""

from datetime import UTC
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from controller.core.calendar.zones import zone_or_offset
from simulator.readers.tables.any_file import read_tables
from simulator.readers.times.instants import read_instants
from tests.support.dialects import BERLIN, read_lines, refusal, same, slot_lines, wind_file
from tests.support.sites import seconds

JUNE = seconds("2024-06-01T00:00Z")
HEADER = "time,wind_speed_mps"


def instants(folder, *lines, zone=UTC):
    path = wind_file(folder, "a;b", *lines)
    cells = next(read_tables(path, lambda row: row == ("a", "b"), "")).read([0, 1])
    return read_instants(cells, 0, 1 if ";" in lines[0] else None, zone=zone).utc_s


SPELLINGS = (
    "2024-07-31T22:10:00Z|2024-08-01T00:10:00+02:00|2024-07-31 17:10-0500|2024-07-31 22:10:00.000"
    "|2024-07-31 23:10:00+01|2024/7/31 22:10|31.07.2024 22:10|31.7.24 22:10:00|31/07/2024 22h10"
    "|7/31/2024 10:10 PM|7/31/24 10:10:00 p.m.|31-Jul-2024 22:10|31-JUL-24 22:10|20240731T221000Z"
    "|Jul 31, 2024 10:10 PM|31. Juli 2024, 22:10 Uhr|mercredi 31 juillet 2024 22:10|202407312210"
    "|Mi, 31.07.2024 22:10|Wed, 31 Jul 2024 22:10:00 GMT|20240731_221000|1722463800|1722463800000"
    "|45504.92361111|01.08.2024 00:10 MESZ|31.07.2024;22:10|20240731;2210|45504;0,92361111"
    "|2024-07-31 00:00:00;1899-12-31 22:10:00|31.07.2024 22.10|Wednesday, July 31, 2024 10:10 PM"
)


@pytest.mark.parametrize("stamp", SPELLINGS.split("|"))
def test_spellings(tmp_path, stamp):
    assert instants(tmp_path, stamp).tolist() == [seconds("2024-07-31T22:10Z")]


def test_month_names_midnight_noon_and_fractions(tmp_path):
    expected = {
        "1. März 2024 12:05 AM": "2024-03-01T00:05Z",
        "1 juin 2024 12:05 PM": "2024-06-01T12:05Z",
        "1 août 2024 24:00": "2024-08-02T00:00Z",
        "1 févr. 2024 00:00": "2024-02-01T00:00Z",
        "31 Dez 2024 24:00:00": "2025-01-01T00:00Z",
        "2024-05-01": "2024-05-01T00:00Z",
    }
    assert instants(tmp_path, *expected).tolist() == list(map(seconds, expected.values()))
    assert instants(tmp_path, "2024-06-01 00:00:07.25")[0] == JUNE + 7.25


def test_a_date_given_once_for_each_day(tmp_path):
    found = instants(tmp_path, "2024-05-31;23:40", ";23:50", "2024-06-01;00:00", ";00:10", ";00:20")
    same(found - JUNE, [-1200, -600, 0, 600, 1200])


@pytest.mark.parametrize(
    ("stamps", "first"),
    [
        (["01/02/2024 10:00", "13/02/2024 10:00"], "2024-02-01T10:00Z"),
        (["01/02/2024 10:00", "01/13/2024 10:00"], "2024-01-02T10:00Z"),
        (["09/01/2016 23:50", "10/01/2016 00:00"], "2016-01-09T23:50Z"),
        (["09/01/2016 23:50", "09/02/2016 00:00"], "2016-09-01T23:50Z"),
        (["16-01-09 23:50", "16-01-10 00:00"], "2016-01-09T23:50Z"),
        (["29.04.20 23:50", "30.04.20 00:00", "31.04.20 00:00"], "2020-04-29T23:50Z"),
    ],
)
def test_the_whole_file_settles_the_order(tmp_path, stamps, first):
    assert instants(tmp_path, *stamps)[0] == seconds(first)


def test_an_open_order_is_refused_until_it_is_given(tmp_path):
    lines = [HEADER, "01/06/2024 00:00,5"]
    assert "--date-order dmy or --date-order mdy" in refusal(tmp_path, *lines)
    assert read_lines(tmp_path, *lines, date_order="dmy").series[0].start_s == JUNE
    assert "line 3" in refusal(tmp_path, *lines, "13/06/2024 00:00,5", date_order="mdy")


def test_mixed_orders_are_refused(tmp_path):
    assert "one spelling" in refusal(tmp_path, HEADER, "13/06/2024 0:00,5", "06/14/2024 0:00,5")
    swapped = ["2024-11-06 00:00,5", "2024-12-06 00:00,5", "13/06/2024 00:00,5"]
    assert "spreadsheet" in refusal(tmp_path, HEADER, *swapped)


def test_unreadable_stamps_are_counted_and_many_are_refused(tmp_path):
    lines = [HEADER, *slot_lines([1, 2]), "2024-06-31 00:00,3", ",4", *slot_lines([1, 2, 3, 4])]
    reading = read_lines(tmp_path, *lines)
    assert sum(reading.tables[0].dropped.values()) == 2
    assert "line 4" in reading.warnings[0] and "line 5" in reading.warnings[1]
    assert "line 2: 'day 0'" in refusal(tmp_path, HEADER, *(f"day {n},5" for n in range(5)))


def test_the_zone_is_the_option_then_the_file_then_the_site(tmp_path):
    def start_h(header, **options):
        reading = read_lines(tmp_path, *header, *slot_lines([5]), default_zone=BERLIN, **options)
        return (reading.series[0].start_s - JUNE) / 3600, len(reading.notices)

    assert start_h([HEADER]) == (-2, 1)
    assert start_h([HEADER], timezone=zone_or_offset("UTC-5")) == (5, 0)
    assert start_h(["time_utc,wind_speed_mps"]) == (0, 0)
    assert start_h(["Zeit (MEZ),wind_speed_mps"]) == (-1, 0)
    assert start_h(["Time zone: Europe/London", HEADER]) == (-1, 0)
    assert start_h(["Time zone: (UTC+01:00) Amsterdam, Berlin", HEADER]) == (-2, 1)
    assert start_h(["Time (UTC+1),wind_speed_mps"], timezone=UTC) == (0, 1)


def test_a_file_can_state_that_it_stamps_the_end(tmp_path):
    for top in (["Time stamps indicate the end of the step.", HEADER], ["EndTime,wind"]):
        assert read_lines(tmp_path, *top, *slot_lines([5])).series[0].start_s == JUNE - 600
    lines = ["Kalender,wind", *slot_lines([5])]
    assert read_lines(tmp_path, *lines, columns={"time": "Kalender"}).series[0].start_s == JUNE


def autumn_lines():
    before = slot_lines(range(1, 13), "2023-10-29 01:00")
    return before + slot_lines(range(13, 25), "2023-10-29 02:00")


@pytest.mark.parametrize("order", [list, reversed, lambda rows: sorted(rows, key=lambda r: r[:16])])
def test_the_repeated_hour_is_resolved_by_order(tmp_path, order):
    (series,) = read_lines(tmp_path, HEADER, *order(autumn_lines()), timezone=BERLIN).series
    assert series.start_s == seconds("2023-10-28T23:00Z")
    same(series.wind_speed_mps, range(1, 25))


def test_the_repeated_hour_south_of_the_equator_and_hourly(tmp_path):
    stamps = [f"2024-04-07 0{hour}:00" for hour in (1, 2, 2, 3)]
    found = instants(tmp_path, *stamps, zone=ZoneInfo("Australia/Sydney"))
    same(found - seconds("2024-04-06T14:00Z"), [0, 3600, 7200, 10800])


def test_evidence_against_the_zone_names_the_option(tmp_path):
    spring = slot_lines(range(18), "2023-03-26 01:00")
    reading = read_lines(tmp_path, HEADER, *spring, default_zone=BERLIN)
    assert "line 8" in reading.warnings[0] and "--timezone UTC" in reading.warnings[0]
    same(reading.series[0].wind_speed_mps, [*range(6), *range(12, 18)])
    once = slot_lines(range(18), "2023-10-29 01:00")
    assert "only once" in read_lines(tmp_path, HEADER, *once, default_zone=BERLIN).warnings[0]
    local = read_lines(tmp_path, HEADER, *spring[:6], *spring[12:], timezone=UTC)
    assert "--timezone Europe/Berlin" in local.warnings[0]
    assert "--timezone Europe/Berlin" in refusal(tmp_path, HEADER, *autumn_lines())


def test_a_twelve_hour_clock_without_its_half_is_refused(tmp_path):
    lines = slot_lines([n / 10 for n in range(144)], spelling="%Y-%m-%d %I:%M")
    assert "12-hour clock without AM and PM" in refusal(tmp_path, HEADER, *lines)


@pytest.mark.parametrize(("stamp", "start"), [("start", "00:00"), ("end", "00:01")])
def test_finer_data_is_averaged(tmp_path, stamp, start):
    cells = [f"{n},{350 if n % 2 else 30},0.1" for n in range(22)]
    lines = slot_lines(cells, f"2024-06-01 {start}", minutes=1)
    (series,) = read_lines(tmp_path, "time,wind,wind dir,rain (mm)", *lines, stamp=stamp).series
    assert (series.start_s, series.step_s) == (JUNE, 600)
    same(series.wind_speed_mps, [4.5, 14.5, np.nan])  # two samples are no mean of the third
    same([*series.wind_direction_deg[:2], *series.rain_mm_h[:2]], [10, 10, 6, 6])


def test_hourly_data_is_held_but_not_across_gaps(tmp_path):
    lines = slot_lines([3, 4, 5, 6], minutes=60)
    reading = read_lines(tmp_path, HEADER, *lines[:2], lines[3], turbine_ids=("T1",))
    same(reading.series[0].wind_speed_mps, np.repeat([3, 4, np.nan, 6], 6))
    assert "understates the controller's lag" in reading.warnings[0]
    assert read_lines(tmp_path, HEADER, *lines).warnings == ()  # a reference has no controller


def test_quarter_hours_give_each_slot_the_value_at_its_middle(tmp_path):
    (series,) = read_lines(tmp_path, HEADER, *slot_lines(range(6), minutes=15)).series
    same(series.wind_speed_mps, [0, 1, 1, 2, 3, 3, 4, 5, 5])


def test_gaps_do_not_make_data_coarse_and_coarse_data_is_refused(tmp_path):
    lines = slot_lines(range(15))
    (series,) = read_lines(tmp_path, HEADER, *(lines[n] for n in (0, 1, 3, 5, 7, 9, 11))).series
    assert (series.step_s, np.isfinite(series.wind_speed_mps).sum()) == (600, 7)
    assert "too coarse" in refusal(tmp_path, HEADER, *slot_lines(range(9), minutes=180))
    assert "no time of day" in refusal(tmp_path, HEADER, "2024-06-01,5", "2024-06-02,6")


def test_a_few_seconds_of_jitter_stay_in_their_slot(tmp_path):
    clocks = ["00:00:02", "00:09:58", "00:20:01", "00:23:00", "00:29:59", "00:40:00"]
    lines = [f"2024-06-01 {clock},{n}" for n, clock in enumerate(clocks)]
    same(read_lines(tmp_path, HEADER, *lines).series[0].wind_speed_mps, [0, 1, 2, 4, 5])


@pytest.mark.parametrize("year", ["0001", "1970", "2099", "9999"])
def test_a_stray_date_does_not_stretch_the_series(tmp_path, year):
    reading = read_lines(tmp_path, HEADER, *slot_lines(range(9)), f"{year}-01-01 00:00,5")
    same(reading.series[0].wind_speed_mps, range(9))
    assert "line 11" in reading.warnings[0]


def test_a_zone_is_known_in_any_case_or_refused():
    assert zone_or_offset(" europe/berlin") == BERLIN and str(zone_or_offset("z")) == "UTC"
    with pytest.raises(ValueError, match=r"UTC\+1"):
        zone_or_offset("Berlin")
