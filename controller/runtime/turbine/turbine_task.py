"""A turbine's task, which does its jobs. Each turbine has its own, so none waits for another.

It does one job at a time, so that two commands never cross. A decision comes first: see `Agenda`.
Otherwise it does what is longest overdue: resending a pending command, starting a heartbeat, or
checking the register. After each job it brings the journal and the alarms up to date.

Signals are read, and the heartbeat is written, by helper tasks: a dead device holds up only its
own. A helper wakes the task when it has news. Only the task starts a heartbeat, so none goes on
beside a cycle that hangs.

A job that raises an error or hangs is a fault of ours. It is followed by a stop, and after a
minute by a new decision.
"""

import asyncio
import math
import traceback

from controller.core.slots import SLOT_S
from controller.runtime.alarms import Code
from controller.runtime.process.clock import elapsed_s
from controller.runtime.turbine.agenda import AFTER_FAULT_S, OLDEST_ORDER, Agenda, Due, Job
from controller.runtime.turbine.cycle import Cycle
from controller.runtime.turbine.nap import EARLY_S, Nap
from controller.runtime.turbine.sensing import triggers
from controller.runtime.turbine.sensing.instruments import MACHINE
from controller.runtime.turbine.sensing.sampler import Sampler
from controller.runtime.turbine.turbine_alarms import turbine_alarms

_RESEND_S = 0.5
_JOB_LIMIT = 3  # times the longest that one register may take


class TurbineTask:
    def __init__(self, cycle: Cycle) -> None:
        self.cycle, self.agenda = cycle, Agenda(cycle)
        self._beat_at_s = self._check_at_s = elapsed_s()
        self._rests_until_s = -math.inf  # the register is left alone, after a resend or a fault
        self._beating: asyncio.Task[None] | None = None
        self._beat_fault: str | None = None
        self._must_stop = False
        self._news: object = ()  # as last reported; None if a helper has changed it since
        self._nap = Nap()

    @property
    def is_sound(self) -> bool:
        """Whether cycles are completing. An unreachable turbine's do: they end in a record."""
        overdue = self.agenda.age_s > OLDEST_ORDER * SLOT_S + 2 * self._job_limit_s
        return self.agenda.has_completed and self.agenda.failure is None and not overdue

    @property
    def _job_limit_s(self) -> float:
        return _JOB_LIMIT * self.cycle.link.longest_s

    def wake(self) -> None:
        self._nap.wake()

    def note_reload(self) -> None:
        self.agenda.note_reload()
        self.wake()

    async def run(self) -> None:
        cycle = self.cycle
        cycle.instruments.connect(cycle.link, cycle.rotor.watch.is_changing, self._after_readings)
        async with asyncio.TaskGroup() as self._helpers:
            for sampler in cycle.instruments.samplers.values():
                self._helpers.create_task(self._keep_sampling(sampler))
            while True:
                began_s, (wait_s, job) = elapsed_s(), self._next_job()
                if wait_s > EARLY_S:
                    if self._news is not None:  # else a helper's news came just after a job
                        await self._nap.sleep_until(began_s + wait_s)
                    if self._news is None:
                        self._report()
                    continue
                await self._guarded(job)
                self._report()
                await asyncio.sleep(0)  # a job may end without ever having waited

    def _next_job(self) -> Due:
        cycle, now_s = self.cycle, elapsed_s()
        if self._must_stop:
            return Due(0, self._stop_after_fault)
        if self.agenda.failure is None:
            self._rests_until_s = min(self._rests_until_s, now_s + _RESEND_S)
        if self.agenda.awaits_readings:  # the decision will look at the register anyway
            self._check_at_s = now_s + cycle.context.settings.check_period_s
        if (decision := self.agenda.next()).wait_s <= EARLY_S:
            return decision
        check_at_s = min(self._check_at_s, max(cycle.register.check_at_s, self._rests_until_s))
        jobs = [decision, Due(check_at_s - now_s, self._check)]
        if cycle.follows_override and cycle.is_pending:
            resend_at_s = max(cycle.register.resend_at_s, self._rests_until_s)
            jobs.append(Due(resend_at_s - now_s, self._resend))
        if cycle.follows_override and self._may_beat:
            jobs.append(Due(self._beat_at_s - now_s, self._start_beat))
        # Longest overdue first, so that a job that keeps timing out starves no other.
        return min(jobs, key=lambda job: job.wait_s)

    @property
    def _may_beat(self) -> bool:
        """A stop that we cannot deliver is left to the turbine's watchdog."""
        cycle = self.cycle
        if cycle.turbine.settings.heartbeat is None or cycle.context.shadow or cycle.order is None:
            return False
        return self.is_sound and not (cycle.is_pending and cycle.order.stop)

    # The jobs

    async def _stop_after_fault(self) -> None:
        self.agenda.note_stop_after_fault()
        self._rests_until_s = elapsed_s() + AFTER_FAULT_S
        await self._guarded(self.cycle.stop_after_fault)
        self._must_stop = False  # also if that has failed too

    async def _resend(self) -> None:
        await self.cycle.resend()
        self._rests_until_s = elapsed_s() + _RESEND_S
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
            if self.agenda.failure is None:
                self._fail(error)
        if cycle.rotor.watch.is_changing():
            for sampler in cycle.instruments.samplers.values():
                sampler.nap.wake()
        self._news = self._state()
        own = {Code.HEARTBEAT_FAILED: self._beat_fault, Code.CYCLE_FAILED: self.agenda.failure}
        alarms |= {code: message for code, message in own.items() if message}
        cycle.context.recorder.set_alarms(cycle.turbine.id, alarms)

    # The helpers

    async def _beat(self) -> None:
        link = self.cycle.link
        fault, self._beat_fault = await link.beat(), None
        if fault and not link.devices[link.device_of["heartbeat"]].fault:
            remedy = "check the heartbeat's address, and that the device takes writes"
            self._beat_fault = f"{fault}; {remedy}"
        self._wake_for_news()

    async def _keep_sampling(self, sampler: Sampler) -> None:
        while True:
            try:
                await sampler.run(self.cycle.context.clock)
            except Exception as error:
                self._fail(error)
            await asyncio.sleep(AFTER_FAULT_S / 2)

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
            self._beat_fault,
        )

    def _wake_for_news(self) -> None:
        if self._news != self._state():
            self._news = None
            self.wake()

    async def _guarded(self, job: Job) -> None:
        try:
            async with asyncio.timeout(self._job_limit_s):
                await job()
        except Exception as error:  # a fault of ours must end neither this turbine nor another
            self._fail(error)

    def _fail(self, error: Exception) -> None:
        words = traceback.format_exception_only(error)[-1].strip()
        self.agenda.failure = f"{words}; please report this with the log"
        fields = {"turbine": self.cycle.turbine.id, "traceback": traceback.format_exc()}
        self.cycle.context.recorder.log("error", "cycle_failed", fields)
        self._must_stop = True
        self.wake()


def _next(due_s: float, period_s: float) -> float:
    """Keep the rhythm, but never catch up."""
    now_s = elapsed_s()
    if now_s + EARLY_S < due_s:  # it was done early, for another reason
        return due_s
    return due_s + period_s if due_s + period_s > now_s else now_s + period_s
