"""APScheduler's known traps, against the real scheduler on a shifted wall clock."""

import asyncio
import time
from datetime import datetime, timedelta

import pytest
from apscheduler.schedulers import base

from controller.runtime.process.system_clock import SystemClock
from tests.support.edge.rig import at


class Wall:
    """The time as the scheduler sees it, and the calls that it makes."""

    def __init__(self, monkeypatch):
        self.offset_s, self.calls = 0.0, asyncio.Queue()
        wall = self

        class Shifted(datetime):
            @classmethod
            def now(cls, zone=None):
                return datetime.now(zone) + timedelta(seconds=wall.offset_s)

        monkeypatch.setattr(base, "datetime", Shifted)

    def set(self, time_s):
        self.offset_s = time_s - time.time()

    def arm(self, clock, time_s):
        """Arrange the calls a moment before a slot's start, however slow this machine is."""
        self.set(time_s - 60)
        clock.call_each_slot(lambda: self.calls.put_nowait(time.time() + self.offset_s))
        self.set(time_s - 0.05)

    async def only_call(self):
        called_s = await asyncio.wait_for(self.calls.get(), 30)
        await asyncio.sleep(0.05)
        assert self.calls.empty()
        return called_s


@pytest.fixture
def wall(monkeypatch):
    return Wall(monkeypatch)


def scenario(steps):
    async def run():
        clock = SystemClock()
        try:
            await steps(clock)
        finally:
            clock.close()

    asyncio.run(run())


@pytest.mark.parametrize("change", ["2026-03-29T01:00Z", "2026-10-25T01:00Z"])
def test_it_calls_once_at_the_slot_of_a_clock_change(wall, change):
    """apscheduler 1021."""

    async def steps(clock):
        wall.arm(clock, at(change))
        assert 0 <= await wall.only_call() - at(change) < 30

    scenario(steps)


@pytest.mark.parametrize(("armed", "woken"), [(600, "23:01"), ("23:00", "23:00:30")])
def test_a_late_run_is_neither_dropped_nor_caught_up(wall, monkeypatch, armed, woken):
    """apscheduler 35: a jump from 1970 must not enumerate every slot since."""
    from apscheduler.job import Job

    due, run_times = Job._get_run_times, []
    monkeypatch.setattr(Job, "_get_run_times", lambda *a: run_times.extend(due(*a)) or run_times)

    async def steps(clock):
        wall.arm(clock, at(armed))
        wall.set(at(woken))
        assert await wall.only_call() >= at(woken)
        assert len(run_times) == 1

    scenario(steps)


def test_it_calls_again_after_the_clock_was_set_back(wall):
    """apscheduler 351."""

    async def steps(clock):
        for time_of_day in ("23:00", "21:00"):
            wall.arm(clock, at(time_of_day))
            assert 0 <= await wall.only_call() - at(time_of_day) < 30

    scenario(steps)
