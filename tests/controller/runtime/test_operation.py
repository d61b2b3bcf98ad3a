"""Outages, overrides, reloads, restarts and the way out."""

import asyncio
from itertools import pairwise

import pytest

from controller.runtime.journal.by_slot import read_slots
from controller.settings import load_site
from tests.support.edge.plant import RELEASE, STOP
from tests.support.edge.rig import RULE, Rig, at, fast, turbine


@fast
async def test_the_command_is_rewritten_each_cycle_and_the_heartbeat_keeps_time(tmp_path):
    async with Rig(tmp_path, "23:00") as rig:
        await rig.until("23:25")
        assert [write.value for write in rig.plant.commands] == [STOP] * 3
    assert all(a.value != b.value for a, b in pairwise(rig.plant.beats))
    assert max(b.time_s - a.time_s for a, b in pairwise(rig.plant.beats)) == 10


@fast
async def test_a_pending_stop_is_sent_as_soon_as_the_link_is_back(tmp_path):
    async with Rig(tmp_path, "21:55") as rig:
        await rig.until("21:58")
        rig.plant.silent = True
        await rig.until("22:04")
        assert (rig.alarms, rig.status["link_up"]) == ({"link_down"}, False)
        assert rig.fed_at_s[-1] >= at("22:03:59")  # a restart would not bring the turbine back
        rig.plant.silent = False
        await rig.until("22:04:05")
        assert (rig.plant.command, rig.alarms) == (STOP, set())


@fast
async def test_a_stop_that_vanishes_from_the_register_is_written_again(tmp_path):
    async with Rig(tmp_path, "23:00") as rig:
        await rig.until("23:02:10")
        rig.plant.holding[0] = RELEASE
        await rig.until("23:03:10")
        assert (rig.plant.command, rig.alarms) == (STOP, {"command_overwritten"})
        await rig.until("23:14")
        assert rig.alarms == set()


@fast
async def test_a_refused_heartbeat_raises_an_alarm(tmp_path):
    async with Rig(tmp_path, "23:00") as rig:
        rig.plant.refuses = {1}
        await rig.until("23:01")
        assert (rig.plant.command, rig.alarms) == (STOP, {"heartbeat_failed"})


@fast
async def test_a_hold_outlasts_its_time_and_a_restart_until_the_operator_ends_it(tmp_path):
    rig = Rig(tmp_path, "13:00")
    async with rig:
        await rig.until("13:02")
        rig.override("hold", until="13:15")
        await rig.until("13:02:02")
        assert (rig.plant.command, rig.status["reason"]) == (STOP, "held by ops: service")
    async with rig:
        await rig.until("13:25")
        assert (rig.plant.command, rig.alarms) == (STOP, {"override_overdue"})
        assert [write.value for write in rig.plant.commands].count(RELEASE) == 1
        rig.override(None)
        await rig.until("13:25:02")
        assert (rig.plant.command, rig.alarms) == (RELEASE, set())
    assert rig.of_kind("hold")[0].reason.startswith("held by ops: service; from 2026-07-01T13:02")
    assert len(rig.of_kind("resume")) == 1


@fast
async def test_a_suspended_turbine_gets_its_heartbeat_and_no_command_even_on_exit(tmp_path):
    rig = Rig(tmp_path, "23:00")
    rig.override("suspend")
    async with rig:
        await rig.until("23:25")
        assert (rig.status["state"], rig.alarms) == ("suspended", set())
    assert rig.plant.commands == []
    assert rig.plant.beats[-1].time_s > at("23:24:45")
    assert {(e.command, e.cause, e.confirmation) for e in rig.stored} == {
        ("stop", "suspend", "not_sent")
    }


@fast
async def test_a_damaged_overrides_file_ends_no_hold(tmp_path):
    async with Rig(tmp_path, "13:00") as rig:
        rig.override("hold")
        await rig.until("13:01")
        rig.folder.overrides.write_text("{")
        await rig.until("13:15")
        assert (rig.plant.command, rig.alarms) == (STOP, {"overrides_unreadable"})


@fast
async def test_a_reload_takes_effect_at_once_and_keeps_the_samples(tmp_path):
    async with Rig(tmp_path, "23:00", turbines=[turbine(wind={"kind": "instant"})]) as rig:
        rig.plant.wind_mps = 5
        await rig.until("23:15")
        rig.write_site(rules=[RULE | {"cut_in_mps": 4}])
        rig.daemon.reload()
        await rig.until("23:15:01")
        assert rig.plant.command == RELEASE
    digest = load_site(rig.config).digest
    assert (rig.decisions[-1].occasion, rig.decisions[-1].settings_hash) == ("reload", digest)
    assert rig.of_kind("settings")[0].settings_hash == digest != rig.decisions[0].settings_hash


