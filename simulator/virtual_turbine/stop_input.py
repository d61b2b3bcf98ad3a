"""How a virtual turbine takes commands, in each style that a site file can describe.

- A value: the turbine is stopped while its register holds `stop`.
- Pulses and methods: it remembers the last one. A pulse counts when it begins, so one that was
  never ended does not count again.
- With `min_interval_s` it refuses any change, a stop too, until that long after the last one.
"""

import math
from collections import deque
from itertools import count

from controller.settings.wiring.commands import Command, Pulse

_REMEMBERED_CHANGES = 10_000
_TIMING_TOLERANCE_S = 0.5  # the daemon's clock for the least time starts a moment before ours


class StopInput:
    """`changes` has the time of each change, and `stop` or `release`. `refused` counts."""

    def __init__(self, command: Command | None) -> None:
        self._command = command
        self.changes: deque[tuple[float, str]] = deque(maxlen=_REMEMBERED_CHANGES)
        self.commanded_at_s: deque[float] = deque(maxlen=_REMEMBERED_CHANGES)  # repeats too
        self.refused = 0
        self.restart()

    def restart(self) -> None:
        """As after a power cut."""
        self.held: dict[str, float] = {}  # by the key of each register that is written
        self.is_stopped, self._changed_at_s = False, -math.inf
        if (command := self._command) is None:
            return
        for key in ("stop_pulse", "start_pulse"):
            if pulse := getattr(command, key):
                self.held[key] = pulse.rest
        if not command.is_triggered:
            first = command.value_for(stop=False) if command.power_on is None else command.power_on
            self.held["command"], self.is_stopped = first, first == command.stop

    def write(self, key: str, value: float, now_s: float) -> bool:
        """False if it is refused."""
        assert self._command is not None
        if isinstance(pulse := getattr(self._command, key, None), Pulse):
            begins = pulse.is_same(value, pulse.value) and not pulse.is_same(self.held[key], value)
            self.held[key] = value if pulse.length_s else pulse.rest
            if begins:
                self.order(key == "stop_pulse", now_s)
            return True  # a relay cannot tell whether the turbine listened
        if is_taken := self.order(self._command.meaning_of(value) == "stop", now_s):
            self.held[key] = value
        return is_taken

    def order(self, stop: bool, now_s: float) -> bool:
        """False if it is refused."""
        assert self._command is not None
        self.commanded_at_s.append(now_s)
        if stop == self.is_stopped:
            return True
        if 0 <= now_s - self._changed_at_s < self._command.min_interval_s - _TIMING_TOLERANCE_S:
            self.refused += 1
            return False
        self.is_stopped, self._changed_at_s = stop, now_s
        self.changes.append((now_s, "stop" if stop else "release"))
        return True

    @property
    def feedback(self) -> float:
        assert self._command is not None and self._command.feedback is not None
        shows = self._command.feedback
        if self.is_stopped:
            return shows.stop[0]
        return next(
            value for each in (shows.release, count()) for value in each if value not in shows.stop
        )
