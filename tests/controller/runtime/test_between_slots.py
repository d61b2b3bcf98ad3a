"""Decisions within a slot: on a rolling mean, on bats, and on an outside request."""

import pytest

from tests.support.edge.plant import NO_VALUE, RELEASE, STOP
from tests.support.edge.rig import RULE, Rig, at, fast, signal, turbine

BATS, SOUND, REQUEST = 20, 21, 22
ROLLING = {
    "turbines": [turbine(wind={"kind": "instant"}, heartbeat=None)],
    "decisions": {"every_s": 60, "wind_mean_s": 120},
}


def changes(rig):
    """When the register changed, as (time of day, value)."""
    times = (
        (round(w.time_s) % 86400, w.value) for w in rig.plant.commands if w.value != w.replaced
    )
    return [(f"{s // 3600:02}:{s // 60 % 60:02}:{s % 60:02}", value) for s, value in times]


def during(first, end, on=1, off=0):
    return lambda time_s: on if at(first) <= time_s < at(end) else off


def listening(folder, start="21:40", bats=None, more=None, **terms):
    signals = {"bats": signal(BATS, **bats or {}), "detector_ok": signal(SOUND)} | (more or {})
    rules = [RULE | {"only_with_bats": {"hold_min": 15} | terms}]
    rig = Rig(folder, start, rules=rules, turbines=[turbine(more=signals, heartbeat=None)])
    rig.plant.raw = {BATS: 0, SOUND: 1}
    return rig


def requested(folder, start, keys=None, **sections):
    entry = turbine(
        more={"stop_request": signal(REQUEST, no_value=9, **keys or {})}, heartbeat=None
    )
    rig = Rig(folder, start, turbines=[entry], **sections)
    rig.plant.raw[REQUEST] = 0
    return rig


@fast
async def test_a_rolling_mean_decides_and_only_slots_and_changes_are_recorded(tmp_path):
    async with Rig(tmp_path, "21:50", **ROLLING) as rig:
        rig.plant.wind_mps = during("22:03", "22:06", 2, 9)
        await rig.until("22:11")
        assert changes(rig) == [("22:04:00", STOP), ("22:08:00", RELEASE)]
    rows = [(e.occasion, e.decision_wind_mps, e.wind_speed_mps) for e in rig.decisions[1:]]
    assert rows == [("slot", 9, 9), ("period", 5.5, 9), ("period", 9, 9), ("slot", 9, 6.9)]
    assert len(rig.plant.commands) == len(rig.stored)


@fast
async def test_rule_1_a_rolling_release_is_good_for_one_period(tmp_path):
    async with Rig(tmp_path, "21:50", **ROLLING) as rig:
        rig.plant.wind_mps, rig.plant.raw[0] = 9, during("22:03", "22:05", NO_VALUE, 900)
        await rig.until("22:04:01")
        assert (rig.plant.command, rig.alarms) == (STOP, {"signal_invalid"})
        await rig.until("22:07:01")
        assert (rig.plant.command, rig.alarms) == (RELEASE, set())


@fast
async def test_rule_1_a_pending_release_does_not_outlive_its_period(tmp_path):
    async with Rig(tmp_path, "21:50", **ROLLING) as rig:
        rig.plant.wind_mps = during("22:02", "22:04", 7, 2)
        await rig.until("22:03:58")
        rig.plant.refuses = {0}
        await rig.until("22:05")
        rig.plant.refuses = set()
        await rig.until("22:08")
    assert "release" in [entry.command for entry in rig.decisions[1:]]
    assert changes(rig) == [("22:00:00", STOP)]


@fast
async def test_a_bat_stops_at_once_and_for_a_hold_after_the_last_one(tmp_path):
    async with listening(tmp_path) as rig:
        first, second = during("22:03:10", "22:03:14"), during("22:12:10", "22:12:12")
        rig.plant.raw[BATS] = lambda time_s: first(time_s) or second(time_s)
        await rig.until("22:31")
        assert (changes(rig), rig.alarms) == ([("22:03:11", STOP), ("22:27:11", RELEASE)], set())
    heard = [(e.command, e.since_bat_s) for e in rig.decisions if e.occasion == "bats"]
    assert heard == [("stop", 0), ("release", 900)]


@fast
async def test_a_bat_in_strong_wind_or_by_day_stops_nothing(tmp_path):
    async with listening(tmp_path, "21:00") as rig:
        rig.plant.raw[BATS], rig.plant.wind_mps = 1, during("22:00", "23:00", 9, 3)
        await rig.until("22:30")
        assert changes(rig) == []


@pytest.mark.parametrize(
    ("before", "after", "is_bat"),
    [
        (5, 6, True),
        (65535, 0, True),
        (65534, 1, True),
        (9999, 0, True),
        (40, 2, True),
        (40, 0, False),
    ],
)
@fast
async def test_a_counter_wraps_and_is_reset(tmp_path, before, after, is_bat):
    async with listening(tmp_path, bats={"kind": "counter"}) as rig:
        rig.plant.raw[BATS] = during("21:00", "22:03", before, after)
        await rig.until("22:04")
        assert (changes(rig), rig.alarms) == ([("22:03:01", STOP)] * is_bat, set())


