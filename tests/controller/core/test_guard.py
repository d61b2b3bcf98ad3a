import math
from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from controller.core.budget.coefficients import BATCORDER
from controller.core.budget.guard import Guard, Ledger
from controller.core.budget.guard_settings import differences, planned_for
from controller.core.calendar.night import NightClock
from controller.core.calendar.season import Season
from controller.core.decision import decide
from controller.core.dynamics import Dynamics
from controller.core.risk import Budget, RiskModel
from controller.core.rulebook import Rulebook
from controller.core.rules import TableRule
from controller.core.table import CutInTable
from controller.core.weather import Weather
from tests.support.sites import seconds

CLOCK = NightClock(48.4569, 5.5847, ZoneInfo("Europe/Paris"))
JULY = Season((7, 1), (7, 30))
MODEL = RiskModel(BATCORDER, 3.2516, 1.0)
NIGHT_S = seconds("2026-07-15T23:30+02:00")  # night interval 3 of a night of 58 slots


def flat(cut_in_mps):
    return CutInTable(np.full((13, 11), float(cut_in_mps)))


# Thirty nights that cost 0.03, 0.02 or 0.01 each, against a budget of 1.
EXPECTED = np.repeat([[0.03], [0.02], [0.01]], 13, axis=1)
GUARD = Guard("plan", CLOCK, Budget(MODEL, 1.0, JULY), (flat(4), flat(7)), EXPECTED, 0.01)
LEDGER = Ledger(2026, NIGHT_S, 0.25, 0, 1)


@pytest.mark.parametrize(("spent", "level"), [(0.5, 0), (0.52, 1), (0.68, 2), (5.0, 2)])
def test_the_mildest_level_that_fits_the_last_16_nights(spent, level):
    assert GUARD.level(CLOCK.day_of(NIGHT_S), spent, 0) == level


def test_missing_wind_shrinks_the_budget_as_it_does_in_the_verdict():
    assert GUARD.level(CLOCK.day_of(NIGHT_S), 0.5, 100) == 1


def test_the_guard_rests_outside_the_season():
    assert GUARD.level(CLOCK.day_of(NIGHT_S) + 60, 5.0, 0) == 0


def test_a_level_never_lowers_the_planned_table_or_touches_another_rule():
    rules = (TableRule("plan", JULY, flat(5)), TableRule("other", JULY, flat(3)))
    rulebook = Rulebook(CLOCK, rules, guard=GUARD)
    decisions = [decide(rulebook, NIGHT_S, Weather(6), guard_level=level) for level in range(4)]
    assert [decision.cut_in_mps for decision in decisions] == [5, 5, 7, 7]
    assert "budget guard at level 2" in decisions[2].reason
    assert rulebook.at_level(2).rules[1] is rules[1]


def test_a_start_in_mid_season_takes_the_earlier_nights_share_as_spent():
    assert GUARD.advance(None, NIGHT_S, 5.0, False).spent == pytest.approx(14 / 30)
    new_year = GUARD.advance(LEDGER, seconds("2027-02-01T00:00Z"), 5.0, False)
    assert (new_year.year, new_year.spent) == (2027, 0)
    assert replace(GUARD, expected=EXPECTED * 0).open_ledger(NIGHT_S).spent == 0


def usual(night_interval):
    """The mean risk in a Rayleigh wind of 6 m/s, from the density on a fine grid."""
    wind = np.arange(0.005, 30, 0.01)[:, None]
    density = np.pi / 2 * wind / 6**2 * np.exp(-np.pi / 4 * (wind / 6) ** 2)
    return (MODEL.fatalities(wind, 7, night_interval, 58) * density * 0.01).sum(axis=0)


@pytest.mark.parametrize(
    ("wind_mps", "stopped_share", "charge", "is_unobserved", "blind_slots"),
    [
        (6.0, 0.0, MODEL.fatalities(6.0, 7, 3, 58), False, 0),
        (6.0, 0.9, MODEL.fatalities(6.0, 7, 3, 58) / 10, False, 0),
        (6.0, 1.0, 0, False, 0),
        (6.0, None, MODEL.fatalities(6.0, 7, 3, 58), True, 0),
        (math.nan, 1.0, 0, True, 1),
        (math.nan, 0.0, usual(3).item(), True, 0),
    ],
)
def test_a_slot_is_charged_for_the_time_that_its_rotor_turned(
    wind_mps, stopped_share, charge, is_unobserved, blind_slots
):
    after = GUARD.advance(LEDGER, NIGHT_S + 600, wind_mps, stopped_share)
    assert after.spent - LEDGER.spent == pytest.approx(charge, rel=0.005)
    assert after.unobserved == pytest.approx(charge * is_unobserved, rel=0.005)
    assert (after.blind_slots, after.level) == (blind_slots, 1)


