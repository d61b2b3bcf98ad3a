"""What confirms a stop or a start, reading by reading."""

import math

import pytest

from controller.runtime.turbine.rotor.watch import RotorWatch
from controller.settings.daemon import DaemonSettings

NAN = math.nan
SETTINGS = DaemonSettings()  # stopped up to 2 rpm; a start may take 900 s in at least 5 m/s
STOP, RELEASE = True, False


class Watched:
    def __init__(self, stop, at_s=0):
        self.times = []
        self.watch = RotorWatch(lambda *timed: self.times.append(timed))
        self.command(stop, at_s)

    def command(self, stop, at_s):
        self.watch.expect(stop, at_s, run_down_s=180)

    def read(self, at_s, rpm, power_kw=NAN, wind_mps=5.0):
        self.watch.observe(rpm, power_kw, wind_mps, at_s, SETTINGS)
        return self.watch.follows


def changed(to, power_kw=NAN):
    """A rotor that obeyed the other command until 1000 s."""
    rotor = Watched(not to)
    rotor.read(900, 11 if to else 0, power_kw)
    rotor.command(to, 1000)
    return rotor


def test_nothing_is_known_before_the_first_reading():
    watch = Watched(None).watch
    assert (watch.follows, watch.is_stopped, watch.is_producing) == (None, None, False)
    assert not watch.is_changing()


def test_a_stop_is_confirmed_while_it_is_seen_and_fails_at_the_end_of_the_run_down():
    rotor = Watched(STOP, 1000)
    assert rotor.read(1179, 2.1) is None
    rotor.command(STOP, 1179)  # sending it again gains no time
    assert rotor.read(1180, 2.1) is False
    assert rotor.read(1190, NAN) is False
    assert rotor.read(1200, 2) is True
    assert rotor.read(1210, NAN) is None
    assert rotor.read(1220, 0, power_kw=11) is False
    assert rotor.read(1230, NAN, power_kw=11) is False
    assert rotor.read(1240, 0, power_kw=10) is True


def test_a_rotor_that_turns_backwards_is_not_stopped():
    assert Watched(STOP).read(180, -11) is False


def test_power_alone_refutes_a_stop_until_it_ends():
    rotor = Watched(STOP)
    assert rotor.read(180, NAN, power_kw=300) is False
    rotor.watch.power_has_ended()
    assert rotor.watch.follows is None


def test_a_confirmation_does_not_pass_to_the_next_command():
    rotor = Watched(RELEASE)
    assert rotor.read(10, 11) is True
    rotor.command(STOP, 20)
    assert rotor.watch.follows is None
    rotor.command(None, 30)
    assert [rotor.read(1000, 0), rotor.read(2000, 0), rotor.read(2010, 11)] == [None] * 3


@pytest.mark.parametrize("too_little_mps", [4.99, NAN])
def test_a_start_fails_only_after_its_time_in_enough_wind(too_little_mps):
    rotor = Watched(RELEASE)
    assert rotor.read(1000, 0, wind_mps=too_little_mps) is None
    assert [rotor.read(1899, 0), rotor.read(1900, 0)] == [None, False]
    assert [rotor.read(1910, 3), rotor.read(1920, NAN), rotor.read(9000, 0)] == [True] * 3


def test_two_readings_of_standstill_under_power_refute_the_signal_until_it_turns():
    rotor = Watched(RELEASE)
    refuted = []
    for rpm, power_kw in [(0, 500), (0, 0), (0, 500), (NAN, 500), (0, 500), (0, 0), (NAN, 0)]:
        rotor.read(10, rpm, power_kw)
        refuted.append(rotor.watch.is_refuted)
    assert refuted == [False] * 4 + [True] * 3
    rotor.command(STOP, 20)
    assert [rotor.read(30, 0, 0), rotor.read(40, 3, 0), rotor.read(50, 0, 0)] == [None, None, True]


def test_one_such_reading_or_a_meter_that_lags_after_a_stop_refutes_nothing():
    rotor = Watched(RELEASE)
    rotor.read(10, 0, 500)
    rotor.command(STOP, 20)
    assert [rotor.read(30, 0, 500), rotor.read(40, 0, 500)] == [None, None]
    assert rotor.read(50, 0, 0) is True


def test_a_stop_is_timed_once_up_to_the_reading_that_shows_it():
    rotor = changed(STOP)
    for at_s, rpm in [(1030, 6), (1060, 1), (1070, 0)]:
        assert rotor.watch.is_changing() == (at_s <= 1060)
        rotor.read(at_s, rpm, wind_mps=1)
    assert rotor.times == [(STOP, 60)]


def test_a_start_is_timed_up_to_the_first_power():
    rotor = changed(RELEASE, power_kw=0)
    for at_s, rpm, power_kw in [(1010, 9, 0), (1020, 9, 0), (1030, 12, 40)]:
        rotor.read(at_s, rpm, power_kw)
    assert rotor.times == [(RELEASE, 30)]


def test_without_power_a_start_is_timed_up_to_the_speed_that_then_stays():
    rotor = changed(RELEASE)
    for step, rpm in enumerate([2, 2, 9, 10, 10.5], start=1):
        rotor.read(1000 + 10 * step, rpm)
    assert rotor.times == [(RELEASE, 40)]


@pytest.mark.parametrize(
    ("command", "readings"),
    [
        (STOP, [(1031, 0)]),  # it was not watched for three periods
        (STOP, [(1010, NAN), (1020, 0)]),
        (STOP, [*((at_s, 5) for at_s in range(1010, 1911, 10)), (1920, 0)]),
        (RELEASE, [(1010, 5, 0, 4.9), (1020, 9, 40)]),  # it waited for wind
    ],
)
def test_a_change_that_was_not_seen_whole_is_not_timed(command, readings):
    rotor = changed(command)
    for reading in readings:
        rotor.read(*reading)
    assert (rotor.times, rotor.watch.is_changing()) == ([], False)


@pytest.mark.parametrize(
    ("before", "rpm", "after"), [(RELEASE, 0, STOP), (None, NAN, STOP), (RELEASE, 11, None)]
)
def test_only_a_change_from_one_obeyed_command_to_the_other_is_timed(before, rpm, after):
    rotor = Watched(before)
    rotor.read(10, rpm)
    rotor.command(after, 20)
    assert not rotor.watch.is_changing()
