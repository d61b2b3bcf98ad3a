"""What the reference tells of a nacelle's signal: a ridge regression on hourly values."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from controller.core.slots import DAY_S, SLOT_S, Floats, Ints
from simulator.climate.long_term.reference import HOUR_S, Reference, Track

YEAR_S = 365.2425 * DAY_S

_NEIGHBOURS_H = (-6, -3, -1.5, 1.5, 3, 6)
_TIMES_OF_DAY, _TIMES_OF_YEAR, _SECTORS = 12, 6, 16
_RIDGE_H = 30.0  # a term needs about this many hours before it gets half its weight

Terms = Callable[[Ints], Floats]


def _tents(turns: Floats, count: int) -> Floats:
    """Overlapping triangles around a circle, which sum to 1; all 0 for NaN."""
    distance = np.abs((turns[:, None] * count - np.arange(count) + count / 2) % count - count / 2)
    return np.asarray(np.nan_to_num(np.maximum(1 - distance, 0)))


def _crossed(first: Floats, second: Floats) -> Floats:
    return (first[:, :, None] * second[:, None, :]).reshape(len(first), -1)


def _terms(track: Track | None, slots_s: Ints, turns: Floats | None, bend_count: int) -> Floats:
    """The value now and some hours around, with its own line by time of day, year and sector."""
    day = _tents(slots_s % DAY_S / DAY_S, _TIMES_OF_DAY)
    year = _tents(slots_s % YEAR_S / YEAR_S, _TIMES_OF_YEAR)
    if track is None:
        return np.column_stack([day, year, _crossed(day, year)])
    mean, spread = track.values.mean(), track.values.std() or 1.0
    now, *around = (
        (track.at(slots_s + round(hours * HOUR_S)) - mean) / spread for hours in (0, *_NEIGHBOURS_H)
    )
    line = np.column_stack([np.ones(len(now)), now])
    classes = [day, year] if turns is None else [day, year, _tents(turns, _SECTORS)]
    bends = [np.maximum(now - knot, 0) for knot in np.linspace(-1, 2, bend_count)]
    return np.column_stack(
        [
            10 * line,  # so large that the ridge hardly holds it back
            *bends,
            *(other - now for other in around),
            *(_crossed(one, line) for one in classes),
            _crossed(day, year),
        ]
    )


def wind_terms(reference: Reference, lead_s: int) -> Terms:
    def terms(slots_s: Ints) -> Floats:
        then_s = slots_s + lead_s
        return _terms(reference.wind_mps, then_s, reference.direction_turns(then_s), 4)

    return terms


def temperature_terms(track: Track | None, lead_s: int) -> Terms:
    """Without a track, the calendar alone."""
    return lambda slots_s: _terms(track, slots_s + lead_s, None, 0)


@dataclass(frozen=True, eq=False)
class Regression:
    terms: Terms
    mean: float
    weights: Floats

    @classmethod
    def fit(cls, terms: Terms, slots_s: Ints, values: Floats) -> "Regression":
        """`values` has no gaps, but the slots may have."""
        hours, index, counts = np.unique(slots_s // HOUR_S, return_inverse=True, return_counts=True)
        means = np.bincount(index, values) / counts
        design = terms(hours * HOUR_S + (HOUR_S - SLOT_S) // 2)
        normal = design.T @ design + _RIDGE_H * np.eye(design.shape[1])
        mean = float(means.mean())
        return cls(terms, mean, np.linalg.solve(normal, design.T @ (means - mean)).astype(float))

    def at(self, slots_s: Ints) -> Floats:
        """For consecutive slots: worked out for each hour, and interpolated."""
        hours_s = np.arange(slots_s[0], slots_s[-1] + HOUR_S, HOUR_S)
        hourly = self.terms(hours_s) @ self.weights + self.mean
        return np.interp(slots_s, hours_s, hourly)
