"""The long-term synthesis: its time against a replay, and with real files, its accuracy.

For accuracy, give La Haute Borne's data for 2014 and 2015 and an hourly reference for the place.
Each turbine is fitted on one year and predicts the other, under the published table 10.
"""

import argparse
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.measure import HAUTE_BORNE, haute_borne, one_year, write_site
from controller.core.calendar.season import Season
from controller.core.slots import Floats
from controller.settings import Site, load_site
from simulator.climate.long_term.reference import Reference
from simulator.climate.long_term.synthetic import synthetic_series
from simulator.readers import read_series
from simulator.replay.run import replay_years
from simulator.replay.verdict import judge
from simulator.series import PowerCurve, Series

_TIME_RATIO, _ERROR_PERCENT, _SEEDS = 10.0, 10.0, 10
_TABLE_SEASON = Season((4, 1), (10, 31))


def _totals(site: Site, series: Series, curve: PowerCurve | None) -> Floats:
    """Of the first season: fatalities, MWh lost, fatalities from April on, uncurtailed, stops."""
    turbine = site.turbines[0]
    budget = site.require_budget(turbine)
    whole, later = (
        next(filter(None, map(judge, replay_years(turbine.rulebook, one, series, curve))))
        for one in (budget, replace(budget, season=_TABLE_SEASON))
    )
    totals = (whole.fatalities, whole.energy_lost_mwh, later.fatalities)
    return np.array([*totals, whole.fatalities_uncurtailed, whole.stops], dtype=np.float64)


def _speed(site: Site) -> bool:
    """On twenty years of a reference made from the packaged turbine's own wind."""
    turbine, measured = site.turbines[0], haute_borne(HAUTE_BORNE["R80711"])[0]
    budget = site.require_budget(turbine)
    made_up = Series("", measured.start_s, np.tile(measured.wind_speed_mps, 11))
    began_s = time.thread_time()
    result = synthetic_series(
        site.clock, budget.season, measured, Reference.of(made_up), list(range(2014, 2034))
    )
    drawn_s = time.thread_time()
    list(map(judge, replay_years(turbine.rulebook, budget, result.series, result.curve)))
    synthesis_s, replay_s = drawn_s - began_s, time.thread_time() - drawn_s
    print(f"20 years: synthesis {synthesis_s:.2f} s, replay {replay_s:.2f} s")
    print(f"  synthesis over replay: {synthesis_s / replay_s:.1f} (target {_TIME_RATIO:g})")
    return synthesis_s <= _TIME_RATIO * replay_s


def _accuracy(site: Site, series: Series, reference: Reference, fitted: int, other: int) -> bool:
    season = site.require_budget(site.turbines[0]).season
    draws = (
        synthetic_series(site.clock, season, one_year(series, fitted), reference, [other], seed=n)
        for n in range(_SEEDS)
    )
    predicted = np.array([_totals(site, draw.series, draw.curve) for draw in draws])
    errors = 100 * (predicted / _totals(site, one_year(series, other), None) - 1)
    met = bool((np.abs(errors.mean(axis=0)[:2]) <= _ERROR_PERCENT).all())
    cells = "  ".join(f"{one.mean():+5.1f} ± {one.std(ddof=1):.1f}" for one in errors.T)
    print(f"  {series.turbine} {fitted} to {other}: {cells}{'' if met else '  MISSED'}")
    return met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reference", type=Path, help="hourly wind, such as ERA5")
    parser.add_argument(
        "--data", type=Path, default=HAUTE_BORNE["R80711"], help="default: the extract"
    )
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        site = load_site(write_site(Path(folder, "site.yaml"), ["MM82"]))
    met = _speed(site)
    if args.reference:
        reference = Reference.of(read_series(args.reference).series[0])
        print(
            f"error in %, ± over {_SEEDS} seeds: fatalities and energy lost (target "
            f"{_ERROR_PERCENT:g}), fatalities from April on, uncurtailed, stops"
        )
        for series in haute_borne(args.data):
            met &= _accuracy(site, series, reference, 2014, 2015)
            met &= _accuracy(site, series, reference, 2015, 2014)
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
