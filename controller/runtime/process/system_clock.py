"""The PC's clock, with APScheduler calling at each slot start."""

import time
from collections.abc import Callable
from datetime import UTC, datetime

from apscheduler.executors.asyncio import AsyncIOExecutor
from apscheduler.schedulers.asyncio import AsyncIOScheduler
from apscheduler.triggers.base import BaseTrigger

from controller.core.slots import SLOT_S, slot_of


class _SlotStarts(BaseTrigger):  # type: ignore[misc]
    """Unlike cron, it never catches up: a jump from 1970 has three million slots behind it."""

    def get_next_fire_time(self, previous_fire_time: datetime | None, now: datetime) -> datetime:
        return datetime.fromtimestamp(slot_of(now.timestamp()) + SLOT_S, UTC)


class SystemClock:
    watch_period_s = 1.0

    def __init__(self) -> None:
        self._scheduler = AsyncIOScheduler(timezone=UTC, executors={"default": AsyncIOExecutor()})

    def now_s(self) -> float:
        return time.time()

    def call_each_slot(self, callback: Callable[[], None]) -> None:
        async def job() -> None:  # it only wakes others, so it cannot hang and block later runs
            callback()

        self._scheduler.add_job(
            job, _SlotStarts(), id="slot", replace_existing=True, misfire_grace_time=None
        )
        if not self._scheduler.running:
            self._scheduler.start()

    def close(self) -> None:
        if self._scheduler.running:
            self._scheduler.shutdown(wait=False)
