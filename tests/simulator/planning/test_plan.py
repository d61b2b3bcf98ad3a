import hashlib
import json
import shutil

import numpy as np
import pytest

from controller.core.decision import decide
from controller.core.weather import Weather
from controller.settings import load_site
from simulator.replay import replay_turbine
from tests.support import haute_borne
from tests.support.haute_borne import saved
from tests.support.sites import HAUTE_BORNE, MODEL, PERMIT, TURBINE, write_site

# From an independent calculation, for a budget of 2.
PUBLISHED = {2014: (171_181, 1.900, 2.048, 45.0), 2015: (182_414, 1.881, 2.043, 54.7)}
LEAST_MWH = {2014: 36.5, 2015: 44.9}
MIGRATION = {
    "name": "migration",
    "season": {"start": "08-15", "end": "09-30"},
    "window": {"start": "22:00", "end": "sunrise+30min"},
    "cut_in_mps": 6.0,
}


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    folder = tmp_path_factory.mktemp("years")
    return {year: saved(folder / f"{year}.csv", haute_borne.year(year)) for year in (2014, 2015)}


@pytest.fixture
def plan(sim, tmp_path):
    def run(*options, out="plan", **sections):
        site = write_site(tmp_path, **({"rules": None} | sections))
        return sim("plan", site, *options, "--out", tmp_path / out)

    return run


def replayed(folder, series):
    site = load_site(folder / "site.yaml")
    return replay_turbine(site, site.turbines[0], series)


@pytest.mark.parametrize("year", PUBLISHED)
def test_the_published_method_misses_its_budget_in_operation(plan, data, tmp_path, year):
    answer = plan(data[year], "--method", "published", "--json")
    (turbine,) = answer.json["turbines"]
    (season,) = replayed(tmp_path / "plan", haute_borne.year(year)).seasons
    found = (
        turbine["q_threshold"],
        season.fatalities_ideal,
        season.fatalities,
        season.energy_lost_mwh,
    )
    assert found == pytest.approx(PUBLISHED[year], rel=0.01)
    assert turbine["comparison"]["least"][0]["energy_lost_mwh"] == pytest.approx(
        LEAST_MWH[year], rel=0.01
    )
    assert turbine["table"] == str(tmp_path / "plan" / "R80711.csv")
    assert "misses the budget" in answer.err


def test_closed_loop_keeps_every_season_and_beats_a_single_cut_in(plan, tmp_path):
    comparison = plan(HAUTE_BORNE, "--json", "--price", 80).json["turbines"][0]["comparison"]
    seasons = replayed(tmp_path / "plan", haute_borne.whole()).seasons
    assert 1.99 < max(season.fatalities for season in seasons) < 2
    for season, ours, single in zip(
        seasons, comparison["closed-loop"], comparison["single"], strict=True
    ):
        assert ours["cost"] == pytest.approx(80 * season.energy_lost_mwh)
        assert season.energy_lost_mwh < 0.9 * single["energy_lost_mwh"]


@pytest.mark.parametrize(("planned", "unseen", "budget"), [(2014, 2015, 2), (2015, 2014, 1)])
def test_the_guard_keeps_a_year_that_the_table_alone_would_miss(
    plan, data, tmp_path, planned, unseen, budget
):
    for out, options in (("plain", []), ("guarded", ["--guard"])):
        plan(data[planned], *options, out=out, model=MODEL | {"budget": budget})
    plain, guarded = (
        replayed(tmp_path / out, haute_borne.year(unseen)) for out in ("plain", "guarded")
    )
    assert 0.95 * budget < guarded.seasons[0].fatalities < budget < plain.seasons[0].fatalities
    for before, after in zip(plain.years, guarded.years, strict=True):
        assert not (before.real.stop & ~after.real.stop).any()


def test_the_guard_knows_no_future_and_replays_as_the_daemon_runs_it(plan, data, tmp_path):
    plan(data[2014], "--guard", hysteresis={"min_stop_min": 20})
    series = haute_borne.part("2015-10-20", "2015-10-26")
    series.wind_speed_mps[[280, 281, 420]] = np.nan
    (replay,) = replayed(tmp_path / "plan", series).years
    rulebook = load_site(tmp_path / "plan" / "site.yaml").turbines[0].rulebook
    ledger, since_s, stops, levels = None, None, [], set()
    for slot_s, wind_mps in zip(
        series.slots_s.tolist(), [np.nan, *series.wind_speed_mps], strict=False
    ):
        ledger = rulebook.guard.advance(ledger, slot_s, wind_mps, since_s is not None)
        since_s = decide(rulebook, slot_s, Weather(wind_mps), since_s, ledger.level).stopped_since_s
        stops.append(since_s is not None)
        levels.add(ledger.level)
    assert replay.real.stop[replay.year.recorded].tolist() == stops
    assert set(replay.day_levels.tolist()) - {0} == levels - {0} != set()


