"""Wind that would make a budget look kept although it cannot be right.

Risk falls steeply with wind, so a sensor that reads high, or a file in km/h, leaves almost none.
A sensor that reads 0 stops the turbine all night, and leaves none either.
"""

import numpy as np

from controller.core.calendar.season import WHOLE_YEAR, Season, date_of
from controller.core.evidence import PRODUCING_KW
from controller.core.evidence.frozen import CALM_MPS
from controller.core.remarks import Remark
from controller.core.slots import SLOTS_PER_DAY, Bools
from simulator.replay import remarks
from simulator.replay.year import Year, day_sums

_HIGHEST_MEAN_MPS = 14.0  # the windiest sites have about 11; a calm one has 16 in km/h
# In a strong wind any turbine that runs at all gives most of its power, and in a calm none.
_STRONG_MPS, _LEAST_IN_STRONG_WIND = 11.0, 0.25
_STILL_MPS, _MOST_IN_STILL_AIR = 1.0, 0.1
# The same for lighter winds. La Haute Borne's turbines give about 15, 40 and 80 % in these.
_LEAST_POWER = ((6.0, 8.0, _STRONG_MPS), (0.02, 0.1, _LEAST_IN_STRONG_WIND))
_STEADY_SHARE = 0.03  # power that changes less than this follows a set point, not the wind
_WEAK_SLOTS_IN_A_DAY = 6
_FLAT_MPS = 0.5  # a day's highest wind less its lowest
_BREEZE_MPS = 3.0  # only calmer days are ever flat
_TOLERATED_SHARE = 0.03  # of the season's nights or their slots
_NOTABLE_SHARE = 0.005
_ONLY_ODD = (remarks.ODD_WIND, remarks.FLAT_WIND)


def _known(year: Year, season: Season) -> Bools:
    return year.exposure(season).due & ~np.isnan(year.wind_speed_mps)


def _refuted_share(year: Year, season: Season) -> float:
    known = _known(year, season)
    wind_mps, power_kw = year.wind_speed_mps[known], year.signal("power_kw")[known]
    producing = power_kw > PRODUCING_KW
    if not producing.any():
        return 0.0
    top_kw = np.quantile(power_kw[producing], 0.99)
    too_high = (wind_mps >= _STRONG_MPS) & (power_kw < _LEAST_IN_STRONG_WIND * top_kw)
    too_low = (wind_mps < _STILL_MPS) & (power_kw > _MOST_IN_STILL_AIR * top_kw)
    return float(np.mean((producing & (too_high | too_low)) | _on_weak_days(year)[known]))


def _on_weak_days(year: Year) -> Bools:
    """The slots of days on which the power follows a far lighter wind than the one measured."""
    power_kw = year.signal("power_kw")
    weak = power_kw > PRODUCING_KW
    if weak.any():
        top_kw = np.quantile(power_kw[weak], 0.99)
        weak &= power_kw < top_kw * np.interp(year.wind_speed_mps, *_LEAST_POWER, left=0)
        # One weak slot alone may hold a start or a stop.
        weak &= np.roll(weak, 1) & (abs(power_kw - np.roll(power_kw, 1)) > _STEADY_SHARE * power_kw)
    return np.repeat(day_sums(weak) >= _WEAK_SLOTS_IN_A_DAY, SLOTS_PER_DAY)


def _flat_days(year: Year, season: Season) -> tuple[Bools, Bools]:
    """The season's days with hardly any change, and those of them on which the sensor was dead."""
    by_day_mps = year.wind_speed_mps.reshape(-1, SLOTS_PER_DAY)
    highest_mps, lowest_mps = np.fmax.reduce(by_day_mps, 1), np.fmin.reduce(by_day_mps, 1)
    spread_mps = np.where(season.contains(year.days), highest_mps - lowest_mps, np.nan)
    flat = spread_mps < _FLAT_MPS
    if flat.any():
        flat &= day_sums(~np.isnan(year.wind_speed_mps)) > SLOTS_PER_DAY / 2
    flat &= not year.series.keeps_frozen
    # A stuck sensor may flicker. Wind that is flat on most days is more likely made up.
    hangs = (lowest_mps > _BREEZE_MPS) & (flat.sum() < np.sum(spread_mps >= _FLAT_MPS))
    return flat, flat & ((highest_mps <= CALM_MPS) | (spread_mps == 0) | hangs)


def false_wind(year: Year) -> Bools:
    """The slots of days on which the wind is stuck, or too high for the power."""
    return _on_weak_days(year) | np.repeat(_flat_days(year, WHOLE_YEAR)[1], SLOTS_PER_DAY)


def _worst_finding(year: Year, season: Season) -> Remark | None:
    wind_mps = year.wind_speed_mps[_known(year, season)]
    if len(wind_mps) and wind_mps.mean() > _HIGHEST_MEAN_MPS:
        return remarks.TOO_WINDY(mean_mps=float(wind_mps.mean()))
    if (share := _refuted_share(year, season)) > _TOLERATED_SHARE:
        return remarks.REFUTED_WIND(share=share)
    flat, dead = (year.days[days] for days in _flat_days(year, season))
    if len(dead) > _TOLERATED_SHARE * season.contains(year.days).sum():
        return remarks.DEAD_WIND(days=len(dead), first=date_of(dead[0]))
    if share > _NOTABLE_SHARE:
        return remarks.ODD_WIND(share=share)
    if len(flat) > 1:  # one very calm day does happen
        return remarks.FLAT_WIND(days=len(flat), first=date_of(flat[0]))
    return None


def wind_warnings(year: Year, season: Season) -> tuple[Remark, ...]:
    """The doubts, or else what is only odd."""
    found = year.remembered(("wind", season), lambda: _worst_finding(year, season))
    return (found,) if found else ()


def wind_doubts(year: Year, season: Season) -> tuple[Remark, ...]:
    """Why the season's wind can carry no verdict; empty if it can."""
    return tuple(found for found in wind_warnings(year, season) if found.phrase not in _ONLY_ODD)


def wind_oddities(year: Year, season: Season) -> tuple[Remark, ...]:
    """What is worth a look, but leaves the verdict as it is."""
    return tuple(found for found in wind_warnings(year, season) if found.phrase in _ONLY_ODD)
