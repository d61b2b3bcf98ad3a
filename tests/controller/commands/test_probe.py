import pytest

from tests.support.edge.modbus import Peer, altered, free_port, silent, wiring
from tests.support.sites import write_site


@pytest.fixture
def peer():
    with Peer() as device:
        device.units[1].input = {0: 650, 1: 0xFFE7, 2: 1400}
        device.units[1].holding = {0: 0, 1: 17}
        yield device


def site_with(tmp_path, peer, **wind):
    turbine = {"id": "T1", **wiring(peer.modbus())}
    turbine["signals"]["wind_speed"] |= wind
    return write_site(tmp_path, turbines=[turbine])


def test_shows_raw_and_decoded_values_and_writes_nothing(edge, tmp_path, peer):
    outcome = edge("probe", site_with(tmp_path, peer))
    rows = [line.split() for line in outcome.out.splitlines()]
    assert outcome.code == 0
    assert ["wind_speed", "input", "0", "0x028A", "650", "6.5", "m/s"] in rows
    assert ["temperature", "input", "1", "0xFFE7", "-25", "-2.5", "°C"] in rows
    assert ["command", "holding", "0", "0x0000", "0", "release"] in rows
    assert "hint" not in outcome.out
    assert not any(request.is_write for request in peer.requests)


@pytest.mark.parametrize(
    ("wind", "words", "hint"),
    [
        ({"type": "float32", "scale": 1}, [0, 0x40B0], "byte_order: CDAB would give 5.5 m/s"),
        ({"type": "float32", "scale": 1}, [0x3333, 0x40D3], "byte_order: CDAB would give 6.6 m/s"),
        ({"type": "uint32"}, [650, 0], "byte_order: CDAB would give 6.5 m/s"),
        ({"type": "uint32", "scale": 1}, [0x40B0, 0], "type: float32 would give 5.5 m/s"),
        ({"scale": 1}, [650], "scale: 0.01 would give 6.5 m/s"),
        ({"scale": 0.01}, [7], "scale: 1 would give 7 m/s"),
        ({"scale": 0.01}, [0x8A02], "byte_order: BADC would give 6.5 m/s"),
        ({"address": 30011}, [650], "manual's number; register: input, address: 10 holds 650"),
        ({"address": 40011}, [650], "which would be register: holding, address: 10"),
        ({"address": 11}, [650], "count from 1; register: input, address: 10 holds 650"),
        ({"register": "holding"}, [650], "another table; register: input, address: 10 holds 650"),
    ],
)
def test_points_out_likely_mistakes(edge, tmp_path, peer, wind, words, hint):
    peer.units[1].input.update(enumerate(words, 10))
    outcome = edge("probe", site_with(tmp_path, peer, **{"address": 10} | wind), "--json")
    found = outcome.json["turbines"][0]["registers"][0]
    assert any(hint in each for each in found["hints"])
    assert outcome.code == (1 if found["fault"] else 0)


def test_a_manuals_number_is_pointed_out_where_the_device_answers_it_with_0(edge, tmp_path, peer):
    peer.units[1].input[30001] = 0
    assert "address: 0 holds 650" in edge("probe", site_with(tmp_path, peer, address=30001)).out


def test_a_foreign_command_is_a_fault(edge, tmp_path, peer):
    peer.units[1].holding[0] = 60
    outcome = edge("probe", site_with(tmp_path, peer))
    assert outcome.code == 1
    assert "fault: command: neither stop nor release" in outcome.out
    assert "add power_on: 60" in outcome.out


def test_a_device_that_replies_as_unit_0_gets_its_hint(edge, tmp_path, peer):
    peer.fault = altered(device_id=0)
    site = write_site(tmp_path, turbines=[{"id": "T1", **wiring(peer.modbus(1, 0.5))}])
    assert "set device_id: 0" in edge("probe", site).out


def test_a_device_that_ignores_its_first_request_is_read_with_a_hint(edge, tmp_path, peer):
    peer.script(silent)
    site = write_site(tmp_path, turbines=[{"id": "T1", **wiring(peer.modbus(1, 0.5))}])
    outcome = edge("probe", site)
    assert (outcome.code, "connect_delay_s" in outcome.out) == (0, True)


def test_each_device_is_shown_with_its_flags_pulses_and_feedback(edge, tmp_path, peer):
    peer.units[2].input, peer.units[2].coil = {0: 0b100, 1: 65535}, {}
    word, coil = {"device": "plc", "register": "input", "address": 0}, {"register": "coil"}
    pulses = {"stop_pulse": coil | {"address": 0}, "start_pulse": coil | {"address": 1}}
    command = pulses | {"device": "plc", "feedback": word | {"bit": 2}}
    turbine = {"id": "T1", **wiring(peer.modbus(), command=command)}
    turbine["signals"] |= {
        "stop_request": word | {"bit": 0, "inverted": True},
        "bats": word | {"address": 1, "kind": "counter"},
        "rain_switch": word | {"device": "mast"},
    }
    devices = {"plc": peer.modbus(2), "mast": {"host": "127.0.0.1", "port": free_port()}}
    devices = {name: {"modbus": each} for name, each in devices.items()}
    site = write_site(tmp_path, turbines=[turbine], devices=devices)
    outcome = edge("probe", site)
    rows = [" ".join(line.split()) for line in outcome.out.splitlines()]
    assert f"T1, plc, at 127.0.0.1:{peer.port}, device 2" in rows
    assert "stop_request input 0 bit 0 0x0004 4 on" in rows
    assert "bats input 1 0xFFFF 65535 65535 passes" in rows
    assert "feedback input 0 bit 2 0x0004 4 stop" in rows
    assert "stop_pulse coil 0 - - write-only" in rows
    assert (outcome.code, sum(row.startswith("fault") for row in rows), peer.writes) == (1, 1, [])
    (found,) = edge("probe", site, "--json").json["turbines"]
    assert {each["name"] for each in found["devices"]} == {None, "plc", "mast"}
    assert [each["device"] for each in found["registers"] if each["fault"]] == ["mast"]


def test_dead_turbines_are_named_and_the_others_read(edge, tmp_path, peer):
    peer.units[2].fault = silent
    endpoints = [peer.modbus(), peer.modbus(2, 0.2), {"host": "127.0.0.1", "port": free_port()}]
    turbines = [{"id": f"T{n}", **wiring(each)} for n, each in enumerate(endpoints, 1)]
    site = write_site(tmp_path, turbines=turbines)
    outcome = edge("probe", site)
    assert outcome.code == 1
    for expected in ("6.5 m/s", "no reply within 0.2 s", "connection refused", "1 of 3"):
        assert expected in outcome.out
    assert len({request.address for request in peer.requests if request.device_id == 2}) <= 2
    assert edge("probe", site, "--turbine", "T1").code == 0


def test_a_site_without_wiring_is_refused(edge, tmp_path):
    outcome = edge("probe", write_site(tmp_path))
    assert outcome.code == 2
    assert "modbus: is missing" in outcome.err
