"""A made-up climate: an hourly reference, and a nacelle that follows it by a known law."""

from functools import cache

import numpy as np
from scipy.signal import lfilter

from simulator.series import Series
from tests.support.sites import seconds

YEARS = range(2013, 2018)
START_S = seconds("2013-01-01T00:00Z")
HOURS = (seconds("2018-01-01T00:00Z") - START_S) // 3600
LEAD_H = 2


def _red_noise(random, count, memory):
    keep = np.exp(-1 / memory)
    return lfilter([np.sqrt(1 - keep**2)], [1, -keep], random.standard_normal(count))


@cache
def climate():
    """(reference, nacelle). The nacelle has more wind by night and in summer, and has it first."""
    random = np.random.default_rng(7)
    east, north, warmth = (_red_noise(random, HOURS, 30) for _ in range(3))
    hourly_mps = 4.6 * np.hypot(east + 0.4, north)
    summer = -np.cos(2 * np.pi * np.arange(6 * HOURS) / (6 * 8766))
    night = np.cos(2 * np.pi * np.arange(6 * HOURS) / 144)
    temperature_c = np.repeat((10 + 8 * summer[::6] - 3 * night[::6] + 4 * warmth).round(1), 6)
    reference = Series(
        "",
        START_S,
        np.repeat(hourly_mps.round(2), 6),
        temperature_c=temperature_c,
        wind_direction_deg=np.repeat((np.degrees(np.arctan2(east, north)) % 360).round(), 6),
        step_s=3600,
    )
    smooth_mps = np.interp(np.arange(6 * HOURS) / 6 + LEAD_H, np.arange(HOURS) + 5 / 12, hourly_mps)
    gusts_mps = 0.8 * _red_noise(random, 6 * HOURS, 8)
    wind_mps = np.abs((0.85 + 0.08 * summer) * smooth_mps + 0.5 + 0.6 * night + gusts_mps).round(2)
    nacelle = Series(
        "R80711",
        START_S,
        wind_mps,
        power_kw=np.clip(2.6 * wind_mps**3 - 60, 0, 2050).round(1),
        temperature_c=(temperature_c + 2 + _red_noise(random, 6 * HOURS, 30)).round(1),
    )
    return reference, nacelle
