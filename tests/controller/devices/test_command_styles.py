"""The daemon and each way in which a PLC takes a command."""

import math

import pytest

from tests.support.edge.modbus import exception, silent, sound
from tests.support.edge.rig import fast
from tests.support.edge.socket_rig import (
    CALM,
    WIND,
    WINDY,
    SocketRig,
    later,
    now_s,
    only,
    peers,
    where,
    wired,
    written,
)

COMMAND = {"register": "holding", "address": 0, "stop": 1, "release": 0}
FEEDBACK = {"register": "discrete", "address": 0}
STOP_LINE, START_LINE = 0, 1
PULSES = {
    "stop_pulse": {"register": "coil", "address": STOP_LINE},
    "start_pulse": {"register": "coil", "address": START_LINE},
    "feedback": FEEDBACK,
}


class Latch:
    """A PLC that acts on the rising edge of two coils, and shows its state a little later."""

    def __init__(self, peer, shows_after_s=3):
        self.edges, self._unit, self._shows_after_s = [], peer.units[1], shows_after_s
        peer.fault = self

    def __call__(self, request):
        before = self._unit.coil[request.address]
        sound(request)
        if request.function == 5 and self._unit.coil[request.address] > before:
            self.edges.append(request.address)
            later(self._shows_after_s, self.show, request.address == STOP_LINE)

    def show(self, is_stopped):
        self._unit.discrete[0] = int(is_stopped)


@fast
async def test_one_pulse_is_sent_for_each_change_also_across_a_restart(tmp_path):
    async with peers() as (peer,):
        latch, turbines = Latch(peer), [wired(peer, command=PULSES)]
        async with SocketRig(tmp_path, "21:40", turbines=turbines) as rig:
            await rig.until("22:25")
            assert (rig.state, latch.edges, rig.raised) == ("stopped", [STOP_LINE], [])
        peer.units[1].input[WIND] = WINDY
        async with SocketRig(tmp_path, "22:30", turbines=turbines) as rig:
            await rig.until("22:55")
            assert (rig.state, latch.edges, rig.raised) == ("released", [STOP_LINE, START_LINE], [])
            assert not any(peer.units[1].coil.values())


@fast
async def test_safety_rule_4_no_start_pulse_lifts_another_partys_stop(tmp_path):
    async with peers() as (peer,):
        latch = Latch(peer)
        async with SocketRig(tmp_path, "21:40", turbines=[wired(peer, command=PULSES)]) as rig:
            await rig.until("21:45")
            latch.show(True)
            await rig.until("21:55")
            assert (rig.state, rig.codes) == ("withheld", ["foreign_value"])
            await rig.until("22:05")
            peer.units[1].input[WIND] = WINDY
            await rig.until("22:15")
            assert (rig.state, latch.edges) == ("withheld", [])
            peer.units[1].input[WIND] = CALM
            await rig.until("22:25")
            latch.show(False)  # their stop ends while ours is due
            await rig.wait(2)
            assert latch.edges == [STOP_LINE]


@fast
async def test_a_stop_pulse_that_is_taken_back_before_it_shows_is_followed_by_a_start(tmp_path):
    async with peers() as (peer,):
        latch = Latch(peer, shows_after_s=20)
        async with SocketRig(tmp_path, "21:00", turbines=[wired(peer, command=PULSES)]) as rig:
            await rig.wait(60)
            rig.override("hold")
            await rig.wait(5)
            rig.override(None)
            await rig.wait(180)
            assert (rig.state, latch.edges) == ("released", [STOP_LINE, START_LINE])


@fast
async def test_a_pulse_that_cannot_be_ended_is_an_alarm_and_is_ended_later(tmp_path):
    async with peers() as (peer,):
        latch = Latch(peer)

        def stays_on(request):
            is_refused = request.function == 5 and peer.units[1].coil[STOP_LINE]
            (exception(4) if is_refused else latch)(request)

        peer.fault = stays_on
        async with SocketRig(tmp_path, "22:00", turbines=[wired(peer, command=PULSES)]) as rig:
            await rig.until("22:05")
            assert "stop_pulse may still be on" in dict(rig.raised)["command_failed"]
            peer.fault = latch
            await rig.until("22:07")
            assert (rig.alarms, peer.units[1].coil[STOP_LINE]) == (set(), 0)


