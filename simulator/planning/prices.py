"""What a stop costs for the risk that it avoids, given only the wind that the controller knows.

A controller decides on past wind, and the slot then brings its own. So for each month, night
interval and known wind v:

    price(v) = E[power | v] / E[fatalities | v]        in kW per fatality

The expectation runs over the changes of wind that the data shows from about v. Power rises with
the wind and risk falls, so the price rises with v. The cheapest way to keep a budget stops
wherever the price is below one common level: otherwise a dear stop could be swapped for a cheap
one at the same risk. So each level gives a table, and a higher level never lowers a cell.

Prices only rank the stops. Whether a table keeps the budget is found by replaying it, with the
rotor's times, the margin and all other rules (trial.py).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from controller.core.calendar.night import INTERVALS
from controller.core.slots import Floats, Ints
from controller.core.table import TABLE_SHAPE, CutInTable
from simulator.planning.published import mean_slot_counts
from simulator.planning.trial import Sample, Trial
from simulator.replay.moments import moments_of

# Wind is cut into steps. Step i ends at CUT_INS_MPS[i], which is the cut-in that stops it.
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
    def levels(self) -> list[float]:
        """Rising; each gives a stricter table than the one before, and the last the strictest."""
        known = self.kw_per_fatality[~np.isnan(self.kw_per_fatality)]
        return list(np.unique(known).tolist())

    def table(self, level: float) -> CutInTable:
        """Each cell stops the steps whose price is at most the level, and always the first."""
        steps = (self.kw_per_fatality <= level).sum(axis=-1)
        cut_in_mps = CUT_INS_MPS[np.maximum(steps, 1) - 1]
        return CutInTable(np.where(np.isnan(self.kw_per_fatality[..., 0]), np.nan, cut_in_mps))


@dataclass(frozen=True, eq=False)
class _Decisions:
    """Of all seasons' nights: the wind known at a decision, and its slot's own wind and power."""

    before_mps: Floats
    wind_mps: Floats
    power_kw: Floats
    night_interval: Ints

    @classmethod
    def of(cls, trial: Trial, samples: Sequence[Sample]) -> "_Decisions":
        has_power = all(sample.replay.power.power_kw is not None for sample in samples)
        # Any table will do: it tells in which slots decisions are made.
        rulebook = trial.rulebook(CutInTable(np.ones(TABLE_SHAPE)))
        parts = []
        for sample in samples:
            year, power_kw = sample.replay.year, sample.replay.power.power_kw
            if not has_power or power_kw is None:  # wind³ stands in, as in the published method
                power_kw = year.wind_speed_mps**3
            moments = moments_of(year, rulebook)
            before_mps = np.asarray(moments.live.wind_speed_mps)
            by_slot = (year.wind_speed_mps, power_kw, year.position.night_interval)
            wind_mps, power_kw, interval = map(moments.spread, by_slot)
            used = moments.spread(sample.exposure.due) & ~np.isnan(before_mps + wind_mps + power_kw)
            parts.append([values[used] for values in (before_mps, wind_mps, power_kw, interval)])
        return cls(*(np.concatenate(column) for column in zip(*parts, strict=True)))


def _step_of(wind_mps: Floats) -> Ints:
    """The trace that is added keeps 0.15 / 0.05 from falling just short of 3."""
    return np.minimum((wind_mps / STEP_MPS + 1e-6).astype(np.int64), len(_WINDS_MPS) - 1)


def _nearness(width_mps: float) -> Floats:
    """[step, step]: Gaussian weights. With them, a step borrows its neighbours' counts."""
    return np.exp(-0.5 * ((_WINDS_MPS[:, None] - _WINDS_MPS) / width_mps) ** 2)


def _change_counts(before_mps: Floats, wind_mps: Floats) -> Floats:
    """[step, change]: how often the wind changed by that much from about that step."""
    middle = len(_CHANGES_MPS) // 2  # the index of no change
    change = np.rint((wind_mps - before_mps) / STEP_MPS).clip(-middle, middle).astype(np.int64)
    counts = np.zeros((len(_WINDS_MPS), len(_CHANGES_MPS)))
    np.add.at(counts, (_step_of(before_mps), change + middle), 1)
    return np.asarray(_nearness(_SMOOTHING_MPS) @ counts)


def _shares(counts: Floats, prior: Floats, prior_slots: float) -> Floats:
    """Counts as odds. Where they are few, the odds of a larger group, the `prior`, prevail."""
    blended = counts + prior_slots * prior
    return np.asarray(blended / blended.sum(axis=-1, keepdims=True))


def _power_curve_kw(seen: _Decisions) -> Floats:
    """Mean power at each step. Downtime stays in: a stop costs nothing then."""
    steps, size = _step_of(seen.wind_mps), len(_WINDS_MPS)
    near = _nearness(_CURVE_SMOOTHING_MPS)
    counts = near @ np.bincount(steps, minlength=size)
    sums_kw = near @ np.bincount(steps, seen.power_kw, minlength=size)
    met = counts > 1e-3
    curve_kw = np.interp(_WINDS_MPS, _WINDS_MPS[met], sums_kw[met] / counts[met])
    # A trace of wind³ ranks the steps even where the turbine gives nothing.
    return np.asarray(curve_kw + 1e-6 * _WINDS_MPS**3)


def learn_prices(trial: Trial, samples: Sequence[Sample]) -> Prices:
    seen, budget, year = _Decisions.of(trial, samples), trial.budget, samples[0].replay.year
    # [step, change]: the step that the wind reaches, and the power there.
    next_step = _step_of(np.maximum(_WINDS_MPS[:, None] + _CHANGES_MPS, 0))
    next_kw = _power_curve_kw(seen)[next_step]
    # Wind changes differently at dusk and at midnight, so each night interval has its own odds.
    # They lean on those of all intervals, and these on the odds of all winds.
    counts = _change_counts(seen.before_mps, seen.wind_mps)
    pooled = _shares(counts, counts.sum(axis=0) / counts.sum(), 1.0)
    prices = np.full((*TABLE_SHAPE, len(_WINDS_MPS)), np.nan)
    slot_counts = mean_slot_counts(year.clock, budget.season, year.number)
    for interval in range(INTERVALS):
        own = seen.night_interval == interval
        counts = _change_counts(seen.before_mps[own], seen.wind_mps[own])
        odds = _shares(counts, pooled, _PRIOR_SLOTS)
        for month, slot_count in slot_counts.items():
            risk = budget.model.fatalities(_WINDS_MPS, month, interval, slot_count)[next_step]
            prices[month, interval] = (odds * next_kw).sum(axis=1) / (odds * risk).sum(axis=1)
    # A cut-in stops all wind below it, so no step may be cheaper than a calmer one.
    return Prices(np.maximum.accumulate(prices, axis=-1))
