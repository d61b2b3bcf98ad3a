"""What goes into a plan: power, each part of the night, fine wind, surveys and reference years."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from controller.core.budget.coefficients import BATCORDER
from controller.core.calendar.season import Season
from controller.core.dynamics import Dynamics
from controller.core.rulebook import Cadence
from controller.errors import InputError
from controller.settings import load_site
from simulator.planning import PlanOptions, write_plan
from simulator.planning.ladder import build_guard
from simulator.planning.margins import Freedom, variants
from simulator.planning.prices import CUT_INS_MPS, learn_prices
from simulator.planning.record import file_name
from simulator.planning.replacement import change_rules, lowering, seasons_outside
from simulator.planning.seasons import measured_samples
from simulator.planning.site import PlanInputs, check_options, plan_site
from simulator.planning.trial import Seasons
from simulator.planning.yardsticks import cheapest_stops, flat_table, scores
from simulator.series import FineSeries
from tests.support.planning import TEN_NIGHTS, sample_of, summer, trial_of
from tests.support.sites import MODEL, PERMIT, TURBINE, write_site

MODEL = MODEL | {"season": {"start": "08-01", "end": "08-10"}, "budget": 0.2}
ID = TURBINE["id"]
APRIL = PERMIT | {"season": {"start": "04-01", "end": "04-30"}}


def prices_of(series):
    return learn_prices(trial_of(), [sample_of(trial_of(), series)])


def by_minutes(step_s=60, **signals):
    series = summer()
    wind_mps = np.repeat(series.wind_speed_mps, 600 // step_s)
    return replace(series, fine=FineSeries(series.start_s, step_s, wind_mps, **signals))


def test_the_price_follows_the_measured_power_and_without_any_the_wind():
    series = summer()
    own, doubled, idle = (
        prices_of(replace(series, power_kw=factor * np.abs(series.power_kw))).kw_per_fatality[8]
        for factor in (1, 2, 0)
    )
    assert doubled[:, 100] == pytest.approx(2 * own[:, 100], rel=1e-3)
    assert (np.diff(idle[:, :150]) > 0).all()


def test_a_night_interval_in_which_the_wind_falls_gets_a_higher_cut_in():
    steady, falling = summer(5.025), summer(5.025)
    position = trial_of().others.clock.locate(falling.slots_s)
    falling.wind_speed_mps[position.sunrise_s - falling.slots_s < 1200] = 4.025
    for series in (steady, falling):
        series.wind_speed_mps[: 2 * 144 + 72] = 0.025  # so that the power curve begins at 0
    ratio = (prices_of(falling).kw_per_fatality / prices_of(steady).kw_per_fatality)[8, :, 100]
    assert ratio[10] < 0.98 * ratio[2] and ratio[2] == pytest.approx(ratio[8], rel=0.005)


def test_without_power_variants_are_ranked_by_the_wind_cubed():
    trial, series = trial_of(), replace(summer(), power_kw=None)
    (without,), (cubed,) = (
        variants(trial, Seasons([sample_of(trial, one)]), Freedom())
        for one in (series, replace(series, power_kw=series.wind_speed_mps**3))
    )
    assert without.energy_lost_mwh is None
    assert without.loss == pytest.approx(cubed.energy_lost_mwh, rel=0.02)


@pytest.mark.parametrize(
    ("step_s", "every_s", "means_s"), [(120, 120, [600, 120]), (60, 300, [600, 300])]
)
def test_a_shorter_mean_must_fit_the_data_and_span_a_period(step_s, every_s, means_s):
    trial = trial_of()
    trial = replace(trial, others=replace(trial.others, cadence=Cadence(every_s)))
    seasons = Seasons([sample_of(trial, by_minutes(step_s))])
    assert [one.wind_mean_s for one in variants(trial, seasons, Freedom(wind_mean=True))] == means_s


def test_fine_wind_is_kept_and_moved_with_its_slots_but_its_requests_are_not():
    series = by_minutes(stop_request=np.ones(12 * 1440))
    (sample,), _ = measured_samples(trial_of(), Dynamics(), series, None, "measured")
    moved = sample.moved(1).replay.year.series
    assert moved.fine.start_s == moved.start_s == series.start_s + 86_400
    assert moved.fine.stop_request is None


@pytest.mark.parametrize(("end", "reserve"), [((8, 5), 0.2), ((8, 20), 0.1), ((11, 30), 0.01)])
def test_a_guard_that_must_steer_holds_back_two_nights_share(end, reserve):
    trial = trial_of()
    start = (3, 1) if end[0] == 11 else (8, 1)
    trial = replace(trial, budget=replace(trial.budget, season=Season(start, end)))
    top, samples = flat_table(trial.budget.season, CUT_INS_MPS[-1]), [sample_of(trial, summer())]
    guard = build_guard(trial, top, prices_of(summer()), 1.0, samples * 4, "mild_table")
    assert guard.reserve == pytest.approx(reserve)


def test_a_survey_sets_the_model_and_the_longest_season_and_reference_years_bind(tmp_path):
    activity = replace(BATCORDER.activity, intercept=BATCORDER.activity.intercept - 0.1)
    survey = SimpleNamespace(
        site_factor=3.0, standard_error=0.2, activity_model=activity, season=Season((8, 5), (8, 10))
    )
    gusty = summer([3.0, 8.0])  # each gust releases the turbine into a calm slot
    inputs = PlanInputs(
        [summer()],
        {ID: survey, "other": SimpleNamespace(season=TEN_NIGHTS)},
        {ID: SimpleNamespace(series=gusty, curve=None)},
    )
    site = load_site(write_site(tmp_path, rules=None, model=MODEL))
    (plan,) = plan_site(site, inputs, PlanOptions()).turbines
    model, (verdict,) = plan.trial.budget.model, plan.verdicts
    assert (model.site_factor, model.detector.activity) == (3.0, activity)
    assert (plan.trial.budget.season, verdict.site_factor_standard_error) == (TEN_NIGHTS, 0.2)
    assert (plan.reference_seasons, plan.reference_seasons_kept) == (1, 1)
    assert plan.table.highest_mps[8] > 8 and verdict.fatalities < 0.1


def test_a_turbine_without_data_keeps_its_rules_and_each_of_its_tables(tmp_path):
    rules = [PERMIT | {"valid": {"from": "2014-01-01"}}]
    other = TURBINE | {"id": "T2", "rules": [PERMIT | {"table": "own/cut-in.csv"}]}
    turbines = [TURBINE, other, TURBINE | {"id": "T3"}]
    path = write_site(tmp_path, rules=rules, model=MODEL, turbines=turbines)
    (tmp_path / "own").mkdir()
    text = (tmp_path / "cut-in.csv").read_text("utf-8")
    (tmp_path / "own" / "cut-in.csv").write_text(text.replace("5.", "7."), "utf-8")
    site = load_site(path)
    plan = plan_site(site, PlanInputs([summer()]), PlanOptions(replace="permit"))
    assert sum("(from 2014-01-01)" in warning for warning in plan.warnings) == 1
    write_plan(plan, tmp_path / "plan")
    for name in ("cut-in.csv", "own/cut-in.csv"):
        (tmp_path / name).unlink()
    after = load_site(tmp_path / "plan" / "site.yaml")
    for turbine_id in ("T2", "T3"):
        (old,), (new,) = (each.turbine(turbine_id).rulebook.rules for each in (site, after))
        np.testing.assert_array_equal(new.table.cut_in_mps, old.table.cut_in_mps)


def test_the_wind_by_day_sets_no_price():
    own, stormy = summer(), summer()
    stormy.wind_speed_mps[(stormy.slots_s % 86_400 // 3600) == 12] = 5.0
    stormy.power_kw[(stormy.slots_s % 86_400 // 3600) == 12] = 2000
    np.testing.assert_array_equal(prices_of(stormy).kw_per_fatality, prices_of(own).kw_per_fatality)


def test_a_wind_at_a_cut_in_lies_in_the_step_above_it():
    winds_mps = np.repeat(np.arange(1, 160) / 20, 3)
    edge, middle = (
        prices_of(replace(summer(winds_mps + more), power_kw=np.resize(winds_mps**3, 12 * 144)))
        for more in (0, 0.025)
    )
    assert edge.kw_per_fatality[8] == pytest.approx(middle.kw_per_fatality[8])
    assert edge.kw_per_fatality[8, 2, 100] == pytest.approx(
        5**3 / trial_of().budget.model.fatalities(5.025, 8, 2, 64), rel=0.05
    )


def test_the_published_method_scales_the_risk_up_for_missing_wind():
    series = summer(3.0)
    series.wind_speed_mps[::2] = np.nan
    half, whole = (sample_of(trial_of(), one).risk.sum() for one in (series, summer(3.0)))
    assert half == pytest.approx(whole, rel=0.02)


def test_a_day_in_hindsight_begins_at_full_power():
    power_kw, risk_kw = np.array([[1.0]]), np.array([[0.9]])
    assert not cheapest_stops(power_kw, risk_kw, Dynamics(0, 1200)).any()
    assert cheapest_stops(power_kw, risk_kw + 0.2, Dynamics(0, 1200)).all()


def test_a_guard_on_the_published_table_leaves_that_table_and_cannot_be_doubled(tmp_path):
    turbines = [TURBINE | {"dynamics": {"stop_s": 60, "start_s": 120}}]
    site = load_site(write_site(tmp_path, rules=None, model=MODEL, turbines=turbines))
    plan = plan_site(site, PlanInputs([summer()]), PlanOptions("published", guard=True))
    (own,) = plan.turbines
    assert scores(own.trial.rulebook(own.table), own.samples) == own.comparison["published"]
    assert (own.guard.base, own.kind_of("guarded")) == ("table", "guarded")
    tables = [table.cut_in_mps[8].tobytes() for table in own.guard.tables]
    assert len(set(tables)) == len(tables) > 1
    write_plan(plan, tmp_path / "plan")
    guarded = load_site(tmp_path / "plan" / "site.yaml")
    check_options(guarded, PlanOptions(guard=True, replace="plan"), False)
    with pytest.raises(InputError, match="has a guard already"):
        check_options(guarded, PlanOptions(guard=True), False)


@pytest.mark.parametrize(("rules", "means_s"), [(None, {600, 300}), ([APRIL], {600})])
def test_a_rolling_site_gets_a_shorter_mean_unless_another_rule_shares_it(tmp_path, rules, means_s):
    site = load_site(write_site(tmp_path, rules=rules, model=MODEL, decisions={"every_s": 300}))
    plan = plan_site(site, PlanInputs([by_minutes(300)]), PlanOptions())
    assert {one.wind_mean_s for one in plan.turbines[0].variants} == means_s
    write_plan(plan, tmp_path / "plan")
    (written,) = load_site(tmp_path / "plan" / "site.yaml").turbines
    assert written.rulebook.cadence == plan.turbines[0].rulebook.cadence


def test_a_turbines_own_rule_is_the_one_replaced_and_each_of_its_nights_is_compared(tmp_path):
    window = {"start": "22:00", "end": "23:00"}
    first = {
        "name": "own",
        "season": {"start": "08-01", "end": "08-01"},
        "window": window,
        "cut_in_mps": 6,
    }
    site = load_site(write_site(tmp_path, model=MODEL, turbines=[TURBINE | {"rules": [first]}]))
    (turbine,) = site.turbines
    change = change_rules(site, turbine, TEN_NIGHTS, "own")
    lower = lowering(turbine.rulebook, change, flat_table(TEN_NIGHTS, 5.0))
    assert (change.staying_keys, lower.share) == ((), 1)
    assert "by up to 1 m/s" in lower.in_words("own")


def test_the_dates_outside_a_short_season_are_one_run():
    assert seasons_outside(Season((1, 1), (12, 31)), TEN_NIGHTS) == [Season((8, 11), (7, 31))]


def test_an_id_is_no_path():
    assert file_name("../a\\b%") == "..%2Fa%5Cb%25.csv"
