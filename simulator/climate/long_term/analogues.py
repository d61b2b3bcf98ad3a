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
_STEPS = np.linspace(-1.5, 1.5, 13, dtype=np.float32)  # of score


def _traits(days: Ints, expected: Floats) -> Floats:
    angle = 2 * np.pi * days * DAY_S / YEAR_S
    radius = YEAR_S / DAY_S / (2 * np.pi) / _SCALE_DAYS
    course = expected.reshape(len(days), _STRETCHES, -1).mean(axis=2)
    weights = np.sqrt(_STRETCH_WEIGHTS / _STRETCH_WEIGHTS.sum()) / _SCALE_SCORE
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), course * weights])


def candidates(days: Ints, expected: Floats, pool_days: Ints, pool_expected: Floats) -> Ints:
    """For each day, the indices of the pool's nearest other days, nearest first."""
    own, pool = _traits(days, expected), _traits(pool_days, pool_expected)
    distance = (pool**2).sum(axis=1) - 2 * own @ pool.T  # squared, less a constant for each row
    distance[days[:, None] == pool_days] = np.inf
    return np.argsort(distance, axis=1, kind="stable")[:, :_CANDIDATES]


def balanced_choice(scores: Floats, random: np.random.Generator) -> Ints:
    """For each day, one of its candidates' `scores` (days, candidates, 144).

    A few are offered at random, and the one is taken that keeps the wind's distribution so far,
    by stretch of the night, nearest to that of all candidates. The seed then matters little.
    """
    days, count = scores.shape[:2]
    stretches = scores.reshape(days, count, _STRETCHES, -1).astype(np.float32)
    below = np.stack([(stretches < step).sum(axis=3) for step in _STEPS], axis=2) * _STRETCH_WEIGHTS
    excess = (below - below.mean(axis=1, keepdims=True)).reshape(days, count, -1)
    chosen, debt = np.zeros(days, dtype=np.int64), np.zeros(excess.shape[2])
    for day, offers in enumerate(random.integers(count, size=(days, _OFFERS))):
        chosen[day] = offers[((debt + excess[day, offers]) ** 2).sum(axis=1).argmin()]
        debt += excess[day, chosen[day]]
    return chosen
