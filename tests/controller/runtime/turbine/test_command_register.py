"""`CommandRegister` call by call, on a real link to a turbine in memory."""

import asyncio
import math

import pytest

from controller.field import Field
from controller.field.device import NoAnswerError, RefusedError
from controller.field.modbus.device import ModbusDevice
from controller.runtime.process.clock import elapsed_s
from controller.runtime.turbine.command_register import CommandRegister
from controller.runtime.turbine.memory import Memory
from controller.settings.wiring.turbine_wiring import Wiring
from tests.support.edge.modbus import wiring
from tests.support.edge.plant import RELEASE, STOP, Plant
from tests.support.edge.rig import fast, signal

SHOWN, STOP_LINE, START_LINE = 9, 10, 11
VALUES = {"register": "holding", "address": 0, "stop": STOP, "release": RELEASE}
FEEDBACK = {"feedback": signal(SHOWN, stop=STOP, release=RELEASE)}
PULSES = FEEDBACK | {
    "stop_pulse": {"register": "holding", "address": STOP_LINE, "length_s": 0},
    "start_pulse": {"register": "holding", "address": START_LINE, "length_s": 0},
}


class Bench:
    def __init__(self, command=VALUES, holds=RELEASE, memory=None, **signals):
        self.plant = Plant(elapsed_s, holding={0: holds, 1: 0}, raw={SHOWN: holds})
        keys = wiring({"host": "127.0.0.1"}, command=command)
        settings = Wiring.model_validate(keys | {"signals": keys["signals"] | signals})
        field = Field({"T1": settings}, open_device=lambda *_: ModbusDevice(self.plant))
        self.link, self.memory, self.seen = field.links["T1"], memory or Memory(), []
        self.register = CommandRegister(self.memory, self.seen.append)

    async def send(self, stop, after_s=0, may_release=True):
        """The confirmation, and the values that were written; for pulses, their addresses."""
        await asyncio.sleep(after_s)
        self.plant.writes.clear()
        await self.register.send(self.link, bool(stop), lambda: may_release)
        return self.register.confirmation, [w.address or w.value for w in self.plant.writes]

    async def send_unanswered(self, stop):
        async def losing_writes(request):
            if request[0] == 6:
                raise NoAnswerError("no reply", may_land=True)
            return await Plant.ask(self.plant, request)

        self.plant.ask = losing_writes
        await self.send(stop)
        del self.plant.ask

    async def check(self):
        await self.register.check(self.link)
        return self.register.confirmation

    @property
    def alarms(self):
        return set(self.register.alarms(self.link))

    @property
    def resend_in_s(self):
        return round(self.register.resend_at_s - elapsed_s(), 3)


@pytest.mark.parametrize(("rewrite", "again"), [("always", [STOP]), ("on_change", [])])
@fast
async def test_a_command_is_written_and_read_back(rewrite, again):
    bench = Bench(VALUES | {"rewrite": rewrite})
    assert (bench.register.confirmation, bench.register.is_delayed) == ("not_sent", False)
    assert await bench.send(RELEASE) == ("register", [RELEASE] * len(again))
    assert await bench.send(STOP, may_release=False) == ("register", [STOP])
    assert await bench.send(STOP) == ("register", again)
    assert await bench.check() == "register"
    assert (bench.seen[0], bench.seen[-1], bench.alarms) == ("release", "stop", set())
    assert bench.register.check_at_s == math.inf


@fast
async def test_a_release_is_not_written_once_it_is_out_of_date():
    bench = Bench(holds=STOP)
    assert await bench.send(RELEASE, may_release=False) == ("pending", [])
    assert (bench.resend_in_s, bench.register.is_delayed) == (1, False)
    assert await bench.send(RELEASE) == ("register", [RELEASE])


