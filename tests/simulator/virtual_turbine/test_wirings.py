"""Every command style and signal, through the daemon's own links, on both protocols."""

import asyncio
import math
from pathlib import Path

import numpy as np
import pytest

from controller.field import Field
from controller.settings.wiring.turbine_wiring import DeviceSettings, Wiring
from simulator.demo.fast_time import run_fast
from simulator.readers.detections import Passes
from simulator.series import FineSeries, Series
from simulator.virtual_turbine import Behaviour, VirtualPark, VirtualTurbine
from simulator.virtual_turbine.recorded_passes import moved_to
from tests.support.sites import seconds

T0 = seconds("2015-07-01T20:00Z")
MODBUS = {"modbus": {"host": "127.0.0.1", "port": 1502}}
OPCUA = {"opcua": {"url": "opc.tcp://127.0.0.1:1502", "security": "none"}}
DEVICES = {"plc": DeviceSettings(**MODBUS), "scada": DeviceSettings(**OPCUA)}


def at(device, number, table="holding", **keys):
    place = {"register": table, "address": number}
    node = {"node": f"{'ns=3' if number % 2 else 'nsu=urn:park'};i={number}"}
    return {"device": device, **(place if device == "plc" else node), **keys}


def wired(device, command=None, **signals):
    signals = {"wind_speed": at(device, 1, "input", scale=0.01), **signals}
    return Wiring.model_validate({"signals": signals, "command": command}).bind(DEVICES, Path())


def styles(on):
    def method(*arguments):
        return {"object": "ns=2;s=T;1", "method": "ns=2;s=Set", "arguments": arguments}

    found = {
        "value": at(on, 10, stop=17, release=4, power_on=0),
        "write-only": at(on, 11, stop=1, release=0, feedback=at(on, 12, stop=[7, 8], release=3)),
        "one word": at(on, 13, stop=1, release=2, feedback=at(on, 13, stop=5)),
        "bit 0": at(on, 14, bit=0, stop=1, release=0),
        "bit 15": at(on, 14, bit=15, stop=0, release=1, feedback=at(on, 15, bit=2)),
        "pulses": {
            "stop_pulse": at(on, 16, "coil"),
            "start_pulse": at(on, 17, "coil"),
            "feedback": at(on, 18, "discrete", stop=0),
        },
        "pulses in one word": {
            "stop_pulse": at(on, 19, value=1, length_s=0),
            "start_pulse": at(on, 19, value=2, length_s=0),
            "feedback": at(on, 20),
        },
    }
    methods = {"stop_method": method(1), "start_method": method(0), "feedback": at(on, 21)}
    return found | ({"methods": {"device": on, **methods}} if on == "scada" else {})


def test_each_style_stops_its_own_turbine_and_no_other():
    wirings = {
        f"{name} on {on}": wired(on, command)
        for on in DEVICES
        for name, command in styles(on).items()
    }

    async def stop_each_in_turn():
        now = asyncio.get_running_loop().time
        park = VirtualPark(wirings, {}, now)
        async with park.serving(port=0):
            field = Field(park.wirings)
            assert (await field.links["value on plc"].read_command()).state == "power_on"
            for name, link in field.links.items():
                for stop in (True, False):
                    found = await link.write_command(stop)
                    assert (found.state, found.fault) == ("stop" if stop else "release", None), name
                    stopped = [n for n, each in park.turbines.items() if each.stop_cause(now())]
                    assert stopped == [name] * stop
            for on in DEVICES:
                with pytest.raises(Exception, match=r"exception 2|BadNotReadable"):
                    await field.links[f"write-only on {on}"].devices[on].read("command")
            field.close()

    run_fast(stop_each_in_turn())


def test_it_refuses_a_change_within_the_least_time_and_forgets_in_a_restart():
    command = at("plc", 10, stop=17, release=4, power_on=0, min_interval_s=360)
    turbine = VirtualTurbine(wired("plc", command), None, Behaviour(), T0)
    tries = ((17, 0), (17, 100), (4, 350), (4, 360), (17, 400), (17, 720))
    taken = [turbine.set_command(value, T0 + after_s) for value, after_s in tries]
    assert taken == [True, True, False, True, False, True]
    assert [time_s - T0 for time_s, _ in turbine.stop_input.changes] == [0, 360, 720]
    turbine.restart(T0 + 800)
    assert (turbine.command, turbine.stop_cause(T0 + 800)) == (0, None)


