"""Reading: its time against bare polars, and how time and memory grow with the data.

Each figure is of a fresh process. `--large` adds 400 turbine-years (1 GB).
"""

import argparse
import sys
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from benchmarks.measure import HAUTE_BORNE, Targets, python_cost, write_copies
from simulator.readers import read_series, write_series

_YEARS_PER_COPY = 2
_READER = "import sys, simulator.readers as r; r.read_series(sys.argv[1])"
_BARE = (
    "import sys, polars as pl; "
    "pl.read_csv(sys.argv[1])[sys.argv[2]].str.to_datetime('%Y-%m-%dT%H:%M:%S%z')"
)


def _write_clean(path: Path, ids: Sequence[str]) -> None:
    series = read_series(HAUTE_BORNE["R80711"]).series[0]
    write_series(path, [replace(series, turbine=turbine_id) for turbine_id in ids])


_STYLES: dict[str, tuple[Callable[[Path, Sequence[str]], object], str]] = {
    "La Haute Borne": (write_copies, "Date_time"),
    "clean": (_write_clean, "time"),
}


def _measure(style: str, sizes: Sequence[int], path: Path, targets: Targets) -> None:
    write, time_column = _STYLES[style]
    before = None
    for years in sizes:
        write(path, [f"T{number}" for number in range(years // _YEARS_PER_COPY)])
        cost = python_cost("-c", _READER, path)
        print(f"{style}, {years} turbine-years: {cost}")
        if before is not None:
            # Processor time, as wall time depends on what else the machine does.
            bare = python_cost("-c", _BARE, path, time_column)
            targets.at_most("time over bare polars", cost.processor_s / bare.processor_s, 1.5)
            targets.at_most("growth of time", cost.processor_s / before.processor_s, 10)
            targets.at_most("growth of memory", cost.memory_mb / before.memory_mb, 10)
        before = cost


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--large", action="store_true", help="add 400 turbine-years")
    sizes = [4, 40, 400] if parser.parse_args().large else [4, 40]
    targets = Targets()
    with tempfile.TemporaryDirectory() as folder:
        for style in _STYLES:
            _measure(style, sizes, Path(folder, "wind.csv"), targets)
    return targets.exit_code


if __name__ == "__main__":
    sys.exit(main())
