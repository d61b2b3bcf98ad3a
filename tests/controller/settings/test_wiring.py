import re
from pathlib import Path

import pytest
from ruamel.yaml import YAML

from controller.errors import InputError
from controller.settings import load_site
from controller.settings.advice import site_warnings
from controller.settings.wiring.checks import wiring_warnings
from controller.settings.wiring.turbine_wiring import Wiring
from tests.support.edge.modbus import wiring
from tests.support.sites import write_site

MANUAL = Path(__file__).parents[3] / "docs" / "modbus.md"
HOST = {"host": "192.0.2.10"}
SERIAL = {"serial_port": "/dev/ttyUSB0"}


def turbine(name="T1", modbus=HOST, **changes):
    """A change is `section__key=value`, or `signals__wind_speed__key=value`."""
    entry = {"id": name, **wiring(dict(modbus))}
    for path, value in changes.items():
        *sections, key = path.split("__")
        section = entry
        for step in sections:
            section = section[step]
        section[key] = value
    return entry


def problems(tmp_path, *turbines, **sections):
    try:
        load_site(write_site(tmp_path, turbines=turbines, **sections))
    except InputError as error:
        return error.problems
    return ()


@pytest.mark.parametrize(
    ("changes", "key", "message"),
    [
        ({"command__release": 1}, "release", "equals stop"),
        ({"command__type": "float32", "command__release": 1.00000001}, "release", "equals stop"),
        ({"command__stop": 70000}, "stop", "does not fit a uint16"),
        ({"command__stop": -1}, "stop", "does not fit a uint16"),
        ({"command__stop": 0.5}, "stop", "does not fit a uint16"),
        ({"command__stop": 1e39, "command__type": "float32"}, "stop", "does not fit a float32"),
        ({"command__stop": 2, "command__register": "coil"}, "stop", "a coil holds 0 or 1"),
        ({"command__type": "int32", "command__register": "coil"}, "type", "holds one bit"),
        ({"command__type": "int32", "command__write": "single"}, "write", "several registers"),
        ({"command__register": "input"}, "register", "'holding' or 'coil'"),
        ({"heartbeat__address": 0}, "heartbeat.address", "also used by command"),
        ({"command__type": "uint32"}, "heartbeat.address", "holding 1 is also used by command"),
        ({"heartbeat__period_s": 0}, "period_s", "0.1"),
        ({"signals__wind_speed__register": "holding"}, "command.address", "by wind_speed"),
        ({"signals__wind_speed__type": "float32"}, "temperature.address", "by wind_speed"),
        ({"signals__wind_speed__scale": 0}, "scale", "every reading 0"),
        ({"signals__wind_speed__unit": "rpm"}, "unit", "km/h"),
        ({"signals__wind_speed__address": 400001}, "address", "400001 is address 0"),
        ({"signals__wind_speed__valid_min": 70}, "valid_max", "not above valid_min"),
        ({"signals__wind_speed__frozen_after_min": 5}, "frozen_after_min", "at least 20"),
        ({"signals__rotor_speed__kind": "mean_10min"}, "kind", "present value"),
        ({"command__address": 65535, "command__type": "int32"}, "type", "past address 65535"),
        ({"modbus__host": "192.0.2.10:502"}, "host", "A port goes under port"),
        ({"modbus__host": "192.0.002.010"}, "host", "leading zeros"),
        ({"modbus__serial_port": "/dev/ttyS0"}, "modbus", "either host or serial_port"),
        ({"modbus__baudrate": 9600}, "modbus", "baudrate has no effect with host"),
        ({"modbus": SERIAL, "modbus__framing": "tcp"}, "modbus", "speaks RTU"),
        ({"modbus": SERIAL, "modbus__device_id": 0}, "device_id", "addresses every device"),
    ],
)
def test_impossible_wiring_is_refused_at_its_key(tmp_path, changes, key, message):
    (problem,) = problems(tmp_path, turbine(**changes))
    assert f"{key}: " in problem
    assert message in problem


def test_faults_in_one_section_are_reported_together(tmp_path):
    faults = {"command__release": 1, "command__address": -1, "signals__wind_speed__scale": 0}
    assert len(problems(tmp_path, turbine(**faults))) == 3
    assert len(problems(tmp_path, turbine(**faults, signals__wind_speed__address=None))) == 4


def test_two_turbines_cannot_share_a_command(tmp_path):
    found = problems(tmp_path, turbine("T1"), turbine("T2", heartbeat__address=5))
    assert ["command of turbine T1" in problem for problem in found] == [True]


