import csv
import gzip
from dataclasses import replace

import numpy as np
import pytest

from controller.core.decision import decide
from controller.core.weather import Weather
from controller.settings import load_site
from simulator.replay import replay_turbine
from tests.support import haute_borne
from tests.support.haute_borne import saved
from tests.support.sites import HAUTE_BORNE, MODEL, PERMIT, TURBINE, seconds, write_site

# From an independent calculation: uncurtailed, ideal, real, MWh lost.
EXPECTED = {2014: (9.19, 1.640, 1.775, 65.5), 2015: (8.93, 1.726, 1.865, 71.8)}
FIGURES = ("fatalities_uncurtailed", "fatalities_ideal", "fatalities", "energy_lost_mwh")


def replayed(folder, series, energy="auto", **sections):
    site = load_site(write_site(folder, **sections))
    return replay_turbine(site, site.turbines[0], series, energy=energy)


def test_two_real_seasons_match_an_independent_calculation(sim, tmp_path):
    answer = sim("replay", write_site(tmp_path), HAUTE_BORNE, "--json")
    (turbine,) = answer.json["turbines"]
    assert (answer.code, [season["year"] for season in turbine["seasons"]]) == (0, [2014, 2015])
    for season in turbine["seasons"]:
        assert [season[key] for key in FIGURES] == pytest.approx(EXPECTED[season["year"]], rel=0.01)
        assert season["within_budget"] is True
        assert 450 < season["stops"] < 650


def test_over_budget_is_exit_1(sim, tmp_path):
    answer = sim("replay", write_site(tmp_path, model=MODEL | {"budget": 1.8}), HAUTE_BORNE)
    verdicts = [line.split()[2] for line in answer.out.splitlines() if line.startswith("R80711")]
    assert (answer.code, verdicts) == (1, ["kept", "OVER"])


@pytest.mark.parametrize(("every", "verdict", "words"), [(4, True, "Z = 1.3"), (2, None, "needs")])
def test_missing_nights_are_scaled_up_until_there_is_no_verdict(tmp_path, every, verdict, words):
    series = haute_borne.year(2014)
    series.wind_speed_mps[72:-72].reshape(-1, 144)[::every] = np.nan
    replay = replayed(tmp_path, series)
    (season,) = replay.seasons
    assert season.coverage == pytest.approx(1 - 1 / every, abs=0.01)
    assert season.fatalities_uncurtailed == pytest.approx(9.19, rel=0.1)
    assert season.within_budget is verdict
    assert words in replay.warnings[0]


def test_a_winter_has_no_verdict(sim, tmp_path):
    data = saved(tmp_path / "w.csv", haute_borne.part("2014-01-01", "2014-01-05"))
    answer = sim("replay", write_site(tmp_path), data)
    assert answer.code == 1
    assert "no wind in any night" in answer.err


def test_cold_nights_run_and_count_in_full(tmp_path):
    cold = haute_borne.year(2014, temperature_c=5 + np.sin(np.arange(52_560) / 23))
    (season,) = replayed(tmp_path, cold, rules=[PERMIT | {"min_temperature_c": 10}]).seasons
    assert (season.stops, season.fatalities) == (0, season.fatalities_uncurtailed)


def test_hysteresis_trades_energy_for_fewer_stops(tmp_path):
    hysteresis = {"release_margin_mps": 0.5, "min_stop_min": 30}
    (plain,) = replayed(tmp_path, haute_borne.year(2014)).seasons
    (held,) = replayed(tmp_path, haute_borne.year(2014), hysteresis=hysteresis).seasons
    assert held.stops < 0.8 * plain.stops
    assert held.fatalities < plain.fatalities
    assert held.energy_lost_mwh > plain.energy_lost_mwh


