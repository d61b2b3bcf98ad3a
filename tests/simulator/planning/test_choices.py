"""What a plan chooses and says, on ten August nights, where a whole plan takes a moment."""

import json
from dataclasses import replace

import numpy as np
import pytest

from controller.core.dynamics import Dynamics
from controller.errors import InputError
from controller.settings import load_site
from simulator.planning import PlanOptions, write_plan
from simulator.planning.seasons import measured_samples
from simulator.planning.site import PlanInputs, check_options, plan_site
from simulator.planning.yardsticks import cost_of
from simulator.replay import replay_turbine
from tests.support import haute_borne
from tests.support.planning import summer, trial_of
from tests.support.sites import MODEL, PERMIT, TURBINE, write_site

SEASON = {"start": "08-01", "end": "08-10"}
SLOW = {"turbines": [TURBINE | {"dynamics": {"stop_s": 60, "start_s": 120}}], "hysteresis": {}}
BLANKET = {
    "name": "permit",
    "season": {"start": "07-01", "end": "08-10"},
    "window": {"start": "sunset", "end": "sunrise"},
    "cut_in_mps": 7,
}


def site_of(folder, budget=0.2, **sections):
    model = MODEL | {"season": SEASON, "budget": budget}
    return load_site(write_site(folder, **{"rules": None, "model": model} | sections))


def planned(folder, options=None, **sections):
    """The plan, its one turbine's, and the codes of its remarks."""
    plan = plan_site(site_of(folder, **sections), PlanInputs([summer()]), options or PlanOptions())
    codes = {remark.values["remark"].code for remark in (*plan.notices, *plan.warnings)}
    return plan, plan.turbines[0], {code[5:] for code in codes if code.startswith("plan.")}


def written(plan, folder):
    """The site in the plan's folder, its verdict on the same wind, and the turbine's record."""
    write_plan(plan, folder / "plan")
    site = load_site(folder / "plan" / "site.yaml")
    (record,) = json.loads((folder / "plan" / "plan.json").read_bytes())["turbines"]
    return site, replay_turbine(site, site.turbines[0], summer()).seasons[0], record


def test_the_written_table_is_the_one_that_was_scored(tmp_path):
    plan, own, codes = planned(tmp_path, PlanOptions(price_per_mwh=80))
    site, verdict, record = written(plan, tmp_path)
    (score,) = own.scores
    assert 0.19 < verdict.fatalities == pytest.approx(score.fatalities) and verdict.within_budget
    assert verdict.fatalities_ideal == pytest.approx(score.fatalities_ideal)
    assert own.means["closed-loop"] == pytest.approx((verdict.fatalities, verdict.energy_lost_mwh))
    assert record["comparison"]["closed-loop"][0]["cost"] == 80 * score.energy_lost_mwh
    assert (record["table"], record["guard"], record["needs_guard"]) == ("R80711.csv", False, False)
    assert (codes, own.variants, own.kind_of("closed-loop")) == (set(), (), "closed-loop")
    for each in (site, plan.planned_site):
        (rule,) = each.turbines[0].rulebook.rules
        np.testing.assert_array_equal(rule.table.cut_in_mps, own.table.cut_in_mps)

    lost_mwh = {method: mean[1] for method, mean in own.means.items()}
    assert lost_mwh.keys() == {"closed-loop", "published", "single", "least"}
    assert lost_mwh["least"] < lost_mwh["closed-loop"] < lost_mwh["single"]
    fatalities = [point[0] for point in own.trade_off]
    assert fatalities == sorted(fatalities, reverse=True) and fatalities[0] > 0.2 > fatalities[-1]
    with pytest.raises(InputError, match="--force"):
        write_plan(plan, tmp_path / "plan")


@pytest.mark.parametrize(
    ("one_way", "sections", "alone", "base"),
    [(False, SLOW, 0.24, "mild_table"), (True, SLOW, 0.2, "table"), (False, {}, 0.2, "table")],
)
def test_only_a_two_way_guard_gets_a_milder_table(tmp_path, one_way, sections, alone, base):
    plan, own, codes = planned(tmp_path, PlanOptions(guard=True, one_way_guard=one_way), **sections)
    site, verdict, record = written(plan, tmp_path)
    assert 0.93 * alone < own.comparison["closed-loop"][0].fatalities < alone
    assert verdict.within_budget and verdict.fatalities == pytest.approx(own.scores[0].fatalities)
    assert (site.turbines[0].rulebook.guard.base, own.kind_of("closed-loop")) == (base, "unguarded")
    assert record["needs_guard"] == ("rests_on_guard" in codes) == (alone > 0.2)


@pytest.mark.parametrize(
    ("spent_share", "guard", "said"),
    [
        (0.65, True, {"no_table"}),
        (0.68, True, {"no_table", "guard_alone"}),
        (0.68, False, {"no_table"}),
    ],
)
def test_a_budget_that_is_kept_anyway_gets_no_table_and_a_guard_only_if_close(
    tmp_path, spent_share, guard, said
):
    site = site_of(tmp_path)
    budget = replay_turbine(site, site.turbines[0], summer()).seasons[0].fatalities / spent_share
    plan, own, codes = planned(tmp_path, PlanOptions(guard=guard), budget=budget)
    site, _, record = written(plan, tmp_path)
    assert (own.table, record["table"], own.kind_of("closed-loop")) == (None, None, "none")
    assert codes == said
    assert len(site.turbines[0].rulebook.rules) == record["guard"] == ("guard_alone" in said)


