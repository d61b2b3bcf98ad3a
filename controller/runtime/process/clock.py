"""The daemon's source of time. Only the wall clock is here: every duration is the event loop's.

The wall clock may be wrong and may step, so nothing waits on it alone: the daemon also looks at it
every `watch_period_s`, and sets its alarm anew after a step.
"""

import asyncio
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Protocol

EARLIEST_S = datetime(2010, 1, 1, tzinfo=UTC).timestamp()


def is_plausible(time_s: float) -> bool:
    """False for the time of a PC that has lost its clock."""
    return time_s >= EARLIEST_S


def elapsed_s() -> float:
    """Seconds from some origin, on a clock that never steps."""
    return asyncio.get_running_loop().time()


class Clock(Protocol):
    watch_period_s: float

    def now_s(self) -> float: ...

    def call_each_slot(self, callback: Callable[[], None]) -> None:
        """Call at every slot start from now on, in place of any earlier arrangement."""

    def close(self) -> None: ...
