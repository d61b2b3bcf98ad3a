"""The status document in Prometheus' text format. A value that is not known has no sample."""

from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from typing import get_args

from controller.runtime.status.document import State, Status, TurbineStatus

_Sample = tuple[dict[str, str], float | None]
_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "\n": "\\n"})


def _seconds(time: str | None) -> float | None:
    return datetime.fromisoformat(time).timestamp() if time else None


_PER_TURBINE: dict[str, tuple[str, Callable[[TurbineStatus], float | None]]] = {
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
    "last_decision_timestamp_seconds": (
        "When the last decision was made.",
        lambda t: _seconds(t["decided_at"]),
    ),
    "wind_speed_mps": ("The wind of the last decision.", lambda t: t["wind_speed_mps"]),
    "cut_in_mps": ("The cut-in of the last decision.", lambda t: t["cut_in_mps"]),
    "temperature_celsius": ("The temperature of the last decision.", lambda t: t["temperature_c"]),
    "rain_mm_per_hour": ("The rain of the last decision.", lambda t: t["rain_mm_h"]),
    "rotor_speed_rpm": ("The latest rotor speed.", lambda t: t["rotor_speed_rpm"]),
    "budget_limit": (
        "The fatalities allowed in a year.",
        lambda t: t["budget"]["limit"] if t["budget"] else None,
    ),
    "budget_spent": (
        "The modelled fatalities so far this year.",
        lambda t: t["budget"]["spent"] if t["budget"] else None,
    ),
}


def _gauge(name: str, meaning: str, samples: Iterable[_Sample]) -> Iterator[str]:
    yield f"# HELP batcurtail_{name} {meaning}\n# TYPE batcurtail_{name} gauge\n"
    for labels, value in samples:
        if value is not None:
            pairs = ",".join(f'{key}="{text.translate(_ESCAPES)}"' for key, text in labels.items())
            yield f"batcurtail_{name}{f'{{{pairs}}}' if pairs else ''} {float(value):.15g}\n"


def render_metrics(status: Status) -> str:
    turbines = status["turbines"]
    about = {"site": status["site"], "version": status["version"], "mode": status["mode"] or ""}
    # A scrape is refused whole if a series appears twice.
    alarms = dict.fromkeys((alarm["code"], alarm["turbine"] or "") for alarm in status["alarms"])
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
        *_gauge(
            "alarm",
            "1 for each standing alarm.",
            [({"code": code, "turbine": turbine}, 1) for code, turbine in alarms],
        ),
        *_gauge("state", "1 for the turbine's present state.", states),
    ]
    for name, (meaning, value_of) in _PER_TURBINE.items():
        lines += _gauge(name, meaning, [({"turbine": t["id"]}, value_of(t)) for t in turbines])
    return "".join(lines)
