"""Whether a rotor is stopped. For one reading or for arrays; NaN is not known.

A rotor signal may be dead, scaled wrongly, in rad/s or of the other sign, and each of these looks
like standstill. A generator that delivers power is turning, whatever that signal says.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from controller.core.slots import Bools, thousandths

PRODUCING_KW = 10.0  # La Haute Borne's meters show up to 7 kW in wind that turns no rotor


def is_producing(power_kw: ArrayLike, standstill_kw: float = 0.0) -> Bools:
    """More power than a meter's error can explain."""
    return thousandths(power_kw) > thousandths(max(PRODUCING_KW, standstill_kw))


def is_stopped(
    rotor_speed_rpm: ArrayLike,
    power_kw: ArrayLike = math.nan,
    *,
    standstill_rpm: float,
    standstill_kw: float = 0.0,
) -> Bools:
    """The rotor is measured as stopped, and no production refutes it."""
    is_slow = np.abs(thousandths(rotor_speed_rpm)) <= thousandths(standstill_rpm)
    return np.asarray(is_slow & ~is_producing(power_kw, standstill_kw))
