"""The small judges between a turbine's readings and its decisions."""

import math

import pytest

from controller.core.evidence import Screen
from controller.field import Reading
from controller.runtime.turbine.sensing.sampler import Rhythm
from controller.runtime.turbine.sensing.snapshot import Past, Snapshot
from controller.runtime.turbine.sensing.triggers import Triggers
from controller.runtime.turbine.sensing.zeros import Zeros
from controller.settings.wiring.signals import Signals
from tests.support.edge.rig import signal, turbine

LOST = Reading(fault="no reply")
HOLDS_S = (900,)


def triggers_of(**keys):
    more = {name: signal(20 + n, **own) for n, (name, own) in enumerate(keys.items())}
    return Triggers(Signals.model_validate(turbine(more=more)["signals"]))


def detector(**bats):
    """Silent, and sound since 100 s."""
    triggers = triggers_of(bats=bats, detector_ok={}, stop_request={})
    triggers.note("bats", Reading(0), 90)
    assert math.isnan(triggers.sound_s(95))
    triggers.note("detector_ok", Reading(1), 100)
    return triggers


@pytest.mark.parametrize(
    ("before", "now", "is_heard"),
    [
        *((7, 7, False), (7, 8, True), (0, 1, True), (7, 3, True), (7, 0, False)),
        *((255, 0, True), (246, 0, True), (245, 0, False), (256, 0, False), (-1, 0, True)),
    ],
)
def test_a_counter_hears_a_bat_in_any_change_but_a_reset(before, now, is_heard):
    triggers = triggers_of(bats={"kind": "counter"})
    triggers.note("bats", Reading(before), 10)
    triggers.note("bats", LOST, 15)
    assert math.isnan(triggers.since_bat_s(15))
    triggers.note("bats", Reading(now), 20)
    assert (triggers.since_bat_s(50) == 30) is is_heard


def test_a_hold_and_the_proof_of_silence_each_last_exactly_their_time():
    triggers = detector()
    triggers.note("bats", Reading(1), 300)
    triggers.note("bats", Reading(0), 310)
    triggers.note("stop_request", LOST, 320)
    first, before, proven, held, over = (
        triggers.state(now_s, HOLDS_S) for now_s in (320, 999.9, 1000, 1199.9, 1200)
    )
    assert first == before != proven == held != over
    ends_s = [triggers.changes_at_s(now_s, HOLDS_S) for now_s in (320, 1000, 1200)]
    assert ends_s == [1000, 1200, math.inf]


@pytest.mark.parametrize(
    ("name", "failed", "mended"),
    [("bats", LOST, 0), ("detector_ok", LOST, 1), ("detector_ok", Reading(0), 1)],
)
def test_one_failed_reading_starts_the_proof_anew_and_is_an_event(name, failed, mended):
    triggers = detector()
    assert (triggers.sound_s(150), triggers.detector_fault(150, 900)) == (50, None)
    for at_s in (200, 400):
        before = triggers.state(at_s, HOLDS_S)
        triggers.note(name, failed, at_s)
        during = triggers.state(at_s, HOLDS_S)
        triggers.note(name, failed, at_s + 2)
        assert before != during == triggers.state(at_s + 2, HOLDS_S)
        assert math.isnan(triggers.sound_s(at_s + 2))
        assert name in triggers.detector_fault(at_s + 2, 900)
        triggers.note(name, Reading(mended), at_s + 10)
    assert triggers.sound_s(500) == 90
    assert "trusted after 15 min" in triggers.detector_fault(1309, 900)
    assert triggers.detector_fault(1310, 900) is None


@pytest.mark.parametrize("keys", [{}, {"kind": "level"}])
def test_a_level_that_looks_like_a_counter_is_named_unless_its_kind_is_given(keys):
    triggers = detector(**keys)
    triggers.note("bats", Reading(37), 200)
    assert triggers.detector_fault(1100, 900) is None
    assert bool(triggers.detector_fault(1101, 900)) == (not keys)


def test_a_level_that_stays_on_for_a_day_is_a_fault():
    triggers = detector()
    for at_s, level in [(200, 1), (300, 0), (1000, 1), (80_000, 1)]:
        triggers.note("bats", Reading(level), at_s)
    assert triggers.detector_fault(1000 + 86_400, 900) is None
    assert "on for 24 hours" in triggers.detector_fault(1001 + 86_400, 900)


@pytest.mark.parametrize(
    ("keys", "stops"),
    [({}, [False, False, True, False]), ({"on_invalid": "stop"}, [True, False] + [True] * 2)],
)
def test_a_request_that_is_not_known_stops_only_if_the_site_says_so(keys, stops):
    triggers = triggers_of(stop_request=keys)
    found = [triggers.state(0, ())[0]]
    for reading in (Reading(0), Reading(1), LOST):
        triggers.note("stop_request", reading, 0)
        found.append(triggers.state(0, ())[0])
    assert found == stops
    assert triggers.faults == (None, "no reply")


