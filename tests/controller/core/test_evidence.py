"""Rule 7: no signal proves what another refutes, and none proves anything while it is stuck."""

import math

import numpy as np
import pytest

from controller.core.evidence import (
    SCREENED,
    Doubt,
    Screen,
    SignalHistory,
    is_stopped,
    wind_is_frozen,
)

NAN = math.nan
TEMPERATURE, RAIN, SWITCH, HUMIDITY, DIRECTION = SCREENED


def doubts(signal, values, screen=None):
    return (screen or Screen()).doubts(signal, np.array(values, dtype=float)).tolist()


@pytest.mark.parametrize(
    ("rpm", "power_kw", "stopped"),
    [
        (0, NAN, True),
        (2.0, -4, True),
        (-0.2, 10, True),
        (2.001, 0, False),
        (-11, NAN, False),
        (0, 212, False),
        (1.2, 10.001, False),  # 11.5 rpm, given in rad/s
        (NAN, 0, False),
    ],
)
def test_production_refutes_standstill(rpm, power_kw, stopped):
    assert is_stopped(rpm, power_kw, standstill_rpm=2) == stopped


@pytest.mark.parametrize(
    ("signal", "before", "value", "minutes"),
    [
        (TEMPERATURE, [], 5.0, 360),
        (TEMPERATURE, [5.3, 5.2, 5.1], 5.0, 360),
        (TEMPERATURE, [6, 5.5, 5.5], 5.0, 1440),
        (TEMPERATURE, [7, 7, 6.4, 6], 5.0, 4320),
        (RAIN, [0, 0], 0.5, 180),
        (RAIN, [0, 0.3, 0.1], 0.5, 360),
        (RAIN, [0], 25.0, 60),
        (RAIN, [25], 0.0, None),
        (SWITCH, [0], 1.0, 1440),
        (SWITCH, [1], 0.0, None),
        (HUMIDITY, [91.3], 92.4, 360),
        (HUMIDITY, [98.3], 100.0, 1440),
        (DIRECTION, [350.2], 10.7, 180),
        (DIRECTION, [190.2], 0.0, 120),
        (DIRECTION, [190, 180], 200.0, 1440),
    ],
)
def test_how_long_a_value_may_stay(signal, before, value, minutes):
    doubted = np.flatnonzero(doubts(signal, before + [value] * 700)[len(before) :])
    assert doubted.tolist() == ([] if minutes is None else list(range(minutes // 10, 700)))


@pytest.mark.parametrize(
    ("signal", "values", "slots"),
    [
        (RAIN, [0.5, 0.6, 0.7], 144),
        (RAIN, [0.5, 0.8], None),
        (RAIN, [0, 0.1], None),
        (TEMPERATURE, [-0.1, 0, 0.1], 432),
        (TEMPERATURE, [0, 0.1, 0.2, 0.3, 0.2, 0.1], None),
    ],
)
def test_a_flickering_last_digit_is_no_sign_of_life(signal, values, slots):
    values, history = np.resize(values, 600), SignalHistory(signal)
    found = doubts(signal, values)
    assert np.flatnonzero(found).tolist() == list(range(slots or 600, 600))
    assert [history.judge(600 * n, value, Screen()) for n, value in enumerate(values)] == found


def test_the_users_limit_replaces_ours_and_0_turns_it_off():
    assert doubts(RAIN, [0.5] * 5, Screen(((RAIN, 30),))) == [0, 0, 0, Doubt.STUCK, Doubt.STUCK]
    assert not any(doubts(RAIN, [0] + [25] * 500, Screen.keeping_frozen()))


@pytest.mark.parametrize("screen", [Screen(), Screen.keeping_frozen()])
def test_a_jump_and_the_flat_run_after_it_are_doubted(screen):
    values = np.array([28.2, 28, 0, 0, NAN, 0.4, 0, 26, 25.4])
    trusted = screen.trusted(TEMPERATURE, values)
    np.testing.assert_array_equal(trusted, [28.2, 28, *[NAN] * 6, 25.4])
    assert screen.trusted("wind_speed_mps", values) is values


def test_a_gap_hides_neither_a_jump_nor_a_run_but_allows_for_drift():
    assert doubts(TEMPERATURE, [28, *[NAN] * 12, 0])[-1] == Doubt.JUMPED
    assert doubts(TEMPERATURE, [22, *[NAN] * 72, 8])[-1] == Doubt.NONE
    assert doubts(RAIN, [0.5, NAN] * 19).index(Doubt.STUCK) == 36
    assert doubts(RAIN, [NAN]) == [Doubt.NONE]


@pytest.mark.parametrize("signal", SCREENED)
def test_slot_by_slot_gives_the_same_as_the_whole_series(signal):
    random = np.random.default_rng(SCREENED.index(signal))
    levels = random.choice([0, 0.5, 1, 1.37, 5, 30, 100, 200, NAN], 40)
    values = np.repeat(levels, random.choice([1, 2, 7, 40, 160, 640], 40, p=[0.19] * 5 + [0.05]))
    values[random.random(len(values)) < 0.02] = NAN
    history, screen = SignalHistory(signal), Screen()
    one_by_one = [history.judge(600 * slot, value, screen) for slot, value in enumerate(values)]
    assert one_by_one == doubts(signal, values)
    assert {Doubt.NONE, Doubt.STUCK} <= set(one_by_one)


def test_a_history_goes_on_after_a_restart():
    history = SignalHistory(TEMPERATURE)
    history.judge(600, 28, Screen())
    assert SignalHistory(TEMPERATURE, history.noted).judge(1200, 0, Screen()) == Doubt.JUMPED


def test_a_slot_that_is_judged_again_counts_once():
    history = SignalHistory(RAIN)
    assert not any(history.judge(600, 0.5, Screen()) for _ in range(30))


@pytest.mark.parametrize(
    ("wind_mps", "minutes", "resolution_mps", "own_min", "frozen"),
    [
        (7.3, 59, 0.01, None, False),
        (7.3, 60, 0.01, None, True),
        (7.0, 959, 1, None, False),
        (1.0, 5000, 0.01, None, False),
        (7.3, 30, 1, 30, True),
        (7.3, 5000, 0.01, 0, False),
    ],
)
def test_live_wind(wind_mps, minutes, resolution_mps, own_min, frozen):
    assert wind_is_frozen(wind_mps, 60 * minutes, resolution_mps, own_min) == frozen
