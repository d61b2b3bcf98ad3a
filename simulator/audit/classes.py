"""Each protected slot's class: what the rotor did, against what two winds called for.

The slot's own wind is what a permit speaks of; the previous slot's is all that a controller knows.
Both are held against the slot's cut-in in the planned rules, whatever a guard made of them.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from controller.core.rulebook import Cause, Hysteresis, Rulebook, step
from controller.core.slots import Bools, Ints
from simulator.audit.motion import Motion
from simulator.replay.decisions import IDEAL, REAL
from simulator.replay.year import Year


class SlotClass(IntEnum):
    """STOOD and TURNED are the two ways of being correct."""

    UNPROTECTED = 0
    STOOD = 1
    TURNED = 2
    MISSED = 3
    LATE = 4
    EARLY = 5
    UNJUSTIFIED = 6
    NO_DATA = 7


@dataclass(frozen=True, eq=False)
class Calls:
    """The `Cause` of each slot on its own weather, and on that of the slot before."""

    own: Ints
    previous: Ints

    @classmethod
    def of(cls, year: Year, rulebook: Rulebook) -> "Calls":
        own, previous = (
            step(year.limits(rulebook, lag), year.signal("wind_speed_mps", lag), 0, Hysteresis())
            for lag in (IDEAL, REAL)
        )
        return cls(own, previous)

    @property
    def by_own(self) -> Bools:
        return np.asarray(self.own == Cause.CALM)

    @property
    def by_previous(self) -> Bools:
        return np.asarray(self.previous == Cause.CALM)

    def running_down(self, motion: Motion) -> Bools:
        """A stop's first slot, with a mean that is above standstill but fits a run-down."""
        first = self.by_previous & ~np.roll(self.by_previous, 1)
        return first & motion.known & motion.slowing & ~motion.standing

    def turning(self, motion: Motion) -> Bools:
        return motion.known & ~motion.standing & ~self.running_down(motion)

    def missed(self, motion: Motion) -> Bools:
        return self.turning(motion) & self.by_own & self.by_previous


def becalmed(year: Year, start_wind_mps: float) -> Bools:
    """Too little wind to turn the rotor, now or so lately that it cannot have started yet."""
    return np.fmin(year.wind_speed_mps, year.signal("wind_speed_mps", 1)) < start_wind_mps


def classify(year: Year, calls: Calls, motion: Motion, audited: Bools, excused: Bools) -> Ints:
    """`excused` slots may stand although no wind calls for it."""
    turning = calls.turning(motion)
    in_doubt = calls.previous == Cause.NO_WIND
    first_that_holds = {
        SlotClass.UNPROTECTED: ~audited,
        SlotClass.NO_DATA: ~motion.known | np.isnan(year.wind_speed_mps),
        SlotClass.MISSED: calls.missed(motion),
        SlotClass.LATE: turning & calls.by_own,
        SlotClass.EARLY: turning & calls.by_previous,
        SlotClass.TURNED: turning,
        SlotClass.STOOD: calls.by_own | calls.by_previous | in_doubt | excused,
    }
    return np.select(list(first_that_holds.values()), list(first_that_holds), SlotClass.UNJUSTIFIED)
