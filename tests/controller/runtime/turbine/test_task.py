"""`TurbineTask` with its helpers, for a minute or so: what is read and written, and when."""

import asyncio
from contextlib import asynccontextmanager

import pytest

from controller.runtime.turbine.turbine_task import TurbineTask
from tests.support.edge.bench import Bench
from tests.support.edge.plant import RELEASE, STOP
from tests.support.edge.rig import at, fast, signal, turbine

WIND, TEMPERATURE, ROTOR, REQUEST = 0, 1, 2, 22
MAST = {"mast": {"modbus": {"host": "127.0.0.1", "device_id": 100}}}


@asynccontextmanager
async def running(bench):
    task = TurbineTask(bench.cycle)
    assert not task.is_sound
    running = asyncio.create_task(task.run())
    try:
        yield task
        assert not running.done()
    finally:
        running.cancel()
        await asyncio.gather(running, return_exceptions=True)


def seconds_of(writes):
    return [round(write.time_s - at("23:00")) for write in writes]


def counted(bench, address, word):
    """The seconds from 23:00 at which that register is read."""
    times_s = []
    bench.plant.raw[address] = lambda now_s: times_s.append(round(now_s - at("23:00"))) or word
    return times_s


@pytest.mark.parametrize("shadow", [False, True])
@fast
async def test_the_heartbeat_begins_with_the_first_decision_and_keeps_its_period(tmp_path, shadow):
    bench = Bench(tmp_path, "23:00", shadow=shadow)
    async with running(bench) as task:
        await bench.clock.sleep_until(at("23:00:35"))
        assert (task.is_sound, bench.alarms) == (True, {})
    written = seconds_of(bench.plant.commands), seconds_of(bench.plant.beats)
    assert written == (([], []) if shadow else ([5], [5, 10, 20, 30]))


@pytest.mark.parametrize(("wind_mps", "beats"), [(3, []), (9, [5, 10])])
@fast
async def test_only_a_pending_stop_ends_the_heartbeat_and_either_is_resent(
    tmp_path, wind_mps, beats
):
    bench = Bench(tmp_path, "23:00")
    plant = bench.plant
    plant.wind_mps, plant.holding[0], plant.refuses = wind_mps, int(wind_mps > 6), {0}
    async with running(bench):
        await bench.clock.sleep_until(at("23:00:11"))
        assert (seconds_of(plant.beats), list(bench.alarms)) == (beats, ["command_failed"])
        plant.refuses = {1}
        await bench.clock.sleep_until(at("23:00:21"))
        assert (seconds_of(plant.commands), list(bench.alarms)) == ([12], ["heartbeat_failed"])
        plant.refuses = set()
        await bench.clock.sleep_until(at("23:00:31"))
        assert bench.alarms == {}


@fast
async def test_the_register_is_checked_each_minute_and_the_rotor_confirms(tmp_path):
    bench = Bench(tmp_path, "23:00", own={"heartbeat": None})
    async with running(bench):
        await bench.clock.sleep_until(at("23:01:06"))
        assert bench.events[-1]["confirmation"] == "rotor"
        bench.plant.holding[0] = RELEASE
        await bench.clock.sleep_until(at("23:02:06"))
    assert seconds_of(bench.plant.commands) == [5, 125]


@fast
async def test_each_signal_is_read_in_its_own_rhythm_and_a_request_stops_at_once(tmp_path):
    own = turbine(wind={"kind": "instant"}, more={"stop_request": signal(REQUEST)}, heartbeat=None)
    bench = Bench(tmp_path, "12:00", own=own, daemon={"check_period_s": 30, "event_period_s": 4})
    reads = [
        counted(bench, *each)
        for each in ((WIND, 900), (TEMPERATURE, 180), (ROTOR, 1100), (REQUEST, 0))
    ]
    async with running(bench):
        await bench.clock.sleep_until(at("12:00:39"))
        wind, temperature, rotor, request = ([s + 11 * 3600 for s in each] for each in reads)
        assert (wind, temperature, rotor) == ([5, 15, 25, 35], [0, 30], [0, 30])
        assert request[-3:] == [30, 34, 38]
        bench.plant.raw[REQUEST] = 1
        del bench.plant.raw[ROTOR]
        await bench.clock.sleep_until(at("12:01:31"))
    assert (bench.plant.commands[-1].time_s, bench.plant.command) == (at("12:00:42"), STOP)
    assert bench.cycle.seen_times == {"stop_s": [48]}  # the rotor is read every 10 s meanwhile


@pytest.mark.parametrize("fault", ["error", "hang"])
@fast
async def test_a_fault_of_ours_stops_the_turbine_and_the_heartbeat_for_a_minute(tmp_path, fault):
    bench = Bench(tmp_path, "23:00")
    bench.plant.wind_mps, bench.plant.longest_s, run = 9, 1, bench.cycle.run

    async def failing(*_):
        bench.cycle.run = run
        await asyncio.sleep(100 * (fault == "hang"))
        raise ValueError("a bug")

    async with running(bench) as task:
        await bench.clock.sleep_until(at("23:00:06"))
        bench.cycle.run = failing
        task.note_reload()
        await bench.clock.sleep_until(at("23:01"))
        assert (bench.plant.command, task.is_sound) == (STOP, False)
        assert {"error": "a bug", "hang": "TimeoutError"}[fault] in bench.alarms["cycle_failed"]
        await bench.clock.sleep_until(at("23:01:16"))
        assert (bench.plant.command, task.is_sound, bench.alarms) == (RELEASE, True, {})
    stop_s = {"error": 6, "hang": 15}[fault]
    assert seconds_of(bench.plant.commands) == [5, stop_s, stop_s + 60]
    assert not [s for s in seconds_of(bench.plant.beats) if 6 < s < stop_s + 60]


