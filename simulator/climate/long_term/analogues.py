"""For each day of the reference, a measured day that was like it."""

import numpy as np

from controller.core.slots import DAY_S, Floats, Ints
from simulator.climate.long_term.regression import YEAR_S

_CANDIDATES = 24
_OFFERS = 6
_STRETCHES = 8  # of 3 hours from noon
_STRETCH_WEIGHTS = np.array([0.2, 0.6, 1, 1, 1, 0.8, 0.2, 0.2])
# This many days in the calendar count as much as this difference in expected score.
_SCALE_DAYS, _SCALE_SCORE = 70.0, 0.35
_LOWEST_STEP, _STEP, _STEPS = -1.5, 0.25, 13  # of score


def _traits(days: Ints, expected: Floats) -> Floats:
    angle = 2 * np.pi * days * DAY_S / YEAR_S
    radius = YEAR_S / DAY_S / (2 * np.pi) / _SCALE_DAYS
    course = expected.reshape(len(days), _STRETCHES, -1).mean(axis=2)
    weights = np.sqrt(_STRETCH_WEIGHTS / _STRETCH_WEIGHTS.sum()) / _SCALE_SCORE
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), course * weights])


def candidates(days: Ints, expected: Floats, pool_days: Ints, pool_expected: Floats) -> Ints:
    """For each day, the indices of the pool's nearest other days."""
    own, pool = _traits(days, expected), _traits(pool_days, pool_expected)
    distance = (pool**2).sum(axis=1) - 2 * own @ pool.T  # squared, less a constant for each row
    distance[days[:, None] == pool_days] = np.inf
    return np.sort(np.argpartition(distance, _CANDIDATES, axis=1)[:, :_CANDIDATES], axis=1)


def _slots_below(scores: Floats) -> Ints:
    """For each stretch of each day, how many of its slots lie below each step."""
    classes = ((scores - (_LOWEST_STEP - _STEP)) / _STEP).astype(np.int64).clip(0, _STEPS)
    stretches = classes.reshape(-1, scores.shape[-1] // _STRETCHES)
    stretches += (_STEPS + 1) * np.arange(len(stretches))[:, None]
    counts = np.bincount(stretches.ravel(), minlength=len(stretches) * (_STEPS + 1))
    return counts.reshape(*scores.shape[:-1], _STRETCHES, -1)[..., :-1].cumsum(axis=-1)


def balanced_choice(scores: Floats, random: np.random.Generator) -> Ints:
    """For each day, one of its candidates' `scores` (days, candidates, 144).

    A few are offered at random, and the one is taken that keeps the wind's distribution so far,
    by stretch of the night, nearest to that of all candidates. The seed then matters little.
    """
    days, count = scores.shape[:2]
    below = _slots_below(scores) * _STRETCH_WEIGHTS[:, None]
    excess = (below - below.mean(axis=1, keepdims=True)).reshape(days, count, -1)
    chosen, debt = np.zeros(days, dtype=np.int64), np.zeros(excess.shape[2])
    for day, offers in enumerate(random.integers(count, size=(days, _OFFERS))):
        chosen[day] = offers[((debt + excess[day, offers]) ** 2).sum(axis=1).argmin()]
        debt += excess[day, chosen[day]]
    return chosen
