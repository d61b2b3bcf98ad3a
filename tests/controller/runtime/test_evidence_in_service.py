"""Safety rules 7 and 8 in the daemon: what a signal proves, and which alarm a fault keeps on."""

import asyncio

import numpy as np
import pytest

from controller.core.evidence import Screen
from controller.runtime.turbine.cycle import Cycle
from controller.runtime.turbine.sensing.snapshot import Past
from tests.support.edge.plant import NO_VALUE, RELEASE, STOP
from tests.support.edge.rig import RULE, Rig, at, fast, signal, turbine

ROTOR, POWER, RAIN = 2, 3, 4
WITH_POWER = turbine(more={"power": signal(POWER)})
LIVE_TEMPERATURE = {"temperature": signal(1, type="int16", scale=0.1)}
DEVICES = {
    name: {"modbus": {"host": "127.0.0.1", "device_id": number}}
    for number, name in enumerate(("relay", "mast"), 100)
}


def causes(rig):
    return [entry.cause for entry in rig.decisions]


def message(rig):
    (alarm,) = rig.daemon.status()["alarms"]
    return alarm["message"]


@pytest.mark.parametrize("has_rotor_signal", [True, False])
@fast
async def test_rule_7_power_refutes_standstill(tmp_path, has_rotor_signal):
    entry = turbine(
        more={"power": signal(POWER)} | ({} if has_rotor_signal else {"rotor_speed": None})
    )
    async with Rig(tmp_path, "23:00", turbines=[entry]) as rig:
        rig.plant.raw = {ROTOR: 0, POWER: 212}
        await rig.until("23:02")
        assert (rig.status["state"], rig.alarms) == ("stopping", set())
        await rig.until("23:12")
        assert (rig.status["state"], rig.alarms) == ("stopping", {"stop_unconfirmed"})
        assert "212 kW" in message(rig)
        assert (rig.stored[0].confirmation, rig.decisions[1].stopped_share) == ("failed", 0)
        rig.plant.raw[POWER] = 0
        await rig.until("23:14")
        assert (rig.status["state"], rig.alarms) == ("stopped", set())


@fast
async def test_rule_7_a_rotor_signal_that_was_refuted_confirms_nothing_until_it_moves(tmp_path):
    async with Rig(tmp_path, "21:50", turbines=[WITH_POWER]) as rig:
        rig.plant.raw = {ROTOR: 0, POWER: lambda time_s: 212 * (time_s < at("22:00:30"))}
        await rig.until("22:05")
        assert (rig.status["state"], rig.alarms) == ("stopping", {"signal_invalid"})
        rig.plant.raw[ROTOR] = lambda time_s: 500 * (time_s < at("22:07"))
        await rig.until("22:08")
        assert (rig.status["state"], rig.alarms) == ("stopped", set())


@fast
async def test_rule_3_a_rotor_that_turns_backwards_confirms_no_stop(tmp_path):
    rotor = signal(ROTOR, type="int16", scale=0.01, valid_min=-30)
    async with Rig(tmp_path, "23:00", turbines=[turbine(more={"rotor_speed": rotor})]) as rig:
        rig.plant.raw[ROTOR] = -1100 & 0xFFFF
        await rig.until("23:04")
        assert (rig.status["state"], rig.alarms) == ("stopping", {"stop_unconfirmed"})


@fast
async def test_rule_1_a_release_under_way_is_not_sent_against_a_new_hold(tmp_path):
    async with Rig(tmp_path, "03:58", turbines=[turbine(heartbeat=None)]) as rig:
        await rig.until("03:59:30")
        rig.plant.delay_s = 2.5
        await rig.until("04:00:13")  # three signals are read, and the register is being read
        assert rig.status["command"] == "release"
        rig.override("hold", until="05:00")
        await rig.until("04:02")
        assert {write.value for write in rig.plant.commands} == {STOP}


@fast
async def test_rule_7_a_jump_grants_no_exemption_until_the_value_moves_also_after_a_restart(
    tmp_path,
):
    rig = Rig(tmp_path, "23:00", turbines=[turbine(more=LIVE_TEMPERATURE)])
    rig.plant.temperature_c = lambda time_s: 28 if time_s < at("23:10") else 2
    async with rig:
        await rig.until("23:25")
    await rig.until("23:41")
    async with rig:
        await rig.until("23:55")
        assert rig.alarms == {"signal_invalid"}
        assert message(rig).startswith("temperature: has jumped to 2")
        rig.plant.temperature_c = 3
        await rig.until("00:01")
        assert rig.alarms == set()
    assert causes(rig) == ["calm"] * 5 + ["exempt"]


