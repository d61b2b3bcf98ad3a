"""The daemon against Modbus devices with habits that their users have reported.

No key is set that a test does not show. Docstrings name the public reports.
"""

import math
from collections import defaultdict
from itertools import pairwise

import pytest

from tests.support.edge.modbus import altered, exception, silent, sound
from tests.support.edge.rig import fast
from tests.support.edge.socket_rig import (
    CALM,
    ROTOR,
    TEMPERATURE,
    WIND,
    WINDY,
    SocketRig,
    later,
    now_s,
    only,
    peers,
    wired,
    written,
)

COMMAND = {"register": "holding", "address": 0, "stop": 1, "release": 0}
THIRD_VALUE = COMMAND | {"stop": 17, "release": 4}
NO_ANSWERS = {code: exception(code) for code in (5, 6, 10, 11)} | {"nothing": silent}


async def stops_and_releases(rig, peer, within_s=30):
    """From 22:00, in calm and then in wind."""
    await rig.wait(within_s)
    assert (rig.state, peer.units[1].holding[0]) == ("stopped", 1)
    peer.units[1].input[WIND] = WINDY
    await rig.until("22:10")
    await rig.wait(within_s)
    assert (rig.state, peer.units[1].holding[0]) == ("released", 0)


@fast
async def test_a_register_that_starts_at_a_third_value_needs_power_on(tmp_path):
    async with peers() as (peer,):
        turbines = [wired(peer, command=THIRD_VALUE)]
        async with SocketRig(tmp_path, "21:50", turbines=turbines) as rig:
            await rig.until("22:05")
            assert "add power_on: 0" in dict(rig.raised)["foreign_value"]
            rig.write_site(turbines=[wired(peer, command=THIRD_VALUE | {"power_on": 0})])
            rig.daemon.reload()
            peer.units[1].input[WIND] = WINDY
            await rig.until("22:11")
            assert (rig.state, rig.alarms) == ("released", set())
            peer.units[1].holding[0] = 0  # it restarts
            await rig.until("22:13")
            assert (rig.state, peer.units[1].holding[0]) == ("released", 4)
            assert 0 not in written(peer)


@pytest.mark.parametrize("answer", NO_ANSWERS)
@pytest.mark.parametrize(
    ("table", "address", "alarm"),
    [(4, WIND, "signal_invalid"), (6, 1, "heartbeat_failed"), (3, 0, "command_failed")],
)
@fast
async def test_one_dead_register_keeps_one_alarm_on(tmp_path, answer, table, address, alarm):
    async with peers() as (peer,):
        peer.units[1].input[WIND] = WINDY
        peer.fault = only(lambda r: (r.function, r.address) == (table, address), NO_ANSWERS[answer])
        async with SocketRig(tmp_path, "22:00", turbines=[wired(peer)]) as rig:
            for _ in range(25):
                await rig.wait(60)
                assert rig.alarms == {alarm}
            assert rig.codes == [alarm]
            peer.fault = None
            await rig.until("22:31")
            assert (rig.state, rig.alarms) == ("released", set())


@pytest.mark.parametrize("busy_s", [0.25, 1.0])
@pytest.mark.parametrize("starts_anew", [False, True])
@fast
async def test_a_device_that_is_busy_after_each_request(tmp_path, busy_s, starts_anew):
    """home-assistant/core 51103"""
    free_at_s = -math.inf

    def busy(request):
        nonlocal free_at_s
        is_free = now_s() >= free_at_s
        free_at_s = now_s() + busy_s if is_free or starts_anew else free_at_s
        (sound if is_free else exception(6))(request)

    async with peers() as (peer,):
        peer.fault = busy
        async with SocketRig(tmp_path, "22:00", turbines=[wired(peer)]) as rig:
            await stops_and_releases(rig, peer)
            assert rig.raised == []
            assert len(written(peer, 1)) > 55


@fast
async def test_request_gap_s_keeps_requests_apart_across_turbines(tmp_path):
    times_s = []
    async with peers() as (peer,):
        peer.fault = lambda request: times_s.append(now_s()) or sound(request)
        turbines = [
            wired(peer, 1),
            wired(peer, 2, command=COMMAND | {"address": 9}, heartbeat=None),
        ]
        for entry in turbines:
            entry["modbus"] |= {"device_id": 1, "request_gap_s": 0.5}
        async with SocketRig(tmp_path, "22:00", turbines=turbines) as rig:
            await stops_and_releases(rig, peer)
            assert min(b - a for a, b in pairwise(times_s)) >= 0.499


@pytest.mark.parametrize(
    "reply", [lambda reply: bytes([reply[0] | 0x80, 5]), lambda reply: reply[:3] + b"\x77\x77"]
)
@fast
async def test_a_write_that_is_applied_but_oddly_answered_counts(tmp_path, reply):
    """NModbus 89"""
    async with peers() as (peer,):
        peer.fault = only(lambda request: request.is_write, altered(reply))
        async with SocketRig(tmp_path, "22:00", turbines=[wired(peer)]) as rig:
            await stops_and_releases(rig, peer)
            assert (rig.raised, written(peer)) == ([], [1, 0])
            assert written(peer, 1)[:60] == list(range(1, 61))


@pytest.mark.parametrize("answer", [*NO_ANSWERS, 4])
@fast
async def test_a_write_that_is_never_applied_is_tried_ever_more_slowly(tmp_path, answer):
    async with peers() as (peer,):
        peer.fault = only(lambda request: request.is_write, NO_ANSWERS.get(answer, exception(4)))
        async with SocketRig(tmp_path, "22:00", turbines=[wired(peer, heartbeat=None)]) as rig:
            await rig.until("22:10")
            peer.requests.clear()
            await rig.until("22:20")
            assert (rig.state, rig.codes) == ("unknown", ["command_failed"])
            repeats = 6 if answer == 6 else 1
            assert 8 <= sum(request.is_write for request in peer.requests) / repeats <= 12


