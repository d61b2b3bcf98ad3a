"""Devices that answer, but have no data: they show zeros, or their `data_valid` fails."""

from collections import defaultdict

import pytest

from tests.support.edge.modbus import exception, silent
from tests.support.edge.rig import fast
from tests.support.edge.socket_rig import (
    ROTOR,
    TEMPERATURE,
    WIND,
    WINDY,
    SocketRig,
    only,
    peers,
    where,
    wired,
    written,
)

FLAG = 9
COMMAND = {"register": "holding", "address": 0, "stop": 1, "release": 0}
FLAG_FAULTS = pytest.mark.parametrize("fault", [None, exception(2), silent])


def flagged(peer, **changes):
    entry = wired(peer, heartbeat=None, **changes)
    entry["signals"]["data_valid"] = {"register": "input", "address": FLAG}
    peer.units[1].input[FLAG] = 1
    return entry


def spoil_flag(peer, fault):
    peer.units[1].input[FLAG] = 0
    peer.fault = fault and only(lambda request: request.address == FLAG, fault)


@FLAG_FAULTS
@pytest.mark.parametrize(("held", "by_day"), [(1, 0), (7, 7)])
@fast
async def test_safety_rule_2_a_failed_data_valid_keeps_no_stop_by_day(
    tmp_path, fault, held, by_day
):
    async with peers() as (peer,), SocketRig(tmp_path, "03:50", turbines=[flagged(peer)]) as rig:
        await rig.until("03:59:30")
        spoil_flag(peer, fault)
        peer.units[1].holding[0] = held  # our stop, or another party's value
        await rig.until("04:03")
        assert (peer.units[1].holding[0], rig.state) == (by_day, "unknown")
        assert "signal_invalid" in rig.alarms


@FLAG_FAULTS
@pytest.mark.parametrize(
    ("word", "shown", "writes"), [(0x40, 0x40, [0x48]), (0, 0, [8]), (0x40, 0, [])]
)
@fast
async def test_a_failed_data_valid_keeps_back_no_stop_bit_and_clears_no_other(
    tmp_path, fault, word, shown, writes
):
    async with peers() as (peer,):
        peer.units[1].holding[0] = word
        turbines = [flagged(peer, command=COMMAND | {"bit": 3, "rewrite": "on_change"})]
        async with SocketRig(tmp_path, "21:55", turbines=turbines) as rig:
            await rig.until("21:59:30")
            spoil_flag(peer, fault)
            peer.units[1].holding[0] = shown
            await rig.until("22:05")
            assert (written(peer), rig.state) == (writes, "unknown")


@fast
async def test_rule_7_a_mast_that_shows_0_degrees_from_the_start_exempts_no_night(tmp_path):
    async with peers(2) as (peer, mast):
        entry, mast.units[1].input[TEMPERATURE] = wired(peer, heartbeat=None), 0
        entry["signals"]["temperature"]["device"] = "mast"
        site = {"devices": {"mast": {"modbus": where(mast)}}, "turbines": [entry]}
        async with SocketRig(tmp_path, "22:00", **site) as rig:
            await rig.until("22:15")
            assert (written(peer), rig.alarms) == ([1, 1], {"signal_invalid"})
            for tenths, until in ((2, "22:25"), (0, "22:35")):  # a real frost moves
                mast.units[1].input[TEMPERATURE] = tenths
                await rig.until(until)
                assert (rig.state, rig.alarms) == ("released", set())


@pytest.mark.parametrize(
    ("wind", "believed_until", "doubted_at"),
    [(WINDY, None, "22:15"), (250, None, "22:15"), (80, "04:05", "04:15")],
)
@fast
async def test_rule_7_zeros_for_wind_and_rotor_do_not_confirm_a_relays_stop_for_ever(
    tmp_path, wind, believed_until, doubted_at
):
    async with peers(2) as (peer, relay):
        entry = wired(peer, heartbeat=None, command=COMMAND | {"device": "relay"})
        del entry["signals"]["temperature"]
        entry["signals"]["rotor_speed"] = {"register": "input", "address": ROTOR}
        peer.units[1].input[WIND] = wind
        site = {"devices": {"relay": {"modbus": where(relay)}}, "turbines": [entry]}
        rule = {"name": "always", "season": {"start": "04-01", "end": "10-31"}, "cut_in_mps": 6}
        site["rules"] = [rule | {"window": {"start": "00:00", "end": "24:00"}}]
        async with SocketRig(tmp_path, "22:00", daemon={"check_period_s": 300}, **site) as rig:
            await rig.until("22:06")
            peer.units[1].input = defaultdict(int)
            if believed_until:
                await rig.until(believed_until)
                assert (rig.state, rig.alarms) == ("stopped", set())
            await rig.until(doubted_at)
            await rig.wait(60)
            assert (rig.state, rig.alarms) == ("stopping", {"signal_invalid"})
