"""A sleep that another task can end early."""

import asyncio

EARLY_S = 0.001  # timers may fire a hair early


class Nap:
    """For one sleeper, who must look at what is due before each sleep: a wake is not kept."""

    def __init__(self) -> None:
        self._asleep: asyncio.Future[None] | None = None

    def wake(self) -> None:
        if self._asleep is not None and not self._asleep.done():
            self._asleep.set_result(None)

    async def sleep_until(self, time_s: float) -> None:
        """On the clock of `elapsed_s`. A length would be stale if the process paused meanwhile."""
        loop = asyncio.get_running_loop()
        self._asleep = loop.create_future()
        timer = loop.call_at(time_s, self.wake)
        try:
            await self._asleep
        finally:
            timer.cancel()
