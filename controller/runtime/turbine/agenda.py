"""When a turbine's next decision is due, and on what occasion. The first that holds counts:

    start, slot, clock       The time lies outside the slot of the last order, or has gone back.
    fault                    The cycle failed a minute ago.
    reload, override         The operator has changed something.
    period                   The order's span is over.
    request, bats, detector  An event.

The first two rows take three steps: wait until `read_delay_s` into the slot and request the
readings; wait for them; freeze them and decide. Waiting is never a job, so a hold or an event can
stop the turbine meanwhile. The others decide at once.
"""

import math
from collections.abc import Awaitable, Callable
from functools import partial
from typing import NamedTuple

from controller.core.slots import SLOT_S, slot_of
from controller.runtime.process.clock import elapsed_s
from controller.runtime.turbine.cycle import Cycle, Span
from controller.runtime.turbine.nap import EARLY_S

Job = Callable[[], Awaitable[None]]

AFTER_FAULT_S = 60.0
OLDEST_ORDER = 1.3  # spans; a clock set back within one must not keep its evidence in force
_SMALL_STEP_BACK_S = 60  # a clock that slips back over a span's start repeats no decision
_EVENT_WAITS_UNTIL_S = 6.0  # into a slot, for the slot's own decision


class Due(NamedTuple):
    wait_s: float
    job: Job


async def _look_again() -> None:
    """A time has run out. The next look finds the occasion."""


class Agenda:
    """`has_completed` tells whether a slot was ever decided, and `failure` why the last was not."""

    def __init__(self, cycle: Cycle) -> None:
        self._cycle = cycle
        self.has_completed = False
        self.failure: str | None = None
        self._is_reloaded = False
        self._requested_slot_s: int | None = None
        self._span_began_s = elapsed_s()

    @property
    def age_s(self) -> float:
        """Of the span in force, on the clock that never steps."""
        return elapsed_s() - self._span_began_s

    @property
    def awaits_readings(self) -> bool:
        return self._requested_slot_s is not None

    def note_reload(self) -> None:
        """The samplers may be new, and know nothing of a request."""
        self._is_reloaded, self._requested_slot_s = True, None

    def note_stop_after_fault(self) -> None:
        self._span_began_s, self._requested_slot_s = elapsed_s(), None

    def next(self) -> Due:
        cycle, span, now_s = self._cycle, self._cycle.span, self._cycle.context.clock.now_s()
        if span is None:
            return self._with_readings(now_s, "start")
        if span.from_s - _SMALL_STEP_BACK_S <= now_s:
            now_s = max(now_s, span.from_s)
        is_over = now_s + EARLY_S >= span.until_s
        if slot_of(now_s + EARLY_S) > slot_of(span.from_s):
            return self._with_readings(now_s, "slot")
        if now_s < span.from_s or (not is_over and self._too_old_in_s(span) <= EARLY_S):
            return self._with_readings(now_s, "clock")
        if self.failure:
            wait_s = AFTER_FAULT_S - self.age_s if cycle.follows_override else 0
            return (
                Due(wait_s, _look_again)
                if wait_s > EARLY_S
                else self._with_readings(now_s, "fault")
            )
        if occasion := self._occasion_within_slot(is_over):
            return Due(0, partial(self._decide, self._period_of(now_s), occasion))
        holds_s = cycle.turbine.rulebook.bat_holds_s
        event_at_s = cycle.instruments.triggers.changes_at_s(elapsed_s() + EARLY_S, holds_s)
        # At a slot's start the daemon wakes all turbines.
        over_in_s = span.until_s - now_s if span.until_s % SLOT_S else math.inf
        return Due(min(over_in_s, event_at_s - elapsed_s(), self._too_old_in_s(span)), _look_again)

    def _occasion_within_slot(self, is_over: bool) -> str | None:
        if self._is_reloaded:
            return "reload"
        if not self._cycle.follows_override:
            return "override"
        return "period" if is_over else self._cycle.event

    def _too_old_in_s(self, span: Span) -> float:
        return OLDEST_ORDER * (span.until_s - span.from_s) - self.age_s

    def _period_of(self, now_s: float) -> int:
        every_s = self._cycle.turbine.rulebook.cadence.every_s
        return int((now_s + EARLY_S) // every_s) * every_s

    def _with_readings(self, now_s: float, occasion: str) -> Due:
        cycle, slot_s = self._cycle, slot_of(now_s + EARLY_S)
        if self._requested_slot_s != slot_s:
            wait_s = slot_s + cycle.instruments.read_delay_s - now_s
            due = Due(wait_s, partial(self._request_readings, slot_s))
        else:
            job = partial(self._freeze_and_decide, self._period_of(now_s), occasion)
            due = Due(cycle.instruments.wait_s, job)
        event = cycle.event if cycle.follows_override else "override"
        if event and due.wait_s > EARLY_S and cycle.span and cycle.order and not cycle.order.stop:
            # The last decision is made again, with the event. That can only add a stop.
            wait_s = slot_s + _EVENT_WAITS_UNTIL_S - now_s
            if wait_s < due.wait_s:
                return Due(wait_s, partial(self._decide, cycle.span.from_s, event))
        return due

    async def _request_readings(self, slot_s: int) -> None:
        self._requested_slot_s = slot_s
        self._cycle.instruments.request_slot()

    async def _freeze_and_decide(self, period_s: int, occasion: str) -> None:
        self._requested_slot_s, self._is_reloaded, self._span_began_s = None, False, elapsed_s()
        self._cycle.freeze(slot_of(period_s), anew=occasion == "clock")
        await self._decide(period_s, occasion)
        self.failure, self.has_completed = None, True

    async def _decide(self, period_s: int, occasion: str) -> None:
        cycle = self._cycle
        self._is_reloaded &= occasion != "reload"
        if cycle.span is None or cycle.span.from_s != period_s:
            self._span_began_s = elapsed_s()
        await cycle.run(period_s, occasion)
        cycle.remember()
