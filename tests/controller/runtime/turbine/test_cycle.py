"""`Cycle` and `Agenda` step by step, with no task: the test gives the readings and the moments."""

import asyncio
import math

import pytest

from controller.runtime.process.clock import elapsed_s
from controller.runtime.turbine.turbine_alarms import turbine_alarms
from tests.support.edge.bench import Bench
from tests.support.edge.plant import RELEASE, STOP
from tests.support.edge.rig import RULE, at, fast, signal, turbine

REQUEST = {"stop_request": signal(22)}
DETECTOR = {"bats": signal(20), "detector_ok": signal(21)}
WAITS_FOR_BATS = [RULE | {"only_with_bats": {"hold_min": 2}}]
NO_ROTOR = {"rotor_speed": None, "power": signal(3)}
ROTOR_TIMES = {"dynamics": {"stop_s": 60, "start_s": 120}}


@pytest.mark.parametrize("news", ["none", "hold", "request", "next slot", "clock set back"])
@fast
async def test_a_pending_release_is_sent_only_while_nothing_has_changed(tmp_path, news):
    bench = Bench(tmp_path, "23:00", REQUEST)
    bench.plant.holding[0], bench.plant.refuses = STOP, {0}
    await bench.decide("23:00:05", 9, stop_request=0)
    bench.plant.refuses = set()
    bench.clock.set(at({"next slot": "23:10", "clock set back": "22:59:59"}.get(news, "23:09:59")))
    await bench.read(stop_request=news == "request")
    if news == "hold":
        bench.override("hold")
    await bench.cycle.resend()
    assert bench.plant.command == (RELEASE if news == "none" else STOP)


@fast
async def test_a_stop_counts_only_while_register_and_rotor_both_show_it(tmp_path):
    bench = Bench(tmp_path, "23:00")
    cycle, found = bench.cycle, []
    assert not cycle.is_stopped
    await bench.decide("23:00:05", 3)
    for time, rpm in [
        ("23:03:04", 11),
        ("23:03:05", 11),
        ("23:04", 0),
        ("23:05", None),
        ("23:06", 0),
    ]:
        await bench.read(time, rotor_speed=rpm)
        cycle.settle()
        cycle.settle()  # which records nothing twice
        found.append((cycle.is_stopped, *turbine_alarms(cycle)))
    assert found == [
        (False,),
        (False, "stop_unconfirmed"),
        (True,),
        (False, "signal_invalid"),
        (True,),
    ]
    bench.plant.holding[0] = RELEASE
    await cycle.check()
    cycle.settle()
    recorded = [event["confirmation"] for event in bench.events]
    assert (recorded, cycle.is_stopped) == (
        ["failed", "rotor", "register", "rotor", "pending"],
        False,
    )


@fast
async def test_without_a_rotor_signal_the_register_counts_unless_there_is_power(tmp_path):
    bench = Bench(tmp_path, "23:00", NO_ROTOR)
    await bench.decide("23:00:05", 3)
    found = []
    for time, power_kw in [
        ("23:01", 0),
        ("23:02", 200),
        ("23:04", 200),
        ("23:05", None),
        ("23:06", 0),
    ]:
        await bench.read(time, power=power_kw)
        await bench.cycle.check()
        found.append((bench.cycle.confirmation, bench.cycle.is_stopped))
    believed, failed = ("register", True), ("failed", False)
    assert found == [believed, ("register", False), failed, failed, believed]
    assert (await bench.decide("23:10:05", 9)).stopped_share == (60 + 240) / 600
    await bench.cycle.check()
    assert not bench.cycle.is_stopped
    assert (await bench.decide("23:20:05", 9)).stopped_share == 0


@pytest.mark.parametrize(
    ("own", "written_at", "turning_at", "stopped_s"),
    [
        ({}, "23:00:05", "23:03:05", 600),
        ({}, "23:00:05", "23:03:06", 300),
        (ROTOR_TIMES, "23:00:05", "23:01:05", 540),
        (ROTOR_TIMES, "23:00:05", "23:01:06", 300),
        (ROTOR_TIMES, "23:01:05", "23:01:05", 540),
        (ROTOR_TIMES, "23:01:06", "23:01:06", 474),
    ],
)
@fast
async def test_a_stop_is_free_of_charge_from_when_it_was_due_only_if_all_was_prompt(
    tmp_path, own, written_at, turning_at, stopped_s
):
    bench = Bench(tmp_path, "23:00", own=own)
    await bench.decide(written_at, 3)
    await bench.read(turning_at, rotor_speed=11)
    await bench.read("23:05", rotor_speed=0)
    await bench.decide("23:10:05", 9)
    await bench.read("23:13:04", rotor_speed=0)  # it may still be starting
    await bench.read("23:15", rotor_speed=0)
    await bench.decide("23:20:05", 9)
    assert bench.shares == [None, pytest.approx(stopped_s / 600), 0.5]


