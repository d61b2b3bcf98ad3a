"""A start index from a long wind series through a power curve (BDB-Index, section 6)."""

import numpy as np

from controller.core.slots import SLOT_S
from controller.errors import InputError
from simulator.readers.yields.records import MonthlyIndex
from simulator.series import PowerCurve, Series

_MIN_COVERAGE = 0.9


def index_from_wind(series: Series, curve: PowerCurve, place: object) -> MonthlyIndex:
    """Each month's energy in percent of the mean month. Like yields, a long month has more."""
    known = ~np.isnan(series.wind_speed_mps)
    month = series.slots_s[known].astype("datetime64[s]").astype("datetime64[M]")
    months, which, slots = np.unique(month, return_inverse=True, return_counts=True)
    due = ((months + 1).astype("datetime64[s]") - months).astype(np.int64) / SLOT_S
    energy = np.bincount(which, curve.at(series.wind_speed_mps[known])) / slots * due
    kept = (slots >= _MIN_COVERAGE * due) & (energy > 0)
    if not kept.any():
        raise InputError(
            f"{place}: no month has wind for {_MIN_COVERAGE:.0%} of its time and a yield on the "
            "power curve; give a series of several years"
        )
    return MonthlyIndex(months[kept].astype(np.int64), 100 * energy[kept] / energy[kept].mean())
