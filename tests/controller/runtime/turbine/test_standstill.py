"""The share of a slot that is free of charge, to the second."""

import pytest

from controller.runtime.turbine.memory import Memory
from controller.runtime.turbine.rotor.standstill import Standstill
from controller.runtime.turbine.sensing.snapshot import Snapshot

SLOT_S = 1_800_000_000


class Timeline:
    """Times count from the start of a slot."""

    def __init__(self):
        self.memory = Memory(snapshot=Snapshot(SLOT_S))
        self.standstill = Standstill(self.memory)

    def stop(self, from_s, grace_until_s):
        self.standstill.expect_stop(SLOT_S + from_s, SLOT_S + grace_until_s)

    def start(self, due_s, starting_until_s):
        self.standstill.expect_start(SLOT_S + due_s, SLOT_S + starting_until_s)

    def seen(self, is_stopped, *times_s):
        for time_s in times_s:
            self.standstill.observe(is_stopped, SLOT_S + time_s)

    def stopped_s(self, end_s=600):
        share = self.standstill.share_before(SLOT_S + end_s)
        self.memory.snapshot = Snapshot(SLOT_S + end_s)
        return None if share is None else round(600 * share, 2)


@pytest.fixture
def rotor():
    return Timeline()


def test_time_counts_from_one_stopped_reading_to_the_last(rotor):
    rotor.seen(True, 100, 160)
    rotor.seen(False, 220)
    rotor.seen(True, 280)
    rotor.seen(False, 340)
    rotor.seen(True, 500)
    assert [rotor.stopped_s(600), rotor.stopped_s(1200)] == [60 + 100, 600]


@pytest.mark.parametrize(("turning_at_s", "stopped_s"), [(60, 540), (61, 480)])
def test_a_stop_counts_from_when_it_was_due_unless_the_rotor_turned_later(
    rotor, turning_at_s, stopped_s
):
    rotor.stop(60, grace_until_s=60)
    rotor.seen(False, turning_at_s)
    rotor.seen(True, 120)
    assert rotor.stopped_s() == stopped_s


def test_a_stop_that_is_never_seen_counts_for_nothing(rotor):
    rotor.stop(60, 180)
    assert rotor.stopped_s() == 0


def test_a_rotor_that_turns_again_gets_no_credit_for_the_first_command(rotor):
    rotor.stop(0, 180)
    rotor.seen(True, 60)
    rotor.seen(False, 120)
    rotor.seen(True, 500)
    assert rotor.stopped_s() == 60 + 100


def test_a_command_that_is_gone_gives_no_credit(rotor):
    rotor.stop(60, 180)
    rotor.standstill.expect_nothing()
    rotor.seen(True, 500)
    assert rotor.stopped_s() == 100


def test_a_starting_rotor_has_its_full_risk(rotor):
    rotor.seen(True, 0)
    rotor.start(100, starting_until_s=280)
    rotor.seen(True, 279, 280)
    assert rotor.stopped_s() == 100 + 320


def test_a_new_stop_ends_a_start(rotor):
    rotor.start(100, starting_until_s=280)
    rotor.stop(150, 150)
    rotor.seen(True, 200)
    assert rotor.stopped_s() == 450


def test_each_slot_gets_only_its_own_part_of_a_standstill(rotor):
    rotor.seen(True, 500)
    rotor.start(630, 630)  # before the slot was closed
    rotor.seen(True, 700)
    assert [rotor.stopped_s(600), rotor.stopped_s(1200)] == [100, 30 + 500]
    assert rotor.memory.standstills == []


def test_an_outage_is_unobserved_and_an_earlier_stop_does_not_outlast_it(rotor):
    rotor.seen(True, 100)
    rotor.standstill = Standstill(rotor.memory)
    assert [rotor.stopped_s(1800), rotor.stopped_s(2400)] == [None, 0]


def test_after_an_outage_a_standstill_counts_from_its_latest_reading(rotor):
    rotor.seen(True, 100, 1900)
    assert [rotor.stopped_s(1800), rotor.stopped_s(2400)] == [None, 500]


def test_a_step_of_the_clock_ends_all_that_was_expected(rotor):
    rotor.start(0, 9000)
    rotor.seen(False, 10)
    assert rotor.stopped_s(1800) is None
    rotor.seen(True, 2000)
    assert rotor.stopped_s(2400) == 400


def test_a_standstill_from_before_a_restart_counts_for_nothing_if_the_rotor_then_turns(rotor):
    rotor.seen(True, 100)
    rotor.standstill = Standstill(rotor.memory)
    rotor.seen(False, 300)
    assert rotor.stopped_s() == 0