def test_turbines_may_share_a_gateway_a_bus_or_a_mast(tmp_path):
    assert not problems(
        tmp_path,
        turbine("T1"),
        turbine("T2", modbus__device_id=2),
        turbine("T3", command__address=10, heartbeat__address=11),
        turbine("T4", SERIAL, modbus__parity="E"),
        turbine("T5", SERIAL, modbus__parity="even", modbus__device_id=2),
        turbine("T6", {"host": "[::1]"}, signals__rotor_speed__kind="instant"),
    )


@pytest.mark.parametrize(
    ("modbus", "key", "value"), [(SERIAL, "baudrate", 9600), (HOST, "framing", "rtu")]
)
def test_one_bus_has_one_set_of_settings(tmp_path, modbus, key, value):
    second = turbine("T2", modbus | {key: value, "device_id": 2})
    (problem,) = problems(tmp_path, turbine("T1", modbus), second)
    assert f"{key}: differs from an earlier turbine" in problem


def test_warnings():
    def warned(entry):
        return [text.partition(":")[0] for text in wiring_warnings(Wiring.model_validate(entry))]

    assert warned({}) == warned(wiring(HOST)) == []
    bare = wiring(HOST | {"timeout_s": 45}, heartbeat=None)
    del bare["signals"]["rotor_speed"]
    assert warned(bare) == ["no heartbeat", "no rotor_speed signal", "timeout_s is 45"]


COIL = {"register": "coil", "address": 0}
FEEDBACK = {"register": "input", "address": 9}
PULSES = {"stop_pulse": COIL, "start_pulse": COIL | {"address": 1}, "feedback": FEEDBACK}
METHOD = {"object": "ns=2;s=T", "method": "ns=2;s=Stop"}
DEVICES = {"relay": {"modbus": HOST | {"port": 503}}}
SERVER = {"url": "opc.tcp://127.0.0.1:4840", "security": "none"}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"command": PULSES | {"feedback": None}}, "no stop could be confirmed; add feedback"),
        ({"command": PULSES | {"start_pulse": None}}, "needs one of start_pulse and start_method"),
        ({"command": PULSES | {"stop": 1}}, "take no stop here"),
        ({"command": PULSES | {"rewrite": "always"}}, "sent only for a change"),
        ({"command": PULSES | {"start_pulse": COIL}}, "coil 0 is also used by stop_pulse"),
        ({"command": PULSES | {"feedback": COIL}}, "coil 0 is also used by stop_pulse"),
        ({"command": PULSES | {"stop_pulse": COIL | {"value": 0}}}, "there would be no pulse"),
        ({"command": PULSES | {"stop_pulse": None, "stop_method": METHOD}}, "has no nodes"),
        ({"command__feedback": FEEDBACK | {"stop": [1, 2], "release": 2}}, "shares a value"),
        ({"command__feedback": FEEDBACK | {"bit": 1, "stop": [0, 1]}}, "covers both 0 and 1"),
        ({"command__feedback": FEEDBACK | {"bit": 1, "stop": 2}}, "a bit holds 0 or 1"),
        ({"command__feedback": FEEDBACK | {"stop": 70000}}, "does not fit a uint16"),
        ({"command__feedback": FEEDBACK | {"stop": []}}, "is empty"),
        (
            {"command__feedback": {"register": "holding", "address": 0, "stop": 0}},
            "a release could",
        ),
        ({"command__feedback": FEEDBACK, "command__stop": 2, "command__release": 1}, "a release"),
        ({"command__feedback": {"register": "holding", "address": 1}}, "also used by feedback"),
        ({"command__release": None}, "command.release: is missing; add it"),
        ({"command__bit": 16}, "has bits 0 to 15"),
        ({"command__bit": 1, "command__type": "int16"}, "counted in a uint16 or uint32"),
        ({"command__bit": 1, "command__register": "coil"}, "one bit already"),
        ({"command__power_on": -1}, "does not fit"),
        (
            {"command__device": "rely"},
            "command.device: 'rely' is not under devices; choose one of relay",
        ),
        ({"command__node": "ns=2;s=Stop"}, "a node takes no register or address"),
        ({"signals__wind_speed__bit": 0}, "cannot hold a measurement"),
        ({"signals__wind_speed__max_age_s": 60}, "no source times"),
        ({"signals__wind_speed": {"address": 0}}, "wind_speed.register: is missing; add it"),
        ({"signals__wind_speed": {"node": "ns=2;s=Wind"}}, "has no nodes"),
        ({"signals__bats": FEEDBACK | {"kind": "counter", "inverted": True}}, "cannot be inverted"),
        ({"signals__bats": FEEDBACK, "signals__detector_ok": FEEDBACK}, "also used by bats"),
        ({"opcua": SERVER}, "both modbus and opcua"),
        ({"decisions": {"every_s": 60}}, "decisions needs sampled wind"),
    ],
)
def test_impossible_devices_and_command_styles_are_refused(tmp_path, changes, message):
    (problem,) = problems(tmp_path, turbine(**changes), devices=DEVICES)
    assert message in problem