@pytest.mark.parametrize("before", [RELEASE, STOP])
@fast
async def test_a_release_waits_for_the_least_interval_even_after_an_earlier_daemons_stop(before):
    bench = Bench(VALUES | {"min_interval_s": 100}, holds=before)
    await asyncio.sleep(500)
    assert await bench.send(STOP) == ("register", [STOP] * (before == RELEASE))
    assert await bench.send(RELEASE, after_s=40) == ("pending", [])
    assert (bench.resend_in_s, bench.register.is_delayed) == (60, True)
    assert await bench.send(RELEASE, after_s=60) == ("register", [RELEASE])
    assert await bench.send(STOP) == ("register", [STOP])


@pytest.mark.parametrize(
    ("stop", "keys", "longest_s"),
    [(STOP, {}, 60), (STOP, {"min_interval_s": 1}, 10), (RELEASE, {"min_interval_s": 1}, 60)],
)
@fast
async def test_a_refused_command_is_tried_ever_more_slowly(stop, keys, longest_s):
    bench, pauses_s = Bench(VALUES | keys, holds=1 - stop), []
    await bench.send(1 - stop)
    bench.plant.refuses = {0}
    for _ in range(8):
        assert await bench.send(stop, after_s=1) == ("pending", [])
        pauses_s.append(bench.resend_in_s)
    assert pauses_s == [min(2**n, longest_s) for n in range(8)]
    assert "is pending: " in bench.register.alarms(bench.link)["command_failed"]
    bench.plant.refuses = set()
    assert (await bench.send(stop), bench.alarms) == (("register", [stop]), set())


@fast
async def test_a_refused_write_is_an_alarm_and_is_repeated_though_the_register_is_right():
    bench = Bench(holds=STOP)
    bench.plant.refuses = {0}
    assert await bench.send(STOP) == ("register", [])
    assert "stop is in force, but" in bench.register.alarms(bench.link)["command_failed"]
    bench.register.leave_alone()
    bench.register.doubt()
    assert (bench.register.confirmation, bench.alarms) == ("not_sent", set())


@fast
async def test_a_write_gets_its_time_to_show_and_is_not_repeated_meanwhile():
    bench = Bench()
    bench.plant.forgets_writes = True
    assert await bench.send(STOP) == ("pending", [STOP])
    assert await bench.send(STOP, after_s=4.5) == ("pending", [])
    assert (bench.resend_in_s, bench.alarms) == (0.5, set())
    assert await bench.send(STOP, after_s=0.5) == ("pending", [])
    assert bench.alarms == {"command_failed"}
    assert await bench.send(STOP) == ("pending", [STOP])
    assert await bench.send(RELEASE) == ("register", [RELEASE])  # the stop may still show


@pytest.mark.parametrize("shown", [RELEASE, 7])
@fast
async def test_a_stop_that_vanishes_is_due_at_once_and_an_alarm_for_a_slot(shown):
    bench = Bench(VALUES | {"power_on": 7})
    await bench.send(STOP, after_s=1000)
    bench.plant.holding[0] = shown
    assert (await bench.check(), bench.resend_in_s) == ("pending", -math.inf)
    assert bench.seen[-1] == ("release" if shown == RELEASE else "foreign")
    assert await bench.send(STOP) == ("register", [STOP])
    await asyncio.sleep(599)
    assert bench.alarms == {"command_overwritten"}
    await asyncio.sleep(1)
    assert bench.alarms == set()


@fast
async def test_another_partys_value_is_left_then_displaced_by_a_stop_and_put_back():
    bench = Bench(holds=600)
    assert await bench.send(RELEASE) == ("withheld", [])
    assert (await bench.check(), bench.alarms) == ("withheld", {"foreign_value"})
    assert await bench.send(STOP) == ("register", [STOP])
    assert await bench.send(RELEASE) == ("withheld", [600])
    bench.plant.holding[0] = RELEASE
    assert (await bench.check(), bench.alarms) == ("pending", set())


@pytest.mark.parametrize(
    ("displaced", "found"), [(math.nan, ("withheld", [])), (7, ("register", [RELEASE]))]
)
@fast
async def test_a_displaced_value_that_is_no_number_or_the_power_on_value(displaced, found):
    bench = Bench(VALUES | {"power_on": 7}, STOP, Memory(foreign_value=displaced))
    assert await bench.send(RELEASE) == found


