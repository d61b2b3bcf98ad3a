from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from controller.core.calendar.night import NightClock
from controller.core.calendar.season import WHOLE_YEAR, Season
from controller.core.calendar.window import Window
from controller.core.conditions import Threshold
from controller.core.decision import decide
from controller.core.outlook import tonight
from controller.core.rulebook import Cause, Hysteresis, Rulebook, step_days
from controller.core.rules import TableRule, Terms, WindowRule
from controller.core.slots import iso_time
from controller.core.table import CutInTable
from controller.core.weather import Weather
from controller.settings.values import parse_anchor
from tests.support.sites import seconds

# Sunset and sunrise here: 15 July 21:35 and 05:53; 21 June 21:45; 1 April 20:08, 07:16 before it.
PARIS = NightClock(48.4569, 5.5847, ZoneInfo("Europe/Paris"))
SVALBARD = NightClock(78.22, 15.63, ZoneInfo("Arctic/Longyearbyen"))
SUMMER = Season((4, 1), (10, 31))
# A cell tells its own place: 7.03 is July, night interval 3.
TABLE = CutInTable.from_cells({(m, i): m + i / 100 for m in range(1, 13) for i in range(11)})
PERMIT = TableRule("permit", SUMMER, TABLE)
NIGHT = "2026-07-15T23:30+02:00"
CALM = Weather(0.0)
COLD, WET = Threshold("temperature_c", "below", 10), Threshold("rain_mm_h", "above", 0.2)


def window(start, end, season=SUMMER):
    return WindowRule("window", season, Window(parse_anchor(start), parse_anchor(end)), 6.0)


def at(time, *rules, weather=CALM, clock=PARIS):
    return decide(Rulebook(clock, rules), seconds(time), weather)


@pytest.mark.parametrize(
    ("time", "cut_in_mps"),
    [
        ("2026-07-15T20:20+02:00", None),
        ("2026-07-15T20:30+02:00", 7.00),
        ("2026-07-15T21:30+02:00", 7.00),
        ("2026-07-15T21:40+02:00", 7.01),
        ("2026-07-16T00:10+02:00", 7.04),
        ("2026-07-16T05:50+02:00", 7.10),
        ("2026-07-16T06:00+02:00", None),
        ("2026-08-01T01:00+02:00", 7.05),  # the evening's month
        ("2026-03-31T23:50+02:00", None),
        ("2026-04-01T00:00+02:00", 4.04),  # the first day begins at midnight
        ("2026-11-01T03:00+01:00", 10.07),  # the last night lasts until sunrise
        ("2026-11-01T22:00+01:00", None),
        ("2026-10-25T02:30+02:00", 10.06),  # the same clock time twice
        ("2026-10-25T02:30+01:00", 10.07),
    ],
)
def test_a_table_rule_finds_its_cell(time, cut_in_mps):
    assert at(time, PERMIT).cut_in_mps == pytest.approx(cut_in_mps)


def test_calendar_months_change_at_midnight_but_stay_in_the_season():
    clock = NightClock(48.4569, 5.5847, ZoneInfo("Europe/Paris"), calendar_months=True)
    assert at("2026-08-01T01:00+02:00", PERMIT, clock=clock).cut_in_mps == pytest.approx(8.05)
    assert at("2026-11-01T03:00+01:00", PERMIT, clock=clock).cut_in_mps == pytest.approx(10.07)


def test_a_season_may_span_new_year():
    rule = TableRule("south", Season((11, 1), (3, 31)), TABLE)
    stops = [at(f"{d}T23:00+01:00", rule).stop for d in ("2026-12-31", "2027-01-01", "2027-07-01")]
    assert stops == [True, True, False]
    assert rule.season.months == [1, 2, 3, 11, 12]
    assert str(rule.season) == "1 November to 31 March"


@pytest.mark.parametrize(
    ("wind_mps", "cause"),
    [
        (5.999, Cause.CALM),
        (5.9999998, Cause.WINDY),
        (21.6 / 3.6, Cause.WINDY),
        (np.nan, Cause.NO_WIND),
    ],
)
def test_equal_is_released_and_doubt_stops(wind_mps, cause):
    assert at(NIGHT, window("sunset", "sunrise"), weather=Weather(wind_mps)).cause == cause


def test_a_dead_sensor_stops_nothing_by_day_or_in_a_cell_of_zero():
    assert at("2026-07-15T12:00+02:00", PERMIT, weather=Weather()).command == "release"
    nothing = TableRule("zero", SUMMER, CutInTable(np.zeros((13, 11))))
    assert not at(NIGHT, nothing, weather=Weather()).protected


@pytest.mark.parametrize(
    ("weather", "command", "words"),
    [
        (Weather(1, 9.9, 0), "release", "temperature 9.9 °C is below the 10 °C of rule permit"),
        (Weather(1, 15, 0.3), "release", "rain 0.3 mm/h is above the 0.2 mm/h of rule permit"),
        (Weather(1, 10, 0.2), "stop", "wind 1 m/s is below the cut-in of 7.03 m/s (rule permit)"),
        (Weather(1), "stop", "is below"),
    ],
)
def test_only_valid_cold_or_rain_exempts(weather, command, words):
    decision = at(NIGHT, TableRule("permit", SUMMER, TABLE, Terms((COLD, WET))), weather=weather)
    assert decision.command == command
    assert words in decision.reason


