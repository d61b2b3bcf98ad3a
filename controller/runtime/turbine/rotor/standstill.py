"""For how much of a slot the rotor was stopped: the budget is charged for the rest. Pure.

Time counts from one reading that shows the rotor stopped to the next, whatever stopped it. The
edges of a commanded stop lie between readings, and are placed as the replay places them:

- It begins `dynamics.stop_s` after the stop was due, unless a reading has shown the rotor turning
  later than that. Without `dynamics` it begins at once, unless the rotor outlasts `run_down_s`.
- It ends with the release. A starting rotor has its full risk, though it may not turn yet.

Times are those of the wall clock.
"""

import math

from controller.core.slots import SLOT_S
from controller.runtime.turbine.memory import Memory


class Standstill:
    def __init__(self, memory: Memory) -> None:
        self._memory = memory
        self._seen_at_s: float | None = None
        self._expected_s: float | None = None
        self._grace_until_s = self._starting_until_s = -math.inf

    def expect_stop(self, from_s: float, grace_until_s: float) -> None:
        self._expected_s, self._grace_until_s = from_s, grace_until_s
        self._starting_until_s = -math.inf

    def expect_start(self, due_s: float, starting_until_s: float) -> None:
        self._end(due_s)
        self._expected_s, self._starting_until_s = None, starting_until_s

    def expect_nothing(self) -> None:
        self._expected_s = None

    def observe(self, is_stopped: bool, now_s: float) -> None:
        """A rotor that cannot be seen is not stopped."""
        if not is_stopped:
            self._end(self._seen_at_s or -math.inf)
            self._expected_s = self._expected_s if now_s <= self._grace_until_s else None
        elif self._memory.stands_since_s is None and now_s >= self._starting_until_s:
            self._memory.stands_since_s = now_s if self._expected_s is None else self._expected_s
            self._expected_s = None
        self._seen_at_s = now_s

    def _end(self, at_s: float) -> None:
        since_s, self._memory.stands_since_s = self._memory.stands_since_s, None
        if since_s is not None and since_s < at_s:
            self._memory.standstills = [*self._memory.standstills, (since_s, at_s)]

    def share_before(self, slot_s: int) -> float | None:
        """Of the slot before this one; None if the daemon made no decision in it."""
        memory = self._memory
        if memory.snapshot.slot_s != slot_s - SLOT_S:  # an outage, or a step of the clock
            is_stopped = memory.stands_since_s is not None and self._seen_at_s is not None
            memory.standstills, self._expected_s = [], None
            memory.stands_since_s = self._seen_at_s if is_stopped else None
            self._starting_until_s = -math.inf
            return None
        lasting = [] if memory.stands_since_s is None else [(memory.stands_since_s, slot_s)]
        stopped_s = sum(
            max(min(to_s, slot_s) - max(from_s, slot_s - SLOT_S), 0)
            for from_s, to_s in memory.standstills + lasting
        )
        memory.standstills = [span for span in memory.standstills if span[1] > slot_s]
        return round(min(stopped_s / SLOT_S, 1), 6)
