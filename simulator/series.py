"""The clean series: what the readers produce and everything else consumes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from controller.core.slots import SLOT_S, Bools, Floats, Ints

SIGNALS = (
    "wind_speed_mps",
    "power_kw",
    "temperature_c",
    "rotor_speed_rpm",
    "rain_mm_h",
    "wind_direction_deg",
    "humidity_percent",
    "rain_switch",
    "stop_request",
)
FINE_SIGNALS = ("wind_speed_mps", "power_kw", "rotor_speed_rpm", "stop_request")


@dataclass(frozen=True, eq=False)
class FineSeries:
    """Data finer than a slot: a mean for every `step_s` from `start_s` on.

    It covers exactly the slots of its `Series`, and `step_s` divides a slot.
    """

    start_s: int
    step_s: int
    wind_speed_mps: Floats
    power_kw: Floats | None = None
    rotor_speed_rpm: Floats | None = None
    stop_request: Floats | None = None


@dataclass(frozen=True, eq=False)
class Series:
    """One turbine's signals, one value for every slot from `start_s` on.

    NaN is a missing value; None is a signal that was not recorded at all.
    `turbine` is empty where the data names none. `step_s` is the source's own resolution:
    above 600, each of its values is held over several slots.
    """

    turbine: str
    start_s: int
    wind_speed_mps: Floats
    power_kw: Floats | None = None
    temperature_c: Floats | None = None
    rotor_speed_rpm: Floats | None = None
    rain_mm_h: Floats | None = None
    wind_direction_deg: Floats | None = None
    step_s: int = SLOT_S
    humidity_percent: Floats | None = None
    rain_switch: Floats | None = None  # the share of the slot in which it said wet
    stop_request: Floats | None = None  # the share of the slot in which a stop was requested
    fine: FineSeries | None = None
    keeps_frozen: bool = False  # made-up data: a value that never changes is still evidence
    frozen_s: Mapping[str, Ints] = field(default_factory=dict)  # by signal: slots lost as frozen

    @property
    def end_s(self) -> int:
        """The end of the last slot."""
        return self.start_s + SLOT_S * len(self.wind_speed_mps)

    @property
    def recorded(self) -> list[str]:
        """The names of the signals that it has."""
        return [name for name in SIGNALS if getattr(self, name) is not None]

    @property
    def slots_s(self) -> Ints:
        return np.arange(self.start_s, self.end_s, SLOT_S)

    def span(self, signal: str, start_s: int, count: int) -> Floats:
        """A signal over `count` slots from `start_s`, with NaN wherever nothing is known."""
        result = np.full(count, np.nan)
        values: Floats | None = getattr(self, signal)
        if values is not None:
            offset = (start_s - self.start_s) // SLOT_S
            first, last = max(offset, 0), min(offset + count, len(values))
            if first < last:
                result[first - offset : last - offset] = values[first:last]
        return result

    def with_signals(self, start_s: int, signals: Mapping[str, Any]) -> "Series":
        """Other slot means of the same turbine and source."""
        kept = {"step_s": self.step_s, "keeps_frozen": self.keeps_frozen}
        return Series(self.turbine, start_s, **{**signals, **kept})

    def was_frozen(self, signal: str, start_s: int, count: int) -> Bools:
        """Of the slots of `span`, those that are NaN because the signal had stopped changing."""
        return np.isin(start_s + SLOT_S * np.arange(count), self.frozen_s.get(signal, ()))


@dataclass(frozen=True, eq=False)
class PowerCurve:
    """Power against rising wind. `source` tells users where the curve came from."""

    wind_speed_mps: Floats
    power_kw: Floats
    source: str

    def at(self, wind_speed_mps: Floats) -> Floats:
        """Interpolated power: 0 below the first point, the last point's value above it."""
        return np.interp(wind_speed_mps, self.wind_speed_mps, self.power_kw, left=0.0)


@dataclass(frozen=True)
class Dataset:
    """The series of some files, and what a reader of the results must know about them.

    `notices` say what was assumed; `warnings` what was dropped or looks wrong.
    """

    series: tuple[Series, ...]
    paths: tuple[Path, ...] = ()
    notices: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