def test_the_highest_rule_that_applies_decides():
    rules = (TableRule("permit", SUMMER, TABLE, Terms((COLD,))), window("sunset", "sunrise"))
    assert at(NIGHT, *rules, weather=Weather(6.5, 15)).rule == "permit"
    cold = at(NIGHT, *rules, weather=Weather(6.5, 5))
    assert (cold.rule, cold.cut_in_mps, cold.command) == ("window", 6.0, "release")


@pytest.mark.parametrize(
    ("start", "end", "day", "expected"),
    [
        ("sunset-1h", "sunrise+30min", "07-15", ["07-15T20:30+02:00", "07-16T06:30+02:00"]),
        ("22:05", "06:00", "07-15", ["07-15T22:00+02:00", "07-16T06:00+02:00"]),
        ("sunset", "02:00", "07-15", ["07-15T21:30+02:00", "07-16T02:00+02:00"]),
        ("02:00", "sunrise", "07-15", ["07-16T02:00+02:00", "07-16T06:00+02:00"]),
        ("sunset", "21:00", "06-21", []),
        ("22:00", "06:00", "03-31", ["04-01T00:00+02:00", "04-01T06:00+02:00"]),
        ("22:00", "06:00", "10-31", ["10-31T22:00+01:00", "11-01T06:00+01:00"]),
        ("22:00", "02:30", "10-24", ["10-24T22:00+02:00", "10-25T02:30+01:00"]),
    ],
)
def test_a_window_protects_every_slot_that_it_overlaps(start, end, day, expected):
    night = tonight(Rulebook(PARIS, (window(start, end),)), seconds(f"2026-{day}T15:00Z"))
    edges = [iso_time(s, PARIS.zone) for p in night.periods for s in (p.start_s, p.end_s)]
    assert [edge[5:16] + edge[19:] for edge in edges] == expected


def test_all_day_means_the_seasons_dates_exactly():
    times = ("03-31T23:50+02:00", "04-01T00:00+02:00", "10-31T23:50+01:00", "11-01T00:00+01:00")
    stops = [at(f"2026-{time}", window("00:00", "24:00")).stop for time in times]
    assert stops == [False, True, True, False]


def test_a_window_may_lie_in_daylight():
    rule = window("sunrise", "sunset")
    assert [at(f"2026-07-15T{t}+02:00", rule).stop for t in ("13:00", "23:00")] == [True, False]
    assert str(window("sunset-1h", "06:00").window) == "sunset-60min to 06:00"


@pytest.mark.parametrize("hour", range(0, 24, 3))
def test_polar_day_has_no_night_and_polar_night_no_day(hour):
    table, dusk = TableRule("t", WHOLE_YEAR, TABLE), window("sunset+1h", "sunrise", WHOLE_YEAR)
    light = at(f"2026-06-21T{hour:02}:00Z", table, dusk, clock=SVALBARD)
    assert (light.protected, light.sunset_s, light.night_time) == (False, None, None)
    dark = at(f"2026-12-21T{hour:02}:00Z", table, clock=SVALBARD)
    assert (dark.cut_in_mps, dark.night_interval) == (pytest.approx(12.10), None)
    assert "the sun does not rise" in dark.reason
    assert at(f"2026-12-21T{hour:02}:00Z", dusk, clock=SVALBARD).stop


def test_tonight_is_the_night_under_way_or_the_next():
    rulebook = Rulebook(PARIS, (PERMIT,))
    before, after = (
        tonight(rulebook, seconds(f"2026-07-16T{t}+02:00")) for t in ("05:00", "07:00")
    )
    assert after.day == before.day + 1
    assert [p.cut_in_mps for p in before.periods] == TABLE.cut_in_mps[7].tolist()
    assert tonight(Rulebook(SVALBARD, (PERMIT,)), seconds(NIGHT)).sunset_s is None


def causes_of(rulebook, start_s, winds_mps):
    since_s, causes = None, []
    for index, wind_mps in enumerate(winds_mps):
        decision = decide(rulebook, start_s + 600 * index, Weather(wind_mps), since_s)
        since_s = decision.stopped_since_s
        causes.append(decision.cause)
    return causes


def test_margin_and_minimum_stop_hold_a_stopped_turbine_only():
    rulebook = Rulebook(PARIS, (window("22:00", "23:20"),), Hysteresis(0.5, 1800))
    causes = causes_of(
        rulebook, seconds("2026-07-15T22:00+02:00"), [6.2, 5, 9, 9, 6.4, 6.5, 6, 5, 9]
    )
    assert [cause.name for cause in causes] == [
        *(
            "WINDY",
            "CALM",
            "MIN_STOP",
            "MIN_STOP",
            "MARGIN",
            "WINDY",
            "WINDY",
            "CALM",
            "UNPROTECTED",
        )
    ]


@settings(max_examples=8)
@given(st.integers(0, 2**32), st.sampled_from([0, 0.4]), st.sampled_from([0, 1500, 7200]))
def test_slot_by_slot_equals_all_days_at_once(seed, margin_mps, min_stop_s):
    rulebook = Rulebook(
        PARIS, (PERMIT, window("09:00", "16:00")), Hysteresis(margin_mps, min_stop_s)
    )
    position = PARIS.locate_days(PARIS.day_of(seconds(NIGHT)), 2)
    winds_mps = np.random.default_rng(seed).choice([np.nan, 5, 6.2, 7.2, 9, 9, 9], 288)
    limits = rulebook.schedule(position).limits(Weather()).by_day()
    at_once = step_days(limits, winds_mps.reshape(2, 144), rulebook.hysteresis)
    assert at_once.ravel().tolist() == causes_of(rulebook, int(position.slots_s[0]), winds_mps)
