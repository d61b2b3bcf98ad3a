"""Many decisions at once equal one at a time; and a rotor's times, against a count by seconds."""

import pickle
from datetime import date, datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from controller.core.dynamics import Dynamics
from controller.core.remarks import ABOUT, Phrase, in_language
from controller.core.rulebook import Hysteresis, Limits, is_stop, step, step_through


@settings(max_examples=30)
@given(st.integers(0, 2**32), st.sampled_from([0, 0.5]), st.sampled_from([0, 1, 90, 600]))
def test_all_at_once_equals_one_by_one_at_any_times(seed, margin_mps, min_stop_s):
    random, hysteresis = np.random.default_rng(seed), Hysteresis(margin_mps, min_stop_s)
    times_s = np.cumsum(random.choice([1, 30, 60, 60, 600], 120))
    days, protected = times_s // 5000, random.random(120) < 0.9
    cut_in_mps = np.where(protected, random.choice([np.nan, 6, 6, 6], 120), np.nan)
    limits = Limits(protected, cut_in_mps, random.random(120) < 0.5)
    wind_mps = random.choice([np.nan, 5, 6, 6.2, 6.5, 9, 9], 120)
    expected, since_s = [], None
    for index, time_s in enumerate(times_s):
        if since_s is None or days[index] != days[index - 1]:
            since_s = time_s
        expected.append(step(limits[index], wind_mps[index], time_s - since_s, hysteresis).item())
        since_s = since_s if is_stop(expected[-1]) else None
    assert step_through(limits, wind_mps, hysteresis, times_s, days).tolist() == expected


def test_a_minute_to_stop_and_two_to_start():
    stop, rotor = np.array([False, True, True, False, False]), Dynamics(60, 120)
    assert rotor.turning_share(stop).tolist() == [1, 0.1, 0, 1, 1]
    assert rotor.idle_share(stop).tolist() == [0, 1, 1, 0.2, 0]
    assert Dynamics().turning_share(stop).tolist() == (~stop).tolist()


@settings(max_examples=20)
@given(st.integers(0, 2**32), st.integers(0, 200), st.integers(0, 400))
def test_the_shares_equal_a_count_by_seconds(seed, stop_s, start_s):
    random = np.random.default_rng(seed)
    lengths_s, stop = random.integers(1, 90, 30), random.random(30) < 0.5
    turning, idle, was_stop, since_s = [], [], False, 10**6
    for is_stopped in np.repeat(stop, lengths_s):
        was_stop, since_s = is_stopped, since_s + 1 if is_stopped == was_stop else 0
        turning.append(not is_stopped or since_s < stop_s)
        idle.append(is_stopped or since_s < start_s)
    edges_s, rotor = np.append(0, np.cumsum(lengths_s)), Dynamics(stop_s, start_s)
    for shares, counted in ((rotor.turning_share, turning), (rotor.idle_share, idle)):
        expected = np.add.reduceat(np.array(counted, dtype=int), edges_s[:-1]) / lengths_s
        assert shares(stop, edges_s + 7000) == pytest.approx(expected)


def test_a_remark_is_english_text_and_knows_its_german():
    gap = Phrase("gap", "{hours:,.1f} h from {times}", "{hours:,.1f} Std. ab {times}")
    times = [date(2026, 7, 1), datetime(2026, 7, 2, 3, 4)]
    remark = pickle.loads(
        pickle.dumps(ABOUT(subject="T{1.5}", remark=gap(hours=1234.5, times=times)))
    )
    assert remark == "T{1.5}: 1,234.5 h from 2026-07-01, 2026-07-02 03:04"
    assert in_language(remark, "de") == "T{1.5}: 1.234,5 Std. ab 01.07.2026, 02.07.2026 03:04"
    assert (remark.values["remark"].code, in_language("a.b", "de")) == ("gap", "a.b")
    with pytest.raises(ValueError, match="different values"):
        Phrase("gap", "{hours} h", "{stunden} h")
