"""What is wrong, or unlikely to be meant, in wiring whose single keys are valid."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from controller.settings.files.yaml_source import Place
from controller.settings.wiring.commands import Command, Method, Output, Pulse
from controller.settings.wiring.modbus import SERIAL_KEYS, ModbusSettings
from controller.settings.wiring.registers import Register
from controller.settings.wiring.signals import Signals
from controller.settings.wiring.turbine_wiring import COMMAND_PARTS, OWN_DEVICE, Wiring

_LONG_TIMEOUT_S = 30

_Problems = Iterator[tuple[Place, str]]


class _Claim(NamedTuple):
    turbine: int
    key: str
    register: Register


def _place_of(turbine: int, key: str) -> Place:
    section = ("command",) if key in COMMAND_PARTS else ("signals",)
    return "turbines", turbine, *(() if key in ("command", "heartbeat") else section), key


def _name_of(turbines: Sequence[Wiring], index: int) -> str:
    return f"turbine {getattr(turbines[index], 'id', index + 1)}"


def _misplaced(index: int, turbine: Wiring, devices: Collection[str]) -> _Problems:
    """A turbine with no device at all is fine at the desk; the daemon asks for one."""
    connections, parts = turbine.connections, turbine.parts
    for key, name in turbine.device_names.items():
        part, place = parts[key], _place_of(index, key)
        is_opcua = isinstance(part, Method) or part.node is not None
        if name in connections:
            if is_opcua and isinstance(connections[name], ModbusSettings):
                yield place, "is on a Modbus device, which has no nodes; give register and address"
            elif not is_opcua and not isinstance(connections[name], ModbusSettings):
                yield place, "is on an OPC UA device; give node in place of register and address"
        elif name != OWN_DEVICE:
            remedy = f"choose one of {', '.join(devices)}" if devices else "add it there"
            yield (*place, "device"), f"{name!r} is not under devices; {remedy}"
        elif connections:
            yield place, "names no device, and the turbine has no modbus or opcua; add device"


def _may_share(one: _Claim, other: _Claim) -> bool:
    a, b = one.register, other.register
    if a.addresses != b.addresses:
        return False
    if a.bit is not None and b.bit is not None and a.bit != b.bit:
        return a.word == b.word
    if one.turbine != other.turbine:
        # Turbines may read the same mast. But one feedback cannot confirm two turbines' stops.
        return one.key == other.key != "feedback" and not isinstance(a, Output)
    if isinstance(a, Pulse) and isinstance(b, Pulse):  # a command word: 1 stops, 2 starts
        return a.value not in (b.value, b.rest) and b.value != a.rest
    # A register that takes one code, and shows another.
    return {one.key, other.key} == {"command", "feedback"}


def _overlaps(turbines: Sequence[Wiring]) -> _Problems:
    claims: dict[object, list[_Claim]] = defaultdict(list)
    for index, turbine in enumerate(turbines):
        connections, names = turbine.connections, turbine.device_names
        for key, register in turbine.registers.items():
            device = to.device if (to := connections.get(names[key])) else (index, names[key])
            claim = _Claim(index, key, register)
            for cell in [f"{register.table} {at}" for at in register.addresses] or [
                str(register.node)
            ]:
                earlier = claims[device, cell]
                if rival := next((each for each in earlier if not _may_share(each, claim)), None):
                    owner, remedy = rival.key, "give each its own address"
                    if rival.turbine != index:
                        owner += f" of {_name_of(turbines, rival.turbine)}"
                        remedy += ", or check host and device_id"
                    place = (*_place_of(index, key), "node" if register.node else "address")
                    yield place, f"{cell} is also used by {owner}; {remedy}"
                    break
                earlier.append(claim)


def _same_as_earlier(
    turbines: Sequence[Wiring], keys: Collection[str]
) -> Iterator[tuple[Place, str]]:
    """Where one of these keys names what an earlier turbine's does, and which that is."""
    first: dict[object, int] = {}
    for index, turbine in enumerate(turbines):
        connections, names = turbine.connections, turbine.device_names
        for key, part in turbine.parts.items():
            if key in keys and (to := connections.get(names[key])):
                what = (
                    part.model_copy(update={"device": None})
                    if isinstance(part, Method)
                    else part.place
                )
                if (earlier := first.setdefault((to.device, what), index)) != index:
                    yield _place_of(index, key), _name_of(turbines, earlier)