@fast
async def test_a_device_that_was_down_gets_its_command_again_at_once():
    bench = Bench(VALUES | {"rewrite": "on_change"})
    await bench.send(STOP)
    bench.plant.silent = True
    for stop in (RELEASE, STOP, STOP, STOP):
        assert await bench.send(stop) == ("pending", [])
        assert (bench.resend_in_s, bench.alarms) == (1, set())
    bench.plant.silent = False
    assert await bench.send(STOP) == ("register", [])
    bench.register.doubt()
    assert bench.register.confirmation == "pending" and bench.resend_in_s <= 1


@pytest.mark.parametrize(("stop", "written"), [(STOP, [STOP]), (RELEASE, [])])
@fast
async def test_a_register_that_cannot_be_read_gets_a_stop_but_no_release(stop, written):
    bench = Bench()
    bench.plant.holding = Unreadable()
    assert await bench.send(stop) == ("pending", written)


class Unreadable(dict):
    def __getitem__(self, address):
        raise RefusedError("illegal address")


@fast
async def test_after_a_release_without_an_answer_a_stop_is_checked_each_second_for_a_slot():
    bench = Bench(holds=STOP)
    await bench.send_unanswered(RELEASE)
    await bench.send(STOP)
    await asyncio.sleep(1000)
    bench.register.doubt()  # an outage starts the slot anew
    assert bench.register.check_at_s == math.inf
    await bench.send(STOP)
    for wait_s, next_in_s in [(599, 1), (1, math.inf)]:
        await asyncio.sleep(wait_s)
        await bench.check()
        assert bench.register.check_at_s - elapsed_s() == pytest.approx(next_in_s)


@fast
async def test_a_feedback_that_shows_the_stop_already_does_not_spare_the_write():
    bench = Bench(VALUES | FEEDBACK | {"rewrite": "on_change"}, holds=STOP)
    assert [await bench.send(STOP), await bench.send(STOP)] == [
        ("register", [STOP]),
        ("register", []),
    ]


@fast
async def test_a_feedback_may_pass_through_an_unknown_state_but_not_stay_there():
    bench = Bench(VALUES | FEEDBACK, holds=STOP)
    assert await bench.send(RELEASE) == ("pending", [RELEASE])
    bench.plant.raw[SHOWN] = 5
    assert (await bench.send(RELEASE, after_s=29), bench.alarms) == (("pending", []), set())
    assert await bench.send(RELEASE, after_s=1) == ("withheld", [])
    assert "shows 5" in bench.register.alarms(bench.link)["foreign_value"]
    assert await bench.send(RELEASE) == ("withheld", [])


@fast
async def test_a_start_pulse_follows_only_our_own_stop():
    bench = Bench(PULSES)
    assert await bench.send(RELEASE) == ("register", [])
    for stop, line in [(STOP, STOP_LINE), (RELEASE, START_LINE)]:
        assert await bench.send(stop) == ("pending", [line])
        assert bench.memory.stop_is_ours
        bench.plant.raw[SHOWN] = stop
        assert [await bench.send(stop), await bench.send(stop)] == [("register", [])] * 2
    bench.plant.raw[SHOWN] = STOP
    assert (await bench.send(RELEASE), bench.alarms) == (("withheld", []), {"foreign_value"})
    assert await bench.send(STOP) == ("register", [])
    assert bench.register.check_at_s - elapsed_s() == pytest.approx(1)  # theirs may end any time


@fast
async def test_a_stop_pulse_that_was_refused_is_not_ours():
    bench = Bench(PULSES)
    bench.plant.refuses = {STOP_LINE}
    await bench.send(STOP)
    bench.plant.raw[SHOWN] = STOP
    assert await bench.send(RELEASE) == ("withheld", [])


