"""What was measured in the slot before a decision. It is frozen once, and serves the whole slot."""

import math
from dataclasses import dataclass, field

from controller.core.evidence import Doubt, Screen, SignalHistory
from controller.core.slots import SLOT_S
from controller.core.weather import LONGEST_RAIN_SLOTS

Noted = list[tuple[int, float]]

_SLOTS_BEFORE_A_RUN = 12
_FLICKER = 0.25  # more than the screen takes for the flicker of a stuck value, in any unit
_DOUBT_WORDS = {
    Doubt.STUCK: "frozen at {:g}",
    Doubt.JUMPED: "has jumped to {:g}, and has not moved since",
}


@dataclass(frozen=True)
class Snapshot:
    """For the decisions of `slot_s`. NaN is not known.

    `means` is by the names in `Weather`, with NaN for a doubted value. `faults` says why, by the
    keys of the signals.
    """

    slot_s: int | None = None
    means: dict[str, float] = field(default_factory=dict)
    faults: dict[str, str] = field(default_factory=dict)
    earlier_rain_mm_h: tuple[float, ...] = ()
    power_kw: float = math.nan
    rotor_speed_rpm: float = math.nan
    rotor_end_rpm: float = math.nan
    stopped_share: float | None = None

    @property
    def wind_speed_mps(self) -> float:
        return self.means.get("wind_speed_mps", math.nan)

    def rain_before(self, slot_s: int) -> tuple[float, ...]:
        """The `earlier_rain_mm_h` of the snapshot for that slot."""
        if slot_s == self.slot_s:
            return self.earlier_rain_mm_h
        if slot_s - SLOT_S != self.slot_s or "rain_mm_h" not in self.means:
            return ()
        return (self.means["rain_mm_h"], *self.earlier_rain_mm_h)[: LONGEST_RAIN_SLOTS - 1]


class Past:
    """A signal's earlier slot means, by which a new one is found stuck or jumping (rule 7)."""

    def __init__(self, name: str, noted: Noted) -> None:
        self._name, self._history = name, SignalHistory(name, noted)
        self.recent = noted
        """As little as a restart needs to come to the same doubt: the last run, and some more."""

    def doubt(self, slot_s: int, value: float, screen: Screen) -> str | None:
        """Take note of a valid mean, and say why it proves nothing, if so."""
        if self.recent and (back_s := self.recent[-1][0] - slot_s) > 0:
            # The clock was set back, but the sensor's past has happened all the same.
            moved = [(at_s - back_s - SLOT_S, each) for at_s, each in self._history.noted]
            self._history = SignalHistory(self._name, moved)
        doubt = self._history.judge(slot_s, value, screen)
        is_near = self.recent and abs(value - self.recent[-1][1]) <= _FLICKER
        goes_on = doubt != Doubt.NONE or is_near
        is_dry = value == 0 and self._name.startswith("rain")
        count = len(self.recent) + 1 if goes_on and not is_dry else _SLOTS_BEFORE_A_RUN
        self.recent = self._history.noted[-count:]
        return None if doubt == Doubt.NONE else _DOUBT_WORDS[doubt].format(value)
