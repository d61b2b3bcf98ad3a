"""One turbine's yields corrected to its long-term annual yield (BDB-Index, section 9)."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import stats

from controller.core.slots import Bools, Floats, Ints
from controller.errors import InputError
from simulator.climate.index.iteration import (
    OUTLIER_SIGMAS,
    SIGMAS_PER_MAD,
    annual_yield_kwh,
    sound_yields,
)
from simulator.readers.yields.records import MonthlyIndex, Yields, month_name

MIN_REGRESSION_MONTHS = 4
_FALSE_ALARM = 0.05  # the chance that a sound record loses any month
_LEAST_OUTLIER = 0.03  # of the median yield: in a near-perfect record, rounding is no outlier


@dataclass(frozen=True, eq=False)
class Regression:
    """Monthly yield = intercept + slope × index. The annual yield is 12 times that at 100 %."""

    intercept_kwh: float
    slope_kwh_per_percent: float
    r_squared: float
    residual_std_kwh: float
    months: int
    annual_kwh: float
    confidence: float
    low_kwh: float
    high_kwh: float

    def at(self, percent: Floats) -> Floats:
        return self.intercept_kwh + self.slope_kwh_per_percent * percent


@dataclass(frozen=True, eq=False)
class Correction:
    """Each reported month, with its use: `used`, `outlier`, `downtime` or `no index`."""

    turbine: str
    months: Ints
    energy_kwh: Floats
    percent: Floats
    corrected_kwh: Floats
    use: tuple[str, ...]
    simple_annual_kwh: float
    simple_std_kwh: float
    simple_months: int
    regression: Regression | None

    @property
    def annual_kwh(self) -> float:
        return self.regression.annual_kwh if self.regression else self.simple_annual_kwh


def _leverage(percent: Floats, at: Floats | float) -> Floats:
    """The variance of the fitted line at an index, in units of the residual variance."""
    centre = percent.mean()
    return np.asarray(1 / len(percent) + (at - centre) ** 2 / ((percent - centre) ** 2).sum())


def _fits_a_line(percent: Floats) -> bool:
    return len(percent) >= MIN_REGRESSION_MONTHS and bool(np.ptp(percent) > 0)


def _regress(percent: Floats, energy_kwh: Floats, confidence: float) -> Regression:
    line = stats.linregress(percent, energy_kwh)
    residual = energy_kwh - line.intercept - line.slope * percent
    count, squares = len(percent), float(residual @ residual)
    std_kwh = math.sqrt(squares / (count - 2))
    # Neighbouring months err alike (season, wear), so they count as fewer independent ones.
    lag = max(float(residual[1:] @ residual[:-1]) / squares, 0.0) if squares else 0.0
    variance = float(_leverage(percent, 100.0)) * (1 + lag) / (1 - lag)
    margin_kwh = 12 * stats.t.ppf((1 + confidence) / 2, count - 2) * std_kwh * math.sqrt(variance)
    annual_kwh = 12 * (line.intercept + 100 * line.slope)
    return Regression(
        intercept_kwh=line.intercept,
        slope_kwh_per_percent=line.slope,
        r_squared=line.rvalue**2,
        residual_std_kwh=std_kwh,
        months=count,
        annual_kwh=annual_kwh,
        confidence=confidence,
        low_kwh=annual_kwh - margin_kwh,
        high_kwh=annual_kwh + margin_kwh,
    )


def _outliers(percent: Floats, energy_kwh: Floats) -> Bools:
    """A repeated-median line, which outages cannot pull, names suspects; a t-test confirms them."""
    slope, intercept = stats.siegelslopes(energy_kwh, percent)
    miss_kwh = np.abs(energy_kwh - intercept - slope * percent)
    limit_kwh = OUTLIER_SIGMAS * SIGMAS_PER_MAD * np.median(miss_kwh)
    suspect: Bools = miss_kwh > max(limit_kwh, _LEAST_OUTLIER * np.median(energy_kwh))
    if not _fits_a_line(percent[~suspect]):
        return np.zeros_like(suspect)
    rest = _regress(percent[~suspect], energy_kwh[~suspect], 1 - _FALSE_ALARM)
    t = stats.t.isf(_FALSE_ALARM / 2 / len(percent), rest.months - 2)
    spread_kwh = rest.residual_std_kwh * np.sqrt(1 + _leverage(percent[~suspect], percent))
    confirmed: Bools = np.abs(energy_kwh - rest.at(percent)) > t * spread_kwh
    return suspect & confirmed


def correct_yields(
    yields: Yields, row: int, index: MonthlyIndex, max_downtime_h: float, confidence: float
) -> Correction:
    """By the simple rule, and by regression where the months give a rising line."""
    reported = ~np.isnan(yields.energy_kwh[row])
    months, energy_kwh = yields.months[reported], yields.energy_kwh[row, reported]
    percent = index.at(months)
    ran = ~np.isnan(sound_yields(yields, max_downtime_h)[row, reported])
    paired = ran & ~np.isnan(percent)
    if not paired.any():
        raise InputError(
            f"turbine {yields.turbines[row]!r} has no yield with at most {max_downtime_h:g} h of "
            f"downtime in the months of the index ({month_name(index.months[0])} to "
            f"{month_name(index.months[-1])}); give an index that covers its months"
        )
    outlier, regression = np.zeros_like(paired), None
    if _fits_a_line(percent[paired]):
        outlier[paired] = _outliers(percent[paired], energy_kwh[paired])
        line = _regress(percent[paired & ~outlier], energy_kwh[paired & ~outlier], confidence)
        if line.slope_kwh_per_percent > 0 and line.annual_kwh > 0:
            regression = line
    outlier &= regression is not None
    corrected_kwh = energy_kwh / percent * 100
    use = np.select([~ran, ~paired, outlier], ["downtime", "no index", "outlier"], "used")
    return Correction(
        turbine=yields.turbines[row],
        months=months,
        energy_kwh=energy_kwh,
        percent=percent,
        corrected_kwh=corrected_kwh,
        use=tuple(use.tolist()),
        simple_annual_kwh=float(annual_yield_kwh(energy_kwh[paired], percent[paired])),
        simple_std_kwh=12 * corrected_kwh[paired].std(ddof=1) if paired.sum() > 1 else math.nan,
        simple_months=int(paired.sum()),
        regression=regression,
    )