@pytest.mark.parametrize("why", ["outage", "suspend"])
@fast
async def test_a_register_that_is_not_seen_gives_no_credit(tmp_path, why):
    bench = Bench(tmp_path, "23:00", NO_ROTOR)
    await bench.decide("23:00:05", 3)
    await bench.read("23:04")
    bench.plant.silent = why == "outage"
    if why == "suspend":
        bench.override("suspend")
        await bench.do()
    await bench.cycle.check()
    bench.cycle.settle()
    began_s = elapsed_s()
    entry = await bench.decide("23:10:05", 3)
    assert entry.confirmation == {"outage": "pending", "suspend": "not_sent"}[why]
    assert (len(bench.plant.commands), entry.stopped_share) == (1, pytest.approx(5 / 600, abs=1e-6))
    assert elapsed_s() - began_s <= 365  # no timeouts were sat out


@pytest.mark.parametrize(("first_mps", "decided_mps"), [(3, 3), (None, 9)])
@fast
async def test_a_restart_keeps_the_slots_wind_if_it_had_any(tmp_path, first_mps, decided_mps):
    bench = Bench(tmp_path, "22:50")
    await bench.decide("22:50:05", 9)
    await bench.decide("23:00:05", first_mps)
    bench.restart()
    entry = await bench.decide("23:04", 9)
    assert (entry.occasion, entry.wind_speed_mps, entry.stopped_share) == ("start", decided_mps, 0)


@fast
async def test_the_next_decision_is_due_after_the_read_delay_or_when_the_order_is_too_old(tmp_path):
    bench = Bench(tmp_path, "23:00")
    assert await bench.do() == 5
    await bench.decide("23:00:05", 9)
    bench.clock.set(at("22:59"))  # a small step back decides nothing
    assert await bench.do() == 780
    await asyncio.sleep(780)
    bench.clock.set(at("23:05"))
    entry = await bench.decide("23:05", 3)
    assert (entry.occasion, entry.command, bench.agenda.age_s) == ("clock", "stop", 0)
    bench.clock.set(at("22:58:59"))
    assert (await bench.decide("22:58:59", 9)).slot_s == at("22:50")
    await bench.read("23:00")
    assert await bench.do() == 5


@fast
async def test_an_override_or_a_reload_decides_at_once_and_once(tmp_path):
    bench = Bench(tmp_path, "23:00")
    await bench.decide("23:00:05", 9)
    await bench.read("23:02")
    bench.override("hold", until="23:03")
    assert [await bench.do(), await bench.do()] == [0, 665]
    bench.agenda.note_reload()
    assert [await bench.do(), await bench.do()] == [0, 665]
    found = [(entry.occasion, entry.command) for entry in bench.entries[1:]]
    assert found == [("override", "stop"), ("reload", "stop")]
    assert not turbine_alarms(bench.cycle)
    await bench.read("23:03")
    assert list(turbine_alarms(bench.cycle)) == ["override_overdue"]


@pytest.mark.parametrize(("wind_mps", "waits_s"), [(9, [6, 0]), (3, [60, 54])])
@fast
async def test_only_a_stop_does_not_wait_for_a_slots_late_readings(tmp_path, wind_mps, waits_s):
    bench = Bench(tmp_path, "23:01", REQUEST, daemon={"read_delay_s": 60})
    await bench.decide("23:01", wind_mps, stop_request=0)
    await bench.read("23:10", stop_request=1)
    first_s = await bench.do()
    await bench.read("23:10:06")
    assert ([first_s, await bench.do()], bench.plant.command) == (waits_s, STOP)


@fast
async def test_a_fault_stops_and_is_decided_anew_after_a_minute_or_at_an_override(tmp_path):
    bench = Bench(tmp_path, "23:00")
    await bench.decide("23:00:05", 9)
    await bench.read("23:02")
    bench.agenda.failure = "a fault"
    bench.agenda.note_stop_after_fault()
    await bench.cycle.stop_after_fault()
    assert (bench.plant.command, bench.entries[-1].cause, await bench.do()) == (STOP, "fault", 60)
    assert bench.cycle.span == (at("23:00"), at("23:10"))
    assert (await bench.decide("23:03", 9)).command == "release"
    assert (bench.agenda.failure, bench.agenda.has_completed) == (None, True)
    bench.agenda.failure = "another"
    bench.override("hold")
    assert (await bench.decide("23:03", 9)).cause == "hold"


