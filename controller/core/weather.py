"""What is known when a decision is made."""

import math
from dataclasses import dataclass
from typing import Generic, TypeVar

from controller.core.slots import Floats

_Values = TypeVar("_Values", float, Floats, covariant=True)

LONGEST_RAIN_SLOTS = 12  # the longest that a rule may ask rain to have lasted
# The weather's values, and the names of their signals in the site file.
SIGNAL_KEYS = {
    "wind_speed_mps": "wind_speed",
    "temperature_c": "temperature",
    "rain_mm_h": "rain",
    "wind_direction_deg": "wind_direction",
    "humidity_percent": "humidity",
    "rain_switch": "rain_switch",
}


@dataclass(frozen=True)
class Observed(Generic[_Values]):
    """For one decision or an array of them. NaN is a value that is missing, stale or invalid.

    The weather is the mean of the last whole slot. With rolling decisions the wind is fresher.
    """

    wind_speed_mps: _Values | float = math.nan
    temperature_c: _Values | float = math.nan
    rain_mm_h: _Values | float = math.nan
    wind_direction_deg: _Values | float = math.nan
    humidity_percent: _Values | float = math.nan
    rain_switch: _Values | float = math.nan
    """The share of the time in which the switch said wet."""
    earlier_rain_mm_h: tuple[_Values, ...] = ()
    """The slots before that of `rain_mm_h`, the latest first."""
    since_bat_s: _Values | float = math.nan
    """The time since a bat was last heard; NaN or infinity if none was."""
    detector_sound_s: _Values | float = math.nan
    """For how long, without a break, the bat detector has been seen to be sound."""
    stop_request: _Values | float = math.nan
    """Not 0: an outside system asks for a stop."""


@dataclass(frozen=True)
class Weather(Observed[float]):
    """The evidence for one decision."""
