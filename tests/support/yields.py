"""Made-up fleets whose true index is known."""

import numpy as np

from simulator.readers.yields.records import Yields, month_name, month_number

FIRST = month_number(2010, 1)


def true_percent(years, seed=0):
    """Seasons, windy and calm years, and weather; the mean is 100."""
    random = np.random.default_rng(seed)
    season = 1 + 0.35 * np.cos(np.arange(12 * years) * np.pi / 6)
    percent = (
        season * random.normal(1, 0.1, years).repeat(12) * random.lognormal(0, 0.15, 12 * years)
    )
    return 100 * percent / percent.mean()


def exact_kwh(percent, turbines=12):
    """Turbine n yields n million kWh in a mean year."""
    return np.outer(np.arange(1, turbines + 1) * 1e6 / 12, percent / 100)


def changing_fleet_kwh(percent, seed, turbines=80):
    """3 % noise; each runs 3 to 8 years; later ones are larger; one month in 12 has an outage."""
    random = np.random.default_rng(seed)
    month = np.arange(len(percent))
    built = np.linspace(-48, len(percent) - 18, turbines)[:, None]
    running = (month >= built) & (month < built + random.integers(36, 97, (turbines, 1)))
    size_kwh = np.linspace(1e5, 8e5, turbines)[:, None] * random.uniform(0.7, 1.3, (turbines, 1))
    outage = (random.random(running.shape) < 1 / 12) * random.random(running.shape)
    energy_kwh = size_kwh * percent / 100 * random.normal(1, 0.03, running.shape) * (1 - outage)
    return np.where(running, energy_kwh, np.nan), 730 * outage


def fleet(energy_kwh, downtime_h=None, first=FIRST):
    turbines, months = energy_kwh.shape
    names = tuple(f"T{n + 1}" for n in range(turbines))
    return Yields(names, ("north",) * turbines, first + np.arange(months), energy_kwh, downtime_h)


def yield_lines(energy_kwh, region="north", prefix="T", extra=""):
    return [
        f"{prefix}{turbine + 1},{region},{month_name(FIRST + month)},{kwh:.3f}{extra}"
        for (turbine, month), kwh in np.ndenumerate(energy_kwh)
    ]