@pytest.mark.parametrize(
    ("shadow", "kind", "time", "command"),
    [
        (False, None, "23:00:05", STOP),
        (True, None, "23:00:05", RELEASE),
        (False, "suspend", "23:00:05", RELEASE),
        (False, "hold", "13:00:05", STOP),
    ],
)
@fast
async def test_what_is_left_behind(tmp_path, shadow, kind, time, command):
    bench = Bench(tmp_path, time, shadow=shadow)
    if kind:
        bench.override(kind)
    await bench.cycle.leave()
    assert (bench.plant.command, len(bench.entries), len(bench.stored)) == (command, command, 1)


@fast
async def test_a_bats_hold_ends_on_time_also_across_a_restart(tmp_path):
    bench = Bench(tmp_path, "22:57", DETECTOR, rules=WAITS_FOR_BATS)
    await bench.read(bats=0, detector_ok=1)
    assert (await bench.decide("23:00:05", 3)).command == "release"
    await bench.read("23:01", bats=1)
    assert [await bench.do(), bench.plant.command, await bench.do()] == [0, STOP, 120]
    await bench.read("23:01:30", bats=0)
    bench.cycle.remember()
    bench.restart()
    entry = await bench.decide("23:01:30", 3, bats=0, detector_ok=1)
    assert (entry.since_bat_s, entry.detector_sound_s, await bench.do()) == (30, 0, 90)
    await bench.read("23:03")
    assert [await bench.do(), len(bench.entries), await bench.do()] == [0, 3, 30]  # no change
    await bench.read("23:03:30")
    await bench.do()
    assert (bench.entries[-1].occasion, bench.plant.command) == ("detector", RELEASE)


@fast
async def test_a_minimum_stop_counts_from_the_event_that_began_it(tmp_path):
    sections = {"rules": WAITS_FOR_BATS, "hysteresis": {"min_stop_min": 10}}
    bench = Bench(tmp_path, "22:57", DETECTOR, **sections)
    await bench.read(bats=0, detector_ok=1)
    await bench.decide("23:00:05", 3)
    await bench.read("23:01", bats=1)
    await bench.do()
    bench.agenda.note_reload()
    await bench.do()
    assert (await bench.decide("23:10:05", 9)).cause == "min_stop"
    assert (await bench.decide("23:20:05", 9)).command == "release"


@pytest.mark.parametrize(("hour", "wait_s"), [(23, 60), (13, 1.3 * 480)])
@fast
async def test_a_rolling_order_lasts_a_period_if_it_is_protected(tmp_path, hour, wait_s):
    own = turbine(wind={"kind": "instant"}, more={"temperature": None})
    rules = [RULE | {"min_temperature_c": None}]
    sections = {"rules": rules, "decisions": {"every_s": 60, "wind_mean_s": 120}}
    bench = Bench(tmp_path, f"{hour}:00", own=own, **sections)
    for step in range(12):
        await bench.read(at(f"{hour}:00:05") + 10 * step, wind_speed=step)
    entry = await bench.decide(f"{hour}:02", 30)  # this sample belongs to the next mean
    assert (entry.decision_wind_mps, math.isnan(entry.wind_speed_mps)) == (5.5, True)
    assert await bench.do() == wait_s


@pytest.mark.parametrize(
    ("minutes", "decided_at", "mean_rpm"),
    [(6, "23:10:35", 7.5), (5, "23:10:05", math.nan), (6, "23:10:36", math.nan)],
)
@fast
async def test_a_slots_rotor_speed_needs_most_of_its_readings_and_a_prompt_end(
    tmp_path, minutes, decided_at, mean_rpm
):
    bench = Bench(tmp_path, "23:00")
    await bench.read("23:00:05", rotor_speed=20)  # it ends the slot before
    for minute in range(11 - minutes, 11):
        await bench.read(f"23:{minute:02}:05", rotor_speed=minute)
    entry = await bench.decide(decided_at, 9)
    assert entry.rotor_speed_rpm == pytest.approx(mean_rpm, nan_ok=True)


@pytest.mark.parametrize(("requested", "command"), [(0, "release"), (1, "stop")])
@fast
async def test_without_a_clock_a_request_still_stops_and_nothing_is_charged(
    tmp_path, requested, command
):
    bench = Bench(tmp_path, 600, REQUEST, daemon={"on_invalid_clock": "release"})
    entry = await bench.decide(605, 3, stop_request=requested)
    assert (entry.command, entry.cause, bench.shares) == (command, "invalid_clock", [])


