"""Recorded passes against the replayed stops: how many met a stopped rotor, and at what cost.

A pass is covered if the rules had commanded a stop at least `stop_s` before it. So the pass that
sets off a stop is never covered by it. The yardstick is the lowest blanket cut-in that covers as
many passes: the same rules, hours and exemptions, but without waiting for bats.
"""

from bisect import bisect_left
from dataclasses import dataclass, replace
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from controller.core.rulebook import Rulebook
from controller.core.rules import Rule, WindowRule
from controller.core.slots import SLOT_H, SLOT_S, SLOTS_PER_DAY, Bools, Ints
from controller.core.table import MAX_CUT_IN_MPS, CutInTable
from simulator.replay.decisions import Decisions, decide_year
from simulator.replay.run import YearRun
from simulator.replay.verdict import cost_of_requests, count_stops, energy_mwh
from simulator.replay.year import REAL

if TYPE_CHECKING:
    from simulator.readers.detections import Passes

_BLANKETS_MPS = [tenths / 10 for tenths in range(1, round(10 * MAX_CUT_IN_MPS) + 1)]


@dataclass(frozen=True)
class Protection:
    """What some rules do between the detector's first and last night. None is unknown."""

    passes_covered: int
    share_covered: float
    energy_lost_mwh: float | None
    stops: int
    stopped_h: float


@dataclass(frozen=True)
class BatYear(Protection):
    """One turbine's year of recordings. The fields are those of `replay --json`.

    `passes` counts only those in slots with wind. `blanket` is None if no cut-in covers as many.
    """

    year: int
    passes: int
    detector_sound_share: float
    energy_source: str
    blanket_cut_in_mps: float | None
    blanket: Protection | None
    requested_stops: int
    energy_lost_to_requests_mwh: float | None


def _as_blanket(rule: Rule, cut_in_mps: float) -> Rule:
    terms = replace(rule.terms, bats=None)
    if isinstance(rule, WindowRule):
        return replace(rule, cut_in_mps=cut_in_mps, terms=terms)
    cells = (rule.table.cut_in_mps, rule.table.thirds_mps)
    months, thirds = (None if c is None else np.where(c > 0, cut_in_mps, c) for c in cells)
    return replace(rule, table=CutInTable(np.asarray(months), thirds), terms=terms)


def _blanket(rulebook: Rulebook, cut_in_mps: float) -> Rulebook:
    """In place of the rules that wait for bats, or of all rules if none does."""
    if not rulebook.bat_holds_s:
        rules = tuple(_as_blanket(rule, cut_in_mps) for rule in rulebook.rules)
        return replace(rulebook, rules=rules, guard=None)
    rules = tuple(_as_blanket(r, cut_in_mps) if r.terms.bats else r for r in rulebook.rules)
    return replace(rulebook, rules=rules)


def _in_force(decisions: Decisions, times_s: Ints) -> Ints:
    """The index of the last decision before each time."""
    return np.maximum(np.searchsorted(decisions.moments.times_s, times_s) - 1, 0)


def _protection(
    run: YearRun, decisions: Decisions, times_s: Ints, counts: Ints, period: Bools
) -> Protection:
    decisions = decisions.without_requests()
    stop, moments = decisions.stop, decisions.moments
    # A stop began where the latest release ended.
    began_s = np.maximum.accumulate(np.where(stop, moments.times_s[0], moments.edges_s[1:]))
    index = _in_force(decisions, times_s)
    covered = int(counts[stop[index] & (times_s - began_s[index] >= run.dynamics.stop_s)].sum())
    lost = run.power.lost_share(decisions, run.dynamics)
    return Protection(
        passes_covered=covered,
        share_covered=covered / int(counts.sum()),
        energy_lost_mwh=energy_mwh(run.power.power_kw, lost * period),
        stops=count_stops(stop & moments.spread(period)),
        stopped_h=float(decisions.share_of(stop)[period].sum()) * SLOT_H,
    )


def judge_passes(run: YearRun, passes: "Passes") -> BatYear | None:
    """None if no pass of this year lies in a slot with wind."""
    year, slots_s = run.year, run.year.position.slots_s
    own = (passes.time_s >= slots_s[0]) & (passes.time_s < slots_s[-1] + SLOT_S)
    times_s, counts = passes.time_s[own], passes.count[own]
    # A stop for lack of wind must not count as protection: it may be a row that the file lacks.
    has_wind = ~np.isnan(year.wind_speed_mps[(times_s - slots_s[0]) // SLOT_S])
    has_wind &= ~np.isnan(np.asarray(run.real.moments.live.wind_speed_mps))[
        _in_force(run.real, times_s)
    ]
    times_s, counts = times_s[has_wind], counts[has_wind]
    if not counts.sum():
        return None
    sound = passes.is_sound(slots_s + SLOT_S // 2) & year.recorded
    in_place = np.append(np.flatnonzero(sound), (times_s - slots_s[0]) // SLOT_S)
    days = np.arange(len(sound)) // SLOTS_PER_DAY
    period = (days >= days[in_place.min()]) & (days <= days[in_place.max()]) & year.recorded
    real = _protection(run, run.real, times_s, counts, period)

    @cache
    def blanket(cut_in_mps: float) -> Protection:
        decisions = decide_year(year, _blanket(run.rulebook, cut_in_mps), REAL, run.day_levels)
        return _protection(run, decisions, times_s, counts, period)

    index = bisect_left(_BLANKETS_MPS, real.passes_covered, key=lambda c: blanket(c).passes_covered)
    cut_in_mps = _BLANKETS_MPS[index] if index < len(_BLANKETS_MPS) else None
    requested_stops, requested_mwh = cost_of_requests(run)
    return BatYear(
        **vars(real),
        year=year.number,
        passes=int(counts.sum()),
        detector_sound_share=float(sound[period].mean()),
        energy_source=run.power.source,
        blanket_cut_in_mps=cut_in_mps,
        blanket=None if cut_in_mps is None else blanket(cut_in_mps),
        requested_stops=requested_stops,
        energy_lost_to_requests_mwh=requested_mwh,
    )
