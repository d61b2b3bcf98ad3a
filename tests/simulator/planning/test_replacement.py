"""What `--replace` hands on to the new rule, and what it leaves of the old one."""

from dataclasses import replace

import numpy as np
import pytest

from controller.core.calendar.season import WHOLE_YEAR, Season, day_number
from controller.settings import load_site
from controller.settings.values import parse_date
from simulator.planning.replacement import Lowering, change_rules, lowering, seasons_outside
from simulator.planning.yardsticks import flat_table
from tests.support.sites import PERMIT, write_site

MODEL_SEASON = Season((3, 15), (10, 31))
NIGHTS = {"name": "permit", "window": {"start": "sunset", "end": "sunrise"}, "cut_in_mps": 6.0}
FEBRUARY = "2024-02-01"
SUMMER = NIGHTS | {"season": {"start": "06-01", "end": "08-31"}}


@pytest.fixture
def changed(tmp_path):
    def run(*rules, replaced="permit"):
        site = load_site(write_site(tmp_path, rules=rules))
        return site.turbines[0].rulebook, change_rules(
            site, site.turbines[0], MODEL_SEASON, replaced
        )

    return run


@pytest.mark.parametrize(
    ("old", "left"),
    [
        (((4, 1), (10, 31)), []),
        (((3, 15), (11, 1)), [((11, 1), (11, 1))]),
        (((3, 1), (11, 15)), [((3, 1), (3, 14)), ((11, 1), (11, 15))]),
        (((10, 1), (4, 30)), [((11, 1), (3, 14))]),
        (((12, 1), (1, 31)), [((12, 1), (1, 31))]),
        (((1, 1), (12, 31)), [((11, 1), (3, 14))]),
        (((2, 1), (1, 10)), [((2, 1), (3, 14)), ((11, 1), (1, 10))]),
    ],
)
def test_the_dates_outside_the_planned_season(old, left):
    assert seasons_outside(Season(*old), MODEL_SEASON) == [Season(*one) for one in left]


@pytest.mark.parametrize("season", [("03-01", "11-15"), ("09-01", "04-30"), ("01-01", "12-31")])
@pytest.mark.parametrize(
    ("begins", "since"), [("midnight", None), ("midnight", FEBRUARY), ("evening", FEBRUARY)]
)
@pytest.mark.parametrize(
    "window", [("sunset-1h", "sunrise"), ("20:00", "06:00"), ("01:00", "05:00")]
)
def test_outside_the_season_every_slot_keeps_its_cut_in(changed, season, begins, since, window):
    before, change = changed(
        {
            "name": "permit",
            "valid": {"from": since, "to": "2024-12-20"},
            "season": {"start": season[0], "end": season[1], "begins": begins},
            "window": {"start": window[0], "end": window[1]},
            "cut_in_mps": {month: 4 + month / 10 for month in range(1, 13)},
        }
    )
    days = WHOLE_YEAR.days_in(2024)
    position = before.clock.locate_days(int(days[0]), len(days))
    outside = ~MODEL_SEASON.contains(position.evening) & ~MODEL_SEASON.contains(position.local_date)
    old_mps, new_mps = (
        rulebook.schedule(position).cut_in_mps[outside]
        for rulebook in (before, replace(before, rules=change.staying))
    )
    assert np.nansum(old_mps) > 0
    np.testing.assert_array_equal(new_mps, old_mps)
    assert change.new.season.valid == before.rules[0].season.valid


def test_the_new_rule_inherits_the_terms_that_the_model_can_judge(changed):
    terms = {
        "min_temperature_c": {6: 12, 7: 10, 8: 11},
        "only_with_bats": {},
        "stop_at_cut_in": True,
    }
    _, change = changed(SUMMER | terms | {"season": SUMMER["season"] | {"begins": "evening"}})
    assert change.new_keys == {
        "name": "permit",
        "season": {"start": "03-15", "end": "10-31", "begins": "evening"},
        "min_temperature_c": dict.fromkeys(range(3, 11), 10) | {6: 12, 8: 11},
        "stop_at_cut_in": True,
    }
    assert (change.staying, change.new.terms.bats) == ((), None)


def test_the_parts_of_a_rule_share_no_night(changed):
    _, change = changed(NIGHTS | {"season": {"start": "03-01", "end": "11-15"}})
    begins = [rule.season.begins_in_evening for rule in (*change.staying, change.new)]
    assert begins == [False, True, True]
    assert not changed(SUMMER)[1].new.season.begins_in_evening


def test_names_are_never_taken_twice(changed):
    long = NIGHTS | {"season": {"start": "03-01", "end": "11-15"}}
    _, change = changed(long, SUMMER | {"name": "permit-outside"})
    assert change.outside == ("permit-outside-2", "permit-outside-3")
    assert change.in_season(change.staying) == ["permit-outside"]
    assert changed(SUMMER | {"name": "plan"}, replaced=None)[1].new.name == "plan-2"


@pytest.mark.parametrize(
    ("own", "other", "counts"),
    [
        ({}, {}, True),
        ({}, {"only_with_bats": {}}, False),
        ({}, {"valid": {"from": "2024-01-01"}}, True),
        ({}, {"valid": {"from": "2024-01-02"}}, False),
        ({}, {"valid": {"to": "2030-12-31"}}, False),
        ({"valid": {"to": "2030-12-31"}}, {"valid": {"to": "2030-12-31"}}, True),
        ({"valid": {"from": "2028-01-01"}}, {"valid": {"from": "2027-01-01"}}, True),
        ({"valid": {"from": "2028-01-01"}}, {"valid": {"to": "2027-12-31"}}, False),
    ],
)
def test_a_plan_relies_only_on_rules_that_last(changed, own, other, counts):
    _, change = changed(PERMIT | own, SUMMER | {"name": "other"} | other)
    assert change.counts(change.staying[0], day_number(parse_date("2024-01-01"))) is counts


def test_lower_cut_ins_and_lost_hours_are_found(changed):
    rulebook, change = changed(SUMMER)
    table = flat_table(MODEL_SEASON, 6.0)
    assert lowering(rulebook, change, table) is None
    table.cut_in_mps[7] = 5.25
    assert lowering(rulebook, change, table) == Lowering(pytest.approx(1 / 3, abs=0.02), 0.75, 0)
    assert lowering(rulebook, change, None).share == 1

    late = SUMMER | {"window": {"start": "sunset", "end": "sunrise+1h"}}
    lost = lowering(*changed(late), flat_table(MODEL_SEASON, 7.0))
    assert (lost.most_mps, lost.unprotected_h) == (0, pytest.approx(93))  # 92 nights and a morning
    assert "(93 h a year lose all protection)" in lost.in_words("permit")
    assert lowering(*changed(SUMMER, replaced=None), table) is None
