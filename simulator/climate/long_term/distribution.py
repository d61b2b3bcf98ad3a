"""Wind as normal scores, and the correction that keeps its distribution."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from controller.core.slots import SLOTS_PER_DAY, Floats, Ints

_SCORES = np.linspace(-3.8, 3.8, 305)
_SHARES = np.array([NormalDist().cdf(score) for score in _SCORES])
_MATCHED_SHARES = _SHARES[40:-40:8]
_PARTS_OF_DAY = 4
_LEAST_SLOTS = 500
_NEIGHBOURS = 1  # months on each side, as one month's weather is largely chance


@dataclass(frozen=True, eq=False)
class Scores:
    """In scores a nacelle anemometer's bends and gaps are gone, so that differences can be moved
    from one night to another. Turning back restores them."""

    quantiles_mps: Floats

    @classmethod
    def of(cls, wind_mps: Floats) -> "Scores":
        return cls(np.quantile(wind_mps, _SHARES))

    def from_wind(self, wind_mps: Floats) -> Floats:
        values, index, counts = np.unique(
            self.quantiles_mps, return_inverse=True, return_counts=True
        )
        return np.interp(wind_mps, values, np.bincount(index, _SCORES) / counts)

    def to_wind(self, scores: Floats) -> Floats:
        """A storm beyond any measured goes on rising, lest it look like a frozen sensor."""
        beyond_mps = np.maximum(scores - _SCORES[-1], 0) * self.quantiles_mps.std() / _SCORES.std()
        return np.asarray(np.interp(scores, _SCORES, self.quantiles_mps) + beyond_mps)


def _quantiles(scores: Floats) -> Floats:
    """For this many quantiles, sorting is several times faster than `np.quantile`."""
    ordered = np.sort(scores, axis=None)
    return np.asarray(ordered[(_MATCHED_SHARES * len(ordered)).astype(np.int64)])


def _parts() -> list[slice]:
    width = SLOTS_PER_DAY // _PARTS_OF_DAY
    return [slice(start, start + width) for start in range(0, SLOTS_PER_DAY, width)]


@dataclass(frozen=True, eq=False)
class QuantileMap:
    """By month and quarter of the day: quantiles of drawn scores, and what each is short of."""

    drawn: Floats
    shift: Floats

    @classmethod
    def fit(cls, months: Ints, measured: Floats, drawn: Floats) -> "QuantileMap":
        """`measured` is (days, 144); `drawn` is (draws, days, 144) for the same days."""
        shape = (13, _PARTS_OF_DAY, len(_MATCHED_SHARES))
        quantiles, shift = np.zeros(shape), np.zeros(shape)
        for month in range(1, 13):
            apart = np.abs((months - month + 6) % 12 - 6)
            for part, slots in enumerate(_parts()):
                known = ~np.isnan(measured[:, slots]) & (apart <= _NEIGHBOURS)[:, None]
                if known.sum() >= _LEAST_SLOTS:
                    quantiles[month, part] = _quantiles(drawn[..., slots][:, known])
                    wanted = _quantiles(measured[:, slots][known])
                    shift[month, part] = wanted - quantiles[month, part]
        return cls(quantiles, shift)

    def apply(self, months: Ints, scores: Floats) -> Floats:
        """Blended between the quarters' middles, so that their edges add no jumps."""
        position = (np.arange(SLOTS_PER_DAY) + 0.5) / SLOTS_PER_DAY * _PARTS_OF_DAY - 0.5
        result = scores.copy()
        for part, unit in enumerate(np.eye(_PARTS_OF_DAY)):
            weight = np.interp(position, np.arange(_PARTS_OF_DAY), unit)
            for month in np.unique(months):
                days = months == month
                cell = (month, part)
                result[days] += weight * np.interp(scores[days], self.drawn[cell], self.shift[cell])
        return result
