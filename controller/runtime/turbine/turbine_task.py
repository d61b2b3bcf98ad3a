"""When things are done for a turbine. Each has its own task, so none waits for another.

The task does one job at a time, so that two commands never cross. A decision comes first:

    start, slot, clock       The slot has no snapshot yet. Wait until `read_delay_s` into the slot,
                             request the readings, wait for them, freeze them, and decide.
    period                   The order's span is over. Decide on a new rolling mean.
    request, bats, detector  An event. Decide at once.
    reload, override, fault  Decide at once.

Otherwise it does what is longest overdue: resending a pending command, starting a heartbeat, or
checking the register. Waiting is never a job, so an event can stop the turbine while a slot's
readings are late.

Signals are read, and the heartbeat is written, by helper tasks: a dead device holds up only its
own. But only this task starts a heartbeat, so none goes on beside a cycle that hangs.

A job that raises an error or hangs is a fault of ours. It is followed by a stop, and after a
minute by a new decision.
"""

import asyncio
import math
import traceback
from collections.abc import Awaitable, Callable
from functools import partial

from controller.core.slots import SLOT_S, slot_of
from controller.runtime.alarms import Code
from controller.runtime.process.clock import elapsed_s
from controller.runtime.turbine.cycle import Cycle
from controller.runtime.turbine.nap import EARLY_S, Nap
from controller.runtime.turbine.sensing import triggers
from controller.runtime.turbine.sensing.instruments import MACHINE
from controller.runtime.turbine.sensing.sampler import Sampler
from controller.runtime.turbine.turbine_alarms import turbine_alarms

_Job = Callable[[], Awaitable[None]]
_Due = tuple[float, _Job]  # how long to wait for a job

_RESEND_S = 0.5
_AFTER_FAULT_S = 60.0
_SMALL_STEP_BACK_S = 60  # a clock that slips back over a span's start repeats no decision
_OLDEST_ORDER = 1.3  # spans; a clock set back within one must not keep its evidence in force
_EVENT_WAITS_UNTIL_S = 6.0  # into a slot, for the slot's own decision
_JOB_LIMIT = 3  # times the longest that one register may take