def test_decisions_are_the_daemons_on_the_previous_slots_weather(sim, tmp_path):
    series = haute_borne.part("2014-08-14", "2014-08-17", turbine="=1+1")
    series.wind_speed_mps[140] = np.nan
    path = write_site(
        tmp_path,
        rules=[PERMIT | {"min_temperature_c": 11}],
        hysteresis={"release_margin_mps": 0.3, "min_stop_min": 30},
        turbines=[TURBINE | {"id": "=1+1"}],
    )
    sim("replay", path, saved(tmp_path / "w.csv", series), "--decisions", tmp_path / "d.csv")
    rows = list(csv.DictReader((tmp_path / "d.csv").read_text().splitlines()))
    assert (len(rows), {row["turbine"] for row in rows}) == (3 * 144, {"'=1+1"})
    rulebook, since_s = load_site(path).turbines[0].rulebook, None
    before = [Weather(), *map(Weather, series.wind_speed_mps, series.temperature_c)]
    for row, weather in zip(rows, before, strict=False):
        decision = decide(rulebook, seconds(row["time"]), weather, since_s)
        since_s = decision.stopped_since_s
        assert (row["command"], row["reason"]) == (decision.command, decision.reason.split("; ")[0])


def test_a_curtailed_history_gets_its_loss_from_a_learnt_curve(tmp_path):
    series = haute_borne.year(2014)
    free = replayed(tmp_path, series)
    stopped = np.concatenate(
        [y.year.position.slots_s[y.real.stop & y.year.recorded] for y in free.years]
    )
    series.power_kw[(stopped - series.start_s) // 600] = -3
    (season,) = replayed(tmp_path, series).seasons
    assert "itself curtailed" in season.energy_source
    assert season.energy_lost_mwh == pytest.approx(65.5, rel=0.1)
    assert replayed(tmp_path, series, "measured").seasons[0].energy_lost_mwh == 0


def test_without_power_the_loss_is_unknown_or_from_a_curve_file(tmp_path):
    series = haute_borne.year(2014, power_kw=None)
    assert replayed(tmp_path, series).seasons[0].energy_lost_mwh is None
    (tmp_path / "curve.csv").write_text("wind_speed_mps,power_kw\n0,0\n0.001,600\n10,600\n25,600\n")
    turbine = TURBINE | {"power_curve": "curve.csv", "annual_yield_mwh": 5000}
    (season,) = replayed(tmp_path, series, turbines=[turbine]).seasons
    assert "curve.csv" in season.energy_source
    assert season.energy_lost_mwh == pytest.approx(0.6 * season.stopped_h, rel=0.1)  # but for calms
    assert season.energy_lost_percent == pytest.approx(season.energy_lost_mwh / 50)


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_bad_file_does_not_lose_the_others(sim, tmp_path, jobs):
    names = ("A", "B")
    files = [
        saved(tmp_path / f"{n}.csv", replace(haute_borne.year(2014), turbine=n)) for n in names
    ]
    (tmp_path / "bad.csv.gz").write_bytes(gzip.compress(files[0].read_bytes(), 1)[:50])
    site = write_site(tmp_path, turbines=[TURBINE | {"id": name} for name in names])
    answer = sim(
        "replay", site, files[1], tmp_path / "bad.csv.gz", files[0], "--json", "--jobs", jobs
    )
    found = {t["id"]: t["seasons"][0]["fatalities"] for t in answer.json["turbines"]}
    assert found == pytest.approx({"A": 1.775, "B": 1.775}, rel=0.01)
    assert answer.code == 2
    assert "bad.csv.gz" in answer.err


def test_replay_needs_a_model_and_keeps_its_inputs(sim, tmp_path):
    assert "model: is missing" in sim("replay", write_site(tmp_path, model=None), HAUTE_BORNE).err
    answer = sim(
        "replay", write_site(tmp_path), HAUTE_BORNE, "--decisions", tmp_path / "cut-in.csv"
    )
    assert (answer.code, "is also an input" in answer.err) == (2, True)


@pytest.mark.parametrize(
    ("command", "options"),
    [
        ("replay", ["--decisions"]),
        ("audit", ["--episodes"]),
        ("long-term", ["--reference", HAUTE_BORNE, "--out"]),
        ("typical-year", ["--out"]),
    ],
)
def test_no_output_overwrites_the_sites_power_curve(sim, tmp_path, command, options):
    site = write_site(tmp_path, turbines=[TURBINE | {"power_curve": "curve.csv"}])
    curve, text = tmp_path / "curve.csv", "wind_speed_mps,power_kw\n3,0\n6,330\n13,2050\n25,2050\n"
    curve.write_text(text)
    given = [HAUTE_BORNE, "--config", site] if command == "typical-year" else [site, HAUTE_BORNE]
    answer = sim(command, *given, *options, curve)
    assert (answer.code, "is also an input" in answer.err, curve.read_text()) == (2, True, text)