@pytest.mark.parametrize(
    ("device", "message"),
    [
        ({}, "give either modbus or opcua"),
        (
            {"modbus": HOST | {"prot": 1}},
            "devices.relay.modbus.prot: unknown key; did you mean port?",
        ),
        ({"opcua": SERVER}, "is on an OPC UA device; give node"),
        ({"modbus": HOST | {"framing": "rtu", "device_id": 2}}, "relay.modbus.framing: differs"),
    ],
)
def test_a_fault_in_a_named_device_is_placed_there(tmp_path, device, message):
    (problem,) = problems(tmp_path, turbine(command__device="relay"), devices={"relay": device})
    assert message in problem


def test_a_turbine_needs_no_device_of_its_own_if_all_names_one(tmp_path):
    entry = turbine(command__device="relay", heartbeat=None)
    del entry["modbus"]
    assert len(problems(tmp_path, entry, devices=DEVICES)) == len(entry["signals"])
    for signal in entry["signals"].values():
        signal["device"] = "relay"
    load_site(write_site(tmp_path, turbines=[entry], devices=DEVICES)).require_wiring("modbus")


def test_two_names_for_one_device_hide_no_shared_command_or_feedback(tmp_path):
    devices = DEVICES | {"alias": DEVICES["relay"]}
    first = turbine("T1", command__device="relay", command__feedback=FEEDBACK)
    second = turbine("T2", modbus__device_id=2, command__device="alias", command__feedback=FEEDBACK)
    found = problems(tmp_path, first, second, devices=devices)
    assert [text.partition("used by ")[2][:10] for text in found] == ["command of", "feedback o"]


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"signals__wind_speed__address": 30001}, "would be register: input, address: 0"),
        ({"command__address": 40011}, "would be register: holding, address: 10"),
        ({"command__stop": 17, "command__release": 4}, "add power_on: 0"),
        ({"signals__bats": FEEDBACK}, "no rule has only_with_bats"),
    ],
)
def test_unlikely_wiring_gets_a_warning(changes, warning):
    entry = turbine(**changes)
    del entry["id"]
    (found,) = wiring_warnings(Wiring.model_validate(entry))
    assert warning in found


def test_check_names_an_unused_device_and_a_detector_that_is_not_wired(tmp_path):
    rule = {
        "name": "bats",
        "season": {"start": "04-01", "end": "10-31"},
        "window": {"start": "sunset", "end": "sunrise"},
        "cut_in_mps": 8,
        "only_with_bats": {"hold_min": 30},
    }
    entry = turbine(signals__bats=FEEDBACK)
    site = load_site(write_site(tmp_path, turbines=[entry], rules=[rule], devices=DEVICES))
    unused, detector = site_warnings(site)
    assert "devices.relay: no turbine uses it" in unused
    assert "no detector_ok signal" in detector


def test_one_turbines_method_or_rotor_does_not_serve_another(tmp_path):
    def entry(number, arguments):
        methods = {
            "stop_method": METHOD | arguments,
            "start_method": METHOD | {"arguments": -number},
        }
        command = methods | {"device": "scada", "feedback": {"node": f"ns=2;i={number}"}}
        return turbine(f"T{number}", command=command, heartbeat__address=number)

    devices = {"scada": {"opcua": SERVER}}
    (problem,) = problems(tmp_path, entry(1, {}), entry(2, {}), devices=devices)
    assert "stop_method: is the same call as that of turbine T1" in problem
    turbines = [entry(1, {}), entry(2, {"arguments": 2})]
    (warning,) = site_warnings(load_site(write_site(tmp_path, turbines=turbines, devices=devices)))
    assert "rotor_speed: is also that of turbine T1" in warning


def test_the_manuals_example_loads(tmp_path):
    example = re.search(r"```yaml\n(.*?)```", MANUAL.read_text(), re.DOTALL)[1]
    assert not problems(tmp_path, *YAML(typ="safe").load(example)["turbines"])


def test_every_key_is_described_in_the_schema_and_the_manual():
    manual = "".join(page.read_text() for page in MANUAL.parent.glob("*.md"))
    schema = Wiring.model_json_schema()
    for section in (schema, *schema["$defs"].values()):
        for key, definition in section["properties"].items():
            assert definition["description"]
            assert f"`{key}`" in manual
