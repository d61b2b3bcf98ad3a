"""Rolling decisions, bats, stop requests and rotor times, against a second-by-second controller."""

import csv
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

from controller.core import Weather, decide
from controller.settings import load_site
from simulator.readers.detections import Passes
from simulator.replay import replay_turbine
from simulator.series import FineSeries, Series
from tests.support import haute_borne
from tests.support.edge.modbus import wiring
from tests.support.edge.rig import signal
from tests.support.haute_borne import saved
from tests.support.sites import MODEL, PERMIT, TURBINE, seconds, write_site

START_S, HOURS = seconds("2014-08-14T17:00Z"), 14
NIGHT = {"season": PERMIT["season"], "window": {"start": "sunset", "end": "sunrise"}}
BLANKET = NIGHT | {"name": "blanket", "cut_in_mps": 5}
BATS = NIGHT | {"name": "bats", "cut_in_mps": 7, "only_with_bats": {"hold_min": 20}}
SLOW = TURBINE | {"dynamics": {"stop_s": 75, "start_s": 130}}


def gusty_night(seed):
    random = np.random.default_rng(seed)
    wind_mps = np.abs(5.5 + np.convolve(random.normal(0, 0.5, 60 * HOURS), np.ones(15), "same"))
    wind_mps, requests = wind_mps.round(2), np.zeros(60 * HOURS)
    wind_mps[300:305] = np.nan
    for first in (12, 200, 437, 640):
        requests[first : first + 7] = 1
    fine = FineSeries(START_S, 60, wind_mps, 3 * np.nan_to_num(wind_mps) ** 3, None, requests)
    means = [np.nanmean(v.reshape(-1, 10), axis=1) for v in (wind_mps, fine.power_kw)]
    passes_s = np.sort(START_S + random.integers(3 * 3600, 11 * 3600, 14))
    sound_s = START_S + np.array([[-5000, 5 * 3600 + 17], [6 * 3600 + 5, 20 * 3600]])
    return Series("T", START_S, *means, fine=fine), Passes(passes_s, np.ones(14, int), sound_s)