@fast
async def test_a_silent_device_is_waited_for_and_gets_its_stop_when_it_is_back(tmp_path):
    bench = Bench(tmp_path, "23:00")
    bench.plant.wind_mps, bench.plant.silent = 9, True
    async with running(bench):
        await bench.clock.sleep_until(at("23:00:30"))
        assert (bench.entries[0].cause, list(bench.alarms)) == ("no_wind", ["link_down"])
        bench.plant.silent = False
        await bench.clock.sleep_until(at("23:00:37"))
        assert (bench.plant.command, "link_down" in bench.alarms) == (STOP, False)


@fast
async def test_a_slow_device_is_waited_for_and_its_wind_counts(tmp_path):
    bench = Bench(tmp_path, "23:00", own={"heartbeat": None})
    bench.plant.wind_mps, bench.plant.delay_s = 9, 10
    async with running(bench):
        await bench.clock.sleep_until(at("23:01:10"))
    assert (bench.entries[0].cause, bench.entries[0].time_s) == ("windy", at("23:00:35"))


@fast
async def test_a_request_is_read_before_the_first_decision(tmp_path):
    own = turbine(wind={"kind": "instant"}, more={"stop_request": signal(REQUEST)}, heartbeat=None)
    bench = Bench(tmp_path, "12:00", own=own)
    bench.plant.raw[REQUEST] = 1
    async with running(bench):
        await bench.clock.sleep_until(at("12:00:03"))
    assert [write.value for write in bench.plant.commands] == [STOP]


@pytest.mark.parametrize(("start", "stop_s"), [("23:00", 13), ("22:58", 5)])
@fast
async def test_a_dead_sensor_device_is_waited_for_briefly_and_hardly_if_known(
    tmp_path, start, stop_s
):
    bench = Bench(
        tmp_path, start, own=turbine(wind={"device": "mast"}, heartbeat=None), devices=MAST
    )
    mast = bench.plants["mast"]
    mast.wind_mps, mast.timeout_s = 9, 20
    async with running(bench) as task:
        await bench.clock.sleep_until(at(start) + 1)
        mast.silent = True
        await bench.clock.sleep_until(at("23:00"))
        task.wake()  # as the daemon does
        await bench.clock.sleep_until(at("23:00:15"))
    assert (seconds_of(bench.plant.commands)[-1], bench.plant.command) == (stop_s, STOP)


@pytest.mark.parametrize(("wind_mps", "written_s"), [(3, [6, 14]), (9, [9, 17])])
@fast
async def test_only_a_new_stop_does_not_wait_for_a_slow_feedback(tmp_path, wind_mps, written_s):
    feedback = signal(9, device="mast", stop=STOP)
    command = {
        "register": "holding",
        "address": 0,
        "stop": STOP,
        "release": RELEASE,
        "feedback": feedback,
    }
    bench = Bench(tmp_path, "23:00", own={"command": command}, devices=MAST)
    bench.plants["mast"].delay_s, bench.plants["mast"].raw[9] = 4, int(wind_mps < 6)
    await bench.decide("23:00:05", wind_mps)
    await bench.cycle.resend()
    assert seconds_of(bench.plant.commands) == written_s


@fast
async def test_a_task_that_decides_no_more_is_not_sound(tmp_path):
    bench = Bench(tmp_path, "23:00")
    task, limit_s = TurbineTask(bench.cycle), 1.3 * 600 + 2 * 3 * bench.cycle.link.longest_s
    task.agenda = bench.agenda
    await bench.decide("23:00:05", 9)
    for wait_s, is_sound in [(limit_s - 1, True), (2, False)]:
        await asyncio.sleep(wait_s)
        assert task.is_sound == is_sound


@pytest.mark.parametrize(
    ("device", "before_s", "then_s", "cause"),
    [("mast", 7, 13, "windy"), ("mast", 7, 15, "no_wind"), ("T1", 35, 0, "windy")],
)
@fast
async def test_a_decision_waits_for_its_own_readings_and_for_twice_the_last_reply(
    tmp_path, device, before_s, then_s, cause
):
    on_mast = {"device": "mast"} if device == "mast" else None
    own = turbine(wind=on_mast, heartbeat=None)
    bench = Bench(tmp_path, "22:58:30", own=own, devices=MAST if on_mast else {})
    plant = bench.plants[device]
    plant.wind_mps = 9
    async with running(bench) as task:
        await bench.clock.sleep_until(at("22:59"))
        plant.delay_s = before_s
        await bench.clock.sleep_until(at("23:00"))
        plant.delay_s = then_s
        task.wake()
        await bench.clock.sleep_until(at("23:00:30"))
    assert (bench.entries[-1].slot_s, bench.entries[-1].cause) == (at("23:00"), cause)
