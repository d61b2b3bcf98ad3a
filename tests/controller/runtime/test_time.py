"""Wrong and stepping clocks: the next decision comes promptly, and none is doubled."""

import asyncio

import pytest

from controller.runtime.turbine.cycle import Cycle
from tests.support.edge.plant import RELEASE, STOP
from tests.support.edge.rig import RULE, Rig, at, fast, turbine
from tests.support.sites import PLACE


def slots(rig):
    return [entry.slot_s for entry in rig.decisions]


@pytest.mark.parametrize(("setting", "value"), [("stop", STOP), ("release", RELEASE)])
@fast
async def test_a_boot_in_1970_lasts_until_the_clock_is_set(tmp_path, setting, value):
    async with Rig(tmp_path, 30, daemon={"on_invalid_clock": setting}) as rig:
        await asyncio.sleep(60)
        assert ([w.value for w in rig.plant.commands], rig.alarms) == ([value], {"clock_invalid"})
        assert rig.status["tonight"] is None
        rig.clock.set(at("13:03"))
        await asyncio.sleep(1.5)
        assert (rig.plant.command, rig.alarms) == (RELEASE, set())
    assert slots(rig) == [0, at("13:00")]
    assert len(rig.of_kind("clock_step")) == 1


@pytest.mark.parametrize(
    ("to", "expected"),
    [
        ("23:00:20", ["23:00", "23:10"]),
        ("22:59:50", ["23:00", "23:10"]),  # just over the slot's start
        ("01:33", ["23:00", "01:30", "01:40"]),
        ("21:33", ["23:00", "21:30", "21:40"]),
    ],
)
@fast
async def test_a_step_is_followed_at_once_and_no_slot_is_decided_twice(tmp_path, to, expected):
    async with Rig(tmp_path, "23:00") as rig:
        await rig.until("23:00:30")
        rig.clock.set(at(to))
        await asyncio.sleep(1.5)
        assert slots(rig) == [at(time) for time in expected[:-1]]
        await rig.until(at(expected[-1]) + 6)
    assert slots(rig) == [at(time) for time in expected]
    assert rig.decisions[-1].time_s == at(expected[-1]) + 5


@fast
async def test_a_clock_that_keeps_slipping_back_does_not_keep_a_release_in_force(tmp_path):
    async with Rig(tmp_path, "23:01") as rig:
        rig.plant.wind_mps = 9
        for _ in range(3):
            await asyncio.sleep(290)
            rig.plant.wind_mps = 2
            rig.clock.set(at("23:01"))
        assert rig.plant.command == STOP


@fast
async def test_a_missed_tick_costs_a_second_at_most(tmp_path):
    async with Rig(tmp_path, "23:01", turbines=[turbine(heartbeat=None)]) as rig:
        await rig.until("23:05")
        rig.clock.close()  # the scheduler never calls again
        await rig.until("23:25")
    assert [entry.time_s for entry in rig.decisions[1:]] == [at("23:10:05"), at("23:20:05")]


@fast
async def test_samples_from_before_a_long_leap_release_nothing(tmp_path):
    async with Rig(tmp_path, "21:00", turbines=[turbine(wind={"kind": "instant"})]) as rig:
        rig.plant.wind_mps = 9
        await rig.until("21:20:33.5")
        rig.clock.set(at("01:03"))
        await asyncio.sleep(2)
        assert rig.plant.command == STOP


@pytest.mark.parametrize(("evening", "stops"), [("2026-03-28", 30), ("2026-10-24", 42)])
@fast
async def test_the_clock_changes_skip_and_double_no_slot(tmp_path, evening, stops):
    rule = RULE | {"season": {"start": "03-01", "end": "10-31"}}
    start_s, site = at(f"{evening}T19:00Z"), {"site": PLACE, "rules": [rule]}
    async with Rig(
        tmp_path, start_s, watch_period_s=60, turbines=[turbine(heartbeat=None)], **site
    ) as rig:
        await asyncio.sleep(9 * 3600)
    assert slots(rig) == list(range(start_s, start_s + 9 * 3600, 600))
    assert sum(entry.command == "stop" for entry in rig.decisions) == stops  # 5 and 7 hours


@fast
async def test_a_hung_cycle_ends_heartbeat_and_watchdog_but_not_later_cycles(tmp_path, monkeypatch):
    async def hang(*_):
        await asyncio.Event().wait()

    async with Rig(tmp_path, "13:00") as rig:
        await rig.until("13:09")
        monkeypatch.setattr(Cycle, "run", hang)
        await rig.until("13:30")
        assert (rig.alarms, rig.plant.command) == ({"cycle_failed"}, STOP)
        assert rig.plant.beats[-1].time_s <= at("13:10:05")
        assert rig.fed_at_s[-1] < at("13:15")
        monkeypatch.undo()
        await rig.until("13:40")
        assert (rig.alarms, rig.plant.command) == (set(), RELEASE)
        assert min(rig.plant.beats[-1].time_s, rig.fed_at_s[-1]) > at("13:39:45")


@fast
async def test_a_cycle_that_always_fails_never_feeds_the_watchdog(tmp_path, monkeypatch):
    monkeypatch.setattr("controller.runtime.turbine.cycle.decide", lambda *_, **__: 1 / 0)
    async with Rig(tmp_path, "13:00") as rig:
        await rig.until("13:15")
        assert (rig.fed_at_s, rig.plant.beats, rig.plant.command) == ([], [], STOP)
        assert "ZeroDivisionError" in rig.status["alarms"][0]["message"]