@pytest.mark.parametrize(
    ("change", "key"),
    [
        ({"rules": [RULE | {"cut_in_mps": -1}]}, "cut_in_mps"),
        ({"turbines": [turbine(command=None)]}, "command"),
        ({"daemon": {"state_dir": "elsewhere"}}, "state_dir"),
    ],
)
@fast
async def test_a_bad_file_leaves_the_old_settings_running(tmp_path, change, key):
    async with Rig(tmp_path, "21:55") as rig:
        good = rig.config.read_text()
        rig.write_site(**change)
        rig.daemon.reload()
        await rig.until("22:01")
        assert (rig.plant.command, rig.alarms) == (STOP, {"settings_refused"})
        assert key in rig.daemon.status()["alarms"][0]["message"]
        rig.config.write_text(good)
        rig.daemon.reload()
        await rig.until("22:02")
        assert rig.alarms == set()


@fast
async def test_a_reload_adds_turbines_and_leaves_a_removed_one_as_an_exit_would(tmp_path):
    async with Rig(tmp_path, "23:00", turbines=[turbine(1), turbine(2)]) as rig:
        for plant in rig.plants.values():
            plant.wind_mps = 9
        await rig.until("23:02")
        rig.write_site(turbines=[turbine(2), turbine(3)])
        rig.daemon.reload()
        await rig.until("23:15")
        assert [each["id"] for each in rig.daemon.status()["turbines"]] == ["T2", "T3"]
        commands = [[write.value for write in plant.commands] for plant in rig.plants.values()]
        assert commands == [[RELEASE, STOP], [RELEASE] * 3, [STOP] * 2]


@pytest.mark.parametrize(
    ("start", "has_heartbeat", "setting", "left"),
    [
        ("23:01", True, "auto", STOP),
        ("13:01", True, "auto", RELEASE),
        ("13:01", False, "auto", STOP),
        ("2026-12-01T13:01Z", False, "auto", RELEASE),
        ("13:01", False, "protected", RELEASE),
        ("23:01", False, "protected", STOP),
        ("23:01", False, "never", RELEASE),
        ("2026-12-01T13:01Z", True, "always", STOP),
    ],
)
@fast
async def test_the_stop_on_exit(tmp_path, start, has_heartbeat, setting, left):
    turbines = [turbine() if has_heartbeat else turbine(heartbeat=None)]
    async with Rig(tmp_path, start, turbines=turbines, daemon={"stop_on_exit": setting}) as rig:
        rig.plant.wind_mps = 9
        await asyncio.sleep(30)
        assert rig.plant.command == RELEASE
    assert rig.plant.command == left
    assert [entry.occasion for entry in rig.stored] == ["start"] + ["exit"] * (left == STOP)


@fast
async def test_a_turbine_that_hangs_does_not_hold_up_the_exit(tmp_path):
    async with Rig(tmp_path, "23:00", turbines=[turbine(1), turbine(2)]) as rig:
        rig.plants["T2"].wind_mps = 9
        await rig.until("23:01")
        rig.plant.hangs = True
    assert rig.plants["T2"].commands[-1].time_s == at("23:01")
    assert rig.clock.now_s() < at("23:01:31")
    assert [entry.confirmation for entry in rig.stored[2:]] == ["register", "pending"]


@fast
async def test_a_minimum_stop_holds_across_a_restart(tmp_path):
    rig = Rig(tmp_path, "23:00", hysteresis={"min_stop_min": 30})
    async with rig:
        await rig.until("23:05")
    rig.plant.wind_mps = 9
    await rig.until("23:12")
    async with rig:
        await rig.until("23:35")
    assert [entry.cause for entry in rig.decisions] == ["calm", "min_stop", "min_stop", "windy"]


@fast
async def test_each_slot_is_read_back_with_its_own_weather_and_rotor(tmp_path):
    async with Rig(tmp_path, "23:00") as rig:
        winds_mps = [9, 8, 2, 3, 7]  # as read at 23:00, 23:10, ...: each is the slot before's
        rig.plant.wind_mps = lambda time_s: winds_mps[int(time_s - at("23:00")) // 600]
        rig.plant.raw[2] = 1100
        await rig.until("23:22:30")
        rig.plant.raw.clear()
        await rig.until("23:45")
    records = list(read_slots(rig.folder.journal, at("23:00"), at("23:40")))
    assert [(r.command, r.wind_speed_mps, r.rotor_speed_rpm, r.rotor_end_rpm) for r in records] == [
        ("release", 8, 11, 11),
        ("release", 2, 11, 11),
        ("stop", 3, 2.2, 0),  # two of ten samples still turned
        ("stop", 7, 0, 0),
    ]
