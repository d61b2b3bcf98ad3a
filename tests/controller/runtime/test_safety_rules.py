"""The six safety rules of docs/safety.md, each with tests named after it."""

import asyncio
import sqlite3
import threading

import pytest

from controller.runtime.journal.reading import verify
from controller.runtime.journal.store import Store
from controller.settings import load_site
from simulator.demo import fast_time
from tests.support.edge.plant import NO_VALUE, RELEASE, STOP
from tests.support.edge.rig import Rig, at, fast, turbine


@pytest.mark.parametrize(
    ("word", "why"), [(NO_VALUE, "no-value marker"), (9000, "outside the valid range")]
)
@fast
async def test_rule_1_doubt_means_stop(tmp_path, word, why):
    async with Rig(tmp_path, "23:00") as rig:
        rig.plant.wind_mps = 9
        await rig.until("23:05")
        assert rig.plant.command == RELEASE
        rig.plant.raw[0] = word
        await rig.until("23:10:06")
        assert rig.plant.command == STOP
        assert why in rig.status["reason"]
        assert rig.alarms == {"signal_invalid"}


@fast
async def test_rule_1_frozen_wind_is_no_evidence(tmp_path):
    async with Rig(tmp_path, "22:00", turbines=[turbine(wind={"frozen_after_min": 30})]) as rig:
        rig.plant.wind_mps = 9
        await rig.until("22:35")
    assert [entry.command for entry in rig.decisions] == ["release"] * 3 + ["stop"]


@fast
async def test_rule_1_an_invalid_temperature_grants_no_exemption(tmp_path):
    async with Rig(tmp_path, "23:00") as rig:
        rig.plant.temperature_c = 4
        await rig.until("23:05")
        rig.plant.raw[1] = 0x8000
        await rig.until("23:15")
    assert [entry.cause for entry in rig.decisions] == ["exempt", "calm"]


@fast
async def test_rule_1_sampled_wind_releases_only_on_enough_samples(tmp_path):
    async with Rig(tmp_path, "23:05", turbines=[turbine(wind={"kind": "instant"})]) as rig:
        rig.plant.wind_mps = lambda time_s: 5.0 if time_s % 20 < 10 else 9.0
        await rig.until("23:11")
        assert rig.alarms == set()  # a start is no fault
        await rig.until("23:21")
    assert [entry.cause for entry in rig.decisions] == ["no_wind", "no_wind", "windy"]
    assert rig.decisions[-1].wind_speed_mps == pytest.approx(7, abs=0.04)
    assert rig.decisions[-1].time_s == at("23:20")  # no mean to wait for


@fast
async def test_rule_1_a_mean_is_read_after_the_turbine_has_rolled_it_over(tmp_path):
    async with Rig(tmp_path, "23:01", daemon={"read_delay_s": 20}) as rig:
        rig.plant.wind_mps = lambda time_s: 9 if time_s < at("23:10:15") else 2
        await rig.until("23:11")
    assert (rig.decisions[1].time_s, rig.decisions[1].command) == (at("23:10:20"), "stop")


@fast
async def test_rule_1_a_pending_release_does_not_outlive_its_slot(tmp_path):
    async with Rig(tmp_path, "21:55", daemon={"read_delay_s": 60}) as rig:
        rig.plant.holding[0], rig.plant.silent = STOP, True
        await rig.until("22:00:10")
        rig.plant.silent = False
        await rig.until("22:05")
    assert {write.value for write in rig.plant.commands} == {STOP}


@pytest.mark.parametrize("start", ["13:00", "2026-12-01T23:00Z"])
@fast
async def test_rule_2_no_sensor_fault_stops_outside_protected_periods(tmp_path, start):
    async with Rig(tmp_path, start) as rig:
        rig.plant.raw = {0: NO_VALUE, 1: 0x8000, 2: NO_VALUE}
        await asyncio.sleep(1500)
        assert [write.value for write in rig.plant.commands] == [RELEASE] * 3
        assert rig.alarms == {"signal_invalid"}


@fast
async def test_rule_3_a_stop_counts_once_the_rotor_slows(tmp_path):
    async with Rig(tmp_path, "23:00") as rig:
        await rig.until("23:00:10")
        assert (rig.status["state"], rig.status["confirmation"]) == ("stopping", "register")
        await rig.until("23:01:10")
        assert (rig.status["state"], rig.status["confirmation"]) == ("stopped", "rotor")
    assert rig.stored[0].confirmation == "rotor"


