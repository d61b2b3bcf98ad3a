"""How far a month is from its like in the reference period. NaN values are left out."""

import numpy as np

from controller.core.slots import Floats

_SECTORS = 12


def known_sorted(values: Floats) -> Floats:
    return np.sort(values[~np.isnan(values)])


def finkelstein_schafer(month: Floats, reference: Floats) -> float:
    """The mean gap between two cumulative distributions, at the month's values. Both sorted."""
    own, other = (
        np.searchsorted(one, month, side="right") / len(one) for one in (month, reference)
    )
    return float(np.abs(own - other).mean())


def wind_rose(direction_deg: Floats) -> Floats:
    """The share of each sector; the first is centred on north."""
    known_deg = direction_deg[~np.isnan(direction_deg)]
    sectors = np.floor(known_deg * _SECTORS / 360 + 0.5).astype(np.int64) % _SECTORS
    return np.asarray(np.bincount(sectors, minlength=_SECTORS) / len(sectors))


def rose_distance(month_deg: Floats, reference_deg: Floats) -> float:
    """The share of the time that would have to change sector."""
    return float(np.abs(wind_rose(month_deg) - wind_rose(reference_deg)).sum() / 2)
