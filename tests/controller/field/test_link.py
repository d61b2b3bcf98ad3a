"""A sound device: what is read, and exactly what is written."""

import math

import pytest

from tests.support.edge.modbus import exception, forgetful, free_port, silent, wiring

KINDS = ["tcp", "rtu", "serial"]


@pytest.mark.parametrize("kind", KINDS)
def test_reads_commands_and_beats_on_every_transport(bench, kind):
    peer = bench.peer(kind)
    link = bench.link(wiring(peer.modbus()))
    readings = bench.run(link.read_all(["wind_speed", "temperature", "rotor_speed"]))
    assert [reading.value for reading in readings.values()] == [6.5, 12.3, 14.0]
    assert bench.run(link.read_command()).state == "release"
    stopped = bench.run(link.write_command(stop=True))
    assert (stopped.state, stopped.fault) == ("stop", None)
    assert bench.run(link.beat()) is None


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("command", "sent"),
    [
        ({"register": "holding", "stop": "0xA5", "release": 0}, "06 0007 00a5"),
        (
            {"register": "holding", "stop": 2, "release": 0, "write": "multiple"},
            "10 0007 0001 02 0002",
        ),
        ({"register": "holding", "stop": -1, "release": 0, "type": "int16"}, "06 0007 ffff"),
        (
            {
                "register": "holding",
                "stop": 0.1,
                "release": 1,
                "type": "float32",
                "byte_order": "CDAB",
            },
            "10 0007 0002 04 cccd 3dcc",
        ),
        ({"register": "coil", "stop": "on", "release": "off"}, "05 0007 ff00"),
        ({"register": "coil", "stop": 0, "release": 1}, "05 0007 0000"),
        ({"register": "coil", "stop": 1, "release": 0, "write": "multiple"}, "0f 0007 0001 01 01"),
    ],
)
def test_a_stop_goes_out_as_the_modbus_specification_spells_it(bench, kind, command, sent):
    peer = bench.peer(kind)
    link = bench.link(wiring(peer.modbus(), command={"address": 7, **command}))
    found = bench.run(link.write_command(stop=True))
    assert (found.state, found.fault) == ("stop", None)
    assert peer.requests[0].message == bytes.fromhex(sent)


def test_safety_rule_4_only_command_and_heartbeat_are_written(bench):
    peer = bench.peer()
    link = bench.link(wiring(peer.modbus()))
    for stop in (True, False):
        bench.run(link.read_all(["wind_speed", "temperature", "rotor_speed"]))
        bench.run(link.write_command(stop))
        bench.run(link.beat())
    assert [write[1:] for write in peer.writes] == [
        ("holding", 0, (1,)),
        ("holding", 1, (1,)),
        ("holding", 0, (0,)),
        ("holding", 1, (2,)),
    ]


def test_a_read_only_link_sends_no_write(bench):
    peer = bench.peer()
    link = bench.link(wiring(peer.modbus()), read_only=True)
    assert "read-only" in bench.run(link.write_command(stop=True)).fault
    assert "read-only" in bench.run(link.restore_command(7)).fault
    assert "read-only" in bench.run(link.beat())
    assert bench.run(link.read("wind_speed")).value == 6.5
    assert [request.function for request in peer.requests] == [4]


def test_a_rehearsal_goes_to_loopback_and_leaves_the_real_turbine_alone(bench):
    real, virtual = bench.peer("serial"), bench.peer()
    wirings = [wiring({"host": "turbine.invalid", "port": virtual.port}), wiring(real.modbus())]
    remote, serial = bench.links(wirings, rehearse=True)
    assert bench.run(remote.write_command(stop=True)).state == "stop"
    assert virtual.writes == [(1, "holding", 0, (1,))]
    stand_in = serial.devices[""].connection
    assert (stand_in.serial_port, stand_in.endpoint) == (None, "127.0.0.1:5020")


def test_safety_rule_3_an_acknowledged_write_that_does_not_read_back_is_a_fault(bench):
    peer = bench.peer()
    peer.fault = forgetful
    found = bench.run(bench.link(wiring(peer.modbus())).write_command(stop=True))
    assert (found.state, found.fault) == ("release", "wrote 1, but the register reads back 0")


def test_another_partys_value_is_seen_and_can_be_handed_back(bench):
    """evcc 30068"""
    peer = bench.peer()
    peer.units[1].holding[0] = 60
    link = bench.link(wiring(peer.modbus()))
    found = bench.run(link.read_command())
    assert (found.state, found.value) == ("foreign", 60)
    bench.run(link.write_command(stop=True))
    assert bench.run(link.restore_command(found.value)).fault is None
    assert peer.units[1].holding[0] == 60
    assert "does not fit" in bench.run(link.restore_command(0.5)).fault


@pytest.mark.parametrize(
    "heartbeat", [{"register": "coil"}, {"register": "holding", "pattern": "toggle"}]
)
def test_a_toggle_changes_with_each_write_that_arrives(bench, heartbeat):
    peer = bench.peer()
    link = bench.link(wiring(peer.modbus(), heartbeat={"address": 1, **heartbeat}))
    bench.run(link.beat())
    peer.script(exception(4))
    faults = [bench.run(link.beat()) for _ in range(3)]
    assert faults == ["Modbus exception 4 (device failure)", None, None]
    assert [write[3] for write in peer.writes] == [(1,), (0,), (1,)]


def test_a_rain_switch_reads_as_its_rate(bench):
    peer = bench.peer()
    peer.units[1].discrete[3] = 1
    site = wiring(peer.modbus())
    site["signals"]["rain"] = {"register": "discrete", "address": 3, "scale": 5}
    assert bench.run(bench.link(site).read("rain")).value == 5


def test_a_dead_turbine_is_asked_once_for_all_its_signals(bench):
    peer = bench.peer()
    peer.fault = silent
    link = bench.link(wiring(peer.modbus(timeout_s=0.2)), asks_witness=False)
    readings = bench.run(link.read_all(["wind_speed", "temperature", "rotor_speed"]))
    assert {reading.fault for reading in readings.values()} == {"no reply within 0.2 s"}
    peer.stop()
    assert len(peer.requests) <= 1


def test_one_missing_register_spoils_no_other(bench):
    peer = bench.peer()
    peer.units[1].input = {1: 123}
    link = bench.link(wiring(peer.modbus()))
    readings = bench.run(link.read_all(["wind_speed", "temperature"]))
    assert "illegal data address" in readings["wind_speed"].fault
    assert readings["temperature"].value == 12.3


def test_what_is_not_configured_is_a_fault_and_no_exception(bench):
    link = bench.link({"modbus": {"host": "127.0.0.1", "port": free_port()}})
    assert math.isnan(bench.run(link.read("rain")).value)
    assert bench.run(link.write_command(stop=True)).fault == "command is not configured"
    assert bench.run(link.beat()) == "heartbeat is not configured"
