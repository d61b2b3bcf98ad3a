"""Which weather values may set a rule aside. The others count as missing.

Each slot's mean is judged by the slots up to it, never by later ones, so the daemon and the desk
come to the same result. Missing slots are passed over: they neither end a run nor lengthen it.

STUCK   The value has not changed for longer than weather stays the same. A coarse sensor, known
        by the round values that it gave in the day before, is allowed longer. So is a value of
        which only the last digit flickers.
JUMPED  The value changed faster than the air can, and has stayed where it landed. Rain and
        direction do change at once, so for them only staying there is doubted.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from controller.core.slots import SLOT_S, SLOTS_PER_DAY, Bools, Floats, Ints, thousandths

_SLOT_MIN = SLOT_S // 60
_SLOTS_PER_HOUR = 3600 // SLOT_S


class Doubt(IntEnum):
    NONE = 0
    STUCK = 1
    JUMPED = 2


@dataclass(frozen=True)
class _Nature:
    """What a sound sensor can show, in the signal's unit."""

    unchanged_min: int
    coarse_min: tuple[tuple[float, int], ...] = ()  # the same, for values in these steps
    saturated_from: float = math.inf  # such values get the longest of these times
    rests_at_zero: bool = False
    jump: float = math.inf  # the greatest change in an hour or less
    drift: float = 0.0  # after a jump, a change this small is no sign of life
    after_jump_min: int = 0  # how long the value may stay where it landed
    flicker: float = 0.0  # values within this range count as one, after `flicker_min`
    flicker_min: int = 0
    is_angle: bool = False

    @property
    def longest_min(self) -> int:
        return max([self.unchanged_min, *(minutes for _, minutes in self.coarse_min)])


# Beyond what La Haute Borne and two stations of the Deutscher Wetterdienst show in sound data.
# The rain switch's time is a judgement.
_NATURES = {
    "temperature_c": _Nature(
        360, ((0.5, 1440), (1, 4320)), jump=8, drift=0.4, flicker=0.2, flicker_min=4320
    ),
    "rain_mm_h": _Nature(
        180,
        ((0.1, 360),),
        rests_at_zero=True,
        jump=10,
        after_jump_min=60,
        flicker=0.2,
        flicker_min=1440,
    ),
    "rain_switch": _Nature(1440, rests_at_zero=True),
    "humidity_percent": _Nature(360, ((1, 720), (5, 1440)), saturated_from=97, jump=40, drift=1),
    "wind_direction_deg": _Nature(
        180, ((1, 360), (5, 1440)), jump=90, after_jump_min=120, is_angle=True
    ),
}
SCREENED = tuple(_NATURES)


@dataclass(frozen=True)
class Screen:
    """One turbine's test of its weather. Signals are named as in `Observed`.

    `frozen_after_min` has the user's own limits; 0 means that a value may stay for ever.
    """

    frozen_after_min: tuple[tuple[str, float], ...] = ()

    @classmethod
    def keeping_frozen(cls) -> "Screen":
        """For made-up data. A jump of temperature or humidity is still doubted."""
        return cls(tuple((signal, 0.0) for signal in SCREENED))

    def doubts(self, signal: str, values: Floats) -> Ints:
        """The `Doubt` about each of successive slots. Give the series from its start."""
        doubts = np.zeros(len(values), dtype=np.int64)
        slots = np.flatnonzero(~np.isnan(values))
        doubts[slots] = self._judge(signal, slots, values[slots])
        return doubts

    def trusted(self, signal: str, values: Floats) -> Floats:
        """The values with NaN for each doubted one. A signal that is not screened stays whole."""
        if signal not in _NATURES:
            return values
        return np.where(self.doubts(signal, values) == Doubt.NONE, values, np.nan)

    def memory_slots(self, signal: str) -> int:
        """A verdict depends on no more than this many of the latest valid values."""
        nature, own_min = _NATURES[signal], dict(self.frozen_after_min).get(signal, 0)
        longest_min = max(own_min, nature.longest_min, nature.flicker_min)
        return math.ceil(longest_min / _SLOT_MIN) + SLOTS_PER_DAY + 2

    def _judge(self, signal: str, slots: Ints, values: Floats) -> Ints:
        nature, own_min = _NATURES[signal], dict(self.frozen_after_min).get(signal)
        values = thousandths(values)
        active = (values != 0) | (not nature.rests_at_zero)
        run_start = _latest(np.diff(values, prepend=np.nan) != 0)
        unchanged_min = _SLOT_MIN * (np.arange(len(values)) - run_start)
        if own_min is None:
            stuck = _outlasts_weather(nature, values, active, run_start, unchanged_min)
            stuck |= _only_flickers(nature, values, active, run_start)
        else:
            stuck = (unchanged_min >= own_min) & (own_min > 0)
        jumped = _stays_after_jump(nature, slots, values)
        if own_min is not None and nature.after_jump_min:  # the user has said how long it may stay
            jumped[:] = False
        return np.select([active & jumped, active & stuck], [Doubt.JUMPED, Doubt.STUCK], Doubt.NONE)