def test_a_slot_is_charged_once_and_an_outage_as_expected_without_curtailment():
    assert GUARD.advance(LEDGER, NIGHT_S, 3.0, False) == LEDGER
    later = GUARD.advance(LEDGER, NIGHT_S + 10 * 86_400, 9.0, True)
    by_interval = usual(np.arange(11))
    night = 58 / 1.15 * (0.15 * by_interval[0] + 0.1 * by_interval[1:].sum())
    assert later.spent - LEDGER.spent == pytest.approx(10 * night, rel=0.04)
    assert later.unobserved == pytest.approx(later.spent - LEDGER.spent)
    assert later.blind_slots == 0
    assert GUARD.advance(replace(LEDGER, spent=0.5), later.slot_s, 9.0, True).level > LEDGER.level


STEEP = replace(
    GUARD,
    tables=(flat(4), flat(7), flat(9), flat(15)),
    expected=np.repeat([[0.03], [0.002], [0.0009], [0.0003], [0.0]], 13, axis=1),
)


@pytest.mark.parametrize(("nights_left", "level"), [(30, 3), (12, 3), (11, 2), (6, 2), (4, 1)])
def test_no_step_is_taken_if_all_further_ones_save_under_one_percent(nights_left, level):
    last_day = CLOCK.day_of(seconds("2026-07-30T23:00Z"))
    assert STEEP.level(last_day + 1 - nights_left, 5.0, 0) == level


@pytest.mark.parametrize("nights_left", [14, 4, 1])
def test_the_guard_holds_on_in_the_last_nights_while_the_budget_can_be_kept(nights_left):
    """Level 2 expects 1.26 % of the budget in 14 nights, and level 3 0.42 %."""
    day = CLOCK.day_of(seconds("2026-07-30T23:00Z")) + 1 - nights_left
    assert STEEP.level(day, 0.999, 0) == 3


def test_a_ladder_is_cut_above_the_highest_level_of_any_day():
    assert (len(STEEP.trimmed().tables), len(STEEP.trimmed().expected)) == (3, 4)


def test_what_is_expected_leaves_out_the_part_of_the_night_that_is_over():
    # Dusk began at 20:25, so 18 of the night's 58 slots are over.
    assert GUARD.expected_after(NIGHT_S)[0] == pytest.approx(0.03 * (16 - 18 / 58), abs=0.001)
    assert GUARD.expected_after(seconds("2026-03-01T00:00Z"))[0] == pytest.approx(0.9)
    assert GUARD.expected_after(seconds("2026-09-01T00:00Z"))[0] == 0


def test_a_ladder_planned_for_a_smaller_rotor_expects_more_and_says_so():
    rulebook = Rulebook(CLOCK, ())
    then = planned_for(GUARD.budget, rulebook, Dynamics())
    budget = Budget(replace(MODEL, rotor_correction=2.0), 1.0, JULY)
    guard = replace(GUARD, budget=budget, planned_for=then)
    assert guard.expected_from(CLOCK.day_of(NIGHT_S))[0] == pytest.approx(2 * 16 * 0.03)
    assert differences(then, then) == differences({}, then) == []
    assert differences(then, planned_for(budget, rulebook, Dynamics(60, 120))) == [
        "rotor_diameter_m 70.014, not 99.015",
        "stop_s 0, not 60",
    ]


def test_the_usual_wind_is_fitted_to_the_risk_of_the_slots_that_have_wind():
    position = CLOCK.locate_days(CLOCK.day_of(NIGHT_S), 10)
    wind_mps = np.random.default_rng(0).rayleigh(7.5 / math.sqrt(math.pi / 2), 1440)
    wind_mps[:300] = np.nan
    meter = GUARD.meter.fitted([(position, wind_mps)])
    true, guessed = (
        meter.risk(position, w).fatalities[300:] for w in (wind_mps, wind_mps * np.nan)
    )
    assert guessed.sum() == pytest.approx(true.sum(), rel=0.01)
    assert meter.usual_wind_mps == pytest.approx(7.5, abs=0.6)


def test_whole_days_charged_at_once_equal_the_daemons_slot_by_slot():
    position, random = CLOCK.locate_days(CLOCK.day_of(NIGHT_S), 1), np.random.default_rng(0)
    wind_mps, turning = random.choice([3.0, 6.0, np.nan], 144), random.choice([0, 0.1, 1], 144)
    ledger = Ledger(2026, int(position.slots_s[0]), 0.0, 0, 0)
    for slot_s, wind, share in zip(position.slots_s.tolist(), wind_mps, turning, strict=True):
        ledger = GUARD.advance(ledger, slot_s + 600, wind, 1 - share)
    at_once = [each.sum() for each in GUARD.charges(position, wind_mps).charges(turning)]
    assert at_once == pytest.approx([ledger.spent, ledger.unobserved, ledger.blind_slots])
    assert min(at_once) > 0
