"""What is left of a faulty site file, so that the checks across its sections can still be made.

Each faulty part gives way to a harmless one, or is left out where nothing depends on it. The
result only serves to find more problems; it is never run.
"""

from copy import deepcopy
from typing import Any

from pydantic import ValidationError

from controller.settings.files.yaml_source import Place
from controller.settings.schema import SiteSettings

_ALL_YEAR = {"start": "01-01", "end": "12-31"}
_RULE = {"name": "-", "season": _ALL_YEAR, "window": {"start": "00:00", "end": "24:00"}}
_STAND_INS = {
    "site": {"latitude": 50, "longitude": 0, "timezone": "UTC"},
    "model": {"detector": "batcorder", "site_factor": 0, "budget": 1},
    "id": "-",
    "rotor_diameter_m": 100,
    "site_factor": 0,
    "cut_in_mps": 1,
    "wind_speed": {"register": "input", "address": 65535},
}


def _part_at(fault: Place) -> Place:
    """A section, a rule, a device's connection, a turbine's key, or one of its rules or signals.

    A rule loses only its faulty key where it can do without.
    """
    if key := next(filter(_is_rule_key, (fault[:3], fault[:5])), None):
        return key
    if fault[0] == "turbines":
        return fault[: 4 if fault[2:3] in (("rules",), ("signals",)) else 3]
    return fault[: {"rules": 2, "devices": 3}.get(str(fault[0]), 1)]


def _is_rule_key(place: Place) -> bool:
    """Other keys of a rule depend on its name and season, but not on each other."""
    return place[-3:-2] == ("rules",) and place[-1] not in ("name", "season")


def _stand_in(part: Place, number: int) -> Any:
    """`number` keeps two devices apart. None leaves the part out."""
    if isinstance(part[-1], int):
        return _RULE | {"cut_in_mps": 1} if part[-2] == "rules" else {"id": "-"}
    host = f"stand-in-{number}.invalid"
    connections = {
        "modbus": {"host": host},
        "opcua": {"url": f"opc.tcp://{host}:4840", "security": "none"},
    }
    if part[0] == "devices" and len(part) == 2:
        return {"modbus": connections["modbus"]}
    return (_STAND_INS | connections).get(str(part[-1]))


def sound_rest(data: Any, failure: ValidationError) -> tuple[SiteSettings | None, list[Place]]:
    """The settings with stand-ins, if that makes them valid, and the places of the stand-ins."""
    data = deepcopy(data)
    faults = [e["loc"] for e in failure.errors() if e["loc"] and e["type"] != "too_short"]
    parts = list(dict.fromkeys(map(_part_at, faults)))
    try:
        for number, part in enumerate(parts):
            owner = data
            for key in part[:-1]:
                owner[key] = owner = deepcopy(owner[key])  # an alias may have put it in two places
            if (stand_in := _stand_in(part, number)) is None:
                owner.pop(part[-1], None)
            else:
                owner[part[-1]] = stand_in
        return SiteSettings.model_validate(data), parts
    except (ValidationError, LookupError, TypeError, AttributeError):  # of no usable shape
        return None, parts
