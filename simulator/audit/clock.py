"""Do the stops fit the rules better when shifted by an hour or two?

Two faults are tried. A wrong clock in the controller, or a wrong zone in the export, moves wind and
stops together against the sun. A logger with a clock of its own moves the stops against the wind.
Either may last only part of the year, so the best run of consecutive nights is taken.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from controller.core.slots import SLOT_S, Ints
from simulator.audit.classes import SlotClass
from simulator.audit.slots.classifier import SeasonSlots
from simulator.audit.slots.demands import Demands, demands_of
from simulator.replay.moments import Moments
from simulator.replay.year import day_sums

Against: TypeAlias = Literal["sun", "wind"]

SHIFTS_H = (1, -1, 2, -2)  # of equally good ones, the first is taken
_LEAST_NIGHTS = 3
_MOST_LEFT = 0.5  # of the missed slots
_MOST_LEFT_OF_DUE = 0.1  # a turbine that is not curtailed at all fits no clock


@dataclass(frozen=True)
class ClockShift:
    """The stops came `shift_h` later than the rules want, in the nights from first to last day."""

    shift_h: int
    against: Against
    first_day: int
    last_day: int
    missed_slots: int
    missed_slots_shifted: int


def _best_run(gains: Ints) -> slice:
    """The shortest run of days with the greatest sum."""
    totals = np.concatenate([[0], gains.cumsum()])
    end = int(np.argmax(totals - np.minimum.accumulate(totals)))
    return slice(end - int(np.argmin(totals[end::-1])), end)


def _trials(slots: SeasonSlots) -> Iterator[tuple[int, Against, Demands]]:
    year, criteria = slots.year, slots.criteria
    for shift_h in SHIFTS_H:
        series = replace(year.series, start_s=year.series.start_s - 3600 * shift_h)
        demands = demands_of(
            replace(year, series=series),
            slots.rules,
            lambda shifted, _: Moments.of_slots(shifted),
            criteria.run_down_s,
            criteria.wind_tolerance_mps,
        )
        yield shift_h, "sun", demands
    for shift_h in SHIFTS_H:
        yield shift_h, "wind", slots.required


def can_test_clock(slots: SeasonSlots) -> bool:
    """Whether enough nights have missed slots for a shift to explain. It moves whole slots."""
    if slots.has_bat_rules or not slots.turbine.rulebook.cadence.is_slot_wise:
        return False
    return bool(np.count_nonzero(day_sums(slots.where(SlotClass.MISSED))) >= _LEAST_NIGHTS)


def find_clock_shift(slots: SeasonSlots) -> ClockShift | None:
    """The shift that explains the most missed slots, if any explains them convincingly."""
    motion, audited = slots.motion, slots.audited
    missed = day_sums(slots.where(SlotClass.MISSED) & ~slots.failed)
    found = []
    for shift_h, against, tried in _trials(slots):
        moved = motion.earlier_by(3600 * shift_h // SLOT_S)
        called = tried.by_own & tried.by_previous & audited
        left, due = day_sums(called & moved.turned(tried)), day_sums(called & moved.known)
        run = _best_run(missed - left)
        before, after = int(missed[run].sum()), int(left[run].sum())
        fits = after <= min(_MOST_LEFT * before, _MOST_LEFT_OF_DUE * due[run].sum())
        # Moving missed slots out of the night, with no stop left to confirm it, proves nothing.
        if fits and np.count_nonzero(((left < missed) & (left < due))[run]) >= _LEAST_NIGHTS:
            first_day, last_day = slots.year.days[run][[0, -1]].tolist()
            found.append(ClockShift(shift_h, against, first_day, last_day, before, after))
    return max(found, key=lambda s: s.missed_slots - s.missed_slots_shifted, default=None)