def test_the_published_table_is_written_as_asked_and_said_to_miss(tmp_path):
    _, own, codes = planned(tmp_path, PlanOptions(method="published"))
    assert own.scores == own.comparison["published"] and own.scores[0].fatalities > 0.2
    assert codes == {"misses"}


def test_a_replaced_rule_stays_on_its_other_dates_and_a_lower_cut_in_is_named(tmp_path):
    bats = BLANKET | {"name": "bats", "only_with_bats": {"hold_min": 15}}
    plan, own, codes = planned(tmp_path, PlanOptions(replace="permit"), rules=[BLANKET, bats])
    site, _, record = written(plan, tmp_path)
    names = [rule.name for rule in site.turbines[0].rulebook.rules]
    assert names == ["bats", "permit-outside", "permit"]
    assert codes == {"lowers", "old_rule_stays", "no_credit_for_bats"}
    assert (plan.rules_relied_on(own), len(plan.approvals(own))) == ([], 1)
    assert record["lowers_cut_ins"]["most_mps"] == pytest.approx(
        7 - own.table.cut_in_mps[8, 1:].min()
    )


def test_a_cap_on_stops_buys_a_margin_that_is_written(tmp_path):
    plan, own, _ = planned(tmp_path, PlanOptions(max_stops=12))
    site, verdict, _ = written(plan, tmp_path)
    (used,) = filter(own.uses, own.variants)
    assert verdict.within_budget and verdict.stops <= 12 < own.variants[0].stops
    assert site.turbines[0].rulebook.hysteresis.release_margin_mps == used.release_margin_mps


@pytest.mark.parametrize(
    ("options", "sections", "words"),
    [
        (
            PlanOptions(max_stops=1),
            SLOW,
            "stops in a season; allow that many, or remove hysteresis",
        ),
        (
            PlanOptions(replace="permit"),
            {"rules": [BLANKET | {"min_temperature_c": 30}]},
            "tighten",
        ),
    ],
)
def test_what_cannot_be_met_gives_no_plan(tmp_path, options, sections, words):
    with pytest.raises(InputError, match=f"R80711: .*{words}"):
        planned(tmp_path, options, **sections)


@pytest.mark.parametrize(
    ("keys", "has_reference", "words"),
    [
        ({"replace": "other"}, False, "choose from permit"),
        ({"method": "published"}, True, "--reference-series is for"),
        ({"method": "published", "max_stops": 9}, False, "--max-stops is for"),
        ({"one_way_guard": True}, False, "add --guard"),
    ],
)
def test_options_that_do_not_go_together(tmp_path, keys, has_reference, words):
    site = site_of(tmp_path, rules=[PERMIT])
    check_options(site, PlanOptions(replace="permit", max_stops=9), has_reference=True)
    with pytest.raises(InputError, match=words):
        check_options(site, PlanOptions(**keys), has_reference)


def test_a_cost_needs_both_energy_and_a_price():
    assert [cost_of(2, 80), cost_of(None, 80), cost_of(2, None)] == [160, None, None]


def seasons_of(first, end):
    series = haute_borne.part(first, end)
    samples, warnings = measured_samples(trial_of(), Dynamics(), series, None, "measured")
    return samples, [warning.code for warning in warnings]


def test_a_season_with_too_little_wind_is_left_out_or_refused():
    (sample,), codes = seasons_of("2014-08-09", "2015-08-12")
    assert (sample.replay.year.number, codes) == (2015, ["plan.left_out"])
    with pytest.raises(InputError, match=r"too little data.* in 2014"):
        seasons_of("2014-08-09", "2014-08-12")


def test_two_parts_of_a_season_are_joined_by_their_dates_with_the_longer_one_first():
    (sample,), codes = seasons_of("2014-08-05", "2015-08-05")
    assert (sample.replay.year.number, sample.coverage, codes) == (2014, 1, ["plan.spliced"])
    joined = haute_borne.between(sample.replay.year.series, "2014-08-02", "2014-08-04")
    other = haute_borne.part("2015-08-02", "2015-08-04")
    np.testing.assert_array_equal(joined.wind_speed_mps, other.wind_speed_mps)


def test_nobody_plans_on_another_systems_stops():
    series = replace(summer(), stop_request=np.ones(12 * 144))
    (requested,), (free,) = (
        measured_samples(trial_of(), Dynamics(), one, None, "measured")[0]
        for one in (series, summer())
    )
    assert requested.fatalities(trial_of().others) == free.fatalities(trial_of().others) > 0.2


def test_a_cap_on_stops_holds_also_where_the_other_rules_keep_the_budget(tmp_path):
    site = site_of(tmp_path, rules=[BLANKET])
    cap = replay_turbine(site, site.turbines[0], summer()).seasons[0].stops - 1
    plan, own, _ = planned(tmp_path, PlanOptions(max_stops=cap), rules=[BLANKET])
    assert own.table is None and written(plan, tmp_path)[1].stops <= cap
