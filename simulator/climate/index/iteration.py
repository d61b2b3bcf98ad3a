"""Index and mean yields from each other, as in the BDB-Index, sections 4, 5 and 7.

Arrays have a row for each turbine and a column for each month; NaN is a yield that does not count.
"""

from dataclasses import dataclass

import numpy as np

from controller.core.slots import Bools, Floats
from simulator.readers.yields.records import Yields

MIN_TURBINES = 10
MIN_MONTHS = 12
MAX_DOWNTIME_H = 48.0
OUTLIER_SIGMAS = 3.5  # the usual limit for a score made from the median absolute deviation
SIGMAS_PER_MAD = 1.4826
_NARROWEST_BAND = 0.10  # identical turbines must not shrink the band to nothing
_MEDIAN_ROUNDS = 12
_MAX_ROUNDS = 20_000
_SETTLED = 1e-9


@dataclass(frozen=True, eq=False)
class Fit:
    """The index, at no particular level yet, and the yields that it is the mean of."""

    percent: Floats
    annual_kwh: Floats
    turbine_percent: Floats
    outside_band: int
    settled: bool


def sound_yields(yields: Yields, max_downtime_h: float) -> Floats:
    """Yields of months in which the turbine ran. An unreported downtime counts as none."""
    sound = yields.energy_kwh > 0
    if yields.downtime_h is not None:
        sound &= ~(yields.downtime_h > max_downtime_h)
    return np.where(sound, yields.energy_kwh, np.nan)


def mean_of_known(values: Floats, axis: int = -1) -> Floats:
    """Like `nanmean`, but quiet where nothing is known."""
    count = (~np.isnan(values)).sum(axis=axis)
    return np.asarray(np.nansum(values, axis=axis) / np.where(count, count, np.nan))


def _median_of_known(values: Floats, axis: int) -> Floats:
    count = (~np.isnan(values)).sum(axis=axis, keepdims=True)
    middle = np.concatenate([(count - 1) // 2, count // 2], axis=axis)
    return np.asarray(np.take_along_axis(np.sort(values, axis=axis), middle, axis).mean(axis=axis))


def annual_yield_kwh(energy_kwh: Floats, percent: Floats) -> Floats:
    """The simple rule: 12 times the mean of yield / index × 100."""
    return 12 * mean_of_known(energy_kwh / percent * 100)


def turbine_percent(energy_kwh: Floats, annual_kwh: Floats) -> Floats:
    return energy_kwh * 12 * 100 / annual_kwh[:, None]


def _long_records(energy_kwh: Floats) -> Floats:
    months = (~np.isnan(energy_kwh)).sum(axis=1, keepdims=True)
    return np.where(months >= MIN_MONTHS, energy_kwh, np.nan)


def _outside_band(energy_kwh: Floats, start_percent: Floats) -> Bools:
    """Yields far from what the turbine's other months and the month's other turbines suggest.

    Medians stand in for the means, so that outages cannot hide each other. A month's own scatter
    is uncertain, so it may widen the band of all months by up to double, and never narrow it.
    """
    percent = start_percent
    for _ in range(_MEDIAN_ROUNDS):
        relative = energy_kwh / _median_of_known(energy_kwh / percent, 1)[:, None]
        percent = _median_of_known(relative, 0)
    deviation = np.abs(relative / percent - 1)
    overall = _median_of_known(deviation.ravel(), 0)
    scatter = SIGMAS_PER_MAD * np.clip(_median_of_known(deviation, 0), overall, 2 * overall)
    return deviation > np.maximum(OUTLIER_SIGMAS * scatter, _NARROWEST_BAND)


def fit_index(energy_kwh: Floats, start_percent: Floats) -> Fit:
    """Filter the yields, then repeat the source's two steps until the index stops changing."""
    energy_kwh = _long_records(energy_kwh)
    outside = _outside_band(energy_kwh, start_percent)
    energy_kwh = _long_records(np.where(outside, np.nan, energy_kwh))
    percent, settled = start_percent, False
    for _ in range(_MAX_ROUNDS):
        annual_kwh = annual_yield_kwh(energy_kwh, percent)
        each = turbine_percent(energy_kwh, annual_kwh)
        before, percent = percent, mean_of_known(each, 0)
        if settled := not (np.abs(percent / before - 1) > _SETTLED).any():
            break
    return Fit(percent, annual_kwh, each, int(outside.sum()), settled)


def is_linked(counted: Bools) -> bool:
    """Whether shared turbines tie all months together. If not, only the start sets their levels."""
    counted = counted[:, counted.any(axis=0)]
    reached = np.arange(counted.shape[1]) == 0
    while True:
        wider = counted[counted[:, reached].any(axis=1)].any(axis=0)
        if wider.sum() <= reached.sum():
            return bool(reached.all())
        reached = wider
