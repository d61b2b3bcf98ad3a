"""Run the named benchmarks, or all. Exits with 1 if any figure misses its target."""

import subprocess
import sys

_ALL = (
    "energy",
    "replay",
    "rolling",
    "audit",
    "reading",
    "daemon",
    "opcua",
    "long_term",
    "reports",
    "terrain",
)


def main() -> int:
    missed = []
    for name in sys.argv[1:] or _ALL:
        print(f"\n== {name}", flush=True)
        if subprocess.call([sys.executable, "-m", f"benchmarks.{name}"]):
            missed.append(name)
    print(f"\nMissed in: {', '.join(missed)}" if missed else "\nEvery target is met.")
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main())
