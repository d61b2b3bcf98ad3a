"""Turbines whose signals and command are on different devices, some of them shared."""

import asyncio

import pytest

from tests.support.edge.modbus import silent
from tests.support.edge.rig import fast
from tests.support.edge.socket_rig import WIND, WINDY, SocketRig, peers, where, wired, written


def park(scada, mast, relay, size):
    """Wind from each turbine's unit, temperature from one mast, the stop on a relay's coil."""
    turbines = []
    for number in range(1, size + 1):
        scada.units[number].input[WIND] = WINDY
        coil = {"device": "relay", "register": "coil", "address": number, "stop": 1, "release": 0}
        turbines.append(wired(scada, number, command=coil, heartbeat=None))
        turbines[-1]["signals"]["temperature"]["device"] = "mast"
    devices = {"mast": {"modbus": where(mast)}, "relay": {"modbus": where(relay)}}
    return {"devices": devices, "turbines": turbines}


async def requests_to_the_mast(folder, size):
    async with peers(3) as (scada, mast, relay):
        site = park(scada, mast, relay, size)
        for entry in site["turbines"]:
            entry["signals"]["stop_request"] = {"device": "mast", "register": "coil", "address": 0}
        async with SocketRig(folder, "22:00", **site) as rig:
            await rig.until("22:11")
            assert {each["temperature_c"] for each in rig.daemon.status()["turbines"]} == {18}
        return len(mast.requests)


@fast
async def test_a_shared_signal_is_read_once(tmp_path):
    one, many = await asyncio.gather(*(requests_to_the_mast(tmp_path / f"{n}", n) for n in (1, 8)))
    assert many == pytest.approx(one, abs=2)


@pytest.mark.parametrize("is_refusing", [False, True])
@fast
async def test_dead_sensor_devices_do_not_keep_the_stop_from_the_relay(tmp_path, is_refusing):
    async with peers(3) as (scada, mast, relay):
        site = park(scada, mast, relay, 2)
        async with SocketRig(tmp_path, "22:00", **site) as rig:
            await rig.until("22:05")
            for peer in (scada, mast):
                peer.fault = silent
                if is_refusing:
                    peer.stop()
            await rig.until("22:10:20")
            assert [written(relay, coil, "coil") for coil in (1, 2)] == [[0, 1]] * 2
            await rig.until("22:25")
            assert rig.state == "stopped"
            alarms = rig.daemon.status()["alarms"]
            down = {a["turbine"]: a["message"] for a in alarms if a["code"] == "link_down"}
            assert down.keys() == {"T1", "T2", None}
            assert down[None].startswith("device mast, used by T1, T2")


@fast
async def test_a_hold_reaches_the_relay_while_a_sensor_device_is_being_waited_for(tmp_path):
    async with peers(3) as (scada, mast, relay):
        site = park(scada, mast, relay, 1)
        async with SocketRig(tmp_path, "21:00", **site) as rig:
            await rig.until("21:05")
            scada.fault = mast.fault = silent
            await rig.until("21:10:06")
            rig.override("hold")
            await rig.wait(1.5)
            assert relay.units[1].coil[1] == 1
