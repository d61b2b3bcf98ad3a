"""The exact edges of nights, seasons and windows."""

from dataclasses import replace
from datetime import date
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from controller.core.calendar.night import DAYTIME, NightClock, night_interval
from controller.core.calendar.season import ALWAYS, WHOLE_YEAR, Season, day_number, third_of
from controller.core.calendar.window import Anchor, Window
from controller.core.outlook import next_protected, tonight
from controller.core.rulebook import Rulebook
from controller.core.rules import WindowRule
from controller.core.slots import slot_of
from tests.support.sites import seconds

PARIS = NightClock(48.4569, 5.5847, ZoneInfo("Europe/Paris"))
SVALBARD = NightClock(78.22, 15.63, ZoneInfo("Arctic/Longyearbyen"))
SUNSET, SUNRISE = Anchor("sunset"), Anchor("sunrise")
DARK = Window(SUNSET, SUNRISE)


def days(*dates):
    return np.array([day_number(date.fromisoformat(each)) for each in dates])


def clock_time(hours):
    return Anchor("midnight", round(60 * hours))


def edges_s(start, end, day):
    return [each.item() for each in Window(start, end).edges_s(PARIS, days(day))]


def test_a_slot_holds_its_first_moment_and_not_its_end():
    assert [slot_of(time_s) for time_s in (-0.5, 0, 599.9, 600)] == [-600, 0, 0, 600]


def test_dusk_and_each_tenth_begin_to_the_second():
    since_s = np.array([-4501, -4500, -1, 0, 2999, 3000, 29_999, 30_000])
    intervals = night_interval(since_s + 10**6, 10**6, 10**6 + 30_000)
    assert intervals.tolist() == [DAYTIME, 0, 0, 1, 1, 2, 10, DAYTIME]


def test_a_day_begins_with_the_slot_of_mean_solar_noon():
    clock = NightClock(30, 120, ZoneInfo("Asia/Shanghai"))
    assert clock.day_start_s(0) == 4 * 3600


def test_a_months_thirds():
    dates = (f"2026-10-{day:02}" for day in (1, 10, 11, 20, 21, 31))
    assert third_of(days(*dates)).tolist() == [0, 0, 1, 1, 2, 2]


def test_a_season_has_just_its_own_dates():
    assert (
        Season((4, 15), (4, 16)).days_in(2026).tolist() == days("2026-04-15", "2026-04-16").tolist()
    )
    assert len(Season((4, 15), (4, 15)).days_in(2026)) == 1
    assert len(WHOLE_YEAR.days_in(2026)) == 365


def test_offsets_from_the_sun_are_exact():
    sunset_s, sunrise_s = edges_s(SUNSET, SUNRISE, "2026-07-15")
    wider_s = edges_s(Anchor("sunset", -60), Anchor("sunrise", 30), "2026-07-15")
    assert wider_s == [sunset_s - 3600, sunrise_s + 1800]
    dusk_s = edges_s(Anchor("dusk"), SUNRISE, "2026-07-15")[0]
    assert dusk_s == pytest.approx(sunset_s - 0.15 * (sunrise_s - sunset_s), abs=1)
    assert str(Window(SUNSET, Anchor("sunrise", 30))) == "sunset to sunrise+30min"


def test_a_window_may_begin_and_end_at_noon():
    noon, today_s = clock_time(12), seconds("2026-07-15T12:00+02:00")
    assert edges_s(noon, SUNRISE, "2026-07-15")[0] == today_s
    assert edges_s(SUNSET, noon, "2026-07-15")[1] == today_s + 86_400
    assert edges_s(SUNSET, clock_time(12 + 1 / 60), "2026-07-15")[1] == today_s + 60
    assert edges_s(noon, noon, "2026-07-15") == [today_s, today_s + 86_400]


def test_an_hour_that_comes_twice_is_protected_both_times():
    found_s = edges_s(clock_time(2.25), clock_time(2.5), "2026-10-25")
    assert found_s == [seconds("2026-10-25T02:15+02:00"), seconds("2026-10-25T02:30+01:00")]
    assert PARIS.local_times_s(days("2026-10-25"), 135).item() == found_s[0]


@pytest.mark.parametrize(("end_h", "month"), [(12, 7), (12.5, 8), (6, 8)])
def test_only_a_window_within_a_morning_belongs_to_the_evening_before(end_h, month):
    rule = WindowRule("w", WHOLE_YEAR, Window(clock_time(6), clock_time(end_h)), 6.0)
    position = PARIS.locate(np.array([seconds("2026-08-01T07:00+02:00")]))
    assert rule.cover(position).month.item() == month


def test_under_the_midnight_sun_a_window_that_needs_a_sunset_is_empty():
    for window in (
        Window(Anchor("sunset", -60), Anchor("sunrise", 60)),
        Window(clock_time(20), SUNRISE),
    ):
        start_s, end_s = window.edges_s(SVALBARD, days("2026-06-21"))
        assert end_s <= start_s


def test_a_night_is_sunless_unless_the_sun_rises_both_before_and_after_it():
    nights = SVALBARD.nights(*days("2026-10-01", "2027-03-15").tolist())
    day_s = nights.sunset_s[1:] - nights.sunrise_s[:-1]
    first, last = np.flatnonzero(day_s < 5)[[0, -1]]
    assert np.flatnonzero(nights.sunless).tolist() == list(range(first, last + 2))


def test_a_polar_night_is_protected_at_both_ends_of_the_season():
    rule = WindowRule("w", Season((12, 10), (12, 20)), Window(SUNSET, Anchor("sunrise", -120)), 6.0)
    times = ("09T23:00", "10T11:00", "21T11:00", "21T23:00")
    position = SVALBARD.locate(np.array([seconds(f"2026-12-{time}+01:00") for time in times]))
    assert np.isnan(rule.cover(position).cut_in_mps).tolist() == [True, False, False, True]


def test_under_the_midnight_sun_tonight_is_still_this_day():
    now_s = seconds("2026-06-21T20:00Z")
    assert tonight(Rulebook(SVALBARD, ()), now_s).day == days("2026-06-21").item()


def test_tonight_ends_with_its_last_protected_slot():
    rulebook = Rulebook(PARIS, (WindowRule("w", WHOLE_YEAR, Window(SUNSET, clock_time(8)), 6.0),))
    end_s = seconds("2026-07-16T08:00+02:00")
    found = [tonight(rulebook, now_s).day for now_s in (end_s - 1, end_s)]
    assert found == days("2026-07-15", "2026-07-16").tolist()


@pytest.mark.parametrize(
    ("keys", "nights"),
    [
        ({}, ["2026-03-31", "2026-04-01"]),  # it begins at midnight
        ({"begins_in_evening": True}, ["2026-04-01"]),
        ({"valid": (day_number(date(2030, 5, 1)), ALWAYS[1])}, ["2030-04-30", "2030-05-01"]),
        ({"valid": (ALWAYS[0], day_number(date(2025, 12, 31)))}, []),
    ],
)
def test_the_next_protected_night(keys, nights):
    rule = WindowRule("w", replace(Season((4, 1), (10, 31)), **keys), DARK, 6.0)
    found = next_protected(Rulebook(PARIS, (rule,)), days("2026-01-10").item())
    assert [night.day for night in found] == days(*nights).tolist()