@fast
async def test_a_rolling_mean_is_frozen_for_its_period_and_the_next_begins_on_the_minute(tmp_path):
    own = turbine(wind={"kind": "instant"}, more={"temperature": None})
    rules, decisions = [RULE | {"min_temperature_c": None}], {"every_s": 60, "wind_mean_s": 120}
    bench = Bench(tmp_path, "23:00", own=own, rules=rules, decisions=decisions)
    for step, wind_mps in enumerate([6.5] * 12 + [2.5] * 6):
        await (bench.decide if step == 12 else bench.read)(
            at("23:00:05") + 10 * step, wind_speed=wind_mps
        )
    bench.agenda.note_reload()
    await bench.do()
    await bench.read("23:03:01")
    await bench.do()
    found = [(entry.occasion, entry.decision_wind_mps) for entry in bench.entries]
    assert found == [("start", 6.5), ("reload", 6.5), ("period", 4.5)]
    assert (bench.plant.command, bench.cycle.span) == (STOP, (at("23:03"), at("23:04")))


@fast
async def test_a_hold_does_not_wait_for_a_slots_late_readings(tmp_path):
    bench = Bench(tmp_path, "23:01", daemon={"read_delay_s": 60})
    await bench.decide("23:01", 9)
    await bench.read("23:10:06")
    bench.override("hold")
    assert (await bench.do(), bench.plant.command) == (0, STOP)


@pytest.mark.parametrize(("temperature_c", "why"), [(5, "jumped to 5"), (0, "exactly 0")])
@fast
async def test_a_temperature_that_cannot_be_true_grants_no_exemption(tmp_path, temperature_c, why):
    bench = Bench(tmp_path, "23:00")
    await bench.decide("23:00:05", 3)
    assert (await bench.decide("23:10:05", 3, temperature=temperature_c)).command == "stop"
    assert why in turbine_alarms(bench.cycle)["signal_invalid"]


@fast
async def test_a_stop_without_wind_says_why_whatever_else_has_failed(tmp_path):
    entry = await Bench(tmp_path, "23:00").decide("23:00:05", None, temperature=None)
    assert entry.reason.endswith("(rule permit); wind_speed: no reply")
    assert (entry.time_s, entry.decision_wind_mps) == (at("23:00:05"), None)


@fast
async def test_a_signal_that_is_not_wired_hides_no_later_one(tmp_path):
    bench = Bench(tmp_path, "23:00", {"rain_switch": signal(5)})
    for minute in range(1, 10):
        await bench.read(f"23:{minute:02}", rain_switch=1)
    assert (await bench.decide("23:10:05", 3, rain_switch=1)).rain_switch == 1


@fast
async def test_another_partys_value_is_no_release_and_a_found_release_is_not_dated_back(tmp_path):
    bench = Bench(tmp_path, "23:00")
    await bench.decide("23:00:05", 3)
    await bench.read("23:00:20", rotor_speed=0)
    await bench.read("23:00:30")
    bench.plant.holding[0] = 600
    await bench.cycle.check()
    assert bench.cycle.rotor.watch.stop is None
    await bench.cycle.resend()
    await bench.read("23:01")
    bench.plant.holding[0] = RELEASE
    await bench.cycle.check()
    assert (await bench.decide("23:10:05", 3)).stopped_share == 0.1


@fast
async def test_the_exit_tries_its_stop_even_on_a_link_that_was_down(tmp_path):
    bench = Bench(tmp_path, "23:00")
    await bench.decide("23:00:05", 9)
    bench.plant.silent = True
    await bench.cycle.check()
    assert "no reply" in turbine_alarms(bench.cycle)["link_down"]
    bench.plant.silent = False
    await bench.cycle.leave()
    assert bench.plant.command == STOP


@pytest.mark.parametrize(
    ("is_forgotten", "time", "wind_mps"),
    [(False, "23:10:30", 7), (False, "23:13", 5.8), (True, "23:10:30", math.nan)],
)
@fast
async def test_sampled_wind_is_the_last_slots_mean_or_after_a_late_start_the_latest(
    tmp_path, is_forgotten, time, wind_mps
):
    bench = Bench(tmp_path, "23:00", own=turbine(wind={"kind": "instant"}))
    for time_s in range(at("23:00:05"), at(time), 10):
        await bench.read(time_s, wind_speed=7 if time_s < at("23:10") else 3)
    await bench.read(time)
    if is_forgotten:
        bench.cycle.instruments.forget_samples()
    bench.cycle.freeze(at("23:10"), anew=False)
    assert bench.cycle.snapshot.wind_speed_mps == pytest.approx(wind_mps, nan_ok=True)
