"""Reading at ten times the La Haute Borne file: against bare polars, and how the cost grows."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.measure import Targets, polars_cost, python_cost, write_copies
from simulator.readers import read_series, write_series

_READER = "import sys, simulator.readers as r; r.read_series(sys.argv[1])"


def main() -> int:
    targets = Targets()
    with TemporaryDirectory() as scratch:
        exports = [
            write_copies(Path(scratch, f"{count}.csv"), [f"T{n}" for n in range(count)])
            for count in (2, 20)
        ]
        cleans = [path.with_suffix(".clean.csv") for path in exports]
        for export, clean in zip(exports, cleans, strict=True):
            write_series(clean, read_series(export).series)
        for style, paths, column in (("export", exports, "Date_time"), ("clean", cleans, "time")):
            small, large = (python_cost("-c", _READER, path) for path in paths)
            print(f"{style}: 4 turbine-years {small}; 40 turbine-years {large}")
            bare = polars_cost(paths[1], column)
            targets.at_most("time over the polars load", large.wall_s / bare.wall_s, 2)
            targets.growth(small, large, 10)
    return targets.exit_code


if __name__ == "__main__":
    sys.exit(main())
