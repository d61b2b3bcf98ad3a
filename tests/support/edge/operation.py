"""Operating data for audits: La Haute Borne's wind of 2014 with a rotor that obeys a blanket rule.

The rule is worked out here, without the product's rulebook.
"""

from dataclasses import replace
from datetime import datetime
from functools import cache
from zoneinfo import ZoneInfo

import numpy as np

from controller.settings import load_site
from simulator.audit.auditor import audit_turbine
from simulator.audit.criteria import Criteria
from simulator.audit.periods import Period
from simulator.series import Series
from tests.support.haute_borne import whole
from tests.support.sites import PLACE, seconds, write_site

CUT_IN_MPS = 6.0
BLANKET = {
    "name": "blanket",
    "season": {"start": "04-01", "end": "10-31"},
    "window": {"start": "20:00", "end": "06:00"},
    "cut_in_mps": CUT_IN_MPS,
}


def excerpt(series, first, end):
    start_s = seconds(first)
    count = (seconds(end) - start_s) // 600
    names = ("wind_speed_mps", "power_kw", "temperature_c", "rotor_speed_rpm")
    signals = {n: series.span(n, start_s, count) for n in names if getattr(series, n) is not None}
    return Series(series.turbine, start_s, **signals)


@cache
def season():
    """Its few gaps are closed, so that any slot without data is a planted one."""
    series = excerpt(whole(), "2014-03-01T00:00Z", "2014-12-01T00:00Z")
    known = ~np.isnan(series.wind_speed_mps)
    wind_mps = np.interp(series.slots_s, series.slots_s[known], series.wind_speed_mps[known])
    return replace(series, wind_speed_mps=wind_mps.round(2))


def before(values):
    return np.roll(values, 1)


@cache
def protected(clock_error_h=0):
    """By a controller whose clock is so many hours slow."""
    zone = ZoneInfo(PLACE["timezone"])
    times = (datetime.fromtimestamp(s - 3600 * clock_error_h, zone) for s in season().slots_s)
    return np.array(
        [
            (t.hour >= 20 or t.hour < 6) and (4, 1, 0) <= (t.month, t.day, t.hour) < (11, 1, 6)
            for t in times
        ]
    )


def calm():
    return season().wind_speed_mps < CUT_IN_MPS


def commanded(clock_error_h=0):
    return protected(clock_error_h) & before(calm())


def operated(stop, series=None):
    """The rotor idles in a stop, and takes three minutes of its first slot to run down."""
    series = series or season()
    free_rpm = 9 + 0.3 * np.nan_to_num(series.wind_speed_mps)
    rotor_rpm = np.where(stop, np.where(before(stop), 0.4, 0.3 * free_rpm), free_rpm)
    return replace(
        series, rotor_speed_rpm=rotor_rpm, power_kw=np.where(stop, -3.0, series.power_kw)
    )


def blanket_site(folder, **sections):
    return load_site(write_site(folder, **{"rules": [BLANKET]} | sections))


def audit(site, series, period=None, **criteria):
    return audit_turbine(site, site.turbines[0], series, Criteria(**criteria), period or Period())


def runs(slots, length, count):
    """`count` runs of `length` slots, far apart, each inside a longer run of the given slots."""
    inside = np.convolve(slots, np.ones(length + 4), "valid") == length + 4
    starts = np.flatnonzero(inside) + 2
    return [slice(s, s + length) for s in starts[:: len(starts) // count][:count].tolist()]


def faulty():
    """An operated season with 5 missed stops of 4 slots, 3 needless ones of 6, and a day's gap."""
    stop = commanded()
    missed = runs(stop & calm(), 4, 5)
    needless = runs(protected() & ~calm(), 6, 3)
    series = operated(stop)
    for run in missed:
        series.rotor_speed_rpm[run] = 10.0
    for run in needless:
        series.rotor_speed_rpm[run], series.power_kw[run] = 0.0, -3.0
    gap = (seconds("2014-06-10T12:00+02:00") - series.start_s) // 600
    series.rotor_speed_rpm[gap : gap + 144] = np.nan
    return series, missed, needless