class TurbineTask:
    def __init__(self, cycle: Cycle) -> None:
        self.cycle = cycle
        self.has_completed = False
        self._occasion: str | None = "start"
        self._requested_slot_s: int | None = None
        self._span_began_s = self._resend_at_s = self._beat_at_s = self._check_at_s = elapsed_s()
        self._beating: asyncio.Task[None] | None = None
        self._faults: dict[Code, str] = {}
        self._must_stop = False
        self._news: object = None
        self._nap = Nap()

    @property
    def is_sound(self) -> bool:
        """Whether cycles are completing. An unreachable turbine's do: they end in a record."""
        overdue = elapsed_s() - self._span_began_s > _OLDEST_ORDER * SLOT_S + 2 * self._job_limit_s
        return Code.CYCLE_FAILED not in self._faults and not overdue

    @property
    def _job_limit_s(self) -> float:
        return _JOB_LIMIT * self.cycle.link.longest_s

    def wake(self) -> None:
        self._nap.wake()

    def decide_again(self, occasion: str) -> None:
        self._occasion = self._occasion or occasion
        self.wake()

    async def run(self) -> None:
        cycle, self._requested_slot_s = self.cycle, None
        cycle.instruments.connect(cycle.link, cycle.rotor.watch.is_changing, self._after_readings)
        async with asyncio.TaskGroup() as self._helpers:
            for sampler in cycle.instruments.samplers.values():
                self._helpers.create_task(self._keep_sampling(sampler))
            while True:
                wait_s, job = self._next_job()
                if wait_s > EARLY_S:
                    await self._nap.sleep(wait_s)
                    if self._news is None:
                        self._report()
                    continue
                await self._guarded(job)
                self._report()
                await asyncio.sleep(0)  # a job may end without ever having waited

    def _next_job(self) -> _Due:
        cycle, now_s = self.cycle, elapsed_s()
        if self._must_stop:
            return 0, self._stop_after_fault
        if (decision := self._next_decision())[0] <= EARLY_S:
            return decision
        check_at_s = min(self._check_at_s, max(cycle.register.check_at_s, self._resend_at_s))
        jobs = [decision, (check_at_s - now_s, self._check)]
        if cycle.follows_override and cycle.is_pending:
            jobs.append((max(self._resend_at_s, cycle.register.resend_at_s) - now_s, self._resend))
        if cycle.follows_override and self._may_beat:
            jobs.append((self._beat_at_s - now_s, self._start_beat))
        # Longest overdue first, so that a job that keeps timing out starves no other.
        return min(jobs, key=lambda job: job[0])

    def _next_decision(self) -> _Due:
        cycle, span = self.cycle, self.cycle.span
        now_s, age_s = cycle.context.clock.now_s() + EARLY_S, elapsed_s() - self._span_began_s
        if span is None:
            return self._next_with_readings(now_s, "start")
        if span.from_s - _SMALL_STEP_BACK_S <= now_s:
            now_s = max(now_s, span.from_s)
        too_old_in_s = _OLDEST_ORDER * (span.until_s - span.from_s) - age_s
        if slot_of(now_s) > slot_of(span.from_s):
            return self._next_with_readings(now_s, "slot")
        if now_s < span.from_s or (now_s < span.until_s and too_old_in_s <= EARLY_S):
            return self._next_with_readings(now_s, "clock")
        if Code.CYCLE_FAILED in self._faults:
            wait_s, job = self._next_with_readings(now_s, "fault")
            is_due = age_s >= _AFTER_FAULT_S - EARLY_S or not cycle.follows_override
            return (wait_s if is_due else _AFTER_FAULT_S - age_s), job
        occasion = self._occasion or (None if cycle.follows_override else "override")
        occasion = occasion or ("period" if now_s >= span.until_s else cycle.event)
        job = partial(self._decide, self._period_of(now_s), occasion or "")
        if occasion:
            return 0, job
        holds_s = cycle.turbine.rulebook.bat_holds_s
        change_s = cycle.instruments.triggers.changes_at_s(elapsed_s() + EARLY_S, holds_s)
        # The daemon wakes all turbines at a slot's start.
        period_s = span.until_s - now_s + EARLY_S if span.until_s % SLOT_S else math.inf
        return min(period_s, change_s - elapsed_s(), too_old_in_s), _nothing

    def _next_with_readings(self, now_s: float, occasion: str) -> _Due:
        cycle, slot_s = self.cycle, slot_of(now_s)
        if self._requested_slot_s != slot_s:
            due: _Due = (
                slot_s + cycle.instruments.read_delay_s - now_s + EARLY_S,
                partial(self._request_readings, slot_s),
            )
        else:
            job = partial(self._freeze_and_decide, self._period_of(now_s), occasion)
            due = cycle.instruments.wait_s, job
        is_running = cycle.order is not None and not cycle.order.stop
        event = cycle.event if cycle.follows_override else "override"
        if due[0] > EARLY_S and is_running and cycle.span and event:
            # The last decision is made again, with the event: that can only add a stop.
            again = partial(self._decide, cycle.span.from_s, event)
            if (wait_s := slot_s + _EVENT_WAITS_UNTIL_S - now_s) < due[0]:
                return wait_s, again
        return due

    def _period_of(self, now_s: float) -> int:
        every_s = self.cycle.turbine.rulebook.cadence.every_s
        return int(now_s // every_s) * every_s

    @property
    def _may_beat(self) -> bool:
        """A stop that we cannot deliver is left to the turbine's watchdog."""
        cycle = self.cycle
        if cycle.turbine.settings.heartbeat is None or cycle.context.shadow or cycle.order is None:
            return False
        return self.is_sound and not (cycle.is_pending and cycle.order.stop)

    # The jobs

    async def _request_readings(self, slot_s: int) -> None:
        self._requested_slot_s = slot_s
        self._check_at_s = elapsed_s() + self.cycle.context.settings.check_period_s
        self.cycle.instruments.request_slot()

    async def _freeze_and_decide(self, period_s: int, occasion: str) -> None:
        self._requested_slot_s, self._occasion, self._span_began_s = None, None, elapsed_s()
        self.cycle.freeze(slot_of(period_s), anew=occasion == "clock")
        await self._decide(period_s, occasion)
        self._faults.pop(Code.CYCLE_FAILED, None)
        self.has_completed = True

    async def _decide(self, period_s: int, occasion: str) -> None:
        cycle = self.cycle
        if occasion == self._occasion:
            self._occasion = None
        if cycle.span is None or cycle.span.from_s != period_s:
            self._span_began_s = elapsed_s()
        order = cycle.order
        await cycle.run(period_s, occasion)
        if order is None or cycle.order is None or not cycle.order.repeats(order):
            self._resend_at_s = -math.inf
        cycle.remember()

    async def _stop_after_fault(self) -> None:
        self._span_began_s, self._resend_at_s = elapsed_s(), elapsed_s() + _AFTER_FAULT_S
        self._requested_slot_s = None
        await self._guarded(self.cycle.stop_after_fault)
        self._must_stop = False  # also if that has failed too

    async def _resend(self) -> None:
        await self.cycle.resend()
        self._resend_at_s = elapsed_s() + _RESEND_S
        self.cycle.remember()

    async def _check(self) -> None:
        self._check_at_s = _next(self._check_at_s, self.cycle.context.settings.check_period_s)
        await self.cycle.check()
        self.cycle.remember()

    async def _start_beat(self) -> None:
        heartbeat = self.cycle.turbine.settings.heartbeat
        assert heartbeat is not None
        self._beat_at_s = _next(self._beat_at_s, heartbeat.period_s)
        if self._beating is None or self._beating.done():
            self._beating = self._helpers.create_task(self._guarded(self._beat))

    def _report(self) -> None:
        cycle = self.cycle
        try:
            cycle.settle()
            alarms = turbine_alarms(cycle)
        except Exception as error:
            alarms = {}
            if Code.CYCLE_FAILED not in self._faults:
                self._fail(error)
        if cycle.rotor.watch.is_changing():
            for sampler in cycle.instruments.samplers.values():
                sampler.nap.wake()
        self._news = self._state()
        cycle.context.recorder.set_alarms(cycle.turbine.id, alarms | self._faults)

    # The helpers

    async def _beat(self) -> None:
        link = self.cycle.link
        fault = await link.beat()
        self._faults.pop(Code.HEARTBEAT_FAILED, None)
        if fault and not link.devices[link.device_of["heartbeat"]].fault:
            remedy = "check the heartbeat's address, and that the device takes writes"
            self._faults[Code.HEARTBEAT_FAILED] = f"{fault}; {remedy}"
        self._wake_for_news()

    async def _keep_sampling(self, sampler: Sampler) -> None:
        while True:
            try:
                await sampler.run(self.cycle.context.clock)
            except Exception as error:
                self._fail(error)
            await asyncio.sleep(_AFTER_FAULT_S / 2)

    def _after_readings(self, names: list[str], were_requested: bool) -> None:
        if any(name in MACHINE for name in names):
            self.cycle.watch_rotor()
        if were_requested or (any(name in triggers.NAMES for name in names) and self.cycle.event):
            self.wake()
        self._wake_for_news()

    def _state(self) -> object:
        """All that a helper can change, and that an alarm or the journal must show."""
        cycle, instruments = self.cycle, self.cycle.instruments
        return (
            [device.fault for device in cycle.link.devices.values()],
            (cycle.rotor.watch.follows, cycle.rotor.watch.is_refuted),
            (instruments.faults, instruments.triggers.faults),
            self._faults.get(Code.HEARTBEAT_FAILED),
        )

    def _wake_for_news(self) -> None:
        if self._news != self._state():
            self._news = None
            self.wake()

    async def _guarded(self, job: _Job) -> None:
        try:
            async with asyncio.timeout(self._job_limit_s):
                await job()
        except Exception as error:  # a fault of ours must end neither this turbine nor another
            self._fail(error)

    def _fail(self, error: Exception) -> None:
        words = traceback.format_exception_only(error)[-1].strip()
        self._faults[Code.CYCLE_FAILED] = f"{words}; please report this with the log"
        fields = {"turbine": self.cycle.turbine.id, "traceback": traceback.format_exc()}
        self.cycle.context.recorder.log("error", "cycle_failed", fields)
        self._must_stop = True
        self.wake()


async def _nothing() -> None:
    """Time has come for a decision; the next look finds its occasion."""


def _next(due_s: float, period_s: float) -> float:
    """Keep the rhythm, but never catch up."""
    now_s = elapsed_s()
    if now_s + EARLY_S < due_s:  # it was done early, for another reason
        return due_s
    return due_s + period_s if due_s + period_s > now_s else now_s + period_s
