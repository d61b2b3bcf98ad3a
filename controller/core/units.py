"""Unit conversions, for the site file and for data files alike."""

import math
from typing import NamedTuple


class Unit(NamedTuple):
    """`(value - zero) * factor` is in the signal's own unit: m/s, °C, mm/h, rpm, kW, ° or %."""

    factor: float = 1.0
    zero: float = 0.0


# By name in lower case, without spaces or a degree sign.
UNITS = {
    "m/s": Unit(),
    "km/h": Unit(1 / 3.6),
    "kn": Unit(1852 / 3600),
    "knots": Unit(1852 / 3600),
    "mph": Unit(0.44704),
    "c": Unit(),
    "f": Unit(5 / 9, 32.0),
    "k": Unit(1.0, 273.15),
    "mm/h": Unit(),
    "mm/min": Unit(60.0),
    "mm/10min": Unit(6.0),
    "in/h": Unit(25.4),
    "rpm": Unit(),
    "rad/s": Unit(30 / math.pi),
    "hz": Unit(60.0),
    "kw": Unit(),
    "w": Unit(0.001),
    "mw": Unit(1000.0),
    "deg": Unit(),
    "rad": Unit(180 / math.pi),
    "%": Unit(),
}


def unit_name(text: str) -> str:
    """The key in `UNITS` for a spelling such as `°F` or `mm / h`."""
    return "".join(text.lower().split()).lstrip("°") or "deg"
