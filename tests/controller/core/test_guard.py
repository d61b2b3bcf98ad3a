import math
from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from controller.core.calendar.night import NightClock
from controller.core.calendar.season import Season
from controller.core.coefficients import BATCORDER
from controller.core.decision import decide
from controller.core.guard import Guard, Ledger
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


@pytest.mark.parametrize(
    ("wind_mps", "stood", "charge", "blind_slots"),
    [
        (6.0, False, MODEL.fatalities(6.0, 7, 3, 58), 0),
        (6.0, True, 0, 0),
        (math.nan, True, 0, 1),
        (math.nan, False, MODEL.fatalities(np.arange(0, 25, 0.01), 7, 3, 58).max(), 1),
    ],
)
def test_a_slot_is_charged_unless_its_stop_is_confirmed(wind_mps, stood, charge, blind_slots):
    after = GUARD.advance(LEDGER, NIGHT_S + 600, wind_mps, stood)
    assert after.spent - LEDGER.spent == pytest.approx(charge, rel=0.005)
    assert (after.blind_slots, after.level) == (blind_slots, 1)


def test_a_slot_is_charged_once_and_an_outage_in_full():
    assert GUARD.advance(LEDGER, NIGHT_S, 3.0, False) == LEDGER
    later = GUARD.advance(LEDGER, NIGHT_S + 3 * 86_400, 9.0, True)
    assert later.blind_slots == pytest.approx(3 * 58, abs=3)
    worst = MODEL.fatalities(np.arange(0, 25, 0.01)[:, None], 7, np.arange(11), 58).max(axis=0)
    night = 58 / 1.15 * (0.15 * worst[0] + 0.1 * worst[1:].sum())
    assert later.spent - LEDGER.spent == pytest.approx(3 * night, rel=0.04)
    assert later.level > LEDGER.level
