"""When things are done for a turbine. Each has its own task, so none waits for another.

The task does one job at a time: the cycle before all else, then resending a pending command, the
heartbeat, sampling and checking as they fall due. So no heartbeat goes on beside a hung cycle.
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
from controller.runtime.turbine.turbine_alarms import turbine_alarms

_Job = Callable[[], Awaitable[None]]

_RESEND_S = 0.5
_AFTER_FAULT_S = 60.0
_SMALL_STEP_BACK_S = 60  # a clock that slips back over a slot's start repeats no decision
_OLDEST_ORDER_S = SLOT_S + 180  # a clock set back within a slot must not keep evidence in force
_REQUESTS_PER_JOB = 10
_EARLY_S = 0.001  # timers may fire a hair early


class TurbineTask:
    def __init__(self, cycle: Cycle) -> None:
        self.cycle = cycle
        self.has_completed = False
        self._occasion: str | None = "start"
        self._slot_s: int | None = None
        self._cycle_at_s = elapsed_s()
        self._due_s = dict.fromkeys(("resend", "beat", "sample", "check"), elapsed_s())
        self._faults: dict[Code, str] = {}
        self._sleep: asyncio.Future[None] | None = None

    @property
    def is_sound(self) -> bool:
        """Whether cycles are completing. An unreachable turbine's do: they end in a record."""
        overdue = elapsed_s() - self._cycle_at_s > _OLDEST_ORDER_S + 2 * self._job_limit_s
        return Code.CYCLE_FAILED not in self._faults and not overdue

    @property
    def _job_limit_s(self) -> float:
        return _REQUESTS_PER_JOB * self.cycle.link.longest_s

    def wake(self) -> None:
        if self._sleep is not None and not self._sleep.done():
            self._sleep.set_result(None)

    def decide_again(self, occasion: str) -> None:
        self._occasion = self._occasion or occasion
        self.wake()

    async def run(self) -> None:
        loop = asyncio.get_running_loop()
        while True:
            job, wait_s = self._next_job()
            if wait_s <= _EARLY_S:
                await self._do(job)
                await asyncio.sleep(0)  # a job may end without ever having waited
                continue
            self._sleep = loop.create_future()
            timer = loop.call_later(wait_s, self.wake)
            try:
                await self._sleep
            finally:
                timer.cancel()

    def _next_job(self) -> tuple[_Job, float]:
        """The most urgent job that is due, or else the next to fall due, and the wait for it."""
        cycle, now_s = self.cycle, elapsed_s()
        jobs = [self._next_cycle()]
        if cycle.follows_override and self._slot_s is not None:
            if cycle.is_pending:
                jobs.append((self._resend, self._due_s["resend"] - now_s))
            if self._may_beat:
                jobs.append((self._beat, self._due_s["beat"] - now_s))
        if cycle.instruments.samples_wind:
            jobs.append((self._sample, self._due_s["sample"] - now_s))
        jobs.append((self._check, min(self._due_s["check"], cycle.register.check_at_s) - now_s))
        if jobs[0][1] <= _EARLY_S:
            return jobs[0]
        # Longest overdue first, so that a job that keeps timing out starves no other.
        return min(jobs, key=lambda job: job[1])

    def _next_cycle(self) -> tuple[_Job, float]:
        now_s, age_s = self.cycle.context.clock.now_s(), elapsed_s() - self._cycle_at_s
        slot_s, last_s, occasion = slot_of(now_s), self._slot_s, self._occasion
        if not self.cycle.follows_override:
            occasion = occasion or "override"
        if last_s is not None and not last_s - _SMALL_STEP_BACK_S <= now_s < last_s + SLOT_S:
            occasion = occasion or ("slot" if slot_s > last_s else "clock")
        elif Code.CYCLE_FAILED in self._faults and age_s >= _AFTER_FAULT_S - _EARLY_S:
            occasion = occasion or "fault"
        elif age_s > _OLDEST_ORDER_S:
            occasion = occasion or "clock"
        wait_s = slot_s + self.cycle.read_delay_s - now_s if occasion else math.inf
        return partial(self._run_cycle, slot_s, occasion or ""), wait_s

    @property
    def _may_beat(self) -> bool:
        """A stop that we cannot deliver is left to the turbine's watchdog."""
        cycle = self.cycle
        if cycle.turbine.settings.heartbeat is None or cycle.context.shadow or cycle.order is None:
            return False
        return self.is_sound and not (cycle.is_pending and cycle.order.stop)

    def _repeat(self, job: str, period_s: float) -> None:
        """Keep the rhythm, but never catch up."""
        now_s, next_s = elapsed_s(), self._due_s[job] + period_s
        self._due_s[job] = next_s if next_s > now_s else now_s + period_s

    async def _run_cycle(self, slot_s: int, occasion: str) -> None:
        self._occasion, self._slot_s, self._cycle_at_s = None, slot_s, elapsed_s()
        self._due_s["check"] = elapsed_s() + self.cycle.context.settings.check_period_s
        await self.cycle.run(slot_s, occasion)
        self._due_s["resend"] = -math.inf
        self._faults.pop(Code.CYCLE_FAILED, None)
        self.has_completed = True

    async def _resend(self) -> None:
        await self.cycle.resend()
        self._due_s["resend"] = max(self.cycle.register.resend_at_s, elapsed_s() + _RESEND_S)

    async def _beat(self) -> None:
        heartbeat = self.cycle.turbine.settings.heartbeat
        assert heartbeat is not None
        self._repeat("beat", heartbeat.period_s)
        fault = await self.cycle.link.beat()
        self._faults.pop(Code.HEARTBEAT_FAILED, None)
        if fault and not self.cycle.link.fault:
            self._faults[Code.HEARTBEAT_FAILED] = fault

    async def _sample(self) -> None:
        self._repeat("sample", self.cycle.context.settings.sample_period_s)
        await self.cycle.instruments.sample_wind(self.cycle.link)

    async def _check(self) -> None:
        self._repeat("check", self.cycle.context.settings.check_period_s)
        await self.cycle.check()

    async def _do(self, job: _Job) -> None:
        cycle = self.cycle
        if not await self._guarded(job):
            self._slot_s, self._cycle_at_s = slot_of(cycle.context.clock.now_s()), elapsed_s()
            self._due_s["resend"] = elapsed_s() + _AFTER_FAULT_S
            await self._guarded(partial(cycle.stop_after_fault, self._slot_s))
        if cycle.link.fault:
            cycle.register.doubt()
        cycle.settle()
        cycle.context.recorder.set_alarms(cycle.turbine.id, turbine_alarms(cycle) | self._faults)

    async def _guarded(self, job: _Job) -> bool:
        try:
            async with asyncio.timeout(self._job_limit_s):
                await job()
        except Exception as error:  # a fault of ours must end neither this turbine nor another
            words = traceback.format_exception_only(error)[-1].strip()
            self._faults[Code.CYCLE_FAILED] = f"{words}; please report this with the log"
            fields = {"turbine": self.cycle.turbine.id, "traceback": traceback.format_exc()}
            self.cycle.context.recorder.log("error", "cycle_failed", fields)
            return False
        return True
