"""A report stays usable for a park and for a long series: `python -m benchmarks.reports`."""

import json
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from controller.settings import Site, load_site
from simulator.audit.auditor import audit_turbine
from simulator.audit.criteria import Criteria
from simulator.audit.periods import Period
from simulator.audit.site import SiteAudit
from simulator.replay import replay_turbine
from simulator.reports.html import audit_report, replay_report
from simulator.series import Dataset, Series

_START_S, _SLOTS_PER_YEAR = 946_684_800, 52_596
_MOST_MB, _MOST_TIMES = 3.0, 40.0  # the time is against one turbine's single season


def _site(folder: Path, turbines: int) -> Site:
    season, window = {"start": "04-01", "end": "10-31"}, {"start": "sunset", "end": "sunrise"}
    settings = {
        "site": {"latitude": 50, "longitude": 10, "timezone": "Europe/Berlin"},
        "model": {"detector": "batcorder", "site_factor": 3, "budget": 2},
        "rules": [{"name": "blanket", "season": season, "window": window, "cut_in_mps": 6}],
        "turbines": [{"id": f"T{n}", "rotor_diameter_m": 82} for n in range(turbines)],
    }
    (folder / "site.yaml").write_text(json.dumps(settings))
    return load_site(folder / "site.yaml")


def _series(years: int) -> Series:
    """A turbine that is never curtailed, which gives an audit the most to list."""
    noise = np.random.default_rng(0).normal(size=years * _SLOTS_PER_YEAR)
    wind_mps = np.abs(6 + 0.4 * np.convolve(noise, np.ones(36), "same"))
    return Series("", _START_S, wind_mps, 2 * wind_mps**3, rotor_speed_rpm=5 + wind_mps)


def _measure(kind: str, site: Site, series: Series) -> tuple[float, float]:
    """Seconds for the calculation with its report, and the report's MB."""
    begun_s = time.process_time()
    if kind == "replay":
        replays = [replay_turbine(site, turbine, series) for turbine in site.turbines]
        html = replay_report(site, Dataset(()), replays)
    else:
        audits = (audit_turbine(site, t, series, Criteria(), Period()) for t in site.turbines)
        html = audit_report(site, Dataset(()), SiteAudit(tuple(audits), Criteria()))
    return time.process_time() - begun_s, len(html.encode()) / 1e6


def main() -> int:
    missed = False
    with TemporaryDirectory() as scratch:
        for kind in ("replay", "audit"):
            single = _site(Path(scratch), 1)
            single_s = min(_measure(kind, single, _series(1))[0] for _ in range(2))
            for turbines, years in ((20, 1), (1, 20)):
                spent_s, size_mb = _measure(kind, _site(Path(scratch), turbines), _series(years))
                times = spent_s / single_s
                missed |= size_mb > _MOST_MB or times > _MOST_TIMES
                print(
                    f"{kind}, {turbines} turbines × {years} years: {size_mb:.2f} MB (at most "
                    f"{_MOST_MB:g}); {spent_s:.1f} s, "
                    f"{times:.0f} times one season (at most {_MOST_TIMES:g})"
                )
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