@fast
async def test_two_codes_in_one_command_word_that_clears_itself(tmp_path):
    def plc(request):
        sound(request)
        if code := peer.units[1].holding.pop(5, 0):
            peer.units[1].discrete[0] = int(code == 17)

    word = {"register": "holding", "address": 5, "length_s": 0}
    command = PULSES | {"stop_pulse": word | {"value": 17}, "start_pulse": word | {"value": 4}}
    async with peers() as (peer,):
        peer.fault = plc
        async with SocketRig(tmp_path, "03:40", turbines=[wired(peer, command=command)]) as rig:
            await rig.until("04:15")
            assert (rig.state, rig.raised, written(peer, 5)) == ("released", [], [17, 4])


@fast
async def test_turbines_and_heartbeats_in_one_word_leave_each_others_bits(tmp_path):
    async with peers() as (peer,):
        peer.units[1].holding[0] = others = 0b1000_0000_0101_0000
        turbines = [
            wired(
                peer,
                number,
                command=COMMAND | {"bit": number},
                heartbeat={"register": "holding", "address": 0, "bit": 8 + number},
            )
            | {"modbus": where(peer)}
            for number in (1, 2)
        ]
        async with SocketRig(tmp_path, "03:50", turbines=turbines) as rig:
            await rig.until("03:55")
            assert peer.units[1].holding[0] & ~0x600 == others | 0b110
            rig.override("hold", "05:00", "T2")
            await rig.until("04:05")
            assert peer.units[1].holding[0] & ~0x600 == others | 0b100
            assert {word & 0x200 for word in written(peer)} == {0, 0x200}
            assert rig.raised == []


@fast
async def test_a_least_time_delays_a_release_and_never_loses_a_stop(tmp_path):
    """As in dernate/energontrol, the turbine refuses every command for 360 s after one."""
    taken_s = [-math.inf]

    def slow(request):
        is_free = now_s() - taken_s[-1] >= 360
        taken_s.extend([now_s()] * is_free)
        (sound if is_free else exception(4))(request)

    async with peers() as (peer,):
        peer.fault = only(lambda request: request.is_write and request.address == 0, slow)
        turbines = [wired(peer, command=COMMAND | {"min_interval_s": 360})]
        async with SocketRig(tmp_path, "21:00", turbines=turbines) as rig:
            await rig.wait(60)
            rig.override("hold")
            await rig.wait(60)
            rig.override(None)
            await rig.wait(290)
            assert (written(peer), rig.raised) == ([1], [])
            await rig.wait(20)
            assert (written(peer), rig.state) == ([1, 0], "released")
            rig.override("hold")
            await rig.wait(60)
            assert (rig.state, rig.alarms) == ("unknown", {"command_failed"})
            await rig.wait(305)
            assert (written(peer), rig.state) == ([1, 0, 1], "stopped")


@fast
async def test_a_stop_does_not_wait_for_the_least_time(tmp_path):
    async with peers() as (peer,):
        peer.units[1].holding[0] = 1  # an earlier daemon's, of unknown age
        turbines = [wired(peer, command=COMMAND | {"min_interval_s": 360})]
        async with SocketRig(tmp_path, "21:53", turbines=turbines) as rig:
            await rig.until("21:58:55")
            assert written(peer) == []
            await rig.until("22:00:10")
            assert written(peer) == [0, 1]


@pytest.mark.parametrize("length_s", [0, 1])
@fast
async def test_a_relay_that_was_down_for_a_stop_is_seen_to_be_back_by_day(tmp_path, length_s):
    async with peers(2) as (peer, relay):
        relay.stop()
        line = {"device": "relay", "length_s": length_s}
        command = {key: PULSES[key] | line for key in ("stop_pulse", "start_pulse")}
        site = {"devices": {"relay": {"modbus": where(relay)}}}
        site["turbines"] = [wired(peer, command=PULSES | command)]
        async with SocketRig(tmp_path, "03:50", **site) as rig:
            await rig.until("04:05")
            assert rig.alarms == {"link_down"}
            relay.start()
            await rig.until("04:07")
            assert (rig.state, rig.alarms) == ("released", set())
            assert 1 not in written(relay, START_LINE, "coil")