def test_a_pulse_that_was_never_ended_does_not_count_again():
    turbine = VirtualTurbine(wired("plc", styles("plc")["pulses"]), None, Behaviour(), T0)
    stopped = []
    for side, value in (("stop", 1), ("start", 1), ("stop", 1), ("stop", 0), ("stop", 1)):
        turbine.write(f"{side}_pulse", value, T0)
        stopped.append(turbine.stop_input.is_stopped)
    assert stopped == [True, False, False, False, True]


MINUTES = np.array([3.0, 4, 5, math.nan, 7, 8, 9, 10, 11, 12])
RECORD = Series(
    "T",
    T0,
    np.array([7.5]),
    wind_direction_deg=np.array([350.0]),
    humidity_percent=np.array([91.0]),
    rain_switch=np.array([0.2]),
    stop_request=np.array([0.1]),
    fine=FineSeries(T0, 60, MINUTES, stop_request=np.eye(10)[2]),
)
PASSES = Passes(T0 + np.array([55, 130, 250]), np.array([2, 1, 70_000]), np.array([[T0, T0 + 400]]))


@pytest.mark.parametrize("on", DEVICES)
def test_it_shows_every_signal(on):
    signals = {
        "humidity": at(on, 2, "input"),
        "wind_direction": at(on, 3, "input", unit="rad", scale=1e-4),
        "rain_switch": at(on, 4, "discrete", inverted=True),
        "detector_ok": at(on, 5, "input", bit=3),
        "stop_request": at(on, 5, "input", bit=0),
        "data_valid": at(on, 6, "input"),
    }
    wirings = {
        "level": wired(on, bats=at(on, 7, "input"), **signals),
        "counter": wired(on, bats=at(on, 8, "input", kind="counter")),
    }
    behaviour = Behaviour(
        detector_failures=((T0 + 125, T0 + 170),),
        stop_requests=((T0 + 400, math.inf),),
        offline=((T0 + 500, T0 + 560),),
    )
    nan, wrapped = math.nan, 70_002 % 2**16
    expected = {  # wind, bats, humidity, direction, rain, sound, request, valid; the counter
        0: [3, 0, 91, 350, 1, 1, 0, 1, 0],
        60: [4, 1, 91, 350, 1, 1, 0, 1, 2],
        135: [5, 0, 91, 350, 0, 0, 1, 1, 2],
        180: [nan, 0, 91, 350, 0, 1, 0, 1, 2],
        255: [7, 1, 91, 350, 0, 1, 0, 1, wrapped],
        400: [9, 0, 91, 350, 0, 0, 1, 1, wrapped],
        500: [nan, nan, nan, nan, nan, nan, nan, 0, 0],
    }

    async def read_through_the_slot():
        now_s = [T0]
        records, passes = dict.fromkeys(wirings, RECORD), dict.fromkeys(wirings, PASSES)
        park = VirtualPark(wirings, records, lambda: now_s[0], behaviour, passes)
        async with park.serving(port=0):
            field = Field(park.wirings)
            for after_s, values in expected.items():
                now_s[0] = T0 + after_s
                await asyncio.sleep(1)  # a shared signal's reading is kept for a moment
                found = await field.links["level"].read_all(["wind_speed", "bats", *signals])
                readings = [*found.values(), await field.links["counter"].read("bats")]
                assert [r.value for r in readings] == pytest.approx(values, abs=0.01, nan_ok=True)
            field.close()

    run_fast(read_through_the_slot())


def test_passes_of_another_year_play_on_todays_date():
    summer = Passes(np.array([T0 + 90]), np.array([1]), np.array([[T0 - 9**7, T0 + 9**7]]))
    today_s = seconds("2031-07-01T20:00Z")
    moved, then_s = moved_to(today_s + 5, summer, None)
    assert (moved.time_s.tolist(), then_s) == ([today_s + 90], T0)
    assert not moved_to(today_s, None, None)[0].is_sound(np.array([today_s]))[0]