def _latest(marked: Bools) -> Ints:
    """For each index: the last marked one up to it, or -1."""
    return np.maximum.accumulate(np.where(marked, np.arange(len(marked)), -1))


def _outlasts_weather(
    nature: _Nature, values: Floats, active: Bools, run_start: Ints, unchanged_min: Ints
) -> Bools:
    stuck = active & (unchanged_min >= nature.unchanged_min)
    if not stuck.any():
        return stuck

    def in_day_before_run(marked: Bools) -> Ints:
        so_far = np.concatenate([[0], np.cumsum(marked)])
        return np.asarray(so_far[run_start] - so_far[np.maximum(run_start - SLOTS_PER_DAY, 0)])

    for step, minutes in nature.coarse_min:
        is_round = active & (values % thousandths(step) == 0)
        is_coarse = is_round & (2 * in_day_before_run(is_round) > in_day_before_run(active))
        stuck &= ~is_coarse | (unchanged_min >= minutes)
    is_saturated = values >= thousandths(nature.saturated_from)
    return np.asarray(stuck & (~is_saturated | (unchanged_min >= nature.longest_min)))


def _only_flickers(nature: _Nature, values: Floats, active: Bools, run_start: Ints) -> Bools:
    """The last `flicker_min` hold several values, all within `flicker` and without a rest."""
    index, count = np.arange(len(values)), nature.flicker_min // _SLOT_MIN
    flicker = thousandths(nature.flicker)
    # Only runs of small steps can be such, which spares sound data the slow look back.
    small_since = _latest(~active | ~(np.abs(np.diff(values, prepend=np.nan)) <= flicker))
    flickers = (index - small_since >= count) & (index - run_start < count)
    if flickers.any():
        flickers[count:] &= np.ptp(sliding_window_view(values, count + 1), axis=1) <= flicker
    return np.asarray(flickers)


def _stays_after_jump(nature: _Nature, slots: Ints, values: Floats) -> Bools:
    change = np.abs(np.diff(values, prepend=values[:1]))
    if nature.is_angle:
        change = np.minimum(change, thousandths(360) - change)
    # Across a gap the weather may have drifted, like a random walk: with the root of the time.
    hours = np.maximum(np.diff(slots, prepend=slots[:1]) / _SLOTS_PER_HOUR, 1)
    jumps = change > thousandths(nature.jump) * np.sqrt(hours)
    if not jumps.any():
        return jumps
    landed = _latest(jumps)
    has_moved = _latest(np.abs(values - values[landed]) > thousandths(nature.drift)) > landed
    since_min = _SLOT_MIN * (np.arange(len(values)) - landed)
    in_time = (since_min >= nature.after_jump_min) & (since_min <= nature.longest_min)
    return np.asarray((landed >= 0) & ~has_moved & in_time)


class SignalHistory:
    """`Screen.doubts` slot by slot, for the daemon. It keeps a few kilobytes."""

    def __init__(self, signal: str, noted: Sequence[tuple[int, float]] = ()) -> None:
        """`noted` is that of an earlier history, to go on after a restart."""
        self._signal = signal
        self._slots = np.array([slot_s // SLOT_S for slot_s, _ in noted], dtype=np.int64)
        self._values = np.array([value for _, value in noted], dtype=np.float64)

    @property
    def noted(self) -> list[tuple[int, float]]:
        """The slots and their valid means, doubted or not, the oldest first."""
        return list(zip((SLOT_S * self._slots).tolist(), self._values.tolist(), strict=True))

    def judge(self, slot_s: int, value: float, screen: Screen) -> Doubt:
        """Take note of a slot's mean. It replaces what was noted for that slot or a later one."""
        if math.isnan(value):
            return Doubt.NONE
        slot = slot_s // SLOT_S
        earlier, kept = self._slots < slot, screen.memory_slots(self._signal)
        self._slots = np.append(self._slots[earlier][-kept:], slot)
        self._values = np.append(self._values[earlier][-kept:], value)
        return Doubt(screen._judge(self._signal, self._slots, self._values)[-1])
