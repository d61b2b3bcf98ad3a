"""Fast time: an event loop that skips every wait, so that a night takes a second.

Sockets, threads and files stay real. Time moves only when nothing else can, so a timeout fires only
if no answer is coming, however busy the machine is. Servers must run on the same loop.
"""

import asyncio
import selectors
from collections.abc import Callable, Coroutine
from typing import Any, TypeVar

from controller.core.slots import SLOT_S

_T = TypeVar("_T")
_THREAD_PATIENCE_S = 20.0


class _SkippingSelector(selectors.DefaultSelector):
    time_s = 0.0
    threads = 0

    def select(self, timeout: float | None = None) -> list[tuple[selectors.SelectorKey, int]]:
        if timeout is not None and not self.threads and len(self.get_map()) == 1:
            self.time_s += max(timeout, 0)  # there is no socket but the loop's own, so ask no one
            return []
        if timeout is None or timeout <= 0:
            return super().select(timeout)
        ready = super().select(_THREAD_PATIENCE_S if self.threads else 0)
        if not ready:
            self.time_s += timeout
        return ready


class _SkippingLoop(asyncio.SelectorEventLoop):
    def __init__(self) -> None:
        self._skipping = _SkippingSelector()
        super().__init__(self._skipping)
        self._clock_resolution = 1e-6  # a season's seconds leave no digits for nanoseconds

    def time(self) -> float:
        return self._skipping.time_s

    def run_in_executor(  # type: ignore[override]
        self, executor: Any, func: Callable[..., _T], *args: Any
    ) -> "asyncio.Future[_T]":
        future = super().run_in_executor(executor, func, *args)
        self._skipping.threads += 1
        future.add_done_callback(self._thread_ended)
        return future

    async def shutdown_default_executor(self, timeout: float | None = None) -> None:
        """Without the timeout that Python gives from 3.12 on: in fast time it is over at once."""
        await super().shutdown_default_executor()

    def _thread_ended(self, _: object) -> None:
        self._skipping.threads -= 1


def run_fast(main: Coroutine[Any, Any, _T]) -> _T:
    """Like `asyncio.run`, in fast time."""
    with asyncio.Runner(loop_factory=_SkippingLoop) as runner:
        return runner.run(main)


class FastClock:
    """A wall clock that starts at `start_s` and follows the running loop."""

    def __init__(self, start_s: float, watch_period_s: float = 60.0) -> None:
        self.watch_period_s = watch_period_s
        self._loop = asyncio.get_running_loop()
        self._timer: asyncio.TimerHandle | None = None
        self.set(start_s)

    def set(self, now_s: float) -> None:
        self._offset_s = now_s - self._loop.time()

    def now_s(self) -> float:
        return round(self._loop.time() + self._offset_s, 4)

    async def sleep_until(self, time_s: float) -> None:
        await asyncio.sleep(time_s - self.now_s())

    def call_each_slot(self, callback: Callable[[], None]) -> None:
        def call() -> None:
            self.call_each_slot(callback)
            callback()

        self.close()
        self._timer = self._loop.call_later(SLOT_S - self.now_s() % SLOT_S, call)

    def close(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
