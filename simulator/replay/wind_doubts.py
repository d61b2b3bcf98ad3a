"""Wind that would make a budget look kept although it cannot be right.

Risk falls steeply with wind, so a sensor that reads high, or a file in km/h, leaves almost none.
A sensor that reads 0 stops the turbine all night, and leaves none either.
"""

from collections.abc import Iterator

import numpy as np

from controller.core.calendar.season import Season, date_of
from controller.core.evidence import PRODUCING_KW
from controller.core.evidence.frozen import CALM_MPS
from controller.core.remarks import Remark
from controller.core.slots import SLOTS_PER_DAY, Bools, Floats
from simulator.replay import remarks
from simulator.replay.year import Year, day_sums

_HIGHEST_MEAN_MPS = 14.0  # the windiest sites have about 11; a calm one has 16 in km/h
# In a strong wind any turbine that runs at all gives most of its power, and in a calm none.
_STRONG_MPS, _LEAST_IN_STRONG_WIND = 11.0, 0.25
_STILL_MPS, _MOST_IN_STILL_AIR = 1.0, 0.1
_FLAT_MPS = 0.5  # a day's highest wind less its lowest
_TOLERATED_SHARE = 0.03  # of the season's nights or their slots


def _refuted_share(wind_mps: Floats, power_kw: Floats) -> float:
    producing = power_kw > PRODUCING_KW
    if not producing.any():
        return 0.0
    top_kw = np.quantile(power_kw[producing], 0.99)
    too_high = (wind_mps >= _STRONG_MPS) & (power_kw < _LEAST_IN_STRONG_WIND * top_kw)
    too_low = (wind_mps < _STILL_MPS) & (power_kw > _MOST_IN_STILL_AIR * top_kw)
    return float(np.mean(producing & (too_high | too_low)))


def _flat_days(year: Year, season: Season) -> tuple[Bools, Bools]:
    """The season's days with hardly any change, and those of them on which the sensor was dead."""
    by_day_mps = year.wind_speed_mps.reshape(-1, SLOTS_PER_DAY)
    highest_mps, lowest_mps = np.fmax.reduce(by_day_mps, 1), np.fmin.reduce(by_day_mps, 1)
    flat = season.contains(year.days) & (highest_mps - lowest_mps < _FLAT_MPS)
    if flat.any():
        flat &= day_sums(~np.isnan(year.wind_speed_mps)) > SLOTS_PER_DAY / 2
    flat &= not year.series.keeps_frozen
    return flat, flat & ((highest_mps <= CALM_MPS) | (highest_mps == lowest_mps))


def _are_many(days: Bools, year: Year, season: Season) -> bool:
    return bool(days.sum() > _TOLERATED_SHARE * season.contains(year.days).sum())


def _doubts(year: Year, season: Season) -> Iterator[Remark]:
    known = year.exposure(season).due & ~np.isnan(year.wind_speed_mps)
    wind_mps = year.wind_speed_mps[known]
    if known.any() and wind_mps.mean() > _HIGHEST_MEAN_MPS:
        yield remarks.TOO_WINDY(mean_mps=float(wind_mps.mean()))
    elif (share := _refuted_share(wind_mps, year.signal("power_kw")[known])) > _TOLERATED_SHARE:
        yield remarks.REFUTED_WIND(share=share)
    elif _are_many(dead := _flat_days(year, season)[1], year, season):
        yield remarks.DEAD_WIND(days=int(dead.sum()), first=date_of(year.days[dead][0]))


def wind_doubts(year: Year, season: Season) -> tuple[Remark, ...]:
    """Why the season's wind can carry no verdict; empty if it can."""
    return year.remembered(("wind doubts", season), lambda: tuple(_doubts(year, season)))


def wind_warnings(year: Year, season: Season) -> tuple[Remark, ...]:
    """The doubts, or else what is only odd."""
    if doubts := wind_doubts(year, season):
        return doubts
    if (flat := _flat_days(year, season)[0]).sum() < 2:  # one very calm day does happen
        return ()
    return (remarks.FLAT_WIND(days=int(flat.sum()), first=date_of(year.days[flat][0])),)
