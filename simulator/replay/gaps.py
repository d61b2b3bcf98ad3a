"""The risk that the rules leave in a season, with the slots that lack wind filled in two ways.

Scaled: the published method multiplies the known risk by Z = slots due / slots with wind. That
weighs all slots alike, so it is too low when the gap lies in the months of most risk.

Filled: each unknown slot gets the mean risk that its cut-in would leave in its month and night
interval, over all pairs of successive winds that were seen in the season. The first wind of a pair
decides, and the second gives the risk. A slot is also unknown if it was stopped for lack of wind:
a row that is missing from a file must not count as protection. If only a part of the slot was
stopped for that reason, only that part is filled.
"""

from dataclasses import dataclass

import numpy as np

from controller.core.calendar.night import INTERVALS
from controller.core.dynamics import Dynamics
from controller.core.risk import Budget
from controller.core.rulebook import Cause, Hysteresis, Limits, is_stop, step
from controller.core.slots import Bools, Floats, Ints, thousandths
from simulator.replay.decisions import Decisions
from simulator.replay.year import Year

# Winds are put in classes of 0.1 m/s, whose edges are the cut-ins of any usual table.
_CLASS_THOUSANDTHS, _CLASSES = 100, 200


@dataclass(frozen=True, eq=False)
class LeftRisk:
    """Expected fatalities by slot. `filled` has an estimate in the `unknown` ones."""

    scaled: Floats
    filled: Floats
    unknown: Bools

    @property
    def greater(self) -> Floats:
        return self.filled if self.filled.sum() > self.scaled.sum() else self.scaled

    @property
    def fatalities(self) -> float:
        """The verdict's figure."""
        return float(self.greater.sum())


@dataclass(frozen=True, eq=False)
class _Pairs:
    """The season's pairs of successive winds, by class. A cell is a month's night interval."""

    cells: Ints  # of each due slot
    risk: Floats  # [cell, class of a slot's own wind]
    before_mps: Floats  # [class of the wind before], rising
    shares: Floats  # [n, own class]: the share of pairs whose wind before is in class n or above


def _classes(wind_mps: Floats) -> tuple[Ints, Floats]:
    """Each wind's class, and each class's mean wind."""
    classes = np.minimum(thousandths(wind_mps).astype(np.int64) // _CLASS_THOUSANDTHS, _CLASSES - 1)
    counts = np.bincount(classes, minlength=_CLASSES)
    middles_mps = (np.arange(_CLASSES) + 0.5) * _CLASS_THOUSANDTHS / 1000  # for the empty ones
    sums_mps = np.bincount(classes, wind_mps, _CLASSES)
    return classes, np.divide(sums_mps, counts, out=middles_mps, where=counts > 0)


def _pairs(year: Year, budget: Budget) -> _Pairs:
    exposure = year.exposure(budget.season)
    own_mps = year.wind_speed_mps[exposure.due]
    before_mps = year.previous_wind_mps[exposure.due]
    seen = ~np.isnan(own_mps + before_mps)
    (own, own_mps), (before, before_mps) = _classes(own_mps[seen]), _classes(before_mps[seen])
    counts = np.bincount(before * _CLASSES + own, minlength=(_CLASSES + 1) * _CLASSES)
    shares = counts.reshape(-1, _CLASSES)[::-1].cumsum(axis=0)[::-1] / max(int(seen.sum()), 1)

    codes = exposure.month * INTERVALS + exposure.night_interval
    used = np.bincount(codes) > 0
    cells = (np.cumsum(used) - 1)[codes]  # numbered without holes
    month, interval = np.divmod(np.flatnonzero(used)[:, None], INTERVALS)
    slot_count = (np.bincount(cells, exposure.slot_count) / np.bincount(cells))[:, None]
    risk = budget.model.fatalities(own_mps, month, interval, slot_count)
    return _Pairs(cells, risk, before_mps, shares)


def _turns(cut_in_mps: Floats, wind_mps: Floats) -> Bools:
    """Under a plain rule: one without exemptions, hysteresis or rotor times."""
    return ~is_stop(step(Limits(~np.isnan(cut_in_mps), cut_in_mps), wind_mps, 0, Hysteresis()))


def _expected(pairs: _Pairs, cells: Ints, cut_in_mps: Floats) -> tuple[Floats, Floats]:
    """For some slots: the risk that a plain rule leaves, and the risk that it stops."""
    distinct_mps, which = np.unique(cut_in_mps, return_inverse=True)
    stopping_classes = (~_turns(distinct_mps[:, None], pairs.before_mps)).sum(axis=1)
    # Each cell's mean risk under each cut-in. Unlike `@`, einsum starts no threads.
    left = np.einsum("cw,nw->cn", pairs.risk, pairs.shares[stopping_classes])[cells, which]
    return left, (pairs.risk * pairs.shares[0]).sum(axis=1)[cells] - left


def left_by(
    year: Year, budget: Budget, risk: Floats, decisions: Decisions, dynamics: Dynamics
) -> LeftRisk:
    """`risk` is each slot's if the rotor turns, and NaN without wind. Some slot must have wind."""
    due = year.exposure(budget.season).due
    left = np.fmax(risk, 0) * decisions.turning_share(dynamics)
    scaled = left / year.coverage(budget.season)
    blind_share = np.where(
        np.isnan(risk), 1, decisions.share_of(decisions.by_rules == Cause.NO_WIND)
    )
    unknown = due & (blind_share > 0)
    if not unknown.any():
        return LeftRisk(scaled, left, unknown)

    pairs = year.remembered(("pairs", budget), lambda: _pairs(year, budget))
    cut_in_mps, known = decisions.scheduled_mps, due & ~unknown
    plain, stopped = _expected(pairs, pairs.cells[unknown[due]], cut_in_mps[unknown])
    # The real rules differ from plain ones in the gaps as they do in the known slots: they let a
    # share of the stopped risk through (exemptions, rotor times), or stop a share of the rest.
    turns = _turns(cut_in_mps[known], year.previous_wind_mps[known])
    known_stopped, known_plain = np.bincount(turns, risk[known], minlength=2)
    excess = left[known].sum() - known_plain
    if excess > 0 and known_stopped > 0:
        plain += stopped * excess / known_stopped
    elif known_plain > 0:
        plain += plain * excess / known_plain
    share, seen = blind_share[unknown], left[unknown]
    left[unknown] = np.where(share < 1, seen + share * plain, np.maximum(plain, seen))
    return LeftRisk(scaled, left, unknown)