@fast
async def test_a_dead_data_valid_register_keeps_no_stop_from_a_device_that_is_back(tmp_path):
    async with peers() as (peer,):
        entry = wired(peer, heartbeat=None)
        entry["signals"]["data_valid"] = {"register": "input", "address": 9}
        peer.fault = silent
        async with SocketRig(tmp_path, "22:00", turbines=[entry]) as rig:
            await rig.until("22:02")
            peer.fault = only(lambda request: request.address == 9, silent)
            await rig.until("22:04")
            assert (peer.units[1].holding[0], rig.state) == (1, "unknown")


@pytest.mark.parametrize("late_s", [20, 300])
@pytest.mark.parametrize("is_down_meanwhile", [False, True])
@fast
async def test_a_release_that_lands_after_a_stop_is_undone_at_once(
    tmp_path, late_s, is_down_meanwhile
):
    async with peers() as (peer,):
        command = COMMAND | {"rewrite": "on_change"}
        async with SocketRig(tmp_path, "21:00", turbines=[wired(peer, command=command)]) as rig:
            await rig.wait(30)
            rig.override("hold")
            await rig.wait(30)
            stuck = []
            peer.fault = only(lambda r: r.message == bytes.fromhex("06 0000 0000"), stuck.append)
            rig.override(None)
            await rig.wait(3)
            rig.override("hold")
            if is_down_meanwhile:
                peer.fault = silent
                await rig.wait(1200)
                peer.fault = None
            await rig.wait(late_s)
            assert rig.state == "stopped"
            stuck[0].serve()
            await rig.wait(2)
            assert written(peer)[-2:] == [0, 1]
            assert "command_overwritten" in rig.alarms


@fast
async def test_a_dead_feedback_device_keeps_neither_stop_nor_release_from_the_relay(tmp_path):
    async with peers(2) as (peer, scada):
        scada.fault = silent
        command = COMMAND | {"feedback": FEEDBACK | {"device": "scada"}}
        site = {"devices": {"scada": {"modbus": where(scada)}}}
        site["turbines"] = [wired(peer, command=command)]
        async with SocketRig(tmp_path, "03:50:10", **site) as rig:
            await rig.wait(1.5)
            assert peer.units[1].holding[0] == 1
            await rig.until("03:55")
            assert rig.state == "unknown"
            assert "feedback: no reply" in dict(rig.raised)["command_failed"]
            await rig.until("04:01")
            assert peer.units[1].holding[0] == 0
            for _ in range(5):  # at whichever point the feedback's timeouts are
                rig.override("hold", "09:00")
                await rig.wait(2.5)
                assert peer.units[1].holding[0] == 1
                rig.override(None)
                await rig.wait(2.5)
            scada.fault = None
            await rig.wait(70)
            assert rig.state == "released"


@fast
async def test_a_feedback_that_never_shows_the_stop_confirms_nothing(tmp_path):
    async with peers() as (peer,):
        turbines = [wired(peer, command=COMMAND | {"feedback": FEEDBACK})]
        async with SocketRig(tmp_path, "22:00", turbines=turbines) as rig:
            await rig.until("22:30")
            assert (rig.state, rig.codes) == ("unknown", ["command_failed"])
            assert "the feedback shows 0" in rig.raised[0][1]
            assert written(peer, 1) == []  # so that the turbine's watchdog takes over


@fast
async def test_safety_rule_4_a_start_without_an_answer_is_not_repeated_over_anothers_stop(tmp_path):
    def plc(request):
        if request.function == 5 and request.address == START_LINE:
            starts.append(now_s())
            peer.units[1].discrete[0] = 0
        else:
            sound(request)
            peer.units[1].discrete[0] |= request.function == 5

    command = PULSES | {key: PULSES[key] | {"length_s": 0} for key in ("stop_pulse", "start_pulse")}
    async with peers() as (peer,):
        starts, peer.fault = [], plc
        turbines = [wired(peer, command=command, heartbeat=None)]
        async with SocketRig(tmp_path, "03:50", turbines=turbines) as rig:
            await rig.until("04:02")
            assert rig.state == "released"
            peer.units[1].discrete[0] = 1
            await rig.until("04:15")
            assert (rig.state, len(starts)) == ("withheld", 1)


@fast
async def test_a_write_only_command_without_feedback_is_told_the_key(tmp_path):
    async with peers() as (peer,):
        peer.fault = only(lambda request: request.function == 3, exception(2))
        async with SocketRig(tmp_path, "21:00", turbines=[wired(peer)]) as rig:
            await rig.wait(30)
            assert "needs feedback" in dict(rig.raised)["command_failed"]
