"""Each protected slot's class, and the detail that tells why. docs/audit.md defines them."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from controller.core.slots import Floats, Ints

ROW_VALUES = (
    "wind_speed_mps",
    "previous_wind_speed_mps",
    "cut_in_mps",
    "rotor_speed_rpm",
    "power_kw",
)


class SlotClass(IntEnum):
    """STOOD and TURNED are the two ways of being correct."""

    UNPROTECTED = 0
    STOOD = 1
    TURNED = 2
    MISSED = 3
    LATE = 4
    EARLY = 5
    UNJUSTIFIED = 6
    NO_DATA = 7
    UNRESOLVED = 8


class Detail(IntEnum):
    NONE = 0
    FAILED_STOP = 1
    WITHOUT_WIND = 2
    PARTIAL = 3
    RUN_DOWN = 4
    HELD = 5
    REQUESTED = 6
    BECALMED = 7
    EXEMPT = 8
    NO_BAT = 9
    TOLERATED = 10


@dataclass(frozen=True, eq=False)
class SlotRows:
    """Every audited slot of a season, with its `ROW_VALUES`. NaN is not known."""

    start_s: Ints
    classes: NDArray[np.int8]
    details: NDArray[np.int8]
    values: dict[str, Floats]
