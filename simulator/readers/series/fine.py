"""Data finer than a slot, kept beside the slot means for sites that decide between slots."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from controller.core.slots import SLOT_S, Floats
from simulator.series import FINE_SIGNALS, FineSeries

_STEPS_S = [step for step in range(1, SLOT_S) if SLOT_S % step == 0]
_ALWAYS_ALLOWED_STEPS = 5_000_000
_EMPTIEST = 20  # steps for each row, beyond that


@dataclass(frozen=True, eq=False)
class Fine:
    """Each signal has a row for each slot of its grid, and in it a mean for each `step_s`."""

    step_s: int
    signals: dict[str, Floats]


def means(index: np.ndarray, values: Floats, count: int) -> tuple[Floats, np.ndarray]:
    """For each index below `count`: the mean of its valid values (or NaN), and their number."""
    valid = ~np.isnan(values)
    if not valid.all():
        index, values = index[valid], values[valid]
    samples = np.bincount(index, minlength=count)
    with np.errstate(invalid="ignore"):
        return (np.bincount(index, values, count) / samples).round(9), samples


def fine_of(
    since_s: Floats, signals: Mapping[str, Floats], source_step_s: int, slots: int
) -> Fine | None:
    """The rows at `since_s` from the first slot's start, on the finest step that they fill."""
    most = max(_ALWAYS_ALLOWED_STEPS, _EMPTIEST * len(since_s))
    fitting = (s for s in _STEPS_S if s >= source_step_s and slots * SLOT_S // s <= most)
    if (step_s := next(fitting, None)) is None:
        return None
    index, count = (since_s / step_s).astype(np.int64), slots * SLOT_S // step_s
    kept = {
        name: means(index, signals[name], count)[0].reshape(slots, -1)
        for name in FINE_SIGNALS
        if name in signals
    }
    return Fine(step_s, kept) if kept else None


def joined(parts: Sequence[tuple[int, Fine]], start_s: int, slots: int) -> FineSeries | None:
    """The fine data of several files, each with its own start, on the coarsest of their steps."""
    step_s = math.lcm(*(fine.step_s for _, fine in parts))
    signals: dict[str, Floats] = {}
    for own_start_s, fine in parts:
        first = (own_start_s - start_s) // SLOT_S
        for name, values in fine.signals.items():
            values = _coarser(values, step_s // fine.step_s)
            if name not in signals and len(values) == slots:
                signals[name] = values
                continue
            if name not in signals:
                signals[name] = np.full((slots, SLOT_S // step_s), np.nan)
            target = signals[name][first : first + len(values)]
            np.copyto(target, values, where=np.isnan(target))
    if "wind_speed_mps" not in signals or step_s == SLOT_S:
        return None
    return FineSeries(start_s, step_s, **{name: rows.ravel() for name, rows in signals.items()})


def _coarser(values: Floats, factor: int) -> Floats:
    if factor == 1:
        return values
    index = np.arange(values.size) // factor
    return means(index, values.ravel(), values.size // factor)[0].reshape(len(values), -1)
