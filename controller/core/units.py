"""Units, their spellings and their conversions, for the site file and for data files alike."""

import math
import re
import unicodedata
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


# The units of each signal in data files, the usual one first, with patterns for `bare_text`.
SPELLINGS = {
    "wind_speed": {
        "m/s": "ms|mps|ms1|msec|met(?:er|re)s?(?:per|pro|par)?se[ck][ou]nde?",
        "km/h": "kmh|kph|kmph|kmh1|kmhr|kmu"
        "|kilomet(?:er|re)s?(?:per|pro|par)?(?:hour|stunde|heure)",
        "mph": "mph|miles(?:per)?hour|mih",
        "knots": "knots?|s?knt|kn|kts?|knoten|noeuds?|nœuds?|nds?",
    },
    "power": {"kW": "kw|kilowatts?", "W": "w|watts?", "MW": "mw|megawatts?"},
    "temperature": {
        "°C": "(?:deg(?:rees?)?|grad|o)?(?:c|cel[sc]ius)|deg",
        "°F": "(?:deg(?:rees?)?)?(?:f|fahrenheit)",
        "K": "k|kelvin",
    },
    "rotor_speed": {"rpm": "rpm|1min|umin|upm|min1|trmin|tpm", "rad/s": "rads"},
    "rain": {
        "mm/h": "mmh|mmhr|mmph|mmh1|mm(?:per)?hour|lm2h",
        "mm/min": "mmmin",
        "mm": "mm|lm2",
        "mm/10min": "mm10min",
        "in/h": "inh|inhr",
        "in": "in|inch|inches",
    },
    "wind_direction": {"°": "deg|degrees?|degres?|grad"},
    "humidity": {"%": "percent(?:rh|rf)?|pct|prozent"},
    "rain_switch": {"0/1": "01|bool|boolean"},
    "stop_request": {"0/1": "01|bool|boolean"},
}


def bare_text(text: str) -> str:
    """Without case, accents, blanks and punctuation: `Wind Ø` gives `windavg`."""
    text = re.sub("[ø⌀∅]", "avg", text.casefold()).replace("%", "percent")
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", re.sub("[°º]", "deg", text)))


def unit_spelt(signal: str, text: str) -> str | None:
    """The signal's unit that a text is a spelling of."""
    bare = bare_text(text)
    return next((unit for unit, its in SPELLINGS[signal].items() if re.fullmatch(its, bare)), None)
