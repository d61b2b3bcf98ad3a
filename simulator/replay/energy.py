"""The power that a turbine would have given had it not been stopped."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from controller.core.calendar.season import Season
from controller.core.slots import Bools, Floats
from controller.errors import InputError
from controller.settings import Site, Turbine
from simulator.replay.year import Year
from simulator.series import PowerCurve

EnergyChoice: TypeAlias = Literal["auto", "measured", "curve"]

_BIN_MPS = 0.25
_LEAST_PER_BIN = 3
_LEAST_BINS = 8
_PRODUCING_SHARE = 0.02  # of the curve's top; below it, standing may be the wind's doing
_STANDING_SHARE = 0.1  # of the curve's value
_CURTAILED_BELOW_MPS = 6.5
_CURTAILED_EXCESS = 0.25  # how much more often than by day a turbine stands in a month's nights
_LEAST_NIGHT_SLOTS = 30


@dataclass(frozen=True, eq=False)
class AvailablePower:
    """Per slot of a year, floored at 0 and NaN where unknown. `source` says what was used."""

    power_kw: Floats | None
    source: str


def configured_curve(site: Site, turbine: Turbine) -> PowerCurve | None:
    """The power curve that the site file names for a turbine."""
    if turbine.settings.power_curve is None:
        return None
    from simulator.readers import read_power_curve  # polars is not needed otherwise

    path = site.resolve(turbine.settings.power_curve)
    try:
        return read_power_curve(path, turbine.settings.power_curve_type)
    except InputError as error:
        problems = (site.problem(("power_curve",), p, turbine) for p in error.problems)
        raise InputError(*problems) from None


def _binned(wind_mps: Floats, power_kw: Floats) -> PowerCurve | None:
    bins = (wind_mps / _BIN_MPS).astype(np.int64)
    counts = np.bincount(bins)
    filled = counts >= _LEAST_PER_BIN
    if filled.sum() < _LEAST_BINS:
        return None
    wind_means, power_means = (
        np.bincount(bins, values)[filled] / counts[filled] for values in (wind_mps, power_kw)
    )
    return PowerCurve(wind_means, power_means, "a power curve learnt from free-running slots")


def _stands(expected_kw: Floats, power_kw: Floats, curve: PowerCurve) -> tuple[Bools, Bools]:
    """Where there is wind enough to produce, and where of those the turbine does not."""
    able = expected_kw > _PRODUCING_SHARE * curve.power_kw.max()
    return able, able & (power_kw < _STANDING_SHARE * expected_kw)


def learn_curve(years: Sequence[Year], season: Season) -> PowerCurve | None:
    """Mean power by wind, from outside the season's nights, and without downtime."""
    if years[0].series.power_kw is None:
        return None
    wind_mps = np.concatenate([year.wind_speed_mps for year in years])
    power_kw = np.maximum(np.concatenate([year.signal("power_kw") for year in years]), 0)
    night = np.concatenate([year.exposure(season).due for year in years])
    known = ~np.isnan(wind_mps + power_kw)
    # A file that holds only nights has no better evidence than the slots with power.
    for free in (known & ~night, known & (power_kw > 0)):
        free_mps, free_kw = wind_mps[free], power_kw[free]
        if (rough := _binned(free_mps, free_kw)) is not None:
            running = ~_stands(rough.at(free_mps), free_kw, rough)[1]
            return _binned(free_mps[running], free_kw[running])
    return None


def _was_curtailed(year: Year, season: Season, power_kw: Floats, curve: PowerCurve) -> bool:
    """Whether the turbine stood in light wind far more often by night than by day, in any month."""
    light = (year.wind_speed_mps < _CURTAILED_BELOW_MPS) & ~np.isnan(power_kw)
    able, stands = _stands(curve.at(year.wind_speed_mps[light]), power_kw[light], curve)
    group = 2 * year.month[light] + year.exposure(season).due[light]
    slots, stood = (np.bincount(group[m], minlength=26).reshape(13, 2) for m in (able, stands))
    share = stood / np.maximum(slots, 1)
    excess = (share[:, 1] - share[:, 0])[slots[:, 1] >= _LEAST_NIGHT_SLOTS]
    return bool((excess > _CURTAILED_EXCESS).any())


def available_power(
    year: Year, season: Season, curve: PowerCurve | None, choice: EnergyChoice = "auto"
) -> AvailablePower:
    """Measured power, unless there is none or earlier stops have hidden it: then the curve."""
    measured_kw = np.maximum(year.signal("power_kw"), 0)
    missing = np.isnan(measured_kw)
    has_power = not missing[year.exposure(season).due].all()
    if choice == "measured" or (choice == "auto" and curve is None):
        if has_power:
            return AvailablePower(measured_kw, "measured power")
        return AvailablePower(None, "unknown: the data has no power; set power_curve")
    if curve is None:
        return AvailablePower(None, "unknown: no curve could be learnt; set power_curve")
    if choice == "curve" or not has_power:
        return AvailablePower(curve.at(year.wind_speed_mps), curve.source)
    if _was_curtailed(year, season, measured_kw, curve):
        source = f"{curve.source}, since the history was itself curtailed"
        return AvailablePower(curve.at(year.wind_speed_mps), source)
    gaps = missing & ~np.isnan(year.wind_speed_mps)
    measured_kw[gaps] = curve.at(year.wind_speed_mps[gaps])
    filled = f", and {curve.source} in its gaps" if gaps.any() else ""
    return AvailablePower(measured_kw, f"measured power{filled}")
