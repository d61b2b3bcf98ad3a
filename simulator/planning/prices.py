"""What a stop costs for the risk that it avoids, given only the previous slot's wind.

The cheapest way to keep a budget stops wherever that price is below one common level. So each
level gives a table, and a higher level never lowers a cell.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from controller.core.calendar.night import INTERVALS
from controller.core.risk import Budget
from controller.core.slots import Floats, Ints
from controller.core.table import TABLE_SHAPE, CutInTable
from simulator.planning.published import mean_slot_counts
from simulator.planning.trial import Sample
from simulator.replay.decisions import REAL

STEP_MPS = 0.05
HIGHEST_CUT_IN_MPS = 15.0
CUT_INS_MPS = np.arange(1, round(HIGHEST_CUT_IN_MPS / STEP_MPS) + 1) / round(1 / STEP_MPS)

_WINDS_MPS = CUT_INS_MPS - STEP_MPS / 2  # the middle of each step
_CHANGES_MPS = np.arange(-80, 81) * STEP_MPS
_SMOOTHING_MPS = 0.4
_CURVE_SMOOTHING_MPS = 0.1
_PRIOR_SLOTS = 300  # how many slots of its own a group needs to count as much as the pool


@dataclass(frozen=True, eq=False)
class Prices:
    """`kw_per_fatality[month, night_interval, step]` rises with the wind; NaN off season."""

    kw_per_fatality: Floats

    @property
    def levels(self) -> Floats:
        """Rising; each gives a stricter table than the one before, and the last the strictest."""
        known = self.kw_per_fatality[~np.isnan(self.kw_per_fatality)]
        return np.unique(known)

    def table(self, level: float) -> CutInTable:
        steps = (self.kw_per_fatality <= level).sum(axis=-1)
        cut_in_mps = CUT_INS_MPS[np.maximum(steps, 1) - 1]
        return CutInTable(np.where(np.isnan(self.kw_per_fatality[..., 0]), np.nan, cut_in_mps))


@dataclass(frozen=True, eq=False)
class _Slots:
    """The due slots of all seasons for which wind, the wind before and power are known."""

    before_mps: Floats
    wind_mps: Floats
    power_kw: Floats
    month: Ints
    night_interval: Ints

    @classmethod
    def of(cls, samples: Sequence[Sample]) -> "_Slots":
        has_power = all(sample.replay.power.power_kw is not None for sample in samples)
        parts = []
        for sample in samples:
            year, due = sample.replay.year, sample.exposure.due
            before_mps, wind_mps = (
                year.signal("wind_speed_mps", REAL)[due],
                year.wind_speed_mps[due],
            )
            power_kw = sample.replay.power.power_kw
            # Without power, wind³ stands in for it as in the published method.
            power_kw = power_kw[due] if has_power and power_kw is not None else wind_mps**3
            known = ~np.isnan(before_mps + wind_mps + power_kw)
            cell = (sample.exposure.month, sample.exposure.night_interval)
            parts.append([values[known] for values in (before_mps, wind_mps, power_kw, *cell)])
        return cls(*(np.concatenate(column) for column in zip(*parts, strict=True)))


def _step_of(wind_mps: Floats) -> Ints:
    return np.minimum((wind_mps / STEP_MPS + 1e-6).astype(np.int64), len(_WINDS_MPS) - 1)


def _nearness(width_mps: float) -> Floats:
    return np.exp(-0.5 * ((_WINDS_MPS[:, None] - _WINDS_MPS) / width_mps) ** 2)


def _change_counts(before_mps: Floats, wind_mps: Floats) -> Floats:
    """[step, change]: how often the wind changed by that much from about that step."""
    middle = len(_CHANGES_MPS) // 2
    change = np.rint((wind_mps - before_mps) / STEP_MPS).clip(-middle, middle).astype(np.int64)
    counts = np.zeros((len(_WINDS_MPS), len(_CHANGES_MPS)))
    np.add.at(counts, (_step_of(before_mps), change + middle), 1)
    return np.asarray(_nearness(_SMOOTHING_MPS) @ counts)


def _shares(counts: Floats, prior: Floats, prior_slots: float) -> Floats:
    blended = counts + prior_slots * prior
    return np.asarray(blended / blended.sum(axis=-1, keepdims=True))


def _power_curve_kw(slots: _Slots) -> Floats:
    """Mean power at each step. Downtime stays in: a stop costs nothing then."""
    steps, size = _step_of(slots.wind_mps), len(_WINDS_MPS)
    near = _nearness(_CURVE_SMOOTHING_MPS)
    counts = near @ np.bincount(steps, minlength=size)
    sums_kw = near @ np.bincount(steps, slots.power_kw, minlength=size)
    seen = counts > 1e-3
    curve_kw = np.interp(_WINDS_MPS, _WINDS_MPS[seen], sums_kw[seen] / counts[seen])
    # A trace of wind³ ranks the steps even where the turbine gives nothing.
    return np.asarray(curve_kw + 1e-6 * _WINDS_MPS**3)


def learn_prices(samples: Sequence[Sample], budget: Budget) -> Prices:
    slots = _Slots.of(samples)
    next_mps = np.maximum(_WINDS_MPS[:, None] + _CHANGES_MPS, 0)
    next_step = _step_of(next_mps)
    next_kw = _power_curve_kw(slots)[next_step]
    counts = _change_counts(slots.before_mps, slots.wind_mps)
    pooled = _shares(counts, counts.sum(axis=0) / counts.sum(), 1.0)
    year = samples[0].replay.year
    prices = np.full((*TABLE_SHAPE, len(_WINDS_MPS)), np.nan)
    slot_counts = mean_slot_counts(year.clock, budget.season, year.number)
    for interval in range(INTERVALS):
        own = slots.night_interval == interval
        counts = _change_counts(slots.before_mps[own], slots.wind_mps[own])
        odds = _shares(counts, pooled, _PRIOR_SLOTS)
        for month, slot_count in slot_counts.items():
            risk = budget.model.fatalities(_WINDS_MPS, month, interval, slot_count)[next_step]
            prices[month, interval] = (odds * next_kw).sum(axis=1) / (odds * risk).sum(axis=1)
    return Prices(np.maximum.accumulate(prices, axis=-1))
