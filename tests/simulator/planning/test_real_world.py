"""`plan` with a rotor that takes time, gaps, fine data, and permits that reach beyond the model."""

import re
from dataclasses import replace

import numpy as np
import pytest

from controller.errors import InputError
from controller.settings import load_site
from controller.settings.guard_advice import guard_mismatch
from simulator.planning import PlanOptions, make_plan, write_plan
from simulator.planning.site import PlanInputs, plan_site
from simulator.readers.detections import Recordings
from simulator.replay import replay_turbine
from simulator.reports.html import plan_report
from simulator.series import FineSeries
from tests.support import haute_borne
from tests.support.haute_borne import saved
from tests.support.recordings import draw_times_s, write_detections
from tests.support.sites import MODEL, PERMIT, PLACE, TURBINE, seconds, write_site

AUGUST = MODEL | {"season": {"start": "08-01", "end": "08-31"}, "budget": 0.5}
SLOW = [TURBINE | {"dynamics": {"stop_s": 60, "start_s": 120}}]
BLANKET = {
    "name": "permit",
    "season": {"start": "04-01", "end": "11-15"},
    "window": {"start": "sunset", "end": "sunrise"},
    "cut_in_mps": 6.9,
}


def summer():
    return haute_borne.part("2014-07-01", "2014-10-01")


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    return saved(tmp_path_factory.mktemp("data") / "summer.csv", summer())


@pytest.fixture
def plan(sim, tmp_path, data):
    def run(*options, **sections):
        site = write_site(tmp_path, **({"rules": None, "model": AUGUST} | sections))
        return sim("plan", site, data, *options, "--force", "--out", tmp_path / "plan")

    return run


@pytest.fixture
def planned(tmp_path):
    """Plan on a series, write the folder and load its site."""

    def run(series, options=None, **sections):
        site = load_site(write_site(tmp_path, **({"rules": None, "model": AUGUST} | sections)))
        result = plan_site(site, PlanInputs([series]), options or PlanOptions())
        write_plan(result, tmp_path / "plan", force=True)
        return result, load_site(tmp_path / "plan" / "site.yaml")

    return run


def season_of(site, series):
    return replay_turbine(site, site.turbines[0], series).seasons[0]


def codes(remarks):
    def innermost(remark):
        return innermost(remark.values["remark"]) if remark.code == "about" else remark.code

    return [innermost(remark) for remark in remarks]


def test_with_rotor_times_the_plan_chooses_a_margin_and_keeps_the_budget(plan, tmp_path):
    (turbine,) = plan("--guard", "--json", turbines=SLOW).json["turbines"]
    site = load_site(tmp_path / "plan" / "site.yaml")
    season, without_margin = season_of(site, summer()), turbine["variants"][0]
    assert (
        site.turbines[0].rulebook.hysteresis.release_margin_mps == turbine["release_margin_mps"] > 0
    )
    assert season.fatalities == pytest.approx(turbine["comparison"]["guarded"][0]["fatalities"])
    assert season.within_budget
    assert season.stops < 0.8 * without_margin["stops"]
    assert guard_mismatch(site.turbines[0]) is None


def test_with_rotor_times_the_guard_works_above_a_milder_table_unless_told_not_to(planned):
    given = {"turbines": SLOW, "hysteresis": {}}
    result, site = planned(summer(), PlanOptions(guard=True), **given)
    assert 0.59 < result.turbines[0].fatalities_without_guard < 0.6
    assert 0.5 * (1 - 3 / 31) < season_of(site, summer()).fatalities < 0.5  # two nights in reserve
    assert "plan.rests_on_guard" in codes(result.warnings)
    assert "The authority must approve both" in plan_report(result)
    assert "not enough without it" in plan_report(result)
    result, _ = planned(summer(), PlanOptions(guard=True, one_way_guard=True), **given)
    assert 0.49 < result.turbines[0].comparison["closed-loop"][0].fatalities < 0.5
    assert result.approvals(result.turbines[0]) == []


def test_a_cap_on_stops_is_kept_or_the_fewest_are_named(plan, tmp_path):
    refused = plan("--max-stops", 5, turbines=SLOW)
    fewest = int(re.search(r"the fewest has (\d+) stops", refused.err)[1])
    assert (refused.code, (tmp_path / "plan").exists()) == (2, False)
    assert "What fewer stops cost" in plan("--max-stops", fewest, turbines=SLOW).out
    season = season_of(load_site(tmp_path / "plan" / "site.yaml"), summer())
    assert (season.stops, season.within_budget) == (fewest, True)


def test_a_given_hysteresis_stays_even_if_it_is_none(plan):
    given = {"turbines": SLOW, "hysteresis": {"release_margin_mps": 0}}
    (turbine,) = plan("--json", **given).json["turbines"]
    assert (turbine["release_margin_mps"], turbine["variants"]) == (0, [])
    assert "remove hysteresis" in plan("--max-stops", 5, **given).err
    assert "--max-stops is for" in plan("--max-stops", 5, "--method", "published").err