def commands_by_second(rulebook, series, passes):
    """The stop command in each second: by the rules, and with the requests."""
    fine, every_s, mean_s = series.fine, *vars(rulebook.cadence).values()
    since_s, last_facts, commands = None, None, []
    for at_s in range(START_S, series.end_s):
        heard = passes.time_s[passes.time_s <= at_s]
        since_bat_s = at_s - heard[-1] if len(heard) else np.inf
        began = [max(a, START_S) for a, b in passes.sound_s.tolist() if a <= at_s < b]
        sound_s = at_s - began[0] if began else np.nan
        request = fine.stop_request[(at_s - START_S) // 60]
        facts = (since_bat_s < 1200, sound_s >= 1200, bool(began) or None, request)
        if at_s % every_s == 0:
            end = (at_s - START_S) // 60
            values = fine.wind_speed_mps[max(end - mean_s // 60, 0) : end]
            values = values[~np.isnan(values)]
            wind_mps = values.mean() if len(values) >= 0.7 * mean_s / 60 - 1e-9 else np.nan
        failed = last_facts and last_facts[2] and not began
        if (
            at_s % every_s == 0
            or failed
            or facts[:2] + facts[3:] != last_facts[:2] + last_facts[3:]
        ):
            weather = Weather(
                wind_mps, since_bat_s=since_bat_s, detector_sound_s=sound_s, stop_request=request
            )
            decision = decide(rulebook, at_s - at_s % 600, weather, since_s, at_s=at_s)
            since_s = decision.stopped_since_s
        last_facts = facts
        commands.append((since_s is not None, decision.stop))
    return np.array(commands).T


def for_all_of(commands, length_s):
    """Whether the command has been on in this second and the `length_s` before it."""
    return np.convolve(commands, np.ones(length_s + 1))[: len(commands)] > length_s + 0.5


def idle_kwh(stop, series):
    idle = ~for_all_of(np.append(np.ones(130), ~stop), 130)[130:]
    return (idle * np.repeat(series.fine.power_kw, 60)).sum() / 3600


@pytest.mark.parametrize(("seed", "every_s", "mean_s"), [(1, 60, 600), (2, 120, 300)])
def test_a_night_equals_a_controller_that_looks_every_second(tmp_path, seed, every_s, mean_s):
    path = write_site(
        tmp_path,
        rules=[BLANKET, BATS],
        decisions={"every_s": every_s, "wind_mean_s": mean_s},
        hysteresis={"release_margin_mps": 0.4, "min_stop_min": 4},
        turbines=[SLOW],
    )
    site, (series, passes) = load_site(path), gusty_night(seed)
    turbine = site.turbines[0]
    by_rules, stop = commands_by_second(turbine.rulebook, series, passes)
    replay = replay_turbine(site, turbine, series, energy="measured", passes=passes)
    (year,), (season,), (bats,) = replay.years, replay.seasons, replay.bats

    every_second = np.arange(START_S, series.end_s)
    in_force = np.searchsorted(year.real.moments.times_s, every_second, "right") - 1
    assert np.array_equal(year.real.stop[in_force], stop)
    turning = 1 - for_all_of(stop, 75).reshape(-1, 600).mean(axis=1)
    assert year.real.turning_share(turbine.dynamics)[year.year.recorded] == pytest.approx(turning)
    assert season.stops == np.diff(1 * by_rules, prepend=0).clip(0).sum() > 5
    assert season.stopped_h == pytest.approx(by_rules.sum() / 3600)
    assert 1000 * season.energy_lost_mwh == pytest.approx(idle_kwh(by_rules, series))
    added_kwh = idle_kwh(stop, series) - idle_kwh(by_rules, series)
    assert 1000 * season.energy_lost_to_requests_mwh == pytest.approx(added_kwh)
    assert added_kwh > 0
    covered = for_all_of(by_rules, 74)[passes.time_s - START_S - 1].sum()
    assert 0 < bats.passes_covered == covered < bats.passes


def test_rotor_times_add_the_start_of_each_stop_and_of_each_release(tmp_path):
    series = haute_borne.year(2014)
    instant, slow = (
        replay_turbine(site, site.turbines[0], series)
        for site in (load_site(write_site(tmp_path, turbines=[t])) for t in (TURBINE, SLOW))
    )
    year = instant.years[1]
    change = np.diff(1 * year.real.stop, prepend=0)
    risk = np.nansum(year.risk[change > 0]) * 75 / 600 / instant.seasons[0].coverage
    lost_mwh = np.nansum(year.power.power_kw[change < 0]) * 130 / 3600 / 1000
    (before,), (after,) = instant.seasons, slow.seasons
    assert after.fatalities_scaled == pytest.approx(before.fatalities_scaled + risk)
    assert after.energy_lost_mwh == pytest.approx(before.energy_lost_mwh + lost_mwh, rel=1e-3)
    assert (after.stops, after.fatalities_ideal) == (before.stops, before.fatalities_ideal)


def test_ten_minute_data_claims_no_gain_from_rolling_decisions(tmp_path):
    plain, rolling = (
        replay_turbine(site, site.turbines[0], haute_borne.year(2014))
        for decisions in (None, {"every_s": 60, "wind_mean_s": 300})
        for site in [load_site(write_site(tmp_path, decisions=decisions))]
    )
    assert rolling.seasons == plain.seasons
    assert "cannot resolve decisions every 60 s on a mean of 300 s" in rolling.warnings[0]
    assert "true fatalities and stops may be higher" in rolling.warnings[1]


def test_single_missing_minutes_are_filled_for_their_own_time_only(tmp_path):
    site = load_site(
        write_site(tmp_path, rules=[BLANKET], decisions={"every_s": 60, "wind_mean_s": 60})
    )
    whole = haute_borne.year(2014)
    minutes_mps = np.repeat(whole.wind_speed_mps, 10)
    holed_mps = np.where(np.arange(len(minutes_mps)) % 50 == 4, np.nan, minutes_mps)
    true, holed = (
        replay_turbine(site, *site.turbines, replace(whole, fine=fine)).seasons[0].fatalities
        for fine in (FineSeries(whole.start_s, 60, mps) for mps in (minutes_mps, holed_mps))
    )
    assert holed == pytest.approx(true, rel=0.01)


def test_a_budget_that_only_stop_requests_keep_is_named(tmp_path):
    requests = np.zeros(52_560)
    requests[26_000:40_000] = 1
    site = load_site(write_site(tmp_path, model=MODEL | {"budget": 1.6}))
    replay = replay_turbine(site, site.turbines[0], haute_borne.year(2014, stop_request=requests))
    assert replay.seasons[0].energy_lost_mwh == pytest.approx(65.5, rel=0.01)
    assert "kept only because of outside stop requests; the rules alone leave 1.7" in str(
        replay.warnings
    )


def test_requests_that_the_turbine_followed_still_cost_their_energy(tmp_path):
    free, requests = haute_borne.year(2014), np.zeros(52_560)
    for day in range(10, 50):  # 40 winter days, from 12:00 to 13:00
        requests[144 * day + 72 : 144 * day + 78] = 1
    lost_mwh = np.nansum(np.maximum(free.power_kw, 0) * requests) / 6000
    site = load_site(write_site(tmp_path))
    for power_kw, within in ((free.power_kw, 0.01), (free.power_kw * (1 - requests), 0.1)):
        series = replace(free, stop_request=requests, power_kw=power_kw)
        (season,) = replay_turbine(site, site.turbines[0], series).seasons
        assert season.energy_lost_to_requests_mwh == pytest.approx(lost_mwh, rel=within)


@pytest.mark.parametrize(("on_invalid", "lost_mwh"), [("release", 0.1), ("stop", 0.4)])
def test_a_failed_request_signal_counts_as_the_site_says(tmp_path, on_invalid, lost_mwh):
    wind_mps, requests = 9 + 0.3 * (np.arange(144) % 3), np.zeros(144)
    requests[3], requests[[10, 11, 12, 30]], wind_mps[30] = 1, np.nan, np.nan
    signals = {"wind_speed": signal(0), "stop_request": signal(22, on_invalid=on_invalid)}
    entry = TURBINE | wiring({"host": "127.0.0.1"}, signals=signals)
    site = load_site(write_site(tmp_path, rules=[BLANKET], turbines=[entry]))
    series = Series("T", seconds("2014-08-14T06:00Z"), wind_mps, np.full(144, 600.0))
    assert (
        "the data has no stop_request" in replay_turbine(site, *site.turbines, series).warnings[0]
    )
    series = replace(series, stop_request=requests)
    (season,) = replay_turbine(site, *site.turbines, series, energy="measured").seasons
    assert season.energy_lost_to_requests_mwh == pytest.approx(lost_mwh)


@pytest.fixture
def two_nights(tmp_path):
    """Wind of about 5 m/s at 600 kW; on each night a bat at 22:00:00 UTC and two after it."""
    start_s, wind_mps = seconds("2014-08-14T12:00Z"), 5 + 0.01 * (np.arange(288) % 3)
    data = saved(tmp_path / "wind.csv", Series("R80711", start_s, wind_mps, np.full(288, 600.0)))
    times = [f"2014-08-{d}T22:{t}Z" for d in (14, 15) for t in ("00:00", "00:30", "12:30")]
    (tmp_path / "bats.csv").write_text("time,species\n" + "".join(f"{t},Ppip\n" for t in times))
    return data, "--energy", "measured", "--detections", tmp_path / "bats.csv"


def test_detections_need_no_model(sim, two_nights, tmp_path):
    window = {"window": {"start": "22:00", "end": "06:00"}}
    site = write_site(tmp_path, model=None, rules=[BATS | window], turbines=[SLOW])
    files = ("--decisions", tmp_path / "d.csv", "--report", tmp_path / "r.html", "--language", "de")
    answer = sim("replay", site, *two_nights, "--json", *files)
    (turbine,) = answer.json["turbines"]
    (found,) = turbine["detections"]
    assert (answer.code, turbine["seasons"]) == (0, [])
    # The first pass sets the stop off, and the second comes while the rotor slows.
    assert (found["passes"], found["passes_covered"], found["stops"]) == (6, 2, 2)
    assert found["energy_lost_mwh"] == pytest.approx(2 * (750 + 1200 + 130) / 3600 * 0.6)
    assert (found["blanket_cut_in_mps"], found["blanket"]["passes_covered"]) == (5.1, 6)
    assert found["blanket"]["energy_lost_mwh"] == pytest.approx(2 * (8 + 130 / 3600) * 0.6)
    rows = csv.DictReader((tmp_path / "d.csv").read_text().splitlines())
    commands = {datetime.fromisoformat(r["time"]).astimezone(UTC): r["command"] for r in rows}
    assert commands[datetime(2014, 8, 14, 22, 32, 30, tzinfo=UTC)] == "release"
    assert "pauschal unter 5,1 m/s" in (tmp_path / "r.html").read_text()

    outage = sim("replay", site, *two_nights, "--outage", "2014-08-15", "--json")
    (found,) = outage.json["turbines"][0]["detections"]
    assert (found["passes_covered"], found["stopped_h"]) == (4, pytest.approx(8 + 1950 / 3600))
    assert found["detector_sound_share"] < 0.7


def test_a_season_with_recordings_for_half_of_its_nights_says_so(sim, two_nights, tmp_path):
    site = write_site(tmp_path, rules=[BATS])
    assert "counts as sound in only" not in sim("replay", site, *two_nights).err
    outage = sim("replay", site, *two_nights, "--outage", "2014-08-15")
    assert "2014: the detector counts as sound in only 50% of the protected time" in outage.err


def test_a_rule_that_waits_for_bats_gets_no_fatality_figure(sim, tmp_path):
    data = saved(tmp_path / "wind.csv", haute_borne.year(2014))
    alone = sim("replay", write_site(tmp_path, rules=[BATS]), data, "--report", tmp_path / "r.html")
    assert (alone.code, "no verdict" in alone.out) == (1, True)
    assert "gives no fatality figure for rule bats" in alone.err
    assert "cannot judge stops by bat detector" in (tmp_path / "r.html").read_text()
    both = sim("replay", write_site(tmp_path, rules=[BATS, PERMIT]), data, "--json")
    (season,) = both.json["turbines"][0]["seasons"]
    assert (both.code, season["fatalities"], season["fatalities_ideal"]) == (0, None, None)
    assert season["fatalities_at_most"] == pytest.approx(1.775, rel=0.01)


def test_minute_data_with_stop_requests_goes_through_the_command(sim, tmp_path):
    fine = gusty_night(1)[0].fine
    times = np.datetime_as_string((START_S + 60 * np.arange(60 * HOURS)).astype("datetime64[s]"))
    rows = zip(times, fine.wind_speed_mps, fine.power_kw, fine.stop_request, strict=True)
    lines = [f"{t}Z,{wind},{power:.1f},{request:g}\n" for t, wind, power, request in rows]
    data, report, decisions = (tmp_path / name for name in ("minutes.csv", "r.html", "d.csv"))
    data.write_text("time,wind_speed_mps,power_kw,stop_request\n" + "".join(lines))
    site = write_site(tmp_path, rules=[BLANKET], decisions={"every_s": 60})
    answer = sim("replay", site, data, "--report", report, "--decisions", decisions)
    assert "every 60 s on the wind before" in answer.out
    assert "Outside stop requests" in answer.out
    assert "Outside stop requests" in report.read_text()
    rows = {row["time"][11:16]: row for row in csv.DictReader(decisions.read_text().splitlines())}
    assert rows["19:12"]["reason"] == "an outside system requests a stop"  # by day, local time
    assert rows["19:19"]["command"] == "release"
    assert float(rows["23:03"]["wind_speed_mps"]) == pytest.approx(
        fine.wind_speed_mps[233:243].mean()
    )
