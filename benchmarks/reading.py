"""Reading: its time against bare polars, and how time and memory grow with the data.

Each figure is of a fresh process, the better of two. `--large` adds 400 turbine-years (1 GB).
"""

import argparse
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

import polars as pl

from simulator.readers import read_series, write_series

_EXTRACT = files("simulator.demo") / "data" / "la-haute-borne.csv.gz"
_EXTRACT_YEARS = 4
_READER = "import sys, simulator.readers as r; r.read_series(sys.argv[1])"
_BARE = (
    "import sys, polars as pl; "
    "pl.read_csv(sys.argv[1])[sys.argv[2]].str.to_datetime('%Y-%m-%dT%H:%M:%S%z')"
)
# Not getrusage: a child's peak there begins at its parent's.
_REPORT = (
    "; import time; "
    "print(time.process_time(), open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
)
_TIME_COLUMNS = {"La Haute Borne": "Date_time", "clean": "time"}
_BARE_RATIO = 1.5
_GROWTH = 10


@dataclass(frozen=True)
class Cost:
    """Processor time is compared, as wall time depends on what else the machine does."""

    processor_s: float
    memory_mb: float


def _cost(code: str, *arguments: object) -> Cost:
    costs = []
    for _ in range(2):
        command = [sys.executable, "-c", code + _REPORT, *map(str, arguments)]
        processor_s, memory_kb = map(float, subprocess.check_output(command).split())
        costs.append(Cost(processor_s, memory_kb / 1024))
    return min(costs, key=lambda cost: cost.processor_s)


def _multiply(source: Path, name_column: str, copies: int, target: Path) -> None:
    frame = pl.read_csv(source, infer_schema=False)
    with target.open("wb") as file:
        for copy in range(copies):
            renamed = frame.with_columns(pl.col(name_column) + f"_{copy}")
            renamed.write_csv(file, include_header=copy == 0)


def _check(label: str, ratio: float, target: float) -> bool:
    print(f"  {label}: {ratio:.2f} (target {target:g}){'' if ratio <= target else '  MISSED'}")
    return ratio <= target


def _measure(style: str, source: Path, name_column: str, sizes: list[int], path: Path) -> bool:
    met, before = True, None
    for years in sizes:
        _multiply(source, name_column, years // _EXTRACT_YEARS, path)
        cost = _cost(_READER, path)
        print(f"{style}, {years} turbine-years: {cost.processor_s:.2f} s, {cost.memory_mb:.0f} MB")
        if before is not None:
            bare = _cost(_BARE, path, _TIME_COLUMNS[style])
            met &= _check("time over bare polars", cost.processor_s / bare.processor_s, _BARE_RATIO)
            met &= _check("growth of time", cost.processor_s / before.processor_s, _GROWTH)
            met &= _check("growth of memory", cost.memory_mb / before.memory_mb, _GROWTH)
        before = cost
    return met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--large", action="store_true", help="add 400 turbine-years")
    sizes = [4, 40, 400] if parser.parse_args().large else [4, 40]
    with tempfile.TemporaryDirectory() as folder:
        extract, clean, data = Path(str(_EXTRACT)), Path(folder, "clean.csv"), Path(folder, "x.csv")
        write_series(clean, read_series(extract).series)
        met = _measure("La Haute Borne", extract, "Wind_turbine_name", sizes, data)
        met &= _measure("clean", clean, "turbine", sizes, data)
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
