"""Power for synthetic wind: what the turbine gave in the season's measured nights.

At the same wind, warm air and calm summer nights give up to a tenth less than the all-year
curve, and so does a slot in which the wind has just risen. Stops fall on just those slots.
"""

from dataclasses import dataclass

import numpy as np

from controller.core.calendar.season import Season, month_of
from controller.core.slots import DAY_S, Floats, Ints
from simulator.replay.energy import EnergyChoice, available_power
from simulator.replay.year import Year
from simulator.series import PowerCurve, Series

_GRID_MPS = np.arange(0, 30.1, 0.25)
_TRUST_SLOTS = 10  # so many measured slots count as much as the curve does
_LARGEST_RISE_MPS = 1.5


@dataclass(frozen=True, eq=False)
class NightPower:
    """Shares of partial load that each month adds to the curve, and each m/s of rise."""

    curve: PowerCurve
    by_month: Floats
    by_rise: float

    def of(self, series: Series) -> Floats:
        wind_mps = series.wind_speed_mps
        share = self.by_month[month_of(series.slots_s // DAY_S)] + self.by_rise * _rise(wind_mps)
        power_kw = self.curve.at(wind_mps) + share * _partial_load_kw(self.curve, wind_mps)
        return np.maximum(power_kw, 0).round(1)


def _rise(wind_mps: Floats) -> Floats:
    rise_mps = np.nan_to_num(np.diff(wind_mps, prepend=np.nan))
    return np.clip(rise_mps, -_LARGEST_RISE_MPS, _LARGEST_RISE_MPS)


def _partial_load_kw(curve: PowerCurve, wind_mps: Floats) -> Floats:
    """The curve's power in light wind, fading to 0 at rated power, where the air is no matter."""
    power_kw = curve.at(wind_mps)
    return np.asarray(power_kw * (1 - power_kw / max(curve.power_kw.max(), 1.0)))


def _shrunk_mean(classes: Ints, values: Floats, weights: Floats, count: int) -> Floats:
    total = np.bincount(classes, weights, count) + _TRUST_SLOTS * (weights.mean() or 1.0)
    return np.asarray(np.bincount(classes, values, count) / total)


def fit_night_power(
    years: list[Year], season: Season, curve: PowerCurve, choice: EnergyChoice
) -> NightPower | None:
    """None where replay itself takes the curve, so that there is nothing to add to it."""
    parts = []
    for year in years:
        power_kw = available_power(year, season, curve, choice).power_kw
        if power_kw is not None:
            wind_mps = year.wind_speed_mps
            known = year.exposure(season).due & ~np.isnan(power_kw + wind_mps)
            parts.append(np.array([wind_mps, _rise(wind_mps), year.month, power_kw])[:, known])
    if not parts:
        return None
    wind_mps, rise_mps, month, power_kw = np.concatenate(parts, axis=1)
    if not (excess_kw := power_kw - curve.at(wind_mps)).any():
        return None
    bins = np.rint(wind_mps / _GRID_MPS[1]).astype(np.int64).clip(0, len(_GRID_MPS) - 1)
    moved_kw = curve.at(_GRID_MPS) + _shrunk_mean(
        bins, excess_kw, np.ones(len(bins)), len(_GRID_MPS)
    )
    source = "the measured power in the season's nights, by wind and month"
    nightly = PowerCurve(_GRID_MPS, np.maximum(moved_kw, 0), source)
    excess_kw, load_kw = power_kw - nightly.at(wind_mps), _partial_load_kw(nightly, wind_mps)
    by_month = _shrunk_mean(month.astype(np.int64), excess_kw, load_kw, 13)
    by_rise = (excess_kw @ rise_mps) / max(load_kw @ rise_mps**2, 1.0)
    return NightPower(nightly, by_month, float(by_rise))