@fast
async def test_rule_3_a_rotor_that_keeps_turning_raises_an_alarm_after_the_run_down(tmp_path):
    async with Rig(tmp_path, "23:00") as rig:
        rig.plant.ignores_commands = True
        await rig.until("23:03")
        assert rig.alarms == set()
        await rig.until("23:03:10")
        assert (rig.alarms, rig.status["state"]) == ({"stop_unconfirmed"}, "stopping")
        await rig.until("23:15")
        rig.plant.ignores_commands = False
        await rig.until("23:17")
        assert rig.alarms == set()
    assert [entry.confirmation for entry in rig.stored[:2]] == ["failed", "rotor"]


@fast
async def test_rule_3_a_rotor_that_cannot_be_seen_confirms_no_stop(tmp_path):
    async with Rig(tmp_path, "23:00") as rig:
        await rig.until("23:02")
        rig.plant.raw[2] = NO_VALUE
        await rig.until("23:04")
        assert (rig.alarms, rig.status["state"]) == ({"signal_invalid"}, "stopping")


@fast
async def test_rule_3_a_stop_that_does_not_read_back_is_left_to_the_watchdog(tmp_path):
    async with Rig(tmp_path, "23:00") as rig:
        rig.plant.forgets_writes = True
        await rig.until("23:05")
        assert (rig.alarms, rig.status["state"]) == ({"command_failed"}, "unknown")
        assert rig.plant.beats == []
        rig.plant.forgets_writes = False
        await rig.until("23:06:01")
        assert (rig.plant.command, rig.alarms) == (STOP, set())
        assert rig.plant.beats


@pytest.mark.parametrize(("wind_mps", "alarms"), [(7, {"restart_failed"}), (3, set())])
@fast
async def test_rule_3_a_release_in_enough_wind_must_start_the_rotor(tmp_path, wind_mps, alarms):
    async with Rig(tmp_path, "03:50") as rig:
        await rig.until("03:55")
        rig.plant.stalled, rig.plant.wind_mps = True, wind_mps
        await rig.until("04:14")
        assert rig.alarms == set()
        await rig.until("04:16")
        assert rig.alarms == alarms
        rig.plant.stalled = False
        await rig.until("04:18")
        assert (rig.alarms, rig.status["confirmation"]) == (set(), "rotor")


@fast
async def test_rule_4_only_the_named_registers_are_written(tmp_path):
    command = {"register": "holding", "address": 40, "stop": 170, "release": 85}
    async with Rig(tmp_path, "03:50", turbines=[turbine(command=command, heartbeat=None)]) as rig:
        rig.plant.holding[40] = 85
        await rig.until("04:05")
        assert [(write.address, write.value) for write in rig.plant.writes] == [(40, 170), (40, 85)]


@fast
async def test_rule_4_shadow_mode_writes_nothing_even_on_exit(tmp_path):
    async with Rig(tmp_path, "23:00", shadow=True) as rig:
        rig.override("hold")
        await rig.until("23:25")
        assert rig.status["state"] == "shadow"
    assert rig.plant.writes == []
    assert [(e.command, e.confirmation, e.mode) for e in rig.stored] == [
        ("stop", "not_sent", "shadow")
    ] * 3


@fast
async def test_rule_4_no_release_is_written_over_another_partys_value(tmp_path):
    async with Rig(tmp_path, "13:00") as rig:
        await rig.until("13:02")
        rig.plant.holding[0] = 600
        await rig.until("13:35")
        assert (rig.plant.command, rig.alarms) == (600, {"foreign_value"})
        assert rig.status["state"] == "withheld"
        rig.plant.holding[0] = RELEASE
        await rig.until("13:37")
        assert (rig.status["state"], rig.alarms) == ("released", set())


@fast
async def test_rule_4_a_limit_under_our_stop_comes_back_even_after_a_restart(tmp_path):
    rig = Rig(tmp_path, "03:40")
    rig.plant.holding[0] = 600
    async with rig:
        await rig.until("03:45")
        assert rig.plant.command == STOP
    async with rig:
        await rig.until("04:15")
        assert (rig.plant.command, rig.alarms) == (600, {"foreign_value"})
    assert RELEASE not in [write.value for write in rig.plant.commands]


