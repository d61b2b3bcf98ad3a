"""Runs of consecutive slots of one class."""

from dataclasses import dataclass

import numpy as np

from controller.core.slots import SLOT_H, SLOT_S, Floats, Ints
from simulator.audit.classes import SlotClass
from simulator.audit.slots.classifier import SeasonSlots

# Late and early slots come with nearly every stop of a faultless controller.
FAULTS = (SlotClass.MISSED, SlotClass.UNRESOLVED, SlotClass.UNJUSTIFIED, SlotClass.NO_DATA)
NOT_CORRECT = (*FAULTS, SlotClass.LATE, SlotClass.EARLY)


@dataclass(frozen=True, slots=True)
class Episode:
    """Wind and cut-in are means. Only an unjustified one has energy, only a turning one risk."""

    kind: SlotClass
    start_s: int
    slots: int
    wind_speed_mps: float | None
    cut_in_mps: float | None
    energy_lost_mwh: float | None
    fatalities: float | None

    @property
    def end_s(self) -> int:
        return self.start_s + self.slots * SLOT_S


def _by_run(values: Floats, starts: Ints, *, mean: bool) -> list[float | None]:
    known = ~np.isnan(values)
    sums = np.add.reduceat(np.where(known, values, 0), starts).tolist()
    counts = np.add.reduceat(known, starts, dtype=np.int64).tolist()
    return [s / (n if mean else 1) if n else None for s, n in zip(sums, counts, strict=True)]


def episodes_of(slots: SeasonSlots, risk: Floats) -> list[Episode]:
    """The episodes that are not correct, in order of time. `risk` is each slot's."""
    year, classes = slots.year, slots.classes
    power_kw = np.nan if slots.power_kw is None else slots.power_kw
    lost_kw = np.where(slots.where(SlotClass.UNJUSTIFIED), power_kw, np.nan)
    starts = np.flatnonzero(np.diff(classes, prepend=-1))
    runs = zip(
        classes[starts].tolist(),
        year.position.slots_s[starts].tolist(),
        np.diff(starts, append=len(classes)).tolist(),
        _by_run(year.wind_speed_mps, starts, mean=True),
        _by_run(slots.demands.cut_in_mps, starts, mean=True),
        _by_run(lost_kw * SLOT_H / 1000, starts, mean=False),
        _by_run(np.where(slots.turning, risk, np.nan), starts, mean=False),
        strict=True,
    )
    return [Episode(SlotClass(kind), *rest) for kind, *rest in runs if kind in NOT_CORRECT]
