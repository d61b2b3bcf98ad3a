"""The wind at one planned turbine, and a reference series scaled to it."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq

from controller.core.slots import Floats
from controller.errors import InputError
from simulator.climate.terrain.maps import WindMap
from simulator.climate.terrain.model import MAX_SLOPE_DEG, WEIBULL_POWER_FACTOR
from simulator.series import Series

_BINS_MPS = np.arange(0.0, 26)
_EVEN_COVER = 0.6  # of the best-covered month; a year and a half has 0.5


@dataclass(frozen=True)
class Weibull:
    scale_mps: float
    shape: float

    @classmethod
    def from_mean(cls, mean_mps: float, power_factor: float = WEIBULL_POWER_FACTOR) -> "Weibull":
        """The distribution whose mean cube is `power_factor` times its cubed mean."""
        shape = brentq(
            lambda k: math.gamma(1 + 3 / k) / math.gamma(1 + 1 / k) ** 3 - power_factor, 0.5, 20
        )
        return cls(mean_mps / math.gamma(1 + 1 / shape), shape)

    def share_below(self, wind_mps: Floats) -> Floats:
        return 1 - np.exp(-((wind_mps / self.scale_mps) ** self.shape))


@dataclass(frozen=True, eq=False)
class PointWind:
    """Every layer's value in the point's cell, and the share of time in each bin of wind."""

    x: float
    y: float
    values: dict[str, float]
    weibull: Weibull
    bins_mps: Floats
    shares: Floats


@dataclass(frozen=True, eq=False)
class ScaledSeries:
    """`even_seasons` is false where the reference's mean is no annual mean."""

    series: Series
    factor: float
    reference_mean_mps: float
    even_seasons: bool
    shares: Floats


def wind_at(wind_map: WindMap, x: float, y: float) -> PointWind:
    place = f"the point x {x:.9g}, y {y:.9g}"
    cell = wind_map.grid.cell_at(x, y)
    if cell is None:
        raise InputError(
            f"{place} is outside the map ({wind_map.grid.box}); "
            "--point takes the map's X Y, and --location takes LATITUDE LONGITUDE"
        )
    values = {name: float(layer.values[cell]) for name, layer in wind_map.layers.items()}
    if values["excluded"] == 1:
        raise InputError(
            f"{place} has a slope of {values['slope_deg']:.1f}°, and the model gives no wind "
            f"above {MAX_SLOPE_DEG:g}°; choose a flatter place"
        )
    if math.isnan(values["wind_speed_mps"]):
        raise InputError(f"{place} is in a gap or outside the clip; choose a place with elevation")
    if values["wind_speed_mps"] == 0:
        raise InputError(
            f"{place} is at {values['elevation_m']:.0f} m, where the elevation curve gives no "
            "wind; refit it to local stations with --stations"
        )
    weibull = Weibull.from_mean(values["wind_speed_mps"])
    return PointWind(x, y, values, weibull, _BINS_MPS, np.diff(weibull.share_below(_BINS_MPS)))


def scale_to_point(reference: Series, point: PointWind, place: object) -> ScaledSeries:
    """Multiply the wind so that its mean is the point's. Another rotor's signals are dropped."""
    known = ~np.isnan(reference.wind_speed_mps)
    if not reference.wind_speed_mps[known].any():
        raise InputError(f"{place}: has no wind above 0 to scale; check the wind column")
    mean_mps = float(reference.wind_speed_mps[known].mean())
    factor = point.values["wind_speed_mps"] / mean_mps
    wind_mps = reference.wind_speed_mps * factor
    months = reference.slots_s[known].astype("datetime64[s]").astype("datetime64[M]").astype(int)
    cover = np.bincount(months % 12, minlength=12)
    return ScaledSeries(
        replace(
            reference, turbine="", wind_speed_mps=wind_mps, power_kw=None, rotor_speed_rpm=None
        ),
        factor,
        mean_mps,
        bool(cover.min() >= _EVEN_COVER * cover.max()),
        np.histogram(wind_mps[known], point.bins_mps)[0] / known.sum(),
    )