@pytest.mark.parametrize(("stuck", "good_slots"), [("rain", 18), ("wind", 6)])
@fast
async def test_rule_7_restarts_do_not_make_a_stuck_value_fresh(tmp_path, stuck, good_slots):
    entry = turbine(
        wind={"frozen_after_min": None}, more={"rain": signal(RAIN, scale=0.01)}, heartbeat=None
    )
    rules = [RULE | {"max_rain_mm_h": 0.2}]
    rig = Rig(tmp_path, "22:00", watch_period_s=60, rules=rules, turbines=[entry])
    rig.plant.raw[RAIN], rig.plant.wind_mps = (53, 0.5) if stuck == "rain" else (0, 9.13)
    for _ in range(5):
        async with rig:
            await asyncio.sleep(2990)
        await asyncio.sleep(10)
    released = [entry.command == "release" for entry in rig.decisions]
    assert good_slots <= released.index(False) <= good_slots + 1  # a restart's gap may not count
    assert not any(released[good_slots + 1 :])


def test_rule_7_a_restart_at_every_slot_comes_to_the_same_doubts():
    values = np.array([0.0, 3.2, *[0.5, 0.6] * 80, 1.4, 0.0, *[0.53] * 22])
    recent, doubts = [], []
    for slot, value in enumerate(values):
        past = Past("rain_mm_h", recent)
        doubts.append(past.doubt(600 * slot, value, Screen()) is not None)
        recent = past.recent
    assert doubts == (Screen().doubts("rain_mm_h", values) > 0).tolist()
    assert (doubts[161], doubts[162], doubts[-1]) == (True, False, True)


@pytest.mark.parametrize("kind", ["mean_10min", "instant"])
@pytest.mark.parametrize("from_the_start", [False, True])
@fast
async def test_rule_7_a_device_that_serves_zeros_proves_nothing(tmp_path, kind, from_the_start):
    entry = turbine(wind={"kind": kind}, more=LIVE_TEMPERATURE)
    async with Rig(tmp_path, "22:00", turbines=[entry]) as rig:
        rig.plant.temperature_c = 14  # by halves it would fall too slowly to be a jump
        await asyncio.sleep(0 if from_the_start else 900)
        rig.plant.raw = dict.fromkeys(range(3), 0)
        await rig.until("22:55")
        assert (rig.status["state"], rig.alarms) == ("stopping", {"signal_invalid"})
        assert "exactly 0" in message(rig)
        rig.plant.raw.clear()
        await rig.until("23:11")
        assert (rig.status["state"], rig.alarms) == ("stopped", set())
    assert {entry.command for entry in rig.decisions} == {"stop"}


@pytest.mark.parametrize("kind", ["mean_10min", "instant"])
@pytest.mark.parametrize("how", ["reload", "override", "restart"])
@fast
async def test_a_decision_in_mid_slot_keeps_the_slots_evidence(tmp_path, kind, how):
    daemon = {"stop_on_exit": "never"}
    async with Rig(
        tmp_path, "22:50", turbines=[turbine(wind={"kind": kind})], daemon=daemon
    ) as rig:
        rig.plant.wind_mps = lambda time_s: 5 if time_s < at("23:00:06") else 12
        await rig.until("23:08")
        if how == "reload":
            rig.write_site(rules=[RULE | {"cut_in_mps": 6.5}])
            rig.daemon.reload()
        elif how == "override":
            rig.override("hold")
            await rig.until("23:08:30")
            rig.override(None)
        else:
            await rig.__aexit__()
            await rig.__aenter__()
        await rig.until("23:09")
        last = rig.decisions[-1]
        assert (last.time_s >= at("23:08"), last.cause, last.wind_speed_mps) == (True, "calm", 5)


@fast
async def test_a_reload_that_corrects_a_signal_reads_it_anew(tmp_path):
    async with Rig(tmp_path, "23:00") as rig:
        rig.plant.wind_mps = 9
        await rig.until("23:05")
        rig.write_site(turbines=[turbine(wind={"unit": "km/h"})])
        rig.daemon.reload()
        await rig.until("23:05:01")
        assert (rig.plant.command, rig.status["wind_speed_mps"]) == (STOP, 2.5)


def on_devices(number):
    command = {"device": "relay", "register": "holding", "address": number, "stop": 1, "release": 0}
    mast = {"temperature": signal(1, type="int16", scale=0.1, device="mast", frozen_after_min=0)}
    return turbine(number, more=mast, command=command, heartbeat=None)