@fast
async def test_rule_4_a_limit_is_never_handed_to_another_register(tmp_path):
    async with Rig(tmp_path, "03:58") as rig:
        rig.plant.holding |= {0: 600, 40: STOP}
        await rig.until("03:59")
        command = {"register": "holding", "address": 40, "stop": STOP, "release": RELEASE}
        rig.write_site(turbines=[turbine(command=command)])
        rig.daemon.reload()
        await rig.until("04:01")
        assert rig.plant.holding[40] == RELEASE


@pytest.mark.parametrize("back_s", range(7))
@fast
async def test_rule_4_a_limit_set_during_an_outage_is_seen_before_the_stop(tmp_path, back_s):
    async with Rig(tmp_path, "03:58") as rig:
        rig.plant.holding[0], rig.plant.silent = 600, True
        await rig.until(at("03:59") + back_s)
        rig.plant.silent = False
        await rig.until("04:01")
    assert [write.value for write in rig.plant.commands] == [STOP, 600]


@pytest.mark.parametrize("fault", ["silent", "hangs"])
@fast
async def test_rule_5_one_turbines_fault_delays_no_other(tmp_path, fault):
    async with Rig(tmp_path, "23:01", turbines=[turbine(1), turbine(2)]) as rig:
        setattr(rig.plant, fault, True)
        await rig.until("23:25")
        times_s = [write.time_s for write in rig.plants["T2"].commands]
        assert times_s == [at("23:01"), at("23:10:05"), at("23:20:05")]
        rig.plant.hangs = False


@fast
async def test_rule_6_every_decision_is_on_disk_with_its_inputs_and_reason(tmp_path):
    async with Rig(tmp_path, "23:00") as rig:
        rig.plant.wind_mps, rig.plant.temperature_c = 4.25, 17.5
        await rig.until("23:00:06")
        (entry,) = rig.stored
    assert (entry.wind_speed_mps, entry.temperature_c, entry.cut_in_mps) == (4.25, 17.5, 6)
    assert (entry.slot_s, entry.command, entry.rule) == (at("23:00"), "stop", "permit")
    assert entry.reason == "wind 4.25 m/s is below the cut-in of 6 m/s (rule permit)"
    assert entry.settings_hash == load_site(rig.config).digest


@fast
async def test_rule_6_a_full_disk_raises_an_alarm_and_holds_up_no_stop(tmp_path, monkeypatch):
    async with Rig(tmp_path, "21:50", watch_period_s=20, turbines=[turbine(heartbeat=None)]) as rig:
        await rig.until("21:55")
        # SQLite's own limit fails a write exactly as a full disk does.
        connect = sqlite3.connect

        def cramped(*args, **kwargs):
            database = connect(*args, **kwargs)
            database.execute("PRAGMA max_page_count = 1")
            return database

        monkeypatch.setattr(sqlite3, "connect", cramped)
        rig.recorder.writer._store.close()
        await rig.until("01:05")
        assert rig.alarms == {"journal_failed"}
        assert "disk is full" in rig.daemon.status()["alarms"][0]["message"]
        assert rig.plant.commands[-1].time_s == at("01:00:05")
        monkeypatch.undo()
        await rig.until("01:06")
        assert rig.alarms == set()
        assert len(rig.stored) == len(rig.decisions) == 20
    assert verify(rig.folder.journal).intact


@fast
async def test_rule_6_a_disk_that_hangs_holds_up_no_stop(tmp_path, monkeypatch):
    mended, append = threading.Event(), Store.append
    monkeypatch.setattr(Store, "append", lambda *args: mended.wait() and append(*args))
    monkeypatch.setattr(fast_time, "_THREAD_PATIENCE_S", 0)
    async with Rig(tmp_path, "21:58") as rig:
        try:
            await rig.until("22:00:06")
            assert (rig.plant.command, rig.alarms) == (STOP, {"journal_failed"})
        finally:
            monkeypatch.undo()
            mended.set()
    assert [entry.command for entry in rig.stored] == ["release", "stop", "stop"]
