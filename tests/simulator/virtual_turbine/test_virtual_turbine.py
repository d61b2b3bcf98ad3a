import asyncio
import math

import numpy as np
import pytest
from pyModbusTCP.client import ModbusClient

from controller.field import Field
from controller.field.rehearsal import rehearsal_connections
from controller.settings.wiring.turbine_wiring import Wiring
from simulator.series import Series
from simulator.virtual_turbine import Behaviour, VirtualPark, VirtualTurbine
from simulator.virtual_turbine.weather import recorded_slot_s
from tests.support.edge.modbus import wiring
from tests.support.sites import seconds

T0 = seconds("2015-07-01T20:00Z")
HOST = {"host": "192.0.2.10"}
RECORD = Series("T", T0 - 600, np.array([4.0, 9.0, math.nan]), None, np.array([-3.5, 11.0, 12.0]))


def wired(modbus=HOST, **changes):
    return Wiring.model_validate(wiring(modbus, **changes))


def turbine(**behaviour):
    return VirtualTurbine(wired(), None, Behaviour(wind_mps=10, **behaviour), T0)


def test_the_rotor_runs_down_and_up():
    subject = turbine(watchdog_s=1e9)
    subject.set_command(1, T0)
    assert [subject.value("rotor_speed", T0 + s) for s in (0, 20, 40, 100)] == [16, 8, 0, 0]
    assert subject.value("power", T0 + 100) == 0
    subject.set_command(0, T0 + 100)
    assert [subject.value("rotor_speed", T0 + s) for s in (145, 190, 9999)] == [8, 16, 16]
    assert subject.value("power", T0 + 9999) == pytest.approx(2000 * (10 / 12) ** 3)


def test_it_can_ignore_commands():
    subject = turbine(ignores_commands=True)
    subject.set_command(1, T0)
    assert (subject.command, subject.value("rotor_speed", T0 + 600)) == (1, 16)


def test_the_watchdog_stops_it_when_the_heartbeat_stops_changing():
    subject = turbine()
    assert subject.stop_cause(T0 + 999) is None
    for time_s in (1000, 1030, 1050):
        subject.set_heartbeat(1, T0 + time_s)
    assert (subject.value("rotor_speed", T0 + 1080), subject.stop_cause(T0 + 1080)) == (
        8,
        "watchdog",
    )
    subject.set_heartbeat(2, T0 + 1200)
    assert subject.value("rotor_speed", T0 + 1245) == 8


@pytest.mark.parametrize(("kind", "wind_mps"), [("mean_10min", 4.0), ("instant", 9.0)])
def test_a_mean_is_the_previous_slots(kind, wind_mps):
    signals = {"wind_speed": {"register": "input", "address": 0, "kind": kind}}
    subject = VirtualTurbine(wired(signals=signals), RECORD, Behaviour(), T0)
    assert subject.value("wind_speed", T0 + 5) == wind_mps


@pytest.mark.parametrize(
    ("start", "days", "now", "played"),
    [
        ("2014-01-01T00:00Z", 730, "2014-07-01T20:00Z", "2014-07-01T20:00Z"),
        ("2014-01-01T00:00Z", 730, "2031-07-01T20:00Z", "2015-07-01T20:00Z"),
        ("2014-01-01T00:00Z", 730, "2032-02-29T20:00Z", "2015-02-28T20:00Z"),
        ("2014-01-01T00:00Z", 400, "1970-07-01T20:00Z", "2014-07-01T20:00Z"),
        ("2015-07-01T12:00Z", 1.5, "2031-12-24T03:00Z", "2015-07-02T03:00Z"),
    ],
)
def test_other_years_play_on_todays_date_or_at_least_its_time_of_day(start, days, now, played):
    series = Series("T", seconds(start), np.ones(int(days * 144)))
    assert recorded_slot_s(series, seconds(now)) == seconds(played)


def test_every_turbine_gets_a_place_on_loopback_and_a_local_one_keeps_its_own():
    sites = {
        "far": {"host": "192.0.2.1", "port": 1502, "device_id": 3},
        "local": {"host": "127.0.0.1", "port": 1502, "device_id": 3},
        "local, same registers": {"host": "localhost", "port": 1502, "device_id": 3},
        "502": HOST,
        "serial": {"serial_port": "/dev/ttyS0"},
    }
    found = rehearsal_connections({name: wired(modbus) for name, modbus in sites.items()})
    assert {name: (at[""].endpoint, at[""].device_id) for name, at in found.items()} == {
        "far": ("127.0.0.1:1502", 1),
        "local": ("127.0.0.1:1502", 3),
        "local, same registers": ("127.0.0.1:1502", 3),
        "502": ("127.0.0.1:5020", 1),
        "serial": ("127.0.0.1:5020", 2),
    }
    fleet = rehearsal_connections({str(n): wired({"host": f"t{n}.test"}) for n in range(300)})
    assert len({at[""].device for at in fleet.values()}) == 300


def test_an_independent_client_sees_exactly_the_configured_registers():
    now_s = [T0 + 5]

    def talk(port):
        client = ModbusClient("127.0.0.1", port, 1, auto_close=True)
        assert client.read_input_registers(0, 3) == [400, 0x10000 - 35, 1600]
        assert client.read_input_registers(2, 2) is None
        assert client.read_coils(0) is None
        assert not client.write_single_register(2, 1)
        assert client.write_multiple_registers(0, [1, 7])
        now_s[0] += 1200
        assert client.read_holding_registers(0, 2) == [1, 7]
        assert client.read_input_registers(0, 3) == [0xFFFF, 120, 0]

    async def serve():
        park = VirtualPark({"T": wired()}, {"T": RECORD}, lambda: now_s[0])
        async with park.serving(port=0) as endpoints:
            await asyncio.to_thread(talk, endpoints["T"].port)

    asyncio.run(serve())


def test_turbines_with_any_wiring_are_played_apart():
    wind = {"register": "holding", "address": 40000, "type": "float32", "byte_order": "DCBA"}
    signals = {
        "wind_speed": wind | {"unit": "km/h"},
        "rain": {"register": "discrete", "address": 19},
        "rotor_speed": {"register": "input", "address": 65534, "type": "int32", "scale": 0.001},
    }
    commands = {
        "coil": (HOST, {"register": "coil", "address": 37, "stop": 0, "release": 1}),
        "float": (
            {"serial_port": "/dev/ttyS0"},
            {"register": "holding", "address": 3, "stop": 0, "release": 99.9, "type": "float64"},
        ),
    }
    beat = {"register": "coil", "address": 2, "period_s": 600}
    wirings = {
        name: wired(modbus, signals=signals, command=command, heartbeat=beat)
        for name, (modbus, command) in commands.items()
    }
    now_s = [T0]

    async def stop_each_in_turn():
        park = VirtualPark(wirings, dict.fromkeys(wirings, RECORD), lambda: now_s[0])
        async with park.serving(port=0):
            field = Field(park.wirings)
            for stopped in wirings:
                for name, link in field.links.items():
                    assert (await link.write_command(stop=name == stopped)).fault is None
                    assert await link.beat() is None
                now_s[0] += 100
                for name, link in field.links.items():
                    values = [each.value for each in (await link.read_all(signals)).values()]
                    assert values == pytest.approx([9, 0, 0 if name == stopped else 16])
            field.close()

    asyncio.run(stop_each_in_turn())
