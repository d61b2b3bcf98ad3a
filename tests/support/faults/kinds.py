"""The turbines of a simulated park: one kind for each wiring and command style."""

from tests.support.edge.rig import RULE
from tests.support.sites import TURBINE

CHECK_S, SAMPLE_S, EVENT_S, READ_DELAY_S = 300, 60, 5, 5
EVERY_S, WIND_MEAN_S, HOLD_S, LEAST_TIME_S = 120, 240, 600, 300
DAEMON = {"check_period_s": CHECK_S, "sample_period_s": SAMPLE_S, "event_period_s": EVENT_S}

TURBINES = 20
STEADY = (
    "plain",
    "power_on",
    "bit",
    "feedback",
    "pulses",
    "least_time",
    "relay",
    "node",
    "methods",
)
EVENTS = ("counter", "level")  # polled every few seconds, and so twenty times as costly
KINDS = (*STEADY, "rolling", *EVENTS)
ON_OPC_UA = ("node", "methods")
BY_VALUE = ("plain", "power_on", "relay", "node", "rolling", *EVENTS)  # another party can write

_SIGNALS = {
    "wind_speed": {"scale": 0.01, "kind": "mean_10min", "frozen_after_min": 0},
    "temperature": {"scale": 0.1, "type": "int16"},
    "rotor_speed": {"scale": 0.01},
    "power": {},
}
_ADDRESSES = {
    key: address
    for address, key in enumerate(
        (*_SIGNALS, "bats", "detector_ok", "stop_request", "feedback", "command", "heartbeat")
    )
} | {"stop_pulse": 10, "start_pulse": 11}


def kinds_of(seed):
    """Every fourth park has two turbines with a bat detector, and every park one that rolls."""
    special = ("rolling", *EVENTS) if seed % 4 == 0 else ("rolling",)
    steady = (STEADY[(seed % 3 * 3 + n) % len(STEADY)] for n in range(TURBINES - len(special)))
    return [*special, *steady]


def _place(kind, key, number):
    if kind in ON_OPC_UA:
        return {"node": f"ns=2;s=T{number}.{key}"}
    is_output = key in ("command", "heartbeat", "stop_pulse", "start_pulse")
    return {"register": "holding" if is_output else "input", "address": _ADDRESSES[key]}


def _command(kind, number):
    def at(key):
        return _place(kind, key, number)

    def method(name):
        return {"object": f"ns=2;s=T{number}", "method": f"ns=2;s=T{number}.{name}"}

    plain, feedback = at("command") | {"stop": 1, "release": 0}, {"feedback": at("feedback")}
    return {
        "power_on": plain | {"stop": 17, "release": 4, "power_on": 0, "rewrite": "on_change"},
        "bit": plain | {"bit": 3},
        "feedback": plain | feedback,
        "pulses": {key: at(key) | {"length_s": 0.5} for key in ("stop_pulse", "start_pulse")}
        | feedback,
        "least_time": plain | {"min_interval_s": LEAST_TIME_S},
        "relay": plain | {"device": f"relay{number}"},
        "methods": {"stop_method": method("stop"), "start_method": method("start")} | feedback,
    }.get(kind, plain)


def _modbus(device_id):
    return {"modbus": {"host": "127.0.0.1", "device_id": device_id}}


def _turbine(kind, number):
    signals = {key: _place(kind, key, number) | keys for key, keys in _SIGNALS.items()}
    entry = TURBINE | {"id": f"T{number}", "signals": signals, "command": _command(kind, number)}
    if kind in ON_OPC_UA:
        del signals["temperature"]["type"]
        entry["opcua"] = {"url": "opc.tcp://127.0.0.1:4840", "security": "none"}
    else:
        entry |= _modbus(number)
    if number % 2:
        del signals["power"]
    if number % 4 == 1:
        entry["heartbeat"] = _place(kind, "heartbeat", number) | {"period_s": 900}
    if kind == "relay":
        signals["temperature"]["device"] = f"mast{number}"
    if kind == "rolling":
        signals["wind_speed"]["kind"], signals["temperature"]["kind"] = "instant", "mean_10min"
        entry["decisions"] = {"every_s": EVERY_S, "wind_mean_s": WIND_MEAN_S}
    if kind in EVENTS:
        entry["rules"] = [RULE | {"only_with_bats": {"hold_min": HOLD_S / 60}}]
    if kind == "counter":
        for key in ("bats", "detector_ok"):
            signals[key] = _place(kind, key, number) | {"device": f"detector{number}"}
        signals["bats"]["kind"] = "counter"
    if kind == "level":
        signals |= {
            key: _place(kind, key, number) for key in ("bats", "detector_ok", "stop_request")
        }
    return entry


def sections(kinds):
    """Only the parks with bat detectors keep a budget: the referee does not judge that."""
    turbines = [_turbine(kind, number) for number, kind in enumerate(kinds, 1)]
    parts = [part for each in turbines for part in (each["command"], *each["signals"].values())]
    names = sorted({part["device"] for part in parts if "device" in part})
    devices = {name: _modbus(100 + index) for index, name in enumerate(names)}
    model = {} if set(kinds) & set(EVENTS) else {"model": None}
    return {"turbines": turbines, "devices": devices, "daemon": DAEMON} | model
