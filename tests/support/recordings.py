"""Bat recordings drawn from the published activity model, on La Haute Borne's wind."""

from zoneinfo import ZoneInfo

import numpy as np

from controller.core.budget.coefficients import BATCORDER
from controller.core.calendar.night import NightClock
from controller.core.calendar.season import Season
from simulator.replay.year import Year
from tests.support.haute_borne import whole
from tests.support.sites import PLACE

CLOCK = NightClock(PLACE["latitude"], PLACE["longitude"], ZoneInfo(PLACE["timezone"]))
SEASON = Season((3, 15), (10, 31))


def draw_times_s(year, site_factor, model=BATCORDER.activity, swarming=False):
    """With `swarming`, each night's level varies tenfold, as real nights do."""
    random = np.random.default_rng(year)
    one = Year(CLOCK, whole(), year)
    exposure = one.exposure(SEASON)
    wind = one.wind_speed_mps[exposure.due]
    # Step 2, written out so that the tests do not rest on the code that they check.
    rate = np.exp(
        model.intercept
        + site_factor
        + model.wind * wind
        + model.wind_squared * wind**2
        + model.month[exposure.month]
        + model.night_interval[exposure.night_interval]
    )
    if swarming:
        rate *= np.repeat(random.gamma(0.5, 2, len(one.days)), 144)[exposure.due]
    starts_s = np.repeat(one.position.slots_s[exposure.due], random.poisson(np.nan_to_num(rate)))
    return np.sort(starts_s + random.integers(0, 600, len(starts_s)))


def write_detections(path, times_s, zone="Z", **columns):
    """A plain list. Each keyword is a column with one value throughout."""
    stamps = np.datetime_as_string(np.asarray(times_s).astype("datetime64[s]"))
    rows = [",".join([stamp + zone, *columns.values()]) for stamp in stamps]
    path.write_text("\n".join([",".join(["time", *columns]), *rows]) + "\n")
    return path
