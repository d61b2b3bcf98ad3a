"""Whether a turbine ran without the guard that its plan needs.

The guard's stops are never required one by one: its real levels depend on an account that the data
does not show. But a mild table alone is not what was approved.
"""

import numpy as np

from simulator.audit.slots.classifier import SeasonSlots
from simulator.replay.decisions import decide_year, guard_levels
from simulator.replay.year import REAL


def needs_guard(slots: SeasonSlots) -> bool:
    guard = slots.turbine.rulebook.guard
    return guard is not None and guard.base != "table"


def ignored_guard_slots(slots: SeasonSlots) -> int:
    """Those in which the rotor turned against the guard alone; 0 if it obeyed in most."""
    year, rulebook = slots.year, slots.turbine.rulebook
    levels = guard_levels(year, rulebook, slots.turbine.dynamics)
    guarded, plain = (decide_year(year, rulebook, REAL, each) for each in (levels, 0 * levels))
    stop = guarded.share_of(guarded.stop) == 1
    after_run_down = stop & np.roll(stop, 1) & slots.in_period & slots.motion.known
    extra = after_run_down & (plain.share_of(plain.stop) == 0)
    turned = int(np.count_nonzero(extra & slots.turning))
    return turned if 2 * turned > extra.sum() else 0