@fast
async def test_refused_writes_keep_their_alarm_on_when_the_register_happens_to_be_right(tmp_path):
    async with peers() as (peer,):
        peer.fault = only(lambda request: request.is_write, exception(4))
        turbines = [wired(peer, command=COMMAND | {"rewrite": "on_change"}, heartbeat=None)]
        async with SocketRig(tmp_path, "03:55", turbines=turbines) as rig:
            await rig.until("04:25")
            assert (rig.state, rig.alarms) == ("released", {"command_failed"})
            peer.fault = None
            await rig.until("04:45")
            assert (rig.alarms, written(peer)) == (set(), [0])


@pytest.mark.parametrize("delay_s", [0.5, 4])
@fast
async def test_a_write_that_shows_late_is_no_fault(tmp_path, delay_s):
    """ha_comfoconnectpro 23"""

    def shows_late(request):
        later(delay_s, request.serve)
        request.send(request.frame(request.message[:5]))

    async with peers() as (peer,):
        peer.fault = only(lambda request: request.is_write, shows_late)
        async with SocketRig(tmp_path, "22:00", turbines=[wired(peer)]) as rig:
            await stops_and_releases(rig, peer)
            assert (rig.raised, written(peer)) == ([], [1, 0])


@pytest.mark.parametrize("deaf_s", [None, 0.3, 2])
@fast
async def test_a_device_that_ignores_what_comes_first_on_a_connection(tmp_path, deaf_s):
    """telegraf 11919. None: the first request, however late it comes."""
    first_s = {}

    def waking(request):
        is_first = request.line not in first_s
        age_s = now_s() - first_s.setdefault(request.line, now_s())
        (silent if (is_first if deaf_s is None else age_s < deaf_s) else sound)(request)

    async with peers() as (peer,):
        peer.fault = waking
        async with SocketRig(tmp_path, "22:00", turbines=[wired(peer)]) as rig:
            await stops_and_releases(rig, peer)
            for _ in range(4):
                peer.hang_up()
                await rig.wait(300)
            assert (rig.state, rig.raised) == ("released", [])


@fast
async def test_connect_delay_s_is_waited_before_the_first_request(tmp_path):
    async with peers() as (peer,):
        entry = wired(peer)
        entry["modbus"]["connect_delay_s"] = 4
        async with SocketRig(tmp_path, "22:00:10", turbines=[entry]) as rig:
            await rig.wait(3.9)
            assert (peer.accepted, peer.requests) == (1, [])
            await stops_and_releases(rig, peer)


@fast
async def test_zeros_from_a_gateway_whose_turbine_is_offline_prove_nothing(tmp_path):
    """esphome-yambms 80. 0 °C would exempt the night, and 0 rpm confirm the stop."""
    async with peers() as (peer,):
        entry = wired(peer)
        entry["signals"]["rotor_speed"] = {"register": "input", "address": ROTOR}
        entry["signals"]["data_valid"] = {"register": "input", "address": 9}
        peer.units[1].input.update({9: 1, WIND: WINDY, ROTOR: 12})
        async with SocketRig(tmp_path, "22:00", turbines=[entry]) as rig:
            await rig.until("22:05")
            assert (rig.state, rig.alarms) == ("released", set())
            peer.units[1].input = defaultdict(int)
            await rig.until("22:35")
            assert (rig.status["command"], peer.units[1].holding[0]) == ("stop", 1)
            assert rig.state != "stopped"
            assert "data is not valid" in dict(rig.raised)["signal_invalid"]
            peer.units[1].input.update({9: 1, WIND: CALM, TEMPERATURE: 180})
            await rig.until("22:42")
            assert rig.state == "stopped"


@pytest.mark.parametrize(("rewrite", "writes"), [(None, 9), ("on_change", 2)])
@fast
async def test_a_register_in_flash_is_written_only_for_a_change(tmp_path, rewrite, writes):
    """solaredge-modbus-multi 726"""
    async with peers() as (peer,):
        turbines = [wired(peer, command=COMMAND | {"rewrite": rewrite}, heartbeat=None)]
        async with SocketRig(tmp_path, "21:30", turbines=turbines) as rig:
            await rig.until("22:15")
            peer.units[1].holding[0] = 0  # it restarts
            await rig.until("22:45")
            assert (rig.state, len(written(peer))) == ("stopped", writes)


@fast
async def test_a_write_only_command_is_confirmed_by_its_feedback(tmp_path):
    """esphome/issues 6613"""

    def write_only(request):
        peer.units[1].input[7] = peer.units[1].holding[0] and 40
        (exception(2) if request.function == 3 else sound)(request)

    feedback = {"register": "input", "address": 7, "stop": 40}
    async with peers() as (peer,):
        peer.fault = write_only
        turbines = [wired(peer, command=COMMAND | {"feedback": feedback})]
        async with SocketRig(tmp_path, "22:00", turbines=turbines) as rig:
            await stops_and_releases(rig, peer)
            assert rig.raised == []


@fast
async def test_a_device_that_always_replies_as_unit_0_is_named_as_such(tmp_path):
    """FluentModbus 84"""
    async with peers() as (peer,):
        peer.fault = altered(device_id=0)
        async with SocketRig(tmp_path, "22:00", turbines=[wired(peer)]) as rig:
            await rig.wait(60)
            assert "set device_id: 0" in dict(rig.raised)["link_down"]
            peer.units[0] = peer.units[1]
            rig.write_site(turbines=[wired(peer) | {"modbus": peer.modbus(0)}])
            rig.daemon.reload()
            await stops_and_releases(rig, peer)
