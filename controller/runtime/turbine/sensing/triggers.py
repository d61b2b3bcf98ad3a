"""What calls for a decision between the regular ones: bats, their detector, and a stop request.

A bat is heard while a level is on, and whenever a counter changes. Only a counter that falls to 0
has heard none: it was reset. But if it fell from the top of a usual range, it has wrapped.
Without `kind` the signal is a level. A counter at rest cannot be told from a level that is on, and
doubt means stop; so a signal that looks like a counter raises an alarm, and is never guessed at.

The detector is sound while `bats` can be read and `detector_ok` is on. One reading that says
otherwise ends that, and the time for which it has been sound begins again at 0.

Pure: the caller gives the times.
"""

import math
from collections.abc import Iterator

from controller.field import Reading
from controller.settings.wiring.signals import Signals

NAMES = ("stop_request", "bats", "detector_ok")
_RANGES = (2**8, 2**15, 2**16, 2**31, 2**32, *(10**digits for digits in range(2, 10)))
_PASSES_IN_A_READING = 10
_USUAL_LEVELS = (0, 1, -1, 0xFF, 0xFFFF)
_LONGEST_LEVEL_H = 24  # no bat calls through a whole day


def _has_counted(before: float, now: float) -> bool:
    has_wrapped = any(0 < size - before <= _PASSES_IN_A_READING for size in _RANGES)
    return now != before and (now != 0 or has_wrapped or before == -1)


class Triggers:
    def __init__(self, signals: Signals) -> None:
        self._signals = signals
        self.are_wired = any(getattr(signals, name) for name in NAMES)
        self._latest: dict[str, Reading] = {}
        self._count: float | None = None
        self._sound_since_s: float | None = None
        self._on_since_s: float | None = None
        self._failures = 0
        self._last_failure: str | None = None
        self.bat_at_s = -math.inf

    def note(self, name: str, reading: Reading, time_s: float) -> None:
        self._latest[name] = reading
        if name == "bats" and reading.fault is None:
            self._listen(reading.value, time_s)
        if name == "stop_request":
            return
        if failure := self._failure():
            self._last_failure = failure
            self.lose_proof()
        elif self._sound_since_s is None and self._latest.keys() >= {"bats", "detector_ok"}:
            self._sound_since_s = time_s

    def has_read(self, name: str) -> bool:
        return name in self._latest

    def lose_proof(self) -> None:
        self._failures += self._sound_since_s is not None
        self._sound_since_s = None

    def _listen(self, value: float, time_s: float) -> None:
        if self._signals.bats and self._signals.bats.kind == "counter":
            is_heard = self._count is not None and _has_counted(self._count, value)
        elif is_heard := value != 0:
            self._on_since_s = time_s if self._on_since_s is None else self._on_since_s
        else:
            self._on_since_s = None
        self._count = value
        if is_heard:
            self.bat_at_s = time_s

    def _failure(self) -> str | None:
        for name in ("bats", "detector_ok"):
            if name in self._latest and (fault := self._latest[name].fault):
                return f"{name}: {fault}"
        is_off = "detector_ok" in self._latest and self._latest["detector_ok"].value == 0
        return "detector_ok says that the detector is not sound" if is_off else None

    @property
    def faults(self) -> tuple[str | None, str | None]:
        """Of the detector, and of the stop request."""
        return self._failure(), self.request_fault

    @property
    def request_fault(self) -> str | None:
        return self._latest["stop_request"].fault if "stop_request" in self._latest else None

    @property
    def stop_request(self) -> float:
        """1 or 0; NaN if it is not wired, or cannot be read and need not stop the turbine then."""
        signal, reading = self._signals.stop_request, self._latest.get("stop_request", Reading())
        is_doubt = signal is not None and signal.on_invalid == "stop" and math.isnan(reading.value)
        return 1.0 if is_doubt else reading.value

    def since_bat_s(self, now_s: float) -> float:
        return math.nan if math.isinf(self.bat_at_s) else now_s - self.bat_at_s

    def sound_s(self, now_s: float) -> float:
        return math.nan if self._sound_since_s is None else now_s - self._sound_since_s

    def state(self, now_s: float, holds_s: tuple[float, ...]) -> tuple[object, ...]:
        """All that the rules can tell apart: the stop request, the bats, the detector."""
        since_bat_s, sound_s = self.since_bat_s(now_s), self.sound_s(now_s)
        return (
            self.stop_request > 0,
            [since_bat_s < hold_s for hold_s in holds_s],
            [(sound_s >= hold_s, self._failures) for hold_s in holds_s],
        )

    def changes_at_s(self, now_s: float, holds_s: tuple[float, ...]) -> float:
        """When time alone will next change the `state`."""
        return min((end_s for end_s in self._ends_s(holds_s) if end_s > now_s), default=math.inf)

    def _ends_s(self, holds_s: tuple[float, ...]) -> Iterator[float]:
        for hold_s in holds_s:
            yield self.bat_at_s + hold_s
            if self._sound_since_s is not None:
                yield self._sound_since_s + hold_s

    def detector_fault(self, now_s: float, hold_s: float) -> str | None:
        """Why silence proves nothing, with the remedy. The wait after a start is no fault."""
        if missing := [n for n in ("bats", "detector_ok") if not getattr(self._signals, n)]:
            return f"nothing proves that the detector works; add {' and '.join(missing)} to signals"
        if failure := self._failure():
            return f"{failure}; check the detector and its wiring"
        on_s = 0 if self._on_since_s is None else now_s - self._on_since_s
        is_unstated = self._signals.bats is not None and self._signals.bats.kind is None
        if is_unstated and on_s > hold_s and self._count not in _USUAL_LEVELS:
            return (
                "bats shows a number as a counter does, but any value other than 0 is taken as "
                "bats now; give kind: counter if it counts passes, or else kind: level"
            )
        if on_s > _LONGEST_LEVEL_H * 3600:
            return (
                f"bats has been on for {_LONGEST_LEVEL_H} hours; check the detector, "
                "and give kind: counter if the signal counts passes"
            )
        if self.sound_s(now_s) >= hold_s:
            self._last_failure = None
        return self._last_failure and (
            f"{self._last_failure}; it is sound again, and is trusted after {hold_s / 60:g} min; "
            "if this repeats, check the detector and its wiring"
        )