@fast
async def test_a_stop_pulse_without_an_answer_is_sent_again_but_such_a_start_is_not():
    bench = Bench(PULSES)
    await bench.send_unanswered(STOP)
    assert await bench.send(STOP) == ("pending", [STOP_LINE])
    bench.plant.raw[SHOWN] = STOP
    await bench.send(STOP)
    await bench.send_unanswered(RELEASE)
    assert await bench.send(RELEASE) == ("pending", [])


@pytest.mark.parametrize(
    ("keys", "written"), [({"rewrite": "on_change"}, [RELEASE]), ({"min_interval_s": 1}, [])]
)
@fast
async def test_a_refused_stop_is_made_up_for_unless_that_could_block_the_next(keys, written):
    bench = Bench(VALUES | keys)
    bench.plant.refuses = {0}
    await bench.send(STOP)
    assert "device failure" in bench.register.fault
    bench.plant.refuses = set()
    assert await bench.send(RELEASE, after_s=5) == ("register", written)


@fast
async def test_a_rewrite_keeps_the_least_interval():
    bench = Bench(VALUES | {"rewrite": "always", "min_interval_s": 100})
    found = [(await bench.send(STOP, after_s))[1] for after_s in (0, 99, 1)]
    assert found == [[STOP], [], [STOP]]


@fast
async def test_without_its_feedback_a_stop_is_repeated_and_a_release_is_sent_once():
    bench = Bench(VALUES | FEEDBACK | {"confirm_within_s": 0})
    bench.plant.raw = Unreadable(bench.plant.raw)
    found = [(await bench.send(stop))[1] for stop in (RELEASE, RELEASE, STOP, STOP, RELEASE)]
    assert found == [[RELEASE], [], [STOP], [STOP], [RELEASE]]


@fast
async def test_a_stop_that_was_found_and_not_sent_does_not_become_ours():
    bench = Bench(PULSES, holds=STOP)
    assert [await bench.send(STOP), await bench.send(RELEASE)] == [
        ("register", []),
        ("withheld", []),
    ]


@pytest.mark.parametrize("is_checked", [False, True])
@fast
async def test_a_pulse_that_stays_on_is_an_alarm_until_it_is_ended(is_checked):
    bench = Bench(PULSES | {"stop_pulse": PULSES["stop_pulse"] | {"length_s": 1}})
    asyncio.get_running_loop().call_later(0.5, bench.plant.refuses.add, STOP_LINE)
    await bench.send(STOP)
    bench.plant.raw[SHOWN] = STOP
    await bench.send(STOP)
    assert (bench.plant.holding[STOP_LINE], bench.alarms) == (1, {"command_failed"})
    bench.plant.refuses.clear()
    await (bench.check() if is_checked else bench.send(STOP))
    assert (bench.plant.holding[STOP_LINE], bench.alarms) == (0, set())


@fast
async def test_a_device_that_refused_and_then_went_down_is_tried_each_second():
    bench = Bench()
    bench.plant.refuses = {0}
    for _ in range(4):
        await bench.send(STOP)
    bench.plant.silent = True
    await bench.send(STOP)
    assert bench.resend_in_s == 1
    bench.plant.silent = False
    await bench.send(STOP)
    assert bench.resend_in_s == 1
    bench.plant.silent = True
    await bench.send(STOP)
    bench.plant.silent, bench.plant.refuses, bench.plant.holding = False, set(), Unreadable()
    assert await bench.send(STOP) == ("pending", [STOP])


@pytest.mark.parametrize(("rewrite", "again"), [("always", [STOP]), ("on_change", [])])
@fast
async def test_while_the_data_is_not_valid_a_release_goes_only_over_our_stop(rewrite, again):
    bench = Bench(VALUES | {"rewrite": rewrite, "confirm_within_s": 0}, data_valid=signal(SHOWN))
    found = [(await bench.send(stop))[1] for stop in (RELEASE, STOP, STOP, RELEASE, RELEASE)]
    assert found == [[], [STOP], again, [RELEASE], []]