@pytest.mark.parametrize(
    ("bats", "value", "alarms"),
    [({}, 57, {"detector_failed"}), ({}, 1, set()), ({"kind": "level"}, 57, set())],
)
@fast
async def test_a_counter_that_is_not_declared_stops_and_is_named(tmp_path, bats, value, alarms):
    async with listening(tmp_path, bats=bats) as rig:
        rig.plant.wind_mps, rig.plant.raw[BATS] = 3, value
        await rig.until("22:01")
        assert (rig.plant.command, rig.alarms) == (STOP, alarms)


@fast
async def test_the_rule_applies_for_one_hold_after_a_start_without_an_alarm(tmp_path):
    async with listening(tmp_path, "23:01") as rig:
        await rig.until("23:20")
        assert changes(rig) == [("23:01:00", STOP), ("23:16:00", RELEASE)]
    assert rig.of_kind("alarm") == []


@pytest.mark.parametrize(("wind_mps", "stops"), [(3, True), (5, False)])
@fast
async def test_a_chattering_detector_keeps_its_fallback_and_one_alarm(tmp_path, wind_mps, stops):
    async with listening(tmp_path, fallback_cut_in_mps=4) as rig:
        rig.plant.wind_mps = wind_mps
        rig.plant.raw[SOUND] = lambda s: int(not (at("22:03") <= s < at("22:31") and s % 180 < 10))
        await rig.until("22:45")
        assert rig.alarms == {"detector_failed"}
        await rig.until("22:47")
        assert (rig.alarms, len(rig.of_kind("alarm"))) == (set(), 1)
        assert changes(rig) == [("22:03:01", STOP), ("22:45:11", RELEASE)] * stops


@fast
async def test_without_detector_ok_the_rule_always_applies(tmp_path):
    async with listening(tmp_path, more={"detector_ok": None}) as rig:
        await rig.until("22:40")
        assert (rig.plant.command, rig.alarms) == (STOP, {"detector_failed"})
        assert "add detector_ok" in rig.status["alarms"][0]["message"]


@fast
async def test_a_restart_does_not_swap_a_running_hold_for_a_lower_fallback(tmp_path):
    rig = listening(tmp_path, fallback_cut_in_mps=2)
    rig.plant.raw[BATS] = during("22:03", "22:03:02")
    async with rig:
        await rig.until("22:05")
    async with rig:
        await rig.until("22:19")
        assert changes(rig) == [("22:03:01", STOP), ("22:18:01", RELEASE)]


@pytest.mark.parametrize("start", ["13:00", "2026-12-01T13:00Z"])
@fast
async def test_a_request_stops_at_any_hour_with_its_own_reason(tmp_path, start):
    async with requested(tmp_path, start) as rig:
        rig.plant.raw[REQUEST] = during(at(start) + 100, at(start) + 200)
        await rig.until(at(start) + 300)
        assert changes(rig) == [("13:01:41", STOP), ("13:03:21", RELEASE)]
    assert (rig.decisions[1].cause, rig.decisions[1].occasion) == ("stop_request", "request")


@fast
async def test_a_request_does_not_wait_for_a_slots_late_readings(tmp_path):
    async with requested(tmp_path, "13:05", daemon={"read_delay_s": 120}) as rig:
        rig.plant.raw[REQUEST] = during("13:10", "13:11")
        await rig.until("13:13")
        assert changes(rig) == [("13:10:06", STOP), ("13:12:00", RELEASE)]


@fast
async def test_a_request_that_takes_over_a_stop_is_recorded(tmp_path):
    async with requested(tmp_path, "03:50") as rig:
        rig.plant.raw[REQUEST] = during("03:55", "04:05")
        await rig.until("04:06")
    assert [entry.cause for entry in rig.decisions] == ["calm", "stop_request", "unprotected"]


@pytest.mark.parametrize(("keys", "command"), [({}, RELEASE), ({"on_invalid": "stop"}, STOP)])
@fast
async def test_a_failed_request_signal_is_an_alarm_and_by_default_no_stop(tmp_path, keys, command):
    async with requested(tmp_path, "13:00", keys) as rig:
        rig.plant.raw[REQUEST] = during("13:02", "14:00", 9)
        await rig.until("13:02:05")
        assert (rig.plant.command, rig.alarms) == (command, {"stop_request_failed"})


@fast
async def test_sampled_weather_reaches_the_rules_as_its_mean(tmp_path):
    more = {"wind_direction": signal(5), "rain_switch": signal(6), "humidity": signal(7)}
    async with Rig(
        tmp_path, "21:50", turbines=[turbine(wind={"kind": "instant"}, more=more)]
    ) as rig:
        rig.plant.raw = {5: lambda s: (340, 10)[int(s // 60) % 2], 7: 80}
        rig.plant.raw[6] = during("21:53", "21:57")
        await rig.until("22:01")
    last = rig.decisions[-1]
    assert (last.wind_direction_deg, last.rain_switch, last.humidity_percent) == (355, 0.4, 80)