def _bus_conflicts(turbines: Sequence[Wiring]) -> _Problems:
    first: dict[str, ModbusSettings] = {}
    for index, turbine in enumerate(turbines):
        for name, own in turbine.connections.items():
            if not isinstance(own, ModbusSettings):
                continue
            other = first.setdefault(own.device[0], own)
            keys = [key for key in SERIAL_KEYS if getattr(own, key) != getattr(other, key)]
            owner: Place = ("turbines", index) if name == OWN_DEVICE else ("devices", name)
            for key in keys + ["framing"] * (own.is_rtu != other.is_rtu):
                message = f"differs from an earlier turbine or device on {own.endpoint}"
                yield (*owner, "modbus", key), f"{message}; make them equal"


def wiring_problems(
    turbines: Sequence[Wiring], devices: Collection[str]
) -> list[tuple[Place, str]]:
    """Faults that only show across keys or turbines. `devices` are the site's, by name."""
    misplaced = [
        each for n, wiring in enumerate(turbines) for each in _misplaced(n, wiring, devices)
    ]
    calls = [
        (place, f"is the same call as that of {other}; give each its own object or arguments")
        for place, other in _same_as_earlier(turbines, ("stop_method", "start_method"))
    ]
    return list(
        dict.fromkeys([*misplaced, *_overlaps(turbines), *calls, *_bus_conflicts(turbines)])
    )


def shared_rotor_warnings(turbines: Sequence[Wiring]) -> list[tuple[Place, str]]:
    return [
        (place, f"is also that of {other}, whose stop would confirm this one's; give each its own")
        for place, other in _same_as_earlier(turbines, ("rotor_speed", "power"))
    ]


def _command_warnings(command: Command) -> Iterator[str]:
    values = (command.stop, command.release)
    if command.feedback is None and command.power_on is None and 0 not in values:
        yield (
            "neither stop nor release is 0: a device that starts with 0 in the command register "
            "would never be released; if it does, add power_on: 0 to the command"
        )


def _detector_warnings(signals: Signals, needs_detector: bool) -> Iterator[str]:
    missing = [key for key in ("bats", "detector_ok") if getattr(signals, key) is None]
    if needs_detector and missing:
        yield (
            f"no {' and no '.join(missing)} signal: nothing proves that there are no bats, so a "
            "rule with only_with_bats always applies, with an alarm; wire the detector"
        )
    if signals.bats and not needs_detector:
        yield "bats is wired, but no rule has only_with_bats: the detector changes nothing"


def wiring_warnings(turbine: Wiring, needs_detector: bool = False) -> list[str]:
    """What `check` points out about a turbine's valid wiring."""
    if not (connections := turbine.connections):
        return []
    warnings = []
    if turbine.heartbeat is None:
        warnings.append(
            "no heartbeat: if this PC or its link fails, the turbine keeps its last command and "
            "may run every night; add heartbeat, and a watchdog on it in the turbine"
        )
    if turbine.signals and turbine.signals.rotor_speed is None:
        warnings.append(
            "no rotor_speed signal: a stop is confirmed only by reading the command back; "
            "add it to know that the rotor is stopped"
        )
    for name, connection in connections.items():
        if connection.timeout_s > _LONG_TIMEOUT_S:
            warnings.append(
                f"timeout_s{name and f' of {name}'} is {connection.timeout_s:g}: one lost reply "
                "delays a stop that long; a few seconds are usual"
            )
    for key, register in turbine.registers.items():
        if meant := register.as_manual_number:
            warnings.append(
                f"{key} has address {register.address}: that looks like a manual's number, which "
                f"would be register: {meant[0]}, address: {meant[1]}; `batcurtail probe` tries both"
            )
    if turbine.signals:
        warnings += _detector_warnings(turbine.signals, needs_detector)
    return warnings + (list(_command_warnings(turbine.command)) if turbine.command else [])
