"""What the benchmarks share: the cost of a whole process, targets, and real data at any size."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import polars as pl

import simulator.demo
from controller.core.slots import SLOTS_PER_DAY
from simulator.readers import ReadOptions, read_series
from simulator.series import Series

_DEMO = Path(simulator.demo.__file__).parent / "data"
HAUTE_BORNE = {
    "R80711": _DEMO / "la-haute-borne.csv.gz",
    "R80721": Path(__file__).parent / "data" / "la-haute-borne-r80721.csv.gz",
}
TABLE_10 = _DEMO / "cut-in.csv"
SIM = ("-m", "simulator")

# A child's peak memory begins at its parent's, so a small process stands in between.
_LAUNCHER = """
import json, resource, subprocess, sys, time
start_s = time.perf_counter()
code = subprocess.call(sys.argv[2:])
wall_s, use = time.perf_counter() - start_s, resource.getrusage(resource.RUSAGE_CHILDREN)
with open(sys.argv[1], "w") as file:
    json.dump([wall_s, use.ru_utime + use.ru_stime, use.ru_maxrss * 1024 / 1e6], file)
sys.exit(code)
"""


@dataclass(frozen=True)
class Cost:
    """`memory_mb` is the peak of the largest process."""

    wall_s: float
    processor_s: float
    memory_mb: float
    output: str

    def __str__(self) -> str:
        return f"{self.wall_s:.2f} s, {self.memory_mb:.0f} MB"


def _once(arguments: Sequence[object]) -> Cost:
    with tempfile.NamedTemporaryFile() as record:
        command = [sys.executable, "-c", _LAUNCHER, record.name, sys.executable, *arguments]
        done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)
        if done.returncode:
            raise SystemExit(f"{arguments[:3]} failed:\n{done.stderr}")
        wall_s, processor_s, memory_mb = json.load(record)
    return Cost(wall_s, processor_s, memory_mb, done.stdout)


def python_cost(*arguments: object, runs: int = 3) -> Cost:
    """The quickest of some runs of a fresh Python process."""
    return min((_once(arguments) for _ in range(runs)), key=lambda cost: cost.wall_s)


def polars_cost(data: Path, time_column: str, runs: int = 3) -> Cost:
    """The yardstick: load a CSV and parse its times, with their format given."""
    load = "pl.read_csv(sys.argv[1])[sys.argv[2]].str.to_datetime('%Y-%m-%dT%H:%M:%S%z')"
    return python_cost("-c", f"import sys, polars as pl; {load}", data, time_column, runs=runs)


class Targets:
    """Prints each figure beside its target, and remembers a miss."""

    def __init__(self) -> None:
        self.exit_code = 0

    def at_most(self, label: str, figure: float, target: float) -> None:
        missed = not figure <= target
        self.exit_code |= missed
        print(f"  {label}: {figure:.4g} (at most {target:g}){'  MISSED' * missed}", flush=True)

    def growth(self, small: Cost, large: Cost, data_factor: float) -> None:
        self.at_most("growth of time", large.wall_s / small.wall_s, data_factor)
        self.at_most("growth of memory", large.memory_mb / small.memory_mb, data_factor)


def write_site(path: Path, ids: Iterable[str], budget: float = 2.0) -> Path:
    """La Haute Borne under the published example table."""
    site = {
        "site": {"latitude": 48.4569, "longitude": 5.5847, "timezone": "Europe/Paris"},
        "data": {"timezone": "UTC", "ignore_offsets": True},  # see `haute_borne`
        "model": {"detector": "batcorder", "site_factor": 3.2516, "budget": budget},
        "rules": [
            {"name": "permit", "season": {"start": "04-01", "end": "10-31"}, "table": str(TABLE_10)}
        ],
        "turbines": [{"id": turbine_id, "rotor_diameter_m": 82} for turbine_id in ids],
    }
    path.write_text(json.dumps(site))
    return path


def haute_borne(path: Path) -> tuple[Series, ...]:
    """The series of a La Haute Borne file. Its stamps are UTC, whatever offset they carry."""
    return read_series(path, ReadOptions(timezone=UTC, ignore_offsets=True)).series


def one_year(series: Series, year: int) -> Series:
    start_s, count = int(datetime(year, 1, 1, tzinfo=UTC).timestamp()), 365 * SLOTS_PER_DAY
    signals = {name: series.span(name, start_s, count) for name in series.recorded}
    return series.with_signals(start_s, signals)


def write_copies(path: Path, ids: Iterable[str]) -> Path:
    """R80711's two years as the operator exported them, once under each id."""
    frame = pl.read_csv(HAUTE_BORNE["R80711"], infer_schema=False)
    with path.open("wb") as file:
        for index, turbine_id in enumerate(ids):
            renamed = frame.with_columns(Wind_turbine_name=pl.lit(turbine_id))
            renamed.write_csv(file, include_header=index == 0)
    return path
