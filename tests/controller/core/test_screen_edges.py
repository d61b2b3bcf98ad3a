"""The weather's screen at its limits, beyond which a value may not set a rule aside."""

import numpy as np
import pytest

from controller.core.evidence import Doubt, Screen, SignalHistory, wind_is_frozen

TEMPERATURE, HUMIDITY, DIRECTION = "temperature_c", "humidity_percent", "wind_direction_deg"


def last_doubt(signal, values, screen=None):
    return (screen or Screen()).doubts(signal, np.array(values, dtype=float))[-1]


@pytest.mark.parametrize(("value", "doubt"), [(10.0, Doubt.NONE), (9.999, Doubt.JUMPED)])
def test_a_jump_is_more_than_eight_degrees_in_an_hour_or_less(value, doubt):
    assert last_doubt(TEMPERATURE, [18, value]) == doubt
    assert last_doubt(TEMPERATURE, [18, *[np.nan] * 5, value]) == doubt


@pytest.mark.parametrize(("degrees", "doubt"), [(80, Doubt.NONE), (80.5, Doubt.JUMPED)])
def test_a_direction_jumps_by_the_shorter_way_round(degrees, doubt):
    assert last_doubt(DIRECTION, [350, *[degrees] * 13]) == doubt


@pytest.mark.parametrize(("value", "doubt"), [(96.9, Doubt.STUCK), (97, Doubt.NONE)])
def test_saturated_air_may_stay_longer(value, doubt):
    assert last_doubt(HUMIDITY, [90.3, 91.3, *[value] * 37]) == doubt


@pytest.mark.parametrize(
    ("before", "doubt"),
    [
        ([4, 5, 4.1], Doubt.NONE),
        ([4, 5, 4.1, 4.2], Doubt.STUCK),
        ([*[4.1, 4.2] * 100, *[4, 5] * 40], Doubt.NONE),
        ([*[4, 5] * 100, *[4.1, 4.4] * 40], Doubt.STUCK),
    ],
)
def test_a_sensor_is_coarse_if_most_of_the_last_days_values_were_round(before, doubt):
    assert last_doubt(TEMPERATURE, [*before, *[6] * 37]) == doubt


def test_a_slow_drift_or_a_lively_past_is_no_flicker():
    drift = 5 + 0.01 * np.arange(500)
    assert last_doubt(TEMPERATURE, drift) == Doubt.NONE
    assert last_doubt(TEMPERATURE, [*drift, *[10.0, 10.1] * 220]) == Doubt.STUCK


def test_a_dry_slot_ends_the_flicker_of_a_rain_gauge():
    assert last_doubt("rain_mm_h", [0.1, 0.2] * 80) == Doubt.STUCK
    assert last_doubt("rain_mm_h", [*[0.1, 0.2] * 80, 0, 0.1]) == Doubt.NONE


def test_a_value_that_still_moves_a_little_is_believed_a_day_after_its_jump():
    values = [30, *[80.1, 80.4] * 73]
    assert [last_doubt(HUMIDITY, values[:end]) for end in (146, 147)] == [Doubt.JUMPED, Doubt.NONE]


def test_a_limit_of_one_minute_is_a_limit():
    assert last_doubt(TEMPERATURE, [4.3, 4.3], Screen(((TEMPERATURE, 1),))) == Doubt.STUCK
    assert wind_is_frozen(7, 60, 0.01, frozen_after_min=1)


def test_a_resolution_belongs_to_the_class_that_it_ends():
    assert [wind_is_frozen(7, 3600, step_mps, None) for step_mps in (0.05, 0.06)] == [True, False]


def test_a_history_gives_its_own_slots_back_and_stays_small():
    history = SignalHistory(HUMIDITY, [(600 * slot, 50 + slot % 7) for slot in range(1000)])
    history.judge(600_000, 51, Screen())
    assert history.noted[-2:] == [(599_400, 55), (600_000, 51)]
    assert 2 * 144 < len(history.noted) < 300
