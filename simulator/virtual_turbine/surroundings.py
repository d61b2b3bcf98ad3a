"""What a virtual turbine's sensors notice: weather, bats, and other systems' stop requests."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from controller.core.slots import SLOT_S, slot_of
from simulator.series import Series
from simulator.virtual_turbine.weather import finest_mean, slot_mean

if TYPE_CHECKING:  # the readers need polars, which an edge PC lacks
    from simulator.readers.detections import Passes

Spans = tuple[tuple[float, float], ...]  # each from its start up to its end, in Unix time


def is_within(spans: Spans, now_s: float) -> bool:
    return any(start_s <= now_s < end_s for start_s, end_s in spans)


@dataclass(frozen=True)
class Behaviour:
    """What all turbines of a park do, beyond playing their records."""

    ignores_commands: bool = False
    watchdog_s: float | None = None  # default: six heartbeat periods
    wind_mps: float | None = None  # replaces any other wind
    bats_every_s: float | None = None  # made-up passes, for a turbine without recorded ones
    call_s: float = 10.0  # how long a detector's level stays on after a pass
    detector_failures: Spans = ()  # detector_ok is 0, and no bat is heard
    stop_requests: Spans = ()
    offline: Spans = ()  # all signals are 0, and so is data_valid


class Surroundings:
    """`passes` play at their own times. A series of another year plays on today's date."""

    def __init__(
        self, series: Series | None, passes: "Passes | None", behaviour: Behaviour
    ) -> None:
        self._series, self._passes, self._behaviour = series, passes, behaviour
        self.step_s = series.fine.step_s if series and series.fine else SLOT_S
        if passes is not None:
            self._counted = np.concatenate(([0], np.cumsum(passes.count)))

    def weather(self, name: str, now_s: float, is_mean: bool = False) -> float:
        """The present value, or the mean of the last whole slot."""
        if name == "wind_speed" and self._behaviour.wind_mps is not None:
            return self._behaviour.wind_mps
        if is_mean:
            return slot_mean(self._series, name, slot_of(now_s) - SLOT_S)
        return finest_mean(self._series, name, now_s)[0]

    def switch(self, name: str, now_s: float) -> float:
        """A record gives the share of each step in which it was on. That part comes first."""
        if name == "stop_request" and is_within(self._behaviour.stop_requests, now_s):
            return 1.0
        share, step_s = finest_mean(self._series, name, now_s)
        return share if math.isnan(share) else float(now_s % step_s < share * step_s)

    def detector_is_sound(self, now_s: float) -> bool:
        if is_within(self._behaviour.detector_failures, now_s):
            return False
        return self._passes is None or bool(self._passes.is_sound(np.array([int(now_s)]))[0])

    def _passes_until(self, time_s: float) -> int:
        if self._passes is not None:
            return int(self._counted[np.searchsorted(self._passes.time_s, int(time_s), "right")])
        every_s = self._behaviour.bats_every_s
        return int(math.floor(time_s) // every_s) if every_s else 0

    def passes_heard(self, now_s: float) -> int:
        """All up to now, but for those in the behaviour's failures."""
        missed, done_s = 0, -math.inf
        for start_s, end_s in sorted(self._behaviour.detector_failures):
            # Passes come at whole seconds. These are the last before a failure, and its own last.
            before_s = max(math.ceil(start_s) - 1, done_s)
            last_s = math.ceil(end_s) - 1 if end_s <= now_s else math.floor(now_s)
            if before_s < last_s:
                missed += self._passes_until(last_s) - self._passes_until(before_s)
                done_s = last_s
        return self._passes_until(now_s) - missed

    def hears_bats(self, now_s: float) -> bool:
        return self.passes_heard(now_s) > self.passes_heard(now_s - self._behaviour.call_s)
