"""Slots, the 10-minute unit of time, and the array types of the core.

A time is whole seconds since 1970 in UTC (`_s`). A slot is named by its start. A date in an
array is a count of days since 1970-01-01. A missing value is NaN.
"""

from datetime import UTC, datetime, tzinfo
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]

SLOT_S = 600
DAY_S = 86_400
SLOTS_PER_DAY = DAY_S // SLOT_S
SLOT_H = SLOT_S / 3600


def slot_of(time_s: float) -> int:
    """The slot that holds a moment."""
    return int(time_s // SLOT_S) * SLOT_S


def iso_time(time_s: float, zone: tzinfo = UTC) -> str:
    return datetime.fromtimestamp(time_s, zone).isoformat(timespec="seconds")


def thousandths(value: ArrayLike) -> Floats:
    """The form in which values are compared, so that floats and units cannot flip a tie."""
    return np.rint(np.asarray(value, dtype=np.float64) * 1000)