def test_without_rotor_times_the_plan_says_so_and_sets_no_margin(plan, tmp_path):
    assert "rotor times are left out" in plan().err
    assert "hysteresis" not in (tmp_path / "plan" / "site.yaml").read_text(encoding="utf-8")


def test_a_gap_of_six_weeks_does_not_make_the_plan_too_lax(planned):
    whole, gappy = haute_borne.year(2014), haute_borne.year(2014)
    first = (seconds("2014-07-20T12:00Z") - gappy.start_s) // 600
    gappy.wind_speed_mps[first : first + 42 * 144] = np.nan
    result, site = planned(gappy, model=MODEL)
    assert 1.7 < season_of(site, whole).fatalities < 2
    assert {"replay.long_gap", "plan.gap_allowance"} <= set(codes(result.warnings))


def test_wind_that_cannot_be_right_gives_no_plan(planned):
    in_km_h = replace(summer(), wind_speed_mps=3.6 * summer().wind_speed_mps)
    with pytest.raises(InputError, match="no season to plan on"):
        planned(in_km_h)


def test_a_permit_keeps_its_other_dates_and_lower_cut_ins_need_approval(plan, tmp_path):
    cold = {"min_temperature_c": dict.fromkeys(range(4, 12), 2)}
    answer = plan("--replace", "permit", rules=[BLANKET | cold])
    spring, autumn, table = load_site(tmp_path / "plan" / "site.yaml").turbines[0].rulebook.rules
    assert [str(rule.season) for rule in (spring, autumn, table)] == [
        *("1 April to 31 July", "1 September to 15 November", "1 August to 31 August")
    ]
    assert (autumn.cut_in_mps, autumn.terms.conditions[0].limit[11]) == (6.9, 2)
    assert "lowers the cut-ins of rule permit" in answer.out
    assert "authority must approve" in answer.err
    stricter = plan("--replace", "permit", rules=[BLANKET | {"cut_in_mps": 0.05}])
    assert "lowers" not in stricter.out + stricter.err


def test_a_replaced_table_is_kept_for_its_other_dates(planned, tmp_path):
    _, site = planned(summer(), PlanOptions(replace="permit"), rules=[PERMIT])
    assert site.turbines[0].rulebook.rules[1].table.cut_in_mps[9, 2] > 5
    assert (tmp_path / "plan" / "kept" / "cut-in.csv").exists()


def test_there_is_no_plan_south_of_the_equator(plan, tmp_path):
    answer = plan(site=PLACE | {"latitude": -37.5})
    assert (answer.code, "northern year" in answer.err) == (2, True)
    assert not (tmp_path / "plan").exists()


def test_a_plan_that_needs_no_table_writes_none(plan, tmp_path):
    for options in ([], ["--guard"]):
        (turbine,) = plan("--json", *options, model=AUGUST | {"budget": 50}).json["turbines"]
        assert (turbine["table"], turbine["guard"]) == (None, False)
        assert sorted(p.name for p in (tmp_path / "plan").iterdir()) == ["plan.json", "site.yaml"]
    assert load_site(tmp_path / "plan" / "site.yaml").turbines[0].rulebook.rules == ()


def test_a_guard_stands_by_without_a_table_where_the_budget_is_close(planned, tmp_path):
    uncurtailed = season_of(planned(summer())[1], summer()).fatalities_uncurtailed
    (tmp_path / "plan" / "R80711.csv").unlink()
    model = AUGUST | {"budget": 1.4 * uncurtailed}
    result, site = planned(summer(), PlanOptions(guard=True), model=model, turbines=SLOW)
    assert codes(result.warnings) == ["plan.no_table", "plan.guard_alone"]
    assert not list((tmp_path / "plan").glob("*.csv"))
    assert site.turbines[0].rulebook.hysteresis.release_margin_mps == 0
    risks = site.turbines[0].rulebook.guard.expected[:, 8]
    assert -np.diff(risks).min() < risks[0] / 4  # no leap from nothing to 15 m/s
    assert "guard alone" in plan_report(result)
    calm = replace(summer(), wind_speed_mps=0.8 * summer().wind_speed_mps, power_kw=None)
    season = season_of(site, calm)
    assert 0.9 * model["budget"] < season.fatalities < model["budget"]
    assert season.fatalities_uncurtailed > 1.1 * model["budget"]


def test_a_guard_that_was_planned_above_a_table_is_refused_without_it(planned, tmp_path):
    planned(summer(), PlanOptions(guard=True))
    path = tmp_path / "plan" / "site.yaml"
    path.write_text(re.sub(r"table: \S+", "", path.read_text("utf-8")), "utf-8")
    with pytest.raises(InputError, match="planned above a table"):
        load_site(path)


