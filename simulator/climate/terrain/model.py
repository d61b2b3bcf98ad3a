"""The equations of WEPIM. Their numbers are those in Braun (2004), chapter 4."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial

from controller.core.slots import Floats
from controller.errors import InputError
from simulator.readers.terrain.grid import Cells

STATION_HEIGHT_M = 10.0
MAX_HUB_HEIGHT_M = 100.0  # the source goes no higher
MAX_SLOPE_DEG = 25.0
AIR_DENSITY_KG_M3 = 1.225
WEIBULL_POWER_FACTOR = 1.8763  # eq. 4.8
ASKERVEIN_HEIGHT_M = 116.0
VIABLE_WIND_MPS = 4.0  # the source's limit for economic use


@dataclass(frozen=True)
class ElevationCurve:
    """Mean wind 10 m above ground as a polynomial in elevation, constant term first.

    `error_mps` is the root mean square error at stations left out of a refit.
    """

    coefficients: tuple[float, ...]
    lowest_m: float
    highest_m: float
    stations: int | None = None
    error_mps: float | None = None

    def wind_mps(self, elevation_m: Cells) -> Cells:
        wind = np.zeros_like(elevation_m)
        for coefficient in reversed(self.coefficients):
            wind *= elevation_m
            wind += coefficient
        return np.maximum(wind, 0, out=wind)


# Eq. 4.2. It falls to nothing below this range and runs away above it.
HESSE = ElevationCurve((0.0, 0.02387270189, -0.00004962782, 0.00000003433), 100.0, 800.0)


def fit_curve(elevation_m: Floats, wind_mps: Floats, place: object) -> ElevationCurve:
    """The line, parabola or cubic that best predicts each station from the others.

    Unlike eq. 4.2 it is not forced through zero, which would rule out the lowlands.
    """
    levels = len(np.unique(elevation_m))
    if levels < 3:
        raise InputError(
            f"{place}: a refit needs stations at 3 or more elevations, not {levels}; add stations"
        )
    degrees = range(1, min(3, levels - 2) + 1)
    errors = {degree: _left_out_error_mps(elevation_m, wind_mps, degree) for degree in degrees}
    degree = min(errors, key=lambda d: round(errors[d], 6))
    fit = Polynomial.fit(elevation_m, wind_mps, degree).convert()
    return ElevationCurve(
        tuple(map(float, fit.coef)),
        float(elevation_m.min()),
        float(elevation_m.max()),
        len(elevation_m),
        errors[degree],
    )


def _left_out_error_mps(elevation_m: Floats, wind_mps: Floats, degree: int) -> float:
    # In least squares, a point's error when left out is its residual over 1 - leverage.
    basis = np.linalg.qr(np.vander((elevation_m - elevation_m.mean()) / 1000, degree + 1)).Q
    residual = wind_mps - basis @ (basis.T @ wind_mps)
    freedom = np.maximum(1 - (basis**2).sum(axis=1), 1e-12)
    return float(np.sqrt(np.mean((residual / freedom) ** 2)))


def speed_up(slope_deg: Cells, hill_height_m: Cells | None = None) -> Cells:
    """The factor 1 + 0.0002 (α² + α) of eq. 4.6; with a hill height, its gain times eq. 4.7."""
    gain = 0.0002 * (slope_deg**2 + slope_deg)
    if hill_height_m is not None:
        gain *= hill_height_m / ASKERVEIN_HEIGHT_M
    return 1 + gain


def height_factor(height_m: float) -> float:
    """Wind at a height over wind at 10 m, by the logarithmic profile of eq. 4.4."""
    there, at_station = (0.8351 * math.log(h) + 2.5718 for h in (height_m, STATION_HEIGHT_M))
    return there / at_station


def power_w_m2(wind_mps: Cells) -> Cells:
    """Power density of a steady wind, eq. 4.1."""
    return 0.5 * AIR_DENSITY_KG_M3 * wind_mps**3