@pytest.mark.parametrize(("dies", "within_s"), [("21:58", 0.2), ("22:00:04", 8)])
@fast
async def test_dead_sensor_devices_hardly_delay_the_stop_and_each_has_one_alarm(
    tmp_path, dies, within_s
):
    async with Rig(
        tmp_path, "21:50", devices=DEVICES, turbines=[on_devices(1), on_devices(2)]
    ) as rig:
        relay = rig.plants["relay"]
        relay.holding |= {1: RELEASE, 2: RELEASE}
        await rig.until(dies)
        for name in ("T1", "mast"):
            rig.plants[name].silent, rig.plants[name].timeout_s = True, 20
        await rig.until("22:25")
        stops_s = [write.time_s for write in relay.writes if write.value == STOP]
        assert stops_s[:2] == [pytest.approx(at("22:00:05") + within_s, abs=0.01)] * 2
        raised = [
            (entry.turbine, entry.reason[:27])
            for entry in rig.of_kind("alarm")
            if entry.cause == "link_down"
        ]
        assert set(raised) == {
            (None, "device mast, used by T1, T2"),
            ("T1", "no reply within 20 s; check"),
        }
        assert len(raised) == 2


@pytest.mark.parametrize("time", ["13:03:08", "13:03:22", "13:10:08"])
@fast
async def test_a_dead_feedback_device_does_not_delay_a_requested_stop(tmp_path, time):
    command = {"register": "holding", "address": 0, "stop": STOP, "release": RELEASE}
    command["feedback"] = signal(9, device="mast")
    entry = turbine(more={"stop_request": signal(22)}, command=command, heartbeat=None)
    async with Rig(tmp_path, "13:00", devices=DEVICES, turbines=[entry]) as rig:
        rig.plant.raw[22] = lambda time_s: int(time_s >= at(time))
        rig.plants["mast"].silent, rig.plants["mast"].timeout_s = True, 30
        await rig.until(time)
        assert (rig.plant.command, rig.alarms) == (RELEASE, {"link_down", "command_failed"})
        await rig.until(at(time) + 2.1)
        assert rig.plant.command == STOP


@fast
async def test_rule_8_a_fault_that_comes_and_goes_keeps_its_alarm_on(tmp_path):
    async with Rig(tmp_path, "13:00") as rig:
        rig.plant.raw[ROTOR] = lambda time_s: NO_VALUE if time_s % 120 < 60 else 1100
        await rig.until("14:00")
        rig.plant.raw.clear()
        await rig.until("14:13")
        assert rig.alarms == {"signal_invalid"}
        await rig.until("14:16")
        assert (rig.alarms, len(rig.of_kind("alarm"))) == (set(), 2)


@fast
async def test_rule_5_one_turbines_failing_cycle_does_not_restart_the_others(tmp_path, monkeypatch):
    run = Cycle.run
    monkeypatch.setattr(
        Cycle, "run", lambda self, *a: run(self, *a) if self.turbine.id == "T2" else 1 / 0
    )
    async with Rig(tmp_path, "13:00", turbines=[turbine(1), turbine(2)]) as rig:
        await rig.until("13:30")
        assert (rig.alarms, len(rig.of_kind("alarm"))) == ({"cycle_failed"}, 1)
        assert [plant.command for plant in rig.plants.values()] == [STOP, RELEASE]
        assert rig.fed_at_s[-1] > at("13:29:55")


@pytest.mark.parametrize(("entry", "start_s"), [(turbine(), 10), (WITH_POWER, 130)])
@fast
async def test_the_times_that_the_rotor_takes_are_recorded(tmp_path, entry, start_s):
    async with Rig(tmp_path, "21:50", turbines=[entry]) as rig:
        rig.plant.wind_mps = lambda time_s: 3 if time_s < at("22:10") else 9
        rig.plant.raw[POWER] = lambda time_s: 300 * (not at("22:00:06") < time_s < at("22:12:10"))
        await rig.until("22:15")
    timed = {each.command: each.duration_s for each in rig.of_kind("rotor_time")}
    assert timed == {"stop": 40, "release": pytest.approx(start_s, abs=10)}


@pytest.mark.parametrize(
    ("dynamics", "first_share"),
    [(None, 1), ({"stop_s": 60, "start_s": 120}, 0.9), ({"stop_s": 20}, 1 - 45 / 600)],
)
@fast
async def test_a_stop_counts_from_when_the_rotor_was_due_or_seen_to_stop(
    tmp_path, dynamics, first_share
):
    async with Rig(tmp_path, "21:50", turbines=[turbine(dynamics=dynamics)]) as rig:
        rig.plant.wind_mps = lambda time_s: 3 if time_s < at("22:20") else 9
        await rig.until("22:31")
    assert [entry.stopped_share for entry in rig.decisions] == [None, 0, first_share, 1, 0]
