import re
from pathlib import Path

import pytest
from ruamel.yaml import YAML

from controller.errors import InputError
from controller.settings import load_site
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


def problems(tmp_path, *turbines):
    try:
        load_site(write_site(tmp_path, turbines=turbines))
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