def test_a_cap_on_stops_also_holds_for_a_plan_without_a_table(planned):
    given = {"rules": [BLANKET], "turbines": SLOW}
    most = season_of(planned(summer(), **given)[1], summer()).stops - 10
    result, site = planned(summer(), PlanOptions(max_stops=most), **given)
    assert result.turbines[0].table is None
    assert season_of(site, summer()).stops <= most


@pytest.mark.parametrize(
    ("keys", "code"),
    [
        ({"only_with_bats": {}}, "plan.no_credit_for_bats"),
        ({"valid": {"to": "2015-12-31"}}, "plan.no_credit_for_years"),
    ],
)
def test_no_figure_relies_on_a_rule_that_waits_for_bats_or_ends(planned, keys, code):
    alone, _ = planned(summer())
    result, site = planned(summer(), rules=[BLANKET | keys])
    assert result.turbines[0].scores == alone.turbines[0].scores
    assert [rule.name for rule in site.turbines[0].rulebook.rules] == ["permit", "plan"]
    assert codes(result.warnings) == [code]


def test_a_rule_for_later_years_is_planned_on_the_years_of_the_data(planned):
    later = BLANKET | {"valid": {"from": "2028-01-01"}}
    result, site = planned(summer(), PlanOptions(replace="permit"), rules=[later])
    assert 0.49 < result.turbines[0].scores[0].fatalities < 0.5
    assert {rule.valid.first for rule in site.turbines[0].settings.rules} == {"2028-01-01"}
    assert any("(from 2028-01-01)" in warning for warning in result.warnings)


def minute_wind():
    """Each slot's wind, changing steadily towards the next one's."""
    series = haute_borne.part("2014-07-31", "2014-08-12")
    minutes = np.arange(10 * len(series.wind_speed_mps))
    fine_mps = np.interp(minutes, minutes[4::10] + 0.5, series.wind_speed_mps)
    fine = FineSeries(series.start_s, 60, fine_mps)
    return replace(series, wind_speed_mps=fine_mps.reshape(-1, 10).mean(axis=1), fine=fine)


def test_rolling_decisions_gain_only_where_the_data_shows_it(planned):
    model = MODEL | {"season": {"start": "08-01", "end": "08-10"}, "budget": 0.2}
    rolling = {"model": model, "decisions": {"every_s": 60}}
    (slot_wise,) = planned(minute_wind(), model=model)[0].turbines[0].scores
    coarse, _ = planned(replace(minute_wind(), fine=None), **rolling)
    assert coarse.turbines[0].scores == [slot_wise]
    assert "replay.unresolved" in codes(coarse.warnings)

    fine, site = planned(minute_wind(), **rolling)
    season = season_of(site, minute_wind())
    assert season.fatalities == pytest.approx(fine.turbines[0].scores[0].fatalities)
    assert season.within_budget
    assert season.energy_lost_mwh < 0.97 * slot_wise.energy_lost_mwh
    assert site.turbines[0].rulebook.cadence.wind_mean_s < 600
    assert "plan.shorter_mean" in codes(fine.warnings)
    assert "replay.unresolved" not in codes(fine.warnings)
    fixed = rolling | {"decisions": {"every_s": 60, "wind_mean_s": 600}}
    assert planned(minute_wind(), **fixed)[1].turbines[0].rulebook.cadence.wind_mean_s == 600


def test_the_python_api_hands_on_the_site_factors_error_and_speaks_german(tmp_path, data):
    bats = write_detections(tmp_path / "bats.csv", draw_times_s(2014, 3.0), "", species="Xyz")
    site = load_site(write_site(tmp_path, model=AUGUST, rules=[BLANKET], turbines=SLOW))
    result = make_plan(site, data, PlanOptions(replace="permit"), recordings=Recordings([bats]))
    write_plan(result, tmp_path / "plan")
    season = season_of(load_site(tmp_path / "plan" / "site.yaml"), summer())
    assert season.site_factor_standard_error == result.surveys["R80711"].standard_error > 0
    assert season.fatalities_low < 0.99 * season.fatalities < 0.98 * season.fatalities_high

    words = re.sub(r"(?s)<style.*?</style>|<[^>]*>", " ", plan_report(result, "de"))
    assert "Die Behörde muss dem vor der Inbetriebnahme zustimmen" in words
    assert not re.findall(
        r"\b(?:the|and|of|is|are|with|not)\b.{0,40}", re.sub(r"--\S+|\S*/\S*", "", words)
    )


def test_the_help_shows_the_everyday_options_and_old_spellings_work(sim, plan):
    short, long = (sim("plan", option).out for option in ("--help", "--help-all"))
    assert len(short.splitlines()) < 70 < len(long.splitlines())
    assert ("--max-stops" in short, "--outages" in short, "--outages" in long) == (
        True,
        False,
        True,
    )
    assert "--share-of-years is a share" in plan("--confidence", "0.9").err
