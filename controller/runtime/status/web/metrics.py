"""The status document in Prometheus' text format. A value that is not known has no sample."""

from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from typing import Any, get_args

from controller.core.slots import SLOT_S
from controller.runtime.status.document import AlarmStatus, State, Status, TurbineStatus

_Sample = tuple[dict[str, str], float | None]
_ValueOf = Callable[[TurbineStatus], float | None]
_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "\n": "\\n"})


def _seconds(time: str | None) -> float | None:
    return datetime.fromisoformat(time).timestamp() if time else None


def _at(*keys: str) -> _ValueOf:
    """The value under these keys, unless a part on the way is missing."""

    def value_of(turbine: TurbineStatus) -> float | None:
        found: Any = turbine
        for key in keys:
            found = None if found is None else found.get(key)
        return None if found is None else _seconds(found) if isinstance(found, str) else found

    return value_of


_PER_TURBINE: dict[str, tuple[str, _ValueOf]] = {
    "stop_commanded": (
        "1 if the last decision was stop, 0 if release.",
        lambda t: None if t["command"] is None else t["command"] == "stop",
    ),
    "protected": ("1 in a protected period.", lambda t: t["protected"]),
    "link_up": ("1 if the turbine answers.", lambda t: t["link_up"]),
    "held": (
        "1 while an operator holds the turbine stopped.",
        lambda t: t["override"] is not None and t["override"]["kind"] == "hold",
    ),
    "last_decision_timestamp_seconds": ("When the last decision was made.", _at("decided_at")),
    "decision_period_seconds": (
        "The time between regular decisions.",
        lambda t: _at("decisions", "every_s")(t) or SLOT_S,
    ),
    "wind_speed_mps": ("The wind of the last decision.", _at("wind_speed_mps")),
    "cut_in_mps": ("The cut-in of the last decision.", _at("cut_in_mps")),
    "temperature_celsius": ("The temperature of the last decision.", _at("temperature_c")),
    "rain_mm_per_hour": ("The rain of the last decision.", _at("rain_mm_h")),
    "humidity_percent": ("The humidity of the last decision.", _at("humidity_percent")),
    "wind_direction_degrees": ("The direction of the last decision.", _at("wind_direction_deg")),
    "rotor_speed_rpm": ("The latest rotor speed.", _at("rotor_speed_rpm")),
    "power_kw": ("The latest power.", _at("power_kw")),
    "rotor_stop_seconds": (
        "The median of the latest stops.",
        _at("rotor_times", "stop_s", "median_s"),
    ),
    "rotor_start_seconds": (
        "The median of the latest starts.",
        _at("rotor_times", "start_s", "median_s"),
    ),
    "bat_hold": (
        "1 while the hold after a bat lasts.",
        lambda t: bats["hold_until"] is not None if (bats := t.get("bats")) else None,
    ),
    "last_bat_timestamp_seconds": ("When a bat was last heard.", _at("bats", "last_heard")),
    "detector_sound": ("1 while the bat detector is sound.", _at("bats", "detector_sound")),
    "detector_trusted": (
        "1 once it has been sound for a whole hold.",
        _at("bats", "detector_trusted"),
    ),
    "stop_requested": (
        "1 while an outside system requests a stop.",
        lambda t: {"on": 1, "off": 0}.get(t.get("stop_request") or ""),
    ),
    "budget_limit": ("The fatalities allowed in a year.", _at("budget", "limit")),
    "budget_spent": ("The modelled fatalities so far this year.", _at("budget", "spent")),
    "budget_unobserved": ("The part of them from unobserved slots.", _at("budget", "unobserved")),
    "budget_expected": (
        "What the guard expects in the rest of the season.",
        _at("budget", "expected"),
    ),
    "guard_level": (
        "The budget guard's level; 0 is the planned table.",
        lambda t: _at("budget", "guard_level")(t) if _at("budget", "guarded")(t) else None,
    ),
}


def _gauge(name: str, meaning: str, samples: Iterable[_Sample]) -> Iterator[str]:
    yield f"# HELP batcurtail_{name} {meaning}\n# TYPE batcurtail_{name} gauge\n"
    for labels, value in samples:
        if value is not None:
            pairs = ",".join(f'{key}="{text.translate(_ESCAPES)}"' for key, text in labels.items())
            yield f"batcurtail_{name}{f'{{{pairs}}}' if pairs else ''} {float(value):.15g}\n"


def _alarm_labels(alarm: AlarmStatus) -> dict[str, str]:
    labels = {"code": alarm["code"], "turbine": alarm["turbine"] or ""}
    return labels | ({"device": device} if (device := alarm.get("device")) else {})


def render_metrics(status: Status) -> str:
    turbines = status["turbines"]
    about = {"site": status["site"], "version": status["version"], "mode": status["mode"] or ""}
    # A scrape is refused whole if a series appears twice.
    alarms = {
        (a["code"], a["turbine"], a.get("device")): _alarm_labels(a) for a in status["alarms"]
    }
    states: list[_Sample] = [
        ({"turbine": turbine["id"], "state": state}, turbine["state"] == state)
        for turbine in turbines
        for state in get_args(State)
    ]
    started_s = _seconds(status["started_at"])
    lines = [
        *_gauge("info", "The site, version and mode.", [(about, 1)]),
        *_gauge("healthy", "1 if running with no alarm.", [({}, status["healthy"])]),
        *_gauge("start_timestamp_seconds", "When the daemon started.", [({}, started_s)]),
        *_gauge("alarm", "1 for each active alarm.", [(labels, 1) for labels in alarms.values()]),
        *_gauge("state", "1 for the turbine's present state.", states),
    ]
    for name, (meaning, value_of) in _PER_TURBINE.items():
        lines += _gauge(name, meaning, [({"turbine": t["id"]}, value_of(t)) for t in turbines])
    return "".join(lines)
