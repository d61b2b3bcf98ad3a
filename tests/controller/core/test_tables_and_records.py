"""Tables by thirds of a month, and what a decision tells the journal and the audit."""

from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from controller.core.calendar.night import NightClock
from controller.core.calendar.season import WHOLE_YEAR, Season
from controller.core.conditions import BatTrigger, Threshold
from controller.core.decision import decide
from controller.core.risk import by_month
from controller.core.rulebook import Cause, Hysteresis, Limits, Rulebook, is_stop, step_days
from controller.core.rules import TableRule, Terms
from controller.core.table import CutInTable
from controller.core.units import unit_spelt
from controller.core.weather import Weather
from tests.support.sites import seconds

PARIS = NightClock(48.4569, 5.5847, ZoneInfo("Europe/Paris"))
NIGHT_S = seconds("2026-07-15T23:30+02:00")
BY_THIRDS = CutInTable.from_thirds(np.multiply.outer([4.0, 5.0, 6.0], np.ones((13, 11))))


def flat(cut_in_mps):
    return CutInTable(np.full((13, 11), cut_in_mps))


def rulebook_of(table, **keys):
    return Rulebook(PARIS, (TableRule("plan", WHOLE_YEAR, table),), **keys)


def cut_ins_mps(table):
    nights_s = (seconds(f"2026-07-{day}T01:00+02:00") for day in (11, 12, 22))
    return [decide(rulebook_of(table), slot_s, Weather(0)).cut_in_mps for slot_s in nights_s]


def test_a_night_has_the_third_of_its_evening_also_when_a_guard_raises_it():
    assert cut_ins_mps(BY_THIRDS) == [4, 5, 6]
    assert cut_ins_mps(BY_THIRDS.raised_to(flat(4.5))) == [4.5, 5, 6]
    assert cut_ins_mps(flat(4.5).raised_to(BY_THIRDS)) == [4.5, 5, 6]
    assert flat(4.5).raised_to(flat(5.0)).thirds_mps is None


def test_the_lowest_cut_in_still_protects():
    assert cut_ins_mps(flat(0.05)) == [0.05] * 3


def test_a_table_knows_its_months_and_the_cells_that_a_season_lacks():
    table = CutInTable.from_cells({(7, interval): 5 + interval for interval in range(10)})
    assert (table.months, table.highest_mps[7]) == ([7], 14)
    season = Season((7, 5), (7, 15))
    assert table.missing(season) == {(7, None): [10]}
    assert CutInTable.from_thirds(table.by_third_mps).missing(season) == {
        (7, 0): [10],
        (7, 1): [10],
    }
    with pytest.raises(ValueError, match="read-only"):
        table.cut_in_mps[7, 0] = 0


def test_a_month_is_its_own_index_in_the_models_tables():
    np.testing.assert_array_equal(by_month(range(3, 12)), [*[np.nan] * 3, *range(3, 12), np.nan])
    assert by_month(np.ones((9, 11))).shape == (13, 11)


def test_a_table_protects_a_slot_only_up_to_sunrise():
    slots_s = np.array([NIGHT_S, seconds("2026-07-16T05:50+02:00")])
    position = PARIS.locate(slots_s)
    (cover,) = rulebook_of(flat(5.0)).schedule(position)[np.array([1, 0, 0])].covers
    assert cover.start_s.tolist() == slots_s[[1, 0, 0]].tolist()
    assert cover.end_s.tolist() == [position.sunrise_s[1], NIGHT_S + 600, NIGHT_S + 600]


def test_a_decision_says_where_in_the_night_it_lies():
    night, day = (decide(rulebook_of(flat(5.0)), NIGHT_S - s, Weather(3)) for s in (0, 6 * 3600))
    assert night.sunset_s == pytest.approx(seconds("2026-07-15T21:35:30+02:00"), abs=60)
    assert night.sunrise_s == pytest.approx(seconds("2026-07-16T05:53:30+02:00"), abs=60)
    assert night.night_time == pytest.approx(114.5 / 498, abs=0.003)
    assert (night.night_interval, day.night_interval, day.sunset_s) == (3, None, night.sunset_s)
    assert night.reason == "wind 3 m/s is below the cut-in of 5 m/s (rule plan)"
    assert night.cause_without_request is None


@pytest.mark.parametrize("day", ["06-21", "12-21"])
def test_without_sunset_or_sunrise_a_decision_has_no_times_of_the_night(day):
    clock = NightClock(78.22, 15.63, ZoneInfo("UTC"))
    slot_s = seconds(f"2026-{day}T22:00Z")
    found = decide(replace(rulebook_of(flat(5.0)), clock=clock), slot_s, Weather(3))
    assert (found.sunset_s, found.sunrise_s, found.night_time, found.night_interval) == (None,) * 4
    assert np.isnan(clock.locate(np.array([slot_s])).night_time).item() == (day == "06-21")


def test_a_stop_from_the_days_first_slot_is_remembered_and_one_from_before_is_not():
    rulebook = rulebook_of(flat(5.0), hysteresis=Hysteresis(0.5, 1800))
    noon_s = PARIS.day_start_s(PARIS.day_of(NIGHT_S))
    held, free, short = (
        decide(rulebook, NIGHT_S, Weather(wind_mps), since_s)
        for wind_mps, since_s in [(5.2, noon_s), (5.2, noon_s - 1), (9, NIGHT_S - 600)]
    )
    assert (held.cause, free.cause, short.cause) == (Cause.MARGIN, Cause.WINDY, Cause.MIN_STOP)
    assert "margin of 0.5 m/s" in held.reason and "minimum stop of 30 min" in short.reason


def test_an_exemption_is_explained_also_behind_a_rule_out_of_season():
    cold = Terms((Threshold("temperature_c", "below", 10, at_limit=True),))
    rules = (
        TableRule("winter", Season((1, 1), (1, 31)), flat(5.0)),
        TableRule("plan", WHOLE_YEAR, flat(5.0), cold),
    )
    found = decide(Rulebook(PARIS, rules), NIGHT_S, Weather(3, temperature_c=10))
    assert found.reason.endswith("temperature 10 °C is at the 10 °C of rule plan")


@pytest.mark.parametrize(("margin_mps", "stops"), [(0, [1, 0, 0, 0]), (0.5, [1, 1, 0, 0])])
def test_whole_days_at_once_forget_a_stop_between_them(margin_mps, stops):
    limits = Limits(np.full(288, True), np.full(288, 5.0)).by_day()
    wind_mps = np.full((2, 144), 5.2)
    wind_mps[0, 142] = 4
    stop = is_stop(step_days(limits, wind_mps, Hysteresis(margin_mps))).ravel()
    assert (stop[142:146].tolist(), stop.sum()) == (stops, sum(stops))


def test_a_units_spelling_is_known_only_for_its_own_signal():
    assert [unit_spelt(name, "m / S") for name in ("wind_speed", "power")] == ["m/s", None]


def test_the_holds_of_the_rules_that_wait_for_bats_are_named_once():
    terms = (Terms(bats=hold_s and BatTrigger(hold_s)) for hold_s in (900, None, 600, 900))
    rules = tuple(TableRule("plan", WHOLE_YEAR, flat(5.0), each) for each in terms)
    assert Rulebook(PARIS, rules).bat_holds_s == (600, 900)
