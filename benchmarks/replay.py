"""`replay` as a whole process: against bare polars and a pandas script, tenfold, and as a fleet."""

import json
import os
import sys
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.measure import (
    HAUTE_BORNE,
    SIM,
    TABLE_10,
    Cost,
    Targets,
    haute_borne,
    polars_cost,
    python_cost,
    write_copies,
    write_site,
)
from simulator.readers import write_series

_IDS = [f"T{number}" for number in range(200)]  # two years each
_FLEET_TURBINES = 30_000


def _replay(folder: Path, ids: list[str], *files: Path, runs: int = 3) -> Cost:
    site = write_site(folder / "site.yaml", ids)
    return python_cost(*SIM, "replay", site, *files, "--json", runs=runs)


def _largest_difference(ours: Cost, theirs: Cost) -> float:
    expected = json.loads(theirs.output)
    return float(
        max(
            abs(season[key] / figure - 1)
            for turbine in json.loads(ours.output)["turbines"]
            for season, other in zip(turbine["seasons"], expected[turbine["id"]], strict=True)
            for key, figure in other.items()
        )
    )


def _one_file(folder: Path, targets: Targets) -> None:
    data = write_copies(folder / "park.csv", _IDS[:20])
    small, bare = _replay(folder, _IDS[:20], data, runs=5), polars_cost(data, "Date_time", runs=5)
    script = python_cost("-m", "benchmarks.pandas_replay", data, TABLE_10, runs=1)
    print(f"40 turbine-years: replay {small}; polars load {bare}; pandas script {script}")
    targets.at_most("time over the polars load", small.wall_s / bare.wall_s, 3)
    targets.at_most("time over the pandas script", small.wall_s / script.wall_s, 1)
    targets.at_most("largest difference from it, %", 100 * _largest_difference(small, script), 1)
    large = _replay(folder, _IDS, write_copies(data, _IDS), runs=2)
    print(f"400 turbine-years in one file: {large}")
    targets.growth(small, large, 10)
    data.unlink()


def _clean_series(folder: Path, targets: Targets) -> None:
    """UTC stamps are polars' best case, so this is the harder yardstick."""
    (series,), data = haute_borne(HAUTE_BORNE["R80711"]), folder / "clean.csv"
    write_series(data, [replace(series, turbine=turbine_id) for turbine_id in _IDS[:20]])
    ours, bare = _replay(folder, _IDS[:20], data, runs=5), polars_cost(data, "time", runs=5)
    print(f"40 turbine-years as a clean series: replay {ours}; polars load {bare}")
    targets.at_most("time over the polars load", ours.wall_s / bare.wall_s, 2)
    data.unlink()


def _fleet(folder: Path, targets: Targets) -> None:
    files = [write_copies(folder / f"{turbine_id}.csv", [turbine_id]) for turbine_id in _IDS]
    single, fleet = _replay(folder, _IDS[:1], files[0]), _replay(folder, _IDS, *files, runs=2)
    rate, cores = 2 * len(files) / fleet.wall_s, len(os.sched_getaffinity(0))
    print(f"400 turbine-years in 200 files: {fleet}; {rate:.0f} turbine-years per second")
    print(
        f"  so a year of {_FLEET_TURBINES:,} turbines takes {_FLEET_TURBINES / rate / 60:.0f} min"
    )
    targets.at_most("memory of a process over one file's", fleet.memory_mb / single.memory_mb, 2)
    targets.at_most(
        f"idle share of {cores} cores", 1 - fleet.processor_s / fleet.wall_s / cores, 0.4
    )


def main() -> int:
    targets = Targets()
    with TemporaryDirectory() as scratch:
        _one_file(Path(scratch), targets)
        _clean_series(Path(scratch), targets)
        _fleet(Path(scratch), targets)
    return targets.exit_code


if __name__ == "__main__":
    sys.exit(main())
