"""The pieces of one turbine to its series: files that overlap, or that hold other signals."""

from collections.abc import Sequence

import numpy as np

from controller.core.evidence import frozen_slots
from controller.core.slots import SLOT_S, Floats, iso_time
from controller.errors import InputError
from simulator.readers.series.duplicates import CONFLICT_SHARE, CONFLICTING, TOLERANCE
from simulator.readers.series.fine import joined
from simulator.readers.series.gridding import Grid
from simulator.readers.turbine_matching import WIND
from simulator.readers.understood import FROZEN, MERGED, ROWS, Losses, count_losses
from simulator.series import SIGNALS, FineSeries, Series

Placed = tuple[str, Grid]


def merge(
    name: str, own: Sequence[Placed], weather: Sequence[Placed], losses: Losses, keep_frozen: bool
) -> Series:
    """`weather` is for the whole site, and gives only the signals that the turbine lacks."""
    start_s = min(grid.start_s for _, grid in own)
    count = max((grid.start_s - start_s) // SLOT_S + grid.count for _, grid in own)
    signals = {}
    for signal in SIGNALS:
        for placed in (own, weather):
            holding = [(place, grid) for place, grid in placed if signal in grid.signals]
            if holding and signal not in signals:
                values = _merged(signal, holding, start_s, count, losses)
                if signal == WIND or not np.isnan(values).all():
                    signals[signal] = values
    step_s = max(grid.step_s for _, grid in own if WIND in grid.signals)
    frozen_s = {}
    if not keep_frozen:
        for signal, frozen in frozen_slots(signals, step_s).items():
            signals[signal] = np.where(frozen, np.nan, signals[signal])
            count_losses(losses, signal, FROZEN, frozen)
            frozen_s[signal] = start_s + SLOT_S * np.flatnonzero(frozen)
    fine = _fine(own, signals, start_s, count)
    return Series(
        name,
        start_s,
        **signals,
        step_s=max(step_s, SLOT_S),
        fine=fine,
        keeps_frozen=keep_frozen,
        frozen_s=frozen_s,
    )


def _fine(
    own: Sequence[Placed], signals: dict[str, Floats], start_s: int, count: int
) -> FineSeries | None:
    """The fine data, without what the slots have lost as frozen or conflicting."""
    parts = [(grid, grid.fine) for _, grid in own if grid.fine is not None]
    for grid, fine in parts:
        first = (grid.start_s - start_s) // SLOT_S
        for signal in fine.signals.keys() - signals.keys():
            del fine.signals[signal]
        for signal, values in fine.signals.items():
            lost = np.isnan(signals[signal][first : first + grid.count])
            values[lost & ~np.isnan(grid.signals[signal])] = np.nan
    return joined([(grid.start_s, fine) for grid, fine in parts], start_s, count)


def _merged(
    signal: str, holding: Sequence[Placed], start_s: int, count: int, losses: Losses
) -> Floats:
    first = holding[0][1]
    if len(holding) == 1 and (first.start_s, first.count) == (start_s, count):
        return first.signals[signal]
    merged, steps_s = np.full(count, np.nan), np.zeros(count, dtype=np.int32)
    origins, conflicts = np.zeros(count, dtype=np.int32), np.zeros(count, dtype=np.bool_)
    clash = ""
    # Finer data comes first; coarser data only fills its gaps.
    for number in sorted(range(len(holding)), key=lambda n: holding[n][1].step_s):
        place, grid = holding[number]
        slots = np.arange(grid.count) + (grid.start_s - start_s) // SLOT_S
        values = grid.signals[signal]
        known = (slots >= 0) & (slots < count) & ~np.isnan(values)
        slots, values = slots[known], values[known]
        rival = steps_s[slots] == max(grid.step_s, SLOT_S)
        differ = rival & (np.abs(merged[slots] - values) > TOLERANCE)
        if differ.any() and not clash:
            slot = slots[differ.argmax()]
            clash = (
                f"{place}: {signal} at {iso_time(start_s + slot * SLOT_S)} is "
                f"{values[differ.argmax()]:g}, but {merged[slot]:g} in {holding[origins[slot]][0]}"
            )
        conflicts[slots[differ]] = True
        if signal == WIND:
            count_losses(losses, ROWS, MERGED, rival & ~differ)
        new = steps_s[slots] == 0
        merged[slots[new]], origins[slots[new]] = values[new], number
        steps_s[slots[new]] = max(grid.step_s, SLOT_S)
    share = conflicts.sum() / max(np.count_nonzero(steps_s), 1)
    if share > CONFLICT_SHARE:
        raise InputError(
            f"{clash}; {share:.1%} of the slots conflict so, and the limit is {CONFLICT_SHARE:.0%}"
            ". Likely cause: the files are of different turbines (read each with its --turbine), "
            "or differ in zone, stamp or unit (convert each with `inspect --out` first)"
        )
    count_losses(losses, signal, CONFLICTING, conflicts)
    merged[conflicts] = np.nan
    return merged