@pytest.mark.parametrize(
    ("before", "now", "doubted"),
    [
        ({}, {"wind_speed": 0, "temperature": 0}, {"wind_speed", "temperature"}),
        ({}, {"wind_speed": 0, "temperature": 0, "power": -2}, set()),
        ({}, {"wind_speed": 0, "rotor_speed": 0}, set()),
        ({"wind_speed": 1.9}, {"wind_speed": 0, "rotor_speed": 0}, set()),
        ({"wind_speed": 2}, {"wind_speed": 0, "rotor_speed": 0}, {"wind_speed", "rotor_speed"}),
        ({"wind_speed": 2}, {"wind_speed": 0, "rotor_speed": 1}, set()),
        ({"temperature": -5}, {"wind_speed": 4, "temperature": 0}, {"temperature"}),
        ({"temperature": 4.9}, {"wind_speed": 4, "temperature": 0}, set()),
        ({"temperature": 9}, {"wind_speed": 4, "temperature": 1}, set()),
        ({}, {"temperature": 0}, {"temperature"}),
        ({"temperature": 0.1, "power": 5}, {"temperature": 0, "power": 0}, set()),
        ({"power": 5}, {"temperature": 0, "power": 0}, {"temperature", "power"}),
        ({"rotor_speed": 11}, {"rotor_speed": 0}, set()),
    ],
)
def test_zeros_are_doubted_together_or_after_a_fall_and_until_they_move(before, now, doubted):
    zeros = Zeros()
    for name, value in [*before.items(), *now.items(), *now.items()]:
        zeros.note(name, value, 0)
    assert {name for name in (*now, "humidity") if zeros.doubts(name)} == doubted
    for name in doubted:
        zeros.note(name, 0.1, 0)
        assert not zeros.doubts(name)


@pytest.mark.parametrize("has_wind", [True, False])
@pytest.mark.parametrize("first_rpm", [0, 5])
def test_standstill_in_a_dead_calm_is_doubted_after_six_hours(has_wind, first_rpm):
    zeros, doubted = Zeros(), []
    zeros.note("rotor_speed", first_rpm, 1000)
    for time_s in (1000, 1000 + 21_600, 1001 + 21_600):
        zeros.note("wind_speed" if has_wind else "power", 0, time_s)
        zeros.note("rotor_speed", 0, time_s)
        doubted.append(zeros.doubts("rotor_speed"))
    assert (doubted, zeros.doubts("wind_speed")) == ([False, False, has_wind], False)


def test_rain_has_lasted_only_through_successive_slots():
    snapshot = Snapshot(6000, {"rain_mm_h": 12.0}, earlier_rain_mm_h=tuple(range(11, 0, -1)))
    assert snapshot.rain_before(6000) == tuple(range(11, 0, -1))
    assert snapshot.rain_before(6600) == tuple(range(12, 1, -1))
    assert snapshot.rain_before(7200) == snapshot.rain_before(5400) == ()
    assert Snapshot(6000).rain_before(6600) == ()


@pytest.mark.parametrize("restarts", [False, True])
@pytest.mark.parametrize("slots", [range(40), [*range(20), *range(18, 38)]])
def test_a_value_is_stuck_after_six_hours_whatever_restarts_and_the_clock_do(restarts, slots):
    past, is_doubted = Past("temperature_c", []), []
    for slot in slots:
        past = Past("temperature_c", past.recent) if restarts else past
        is_doubted.append(past.doubt(600 * slot, 4.31, Screen()) is not None)
    assert is_doubted == [False] * 36 + [True] * 4


def test_a_slot_that_is_decided_again_counts_once():
    past = Past("temperature_c", [])
    for slot_s in (600, 1200, 1200):
        past.doubt(slot_s, 4.31, Screen())
    assert past.recent == [(600, 4.31), (1200, 4.31)]


@pytest.mark.parametrize(
    ("name", "values", "kept"),
    [
        ("rain_mm_h", [0] * 30, 12),
        ("temperature_c", [0] * 30, 30),
        ("rain_mm_h", [1] * 15, 15),
        ("temperature_c", range(30), 12),
    ],
)
def test_a_whole_run_is_stored_unless_it_is_dry_weather(name, values, kept):
    past = Past(name, [])
    for slot, value in enumerate(values):
        past.doubt(600 * slot, value, Screen())
    assert len(past.recent) == kept


@pytest.mark.parametrize(
    ("period_s", "skips_first", "times_s"),
    [(250, False, [605, 855, 1105, 1205]), (200, True, [805, 1005, 1405, 1605])],
)
def test_a_rhythm_begins_anew_in_each_slot(period_s, skips_first, times_s):
    rhythm = Rhythm(("power",), period_s, 5, skips_first=skips_first)
    assert [rhythm.next_after(time_s) for time_s in (600, *times_s[:-1])] == times_s
