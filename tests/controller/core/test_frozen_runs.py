"""Which runs of one value in a file are a sensor's fault, at the exact limits."""

import numpy as np
import pytest

from controller.core.evidence.frozen import frozen_slots

WIND, POWER, ROTOR = "wind_speed_mps", "power_kw", "rotor_speed_rpm"
COUNT, FIRST = 400, 10


def alive(step=0.01):
    """Values from 100 steps on, of which no two in a row are equal."""
    return step * (100 + np.arange(COUNT) % 50)


def with_run(values, value, slots):
    values[FIRST : FIRST + slots] = value
    return values


def found(step_s=600, **signals):
    frozen = frozen_slots({WIND: alive()} | signals, step_s)
    return {name: np.flatnonzero(slots).tolist() for name, slots in frozen.items()}


def run_of(slots):
    return list(range(FIRST, FIRST + slots))


@pytest.mark.parametrize(
    ("name", "step", "value", "slots", "step_s"),
    [
        (WIND, 0.01, 7.0, 12, 600),
        (WIND, 0.01, 0.51, 12, 600),
        (WIND, 0.01, 7.0, 54, 3600),  # nine values
        (WIND, 0.25, 7.0, 144, 600),  # coarse steps repeat on their own
        (POWER, 10, 500.0, 36, 600),
        (ROTOR, 0.1, 9.0, 72, 600),
        ("temperature_c", 0.1, 0.0, 288, 600),
    ],
)
def test_a_run_is_frozen_from_its_signals_length_on(name, step, value, slots, step_s):
    assert found(step_s, **{name: with_run(alive(step), value, slots)}) == {name: run_of(slots)}
    assert found(step_s, **{name: with_run(alive(step), value, slots - 1)}) == {}


@pytest.mark.parametrize(
    ("name", "step", "value"),
    [(WIND, 0.01, 0.5), (POWER, 10, 10), (POWER, 10, 0.9 * 1490), (ROTOR, 0.1, 3), ("other", 1, 5)],
)
def test_calm_standstill_and_rated_power_may_last(name, step, value):
    assert found(**{name: with_run(alive(step), value, 300)}) == {}


def test_a_long_calm_in_coarse_wind_is_real_also_beside_a_short_run():
    wind_mps = with_run(alive(0.25), 0, 200)
    wind_mps[300:312] = 7
    assert found(**{WIND: wind_mps}) == {}


def test_a_logger_that_hangs_loses_all_that_it_repeats_with_the_wind():
    power_kw = with_run(alive(10), 500, 12)
    power_kw[100:112], power_kw[200:236] = 600, 700
    wind_mps = with_run(alive(), 7, 20)
    assert found(**{WIND: wind_mps, POWER: power_kw, ROTOR: alive(0.1)}) == {
        WIND: run_of(20),
        POWER: [*run_of(12), *range(200, 236)],
    }


@pytest.mark.parametrize(("slots", "is_frozen"), [(143, False), (144, True)])
def test_a_file_of_one_value_counts_as_coarse(slots, is_frozen):
    frozen = frozen_slots({WIND: np.full(slots, 7.0)}, 600)
    assert [each.all() for each in frozen.values()] == [True] * is_frozen