def test_other_rules_stay_and_the_replaced_one_hands_on_its_conditions(plan, data, tmp_path):
    wiring = {
        "modbus": {"host": "127.0.0.1", "port": 5020},
        "signals": {"wind_speed": {"register": "input", "address": 0, "scale": 0.01}},
        "command": {"register": "coil", "address": 0, "stop": 1, "release": 0},
    }
    sections = {
        "rules": [PERMIT | {"min_temperature_c": 5}, MIGRATION],
        "hysteresis": {"release_margin_mps": 0.3},
        "turbines": [TURBINE | wiring, {"id": "007"}],
    }
    assert plan(data[2014], "--replace", "permit", **sections).code == 0
    original = load_site(tmp_path / "site.yaml")
    shutil.move(tmp_path / "plan", tmp_path / "far" / "away")
    planned, without_data = load_site(tmp_path / "far" / "away" / "site.yaml").turbines
    migration, permit = planned.rulebook.rules
    assert migration == original.turbines[0].rulebook.rules[1]
    assert (permit.season.start, permit.terms.conditions[0].limit) == ((3, 15), 5)
    assert (
        planned.settings.model_dump() | {"rules": None}
        == original.turbines[0].settings.model_dump()
    )
    assert (without_data.id, without_data.rulebook.rules[0].table.cut_in_mps[7, 2]) == ("007", 6.3)
    assert (
        1.99 < replayed(tmp_path / "far" / "away", haute_borne.year(2014)).seasons[0].fatalities < 2
    )


def test_a_table_that_is_not_needed_is_pointed_out(plan, data):
    assert "kept by the rules that stay (permit" in plan(data[2014], rules=[PERMIT]).err
    lax = plan(data[2014], out="lax", model=MODEL | {"budget": 50})
    assert (lax.code, "kept with no stop" in lax.err) == (0, True)


def test_a_plan_is_reproducible_and_overwrites_nothing_unasked(plan, data, tmp_path):
    def content(out):
        return {path.name: path.read_bytes() for path in (tmp_path / out).iterdir()}

    plan(data[2014], out="a"), plan(data[2014], out="b")
    assert content("a") == content("b")
    digest = hashlib.sha256(data[2014].read_bytes()).hexdigest()
    assert {"file": "2014.csv", "sha256": digest} in json.loads(content("a")["plan.json"])["inputs"]
    assert plan(data[2015], out="a").code == 2
    assert content("a") == content("b")
    assert plan(data[2015], "--force", out="a").code == 0
    assert content("a") != content("b")
    assert "is also an input" in plan(data[2015], "--force", out=".").err


def test_an_id_cannot_leave_the_folder_and_wind_alone_is_enough(plan, tmp_path):
    wind = saved(tmp_path / "w.csv", haute_borne.year(2014, turbine="../x", power_kw=None))
    model = MODEL | {"detector": "anabat_sd1"}
    answer = plan(wind, turbines=[TURBINE | {"id": "../x"}], model=model)
    assert "the data has no power" in answer.out
    assert (tmp_path / "plan" / "..%2Fx.csv").exists()
    assert 1.98 < replayed(tmp_path / "plan", haute_borne.year(2014)).seasons[0].fatalities < 2


def test_no_table_is_written_when_there_can_be_none(plan, data, tmp_path):
    short = saved(tmp_path / "short.csv", haute_borne.part("2014-06-01", "2014-08-01"))
    lenient = [PERMIT | {"min_temperature_c": 15}]
    refusals = {
        "too little data": plan(short),
        "cannot be met": plan(data[2014], "--replace", "permit", rules=lenient),
        "no such rule": plan(data[2014], "--replace", "permit"),
        "site_factor: is missing": plan(data[2014], model={"detector": "batcorder", "budget": 2}),
    }
    for words, answer in refusals.items():
        assert (answer.code, words in answer.err) == (2, True)
    assert not (tmp_path / "plan").exists()


def test_data_from_summer_to_summer_is_joined_into_one_season(plan, tmp_path):
    answer = plan(saved(tmp_path / "w.csv", haute_borne.part("2014-08-01", "2015-08-01")))
    assert "the gaps of 2015 are filled" in answer.err
    joined = haute_borne.year(2015)
    joined.wind_speed_mps[212 * 144 :] = haute_borne.year(2014).wind_speed_mps[212 * 144 :]
    assert replayed(tmp_path / "plan", joined).seasons[0].fatalities == pytest.approx(2, abs=0.02)
