"""`audit --journal`: its time must follow the span asked for, and its memory one turbine-season.

    python -m benchmarks.audit [TURBINES]

The large journal holds a year of each turbine (default 10; the manual's figure is for 100).
"""

import sys
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.measure import (
    HAUTE_BORNE,
    SIM,
    Targets,
    haute_borne,
    one_year,
    python_cost,
    write_site,
)
from controller.core.slots import SLOT_S, SLOTS_PER_DAY
from controller.runtime.journal.entry import Entry
from controller.runtime.journal.rules_in_force import rules_text
from controller.runtime.journal.store import Store
from controller.settings import Site, load_site
from simulator.series import Series

_DAY = ("--from", "2014-07-15T12:00", "--to", "2014-07-16T12:00")
_DAYS_AROUND_IT = range(190, 200)


def _write_journal(path: Path, site: Site, series: Series, days: range) -> Path:
    """Of turbines that stop below 7 m/s at any hour, which obeys the table."""
    wind_mps = np.nan_to_num(series.wind_speed_mps).tolist()
    with closing(Store(path)) as store:
        for turbine in site.turbines:
            noted = Entry(series.start_s, "rules", turbine.id, settings_hash=site.digest)
            store.append([noted._replace(details=rules_text(site, turbine))], {})
        for day in days:
            entries: list[Entry] = []
            for slot in range(day * SLOTS_PER_DAY, (day + 1) * SLOTS_PER_DAY):
                slot_s, stop = series.start_s + SLOT_S * slot, wind_mps[slot - 1] < 7
                row = Entry(
                    *(slot_s + 5, "decision", None, slot_s),
                    *(("stop", "calm") if stop else ("release", "windy")),
                    wind_speed_mps=wind_mps[slot - 1],
                    rotor_speed_rpm=0.3 if wind_mps[slot - 2] < 7 else 12.0,
                    confirmation="rotor",
                    occasion="slot",
                    settings_hash=site.digest,
                )
                entries += (row._replace(turbine=turbine.id) for turbine in site.turbines)
            store.append(entries, {})
    return path


def main() -> int:
    count, targets = int(sys.argv[1]) if sys.argv[1:] else 10, Targets()
    series = one_year(haute_borne(HAUTE_BORNE["R80711"])[0], 2014)
    with TemporaryDirectory() as scratch:

        def audit(name: str, turbines: int, days: range) -> tuple[object, ...]:
            ids = [f"T{number}" for number in range(turbines)]
            site = load_site(write_site(Path(scratch, f"{name}.yaml"), ids))
            journal = _write_journal(Path(scratch, f"{name}.sqlite"), site, series, days)
            return (*SIM, "audit", site.path, "--journal-file", journal)

        large = audit("large", count, range(365))
        of_short = python_cost(*audit("short", count, _DAYS_AROUND_IT), *_DAY)
        of_large = python_cost(*large, *_DAY)
        print(f"One day of {count} turbines: from ten days {of_short}; from a year {of_large}")
        targets.at_most("growth of time with the journal", of_large.wall_s / of_short.wall_s, 1.5)
        one, every = (python_cost(*a, runs=1) for a in (audit("one", 1, range(365)), large))
        print(f"A year: of one turbine {one}; of {count} turbines {every}")
        targets.at_most("growth of time", every.wall_s / one.wall_s, count)
        targets.at_most("growth of memory", every.memory_mb / one.memory_mb, 1.5)
    return targets.exit_code


if __name__ == "__main__":
    sys.exit(main())
