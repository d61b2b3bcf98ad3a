"""The guard at its limits, with a budget that is not 1, so that no factor can hide."""

from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from controller.core.budget.coefficients import ANABAT_SD1, BATCORDER
from controller.core.budget.guard import Guard, Ledger
from controller.core.budget.guard_settings import differences, planned_for
from controller.core.calendar.night import NightClock
from controller.core.calendar.season import Season
from controller.core.decision import decide
from controller.core.dynamics import Dynamics
from controller.core.risk import Budget, RiskModel
from controller.core.rulebook import Hysteresis, Rulebook
from controller.core.rules import TableRule
from controller.core.table import CutInTable
from controller.core.weather import Weather
from tests.support.sites import seconds

CLOCK = NightClock(48.4569, 5.5847, ZoneInfo("Europe/Paris"))
BUDGET = Budget(RiskModel(BATCORDER, 3.2516, 1.0), 4.0, Season((7, 1), (7, 30)))
NIGHT_S = seconds("2026-07-15T23:30+02:00")  # with 16 nights left
DAY = CLOCK.day_of(NIGHT_S)


def flat(cut_in_mps):
    return CutInTable(np.full((13, 11), float(cut_in_mps)))


def guard_of(*per_night, budget=BUDGET):
    tables = tuple(flat(5 + level) for level in range(1, len(per_night)))
    return Guard("plan", CLOCK, budget, tables, np.outer(per_night, np.ones(13)), reserve=1 / 16)


def test_spent_plus_expected_must_stay_strictly_below_the_budget_less_its_reserve():
    assert [guard_of(1 / 8, 0).level(DAY, spent, 0) for spent in (1.749, 1.75)] == [0, 1]


@pytest.mark.parametrize(("saving", "level"), [(0.039, 0), (0.041, 1)])
def test_a_step_must_save_one_percent_of_the_budget(saving, level):
    assert guard_of(saving / 16, 0).level(DAY, 5.0, 0) == level
    assert len(guard_of(saving / 30, 0).trimmed().tables) == level


@pytest.mark.parametrize(
    ("saving", "spent", "level"), [(0.041, 3.999, 1), (0.039, 3.999, 0), (0.041, 4, 0)]
)
def test_the_last_night_counts_as_fourteen_while_the_budget_can_be_kept(saving, spent, level):
    assert guard_of(saving / 14, 0).level(DAY + 15, spent, 0) == level


def test_a_new_ledger_has_its_share_of_the_budget_spent_and_nothing_else():
    assert guard_of(0.1, 0).open_ledger(NIGHT_S) == Ledger(
        2026, NIGHT_S, pytest.approx(4 * 14 / 30), 0, 0
    )


def test_the_slot_that_begins_is_still_to_come():
    position = CLOCK.locate_days(DAY, 1)
    first_s = position.slots_s[position.night_interval >= 0][0]
    assert guard_of(1 / 8, 0).expected_after(first_s)[0] == 2


def test_the_first_level_already_raises_the_table_and_is_named():
    guard = guard_of(0.1, 0)
    rulebook = Rulebook(CLOCK, (TableRule("plan", BUDGET.season, flat(5)),), guard=guard)
    rest, raised = (
        decide(rulebook, NIGHT_S, Weather(5.5), **keys) for keys in ({}, {"guard_level": 1})
    )
    assert (rest.stop, raised.stop) == (False, True)
    assert ("guard" in rest.reason, "guard at level 1" in raised.reason) == (False, True)


def test_the_usual_wind_is_fitted_to_all_seasons_together():
    meter, position = guard_of(0.1).meter, CLOCK.locate_days(DAY, 1)
    calm, windy = ((position, np.full(144, wind_mps)) for wind_mps in (4.0, 7.0))
    low, both, same, high = (
        meter.fitted(seasons).usual_wind_mps
        for seasons in ([calm], [calm, windy], [windy, calm], [windy])
    )
    assert low < both == same < high


def test_another_detector_or_minimum_stop_is_a_difference():
    then = planned_for(BUDGET, Rulebook(CLOCK, ()), Dynamics())
    budget = replace(BUDGET, model=replace(BUDGET.model, detector=ANABAT_SD1))
    now = planned_for(budget, Rulebook(CLOCK, (), Hysteresis(0, 1800)), Dynamics())
    assert differences(then, now)[1:] == ["another activity_model", "min_stop_min 0, not 30"]
