"""The fault simulation on all cores: `make soak NIGHTS=20000`. Exits with 1 after any breach."""

import argparse
import gc
import math
import os
import sys
import time
import traceback
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.support.faults.kinds import KINDS, TURBINES
from tests.support.faults.night import DAEMON_FAULTS, TURBINE_FAULTS, play

CHECKS = ("inspections", "prompt stops", "late releases", "lasting faults")
_IN_MEMORY = Path("/dev/shm")  # spares the waits for the disk
_SHOWN = 20


def _park(seed):
    gc.set_threshold(100_000)  # a park's objects all live until its end
    began_s = time.process_time()
    with TemporaryDirectory(dir=_IN_MEMORY if _IN_MEMORY.is_dir() else None) as folder:
        try:
            night = play(Path(folder), seed)
        except Exception:
            return [(0, traceback.format_exc())], Counter(), time.process_time() - began_s
    return night.breaches, night.seen, time.process_time() - began_s


def _counts(seen, names):
    return ", ".join(f"{name} {seen[name]}" for name in sorted(names))


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("nights", type=int, help=f"turbine-nights, run in parks of {TURBINES}")
    parser.add_argument("--first-seed", type=int, default=0, help="to repeat a park, or try others")
    args = parser.parse_args(arguments)
    parks = max(math.ceil(args.nights / TURBINES), 1)
    seeds, began_s = range(args.first_seed, args.first_seed + parks), time.monotonic()
    seen, breaches, used_s = Counter(), [], 0.0
    with ProcessPoolExecutor(min(parks, len(os.sched_getaffinity(0)))) as pool:
        results = pool.map(_park, seeds)
        for done, (seed, (found, counted, park_s)) in enumerate(
            zip(seeds, results, strict=True), 1
        ):
            if found and len(breaches) < _SHOWN:
                print(f"seed {seed}, rule {found[0][0]}: {found[0][1]}", flush=True)
            breaches += found[:1]
            seen, used_s = seen + counted, used_s + park_s
            if done % max(parks // 20, 5) == 0:
                left_min = (time.monotonic() - began_s) * (parks / done - 1) / 60
                progress = f"{done * TURBINES} of {parks * TURBINES} turbine-nights"
                print(f"{progress}; about {left_min:.0f} min to go", flush=True)
    print(f"Turbines: {_counts(seen, KINDS)}")
    print(f"Their faults: {_counts(seen, TURBINE_FAULTS)}")
    print(f"The PC's faults: {_counts(seen, DAEMON_FAULTS)}")
    print(f"Checks: {_counts(seen, CHECKS)}")
    total = f"{parks * TURBINES} turbine-nights in {used_s:.0f} CPU-s"
    print(f"{total}; {len(breaches)} parks with a breach")
    return int(bool(breaches))


if __name__ == "__main__":
    sys.exit(main())
