"""Decisions every minute: their speed, and with real minute wind, what they gain.

For the gain, give the one-minute wind at 80 m of NREL's M2 tower for March 2014
(doi 10.5439/1052222), as `--minute-wind FILE` or in the variable MINUTE_WIND.
"""

import argparse
import json
import os
import sys
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

from benchmarks.measure import (
    HAUTE_BORNE,
    SIM,
    Targets,
    haute_borne,
    one_year,
    polars_cost,
    python_cost,
    write_site,
)
from controller.core.calendar.season import WHOLE_YEAR
from controller.core.rulebook import Cadence, Hysteresis, Rulebook
from controller.core.rules import WindowRule
from controller.core.slots import Floats
from controller.settings import load_site
from simulator.readers import read_site_series
from simulator.replay.energy import learn_curve
from simulator.replay.run import YearReplay, redecided, replay_years
from simulator.replay.verdict import judge
from simulator.replay.year import years_of

_DYNAMICS = {"stop_s": 60, "start_s": 120}
_NIGHTS = {"start": "03-03", "end": "03-30"}  # the anemometer was stuck before
_M2_SITE = {
    "site": {"latitude": 39.9106, "longitude": -105.2347, "timezone": "America/Denver"},
    "model": {"detector": "batcorder", "site_factor": 3.2516, "budget": 2, "season": _NIGHTS},
    "decisions": {"every_s": 60},
    "rules": [
        {
            "name": "blanket",
            "season": _NIGHTS | {"begins": "evening"},
            "window": {"start": "dusk", "end": "sunrise"},
            "cut_in_mps": 6,
        }
    ],
    "turbines": [{"id": "M2", "rotor_diameter_m": 82, "dynamics": _DYNAMICS}],
}
_CUT_INS_MPS = np.arange(2.0, 9.0, 0.05)
# Of the risk without stops. A budget of 2 leaves about a fifth at La Haute Borne.
_RISK_SHARES = np.linspace(0.1, 0.3, 21)
_ROLLING = ((600, 0.0), (600, 0.5), (300, 1.0))  # the mean's length in s, and the release margin
_RECOMMENDED = (600, 0.5)


def _at_equal_risk(replay: YearReplay, rulebook: Rulebook) -> Floats:
    """MWh lost and stops, as means over `_RISK_SHARES`; each share is met by a blanket cut-in."""
    (rule,) = rulebook.rules
    assert isinstance(rule, WindowRule)
    points = []
    for cut_in_mps in _CUT_INS_MPS.tolist():
        rules = (replace(rule, cut_in_mps=cut_in_mps),)
        found = judge(redecided(replay, replace(rulebook, rules=rules)))
        assert found is not None
        share = (found.fatalities or 0) / found.fatalities_uncurtailed
        points.append((share, found.energy_lost_mwh or 0, found.stops))
    shares, *costs = np.array(sorted(points)).T
    return np.array([np.interp(_RISK_SHARES, shares, cost).mean() for cost in costs])


def _gain(folder: Path, minute_wind: Path, targets: Targets) -> None:
    (folder / "m2.yaml").write_text(json.dumps(_M2_SITE))
    site = load_site(folder / "m2.yaml")
    (turbine,), (series,) = site.turbines, read_site_series(site, minute_wind).series
    if series.fine is None:
        raise SystemExit(f"{minute_wind}: has no wind finer than 10 minutes")
    mm82 = learn_curve(
        list(years_of(site.clock, haute_borne(HAUTE_BORNE["R80711"])[0])), WHOLE_YEAR
    )
    assert mm82 is not None
    # As if the turbine had measured it: a gust's power counts even where the slot's mean is calm.
    minutes_kw = mm82.at(series.fine.wind_speed_mps)
    slots_kw = np.nan_to_num(minutes_kw).reshape(len(series.wind_speed_mps), -1).mean(axis=1)
    series = replace(series, power_kw=slots_kw, fine=replace(series.fine, power_kw=minutes_kw))
    rulebook, budget = turbine.rulebook, site.require_budget(turbine)
    (replay,) = replay_years(rulebook, budget, series, None, "measured", dynamics=turbine.dynamics)
    slot_wise = _at_equal_risk(replay, replace(rulebook, cadence=Cadence()))
    print("At equal risk, with 60 s to stop and 120 s to start")
    print(f"  once a slot: {slot_wise[0]:.1f} MWh lost, {slot_wise[1]:.0f} stops")
    for mean_s, margin_mps in _ROLLING:
        rolling = replace(rulebook, cadence=Cadence(60, mean_s), hysteresis=Hysteresis(margin_mps))
        loss, stops = _at_equal_risk(replay, rolling) / slot_wise
        label = f"every minute, mean of {mean_s} s, margin {margin_mps:g} m/s"
        print(f"  {label}: {loss:.2f} times the loss, {stops:.2f} times the stops")
        if (mean_s, margin_mps) == _RECOMMENDED:
            targets.at_most("  loss over slot-wise", loss, 0.75)
            targets.at_most("  stops over slot-wise", stops, 1.1)
    print(
        "  Limits: 28 March nights at one mast, with a blanket cut-in and another turbine's power\n"
        "  curve. Its wind changes three times as much from slot to slot as La Haute Borne's, so\n"
        "  expect less gain at a calmer site."
    )


def _minute_year(path: Path) -> Path:
    """La Haute Borne's 2014 with made-up gusts: good for timing, and for nothing else."""
    series = one_year(haute_borne(HAUTE_BORNE["R80711"])[0], 2014)
    random = np.random.default_rng(0)
    columns = {}
    for name in ("wind_speed_mps", "power_kw", "temperature_c"):
        values = np.repeat(getattr(series, name), 10)
        gusts = 0.002 if name == "temperature_c" else 0.08
        columns[name] = (values * random.normal(1, gusts, len(values))).round(2)
    times_ms = 1000 * (series.start_s + 60 * np.arange(len(values)))
    times = pl.Series(times_ms).cast(pl.Datetime("ms")).dt.strftime("%Y-%m-%dT%H:%M:%S+00:00")
    pl.DataFrame({"time": times, **columns}).fill_nan(None).write_csv(path)
    return path


def _speed(folder: Path, targets: Targets) -> None:
    path, data = write_site(folder / "site.yaml", ["T1"], 3), _minute_year(folder / "minutes.csv")
    site = json.loads(path.read_text())
    site |= {"decisions": {"every_s": 60}, "hysteresis": {"release_margin_mps": 0.5}, "data": {}}
    site["turbines"][0]["dynamics"] = _DYNAMICS
    path.write_text(json.dumps(site))
    ours, bare = python_cost(*SIM, "replay", path, data, "--json"), polars_cost(data, "time")
    if json.loads(ours.output)["turbines"][0]["seasons"][0]["decided_every_s"] != 60:
        raise SystemExit("the replay did not decide every minute")
    print(f"A turbine-year of minute data: replay {ours}; polars load {bare}")
    targets.at_most("time over the polars load", ours.wall_s / bare.wall_s, 3)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minute-wind", type=Path, default=os.environ.get("MINUTE_WIND") or None)
    minute_wind, targets = parser.parse_args().minute_wind, Targets()
    with TemporaryDirectory() as scratch:
        _speed(Path(scratch), targets)
        if minute_wind is None:
            print("The gain is not measured: it needs `make bench MINUTE_WIND=FILE`.")
        else:
            _gain(Path(scratch), minute_wind, targets)
    return targets.exit_code


if __name__ == "__main__":
    sys.exit(main())
