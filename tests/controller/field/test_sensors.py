import csv
import gzip
import math

import numpy as np
import pytest

from controller.field import Reading, weather_sensors
from controller.settings.screen import screen_of
from controller.settings.wiring.signals import Signals
from tests.support.sites import HAUTE_BORNE

FAULT = Reading(fault="no reply")


def wired(name, kind="mean_10min", **keys):
    signals = {"wind_speed": {"register": "input", "address": 0, "scale": 0.01, "kind": kind}}
    signals[name] = signals.get(name, {"register": "input", "address": 1}) | keys
    return Signals.model_validate(signals)


def sensor(name="wind_speed", kind="mean_10min", **keys):
    return weather_sensors(wired(name, kind, **keys), 10, 60)[name]


def sampled(values, **keys):
    wind = sensor(kind="instant", **keys)
    for step, value in enumerate(values, 1):
        wind.add(10 * step, FAULT if value is None else Reading(value))
    return wind.evidence(10 * len(values))


def minutes_to_fault(name, keys, values):
    """Wind is judged by its sensor, and other weather by the screen."""
    if name != "wind_speed":
        field = {"temperature": "temperature_c", "rain": "rain_mm_h"}[name]
        doubts = screen_of(wired(name, **keys)).doubts(field, np.array(values))
        return 10 * doubts.argmax() if doubts.any() else None
    subject = sensor(name, **keys)
    for slot, value in enumerate(values):
        subject.add(600 * slot, Reading(value))
        if subject.evidence(600 * slot).fault:
            return 10 * slot
    return None


def test_the_mean_is_that_of_the_last_ten_minutes_valid_samples():
    assert sampled([20.0, 21.0] * 30 + [4.0, 5.0, 9.0, None] * 15).value == 6.0


def test_seven_samples_in_ten_are_needed():
    assert sampled([None] * 18 + [5.0, 7.0] * 21).value == 6.0
    lacking = sampled([None] * 18 + [5.0] * 41 + [None])
    assert math.isnan(lacking.value)
    assert lacking.fault == "too few samples: 41 in 10 minutes, 42 needed (no reply)"


def test_enough_samples_that_ended_long_ago_are_not_fresh():
    reading = sampled([5.0] * 40 + [None] * 20, min_samples_percent=50)
    assert reading.fault == "no valid sample for 200 s (no reply)"


def test_samples_from_before_a_step_back_of_the_clock_do_not_count():
    wind = sensor(kind="instant")
    for time_s in [*range(0, 600, 10), 590 - 100]:
        wind.add(time_s, Reading(9.0))
    assert "too few samples: 1 " in wind.evidence(500).fault


def test_a_turbines_mean_counts_only_for_its_own_slot():
    wind = sensor()
    assert wind.evidence(0).fault == "not read yet"
    wind.add(5, Reading(6.5))
    assert wind.evidence(6).value == 6.5
    assert wind.evidence(605).fault == "not read in the last 10 minutes"
    wind.add(7, FAULT)
    assert wind.evidence(8) == FAULT


def test_directions_are_averaged_round_the_circle():
    vane = sensor("wind_direction", "instant")
    for minute, degrees in enumerate([350.0, 20.0] * 5, 1):
        vane.add(60 * minute, Reading(degrees))
    assert vane.evidence(600).value == pytest.approx(5)


def test_a_short_mean_needs_its_whole_share_of_samples():
    wind = sensor(kind="instant")
    for time_s, value in zip(range(10, 60, 10), [9.0, None, 9.0, None, 9.0], strict=True):
        wind.add(time_s, FAULT if value is None else Reading(value))
    assert "3 in 0.833 minutes, 4 needed" in wind.evidence(50, 50).fault


def test_temperature_follows_the_winds_kind_unless_it_has_its_own():
    assert sensor("temperature", "instant").sampled
    assert not sensor("temperature", "mean_10min").sampled


@pytest.mark.parametrize(
    ("name", "keys", "value", "minutes"),
    [
        ("wind_speed", {}, 7.31, 60),
        ("wind_speed", {"type": "float32", "scale": 1}, 7.31, 60),
        ("wind_speed", {"scale": 0.1}, 7.3, 120),
        ("wind_speed", {"scale": 1}, 7.0, 960),
        ("wind_speed", {"frozen_after_min": 30}, 7.31, 30),
        ("wind_speed", {"frozen_after_min": 0}, 7.31, None),
        ("wind_speed", {}, 0.0, None),
        ("wind_speed", {}, 0.4, None),
        ("temperature", {"scale": 0.1}, 0.0, 360),
        ("rain", {"scale": 0.01}, 1.2, 180),
        ("rain", {"register": "coil"}, 1.0, 1440),
        ("rain", {}, 0.0, None),
    ],
)
def test_how_long_a_value_may_stand(name, keys, value, minutes):
    assert minutes_to_fault(name, keys, [value] * 500) == minutes


def test_frozen_samples_give_no_mean_until_they_move_again():
    assert sampled([7.31] * 370).fault == "frozen at 7.31 m/s for 62 min"
    assert sampled([7.31] * 370 + [7.37]).value == pytest.approx(7.311)


def test_the_same_value_after_an_outage_is_not_frozen():
    wind = sensor()
    for time_s in (0, 86_400):
        wind.add(time_s, Reading(7.31))
    assert wind.evidence(86_400).value == 7.31


@pytest.fixture(scope="module")
def haute_borne():
    with gzip.open(HAUTE_BORNE, "rt") as file:
        rows = list(csv.DictReader(file))
    return [row for row in rows if row["Ws_avg"] and "2015-04" < row["Date_time"] < "2015-11"]


@pytest.mark.parametrize(
    ("name", "column", "resolution", "scale"),
    [
        ("wind_speed", "Ws_avg", 0.01, 0.01),
        ("wind_speed", "Ws_avg", 0.1, 0.1),
        ("wind_speed", "Ws_avg", 1, 1),
        ("wind_speed", "Ws_avg", 0.5, 0.01),  # a coarse sensor in a fine register
        ("temperature", "Ot_avg", 0.1, 0.1),
        ("temperature", "Ot_avg", 1, 1),
    ],
)
def test_a_season_of_real_weather_is_never_frozen(haute_borne, name, column, resolution, scale):
    values = [round(float(row[column]) / resolution) * resolution for row in haute_borne]
    assert len(values) > 30_000
    assert minutes_to_fault(name, {"scale": scale}, values) is None
