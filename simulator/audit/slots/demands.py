"""What the rules demanded in each slot, and for how much of it.

The rules are asked twice: with what a controller knew when it decided, and with the slot's own
weather, which is what a permit speaks of. A guard's raised cut-ins are never required.

Time is cut into steps wherever something can change: at a slot's start, at a decision, at the
edge of a rule, and where other rules come into force. A stop is due only in the steps that the
permit's own words protect, and only once the rotor has had its time to run down.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np

from controller.core.calendar.night import Position
from controller.core.dynamics import Dynamics
from controller.core.rulebook import Cause, Hysteresis, Limits, Rulebook, Schedule, step
from controller.core.rules import Cover, Rule, TableRule
from controller.core.slots import SLOT_S, Bools, Floats, Ints
from controller.core.weather import Observed
from simulator.audit.periods import InForce
from simulator.replay.moments import Moments
from simulator.replay.year import IDEAL, REAL, Year

Bats: TypeAlias = Literal["as_recorded", "always", "never"]
MomentsOf: TypeAlias = Callable[[Year, Rulebook], Moments]

_SUN_SLACK_S = 60  # controllers round the times of the sun to a minute
_ASSUMED = {"always": (0.0, np.nan), "never": (np.inf, np.inf)}  # since a bat, and sound for
_FLAGS = (
    *("protected", "by_own", "by_previous", "by_wind_alone"),
    *("blind_own", "blind_previous", "bat_heard"),
)


@dataclass(frozen=True, eq=False)
class Steps:
    """The rules' answers from each of `times_s` on. `blind`: a rule applied, with no wind."""

    times_s: Ints
    protected: Bools
    cut_in_mps: Floats
    by_own: Bools
    by_previous: Bools
    by_wind_alone: Bools
    blind_own: Bools
    blind_previous: Bools
    due: Bools
    due_in_doubt: Bools
    bat_heard: Bools


@dataclass(frozen=True, eq=False)
class Demands:
    """By slot; a flag is set if it holds in any step.

    `by_own` and `by_previous` say whether that wind called for a stop. `free_share` is the share
    of the slot in which the rotor may turn, and `partial` says that more than a run-down is free.
    """

    steps: Steps
    run_down: Dynamics
    protected: Bools
    cut_in_mps: Floats
    by_own: Bools
    by_previous: Bools
    by_wind_alone: Bools
    blind_own: Bools
    blind_previous: Bools
    bat_heard: Bools
    partial: Bools
    end_s: int

    @cached_property
    def free_share(self) -> Floats:
        return self.free_shares(self.steps.due, SLOT_S)

    def free_shares(self, due: Bools, step_s: int, run_down: Dynamics | None = None) -> Floats:
        """Of every `step_s` of the year, if the rotor must be stopped in the `due` steps."""
        edges_s = np.append(self.steps.times_s, self.end_s)
        free_s = (run_down or self.run_down).turning_share(due, edges_s) * np.diff(edges_s)
        # A step is free at its start, if at all, so the running total has a corner in each.
        corners_s = np.append(np.column_stack([edges_s[:-1], edges_s[:-1] + free_s]), self.end_s)
        totals_s = np.repeat(np.append(0, np.cumsum(free_s)), 2)[1:]
        grid_s = np.arange(edges_s[0], self.end_s + 1, step_s)
        return np.asarray(np.diff(np.interp(grid_s, corners_s, totals_s)).round(2) / step_s)


def schedule_of(year: Year, rulebook: Rulebook) -> Schedule:
    """Rules from a journal may have been written for another position or zone."""
    if rulebook.clock == year.clock:
        return year.schedule(rulebook)
    return rulebook.schedule(rulebook.clock.locate(year.position.slots_s))


def _owed_part(rule: Rule, cover: Cover, position: Position) -> tuple[Ints, Ints, Ints, Floats]:
    """By slot: start and end, and from when on which lower cut-in is enough.

    A table's night interval may end within a slot, and a controller may follow that at once.
    """
    start_s = cover.start_s + _SUN_SLACK_S * (cover.start_s % SLOT_S > 0)
    end_s = cover.end_s - _SUN_SLACK_S * (cover.end_s % SLOT_S > 0)
    later_mps = np.minimum(cover.cut_in_mps, np.roll(cover.cut_in_mps, -1))
    if not isinstance(rule, TableRule):
        return start_s, end_s, end_s, later_mps
    night_s = position.sunrise_s - position.sunset_s
    change_s = position.sunset_s + night_s * position.night_interval // 10 - _SUN_SLACK_S
    falls = (later_mps != cover.cut_in_mps) & (change_s + _SUN_SLACK_S < position.slots_s + SLOT_S)
    return start_s, end_s, np.where(falls, change_s, end_s), later_mps


def cut_at(moments: Moments, times_s: Ints) -> Moments:
    """With a step beginning at each of these times too. It knows what the one before knew."""
    times_s = times_s[(times_s > moments.times_s[0]) & (times_s < moments.edges_s[-1])]
    times_s = np.union1d(moments.times_s, times_s)
    last = np.searchsorted(moments.times_s, times_s, side="right") - 1
    live: dict[str, Any] = {
        k: v[last] for k, v in vars(moments.live).items() if isinstance(v, np.ndarray)
    }
    return Moments(times_s, moments.slots[last], Observed(**live))


def _causes(limits: Limits, seen: Observed[Any], tolerance_mps: float) -> Ints:
    return step(limits, seen.wind_speed_mps + tolerance_mps, 0, Hysteresis())


def _steps(
    year: Year, rules: InForce, moments_of: MomentsOf, tolerance_mps: float, bats: Bats
) -> Steps:
    rulebook = rules.turbine.rulebook
    by_slot = schedule_of(year, rulebook)
    parts = [
        _owed_part(r, c, year.position) for r, c in zip(by_slot.rules, by_slot.covers, strict=True)
    ]
    edges_s = [np.array([np.clip(rules.period.from_s, 0, 2**40)], dtype=np.int64)]
    for cover, part in zip(by_slot.covers, parts, strict=True):
        edges_s += [times_s[~np.isnan(cover.cut_in_mps)] for times_s in part[:3]]
    moments = cut_at(moments_of(year, rulebook), np.concatenate(edges_s))
    times_s, slots, schedule = moments.times_s, moments.slots, by_slot[moments.slots]

    since_s, sound_s = moments.live.since_bat_s, moments.live.detector_sound_s
    if bats != "as_recorded" or not rules.knows_bats:
        since_s, sound_s = _ASSUMED["never" if bats == "never" else "always"]
    detector: dict[str, Any] = {"since_bat_s": since_s, "detector_sound_s": sound_s}
    own_mps = year.wind_speed_mps[slots]
    known = replace(moments.seen(year.observed(rulebook, REAL)), **detector)
    own = replace(moments.seen(year.observed(rulebook, IDEAL)), wind_speed_mps=own_mps, **detector)
    own_limits, alone = schedule.limits(own), Observed(own_mps, **detector)
    by_own = _causes(own_limits, own, tolerance_mps)
    by_previous = _causes(schedule.limits(known), known, tolerance_mps)

    # The same once more, with each rule cut down to the part that its words protect.
    covers = []
    for cover, part in zip(schedule.covers, parts, strict=True):
        start_s, end_s, change_s, later_mps = (values[slots] for values in part)
        cut_in_mps = np.where(times_s >= change_s, later_mps, cover.cut_in_mps)
        inside = (times_s >= start_s) & (times_s < end_s)
        covers.append(replace(cover, cut_in_mps=np.where(inside, cut_in_mps, np.nan)))
    due = _causes(replace(schedule, covers=tuple(covers)).limits(known), known, tolerance_mps)
    steps = Steps(
        times_s,
        own_limits.protected,
        own_limits.cut_in_mps,
        by_own=by_own == Cause.CALM,
        by_previous=by_previous == Cause.CALM,
        by_wind_alone=_causes(schedule.limits(alone), alone, tolerance_mps) == Cause.CALM,
        blind_own=by_own == Cause.NO_WIND,
        blind_previous=by_previous == Cause.NO_WIND,
        due=due == Cause.CALM,
        due_in_doubt=(due == Cause.CALM) | (due == Cause.NO_WIND),
        bat_heard=np.broadcast_to(since_s < max(rulebook.bat_holds_s, default=0), times_s.shape),
    )
    in_force = (times_s >= edges_s[0]) & (times_s < np.floor(rules.period.to_s))
    return Steps(*(values[in_force] for values in vars(steps).values()))


def demands_of(
    year: Year,
    rules: Sequence[InForce],
    moments_of: MomentsOf,
    run_down_s: float,
    tolerance_mps: float = 0.0,
    bats: Bats = "as_recorded",
) -> Demands:
    """`rules` follow each other without a gap. Bats not on record count as always there."""
    each = [_steps(year, one, moments_of, tolerance_mps, bats) for one in rules]
    steps = Steps(*(np.concatenate([getattr(s, f.name) for s in each]) for f in fields(Steps)))
    slots_s = year.position.slots_s
    firsts = np.searchsorted(steps.times_s, slots_s)
    flags = {name: np.logical_or.reduceat(getattr(steps, name), firsts) for name in _FLAGS}
    return Demands(
        steps,
        Dynamics(stop_s=run_down_s),
        cut_in_mps=np.fmax.reduceat(steps.cut_in_mps, firsts),
        partial=flags["by_previous"] & np.logical_or.reduceat(~steps.due, firsts),
        end_s=int(slots_s[-1]) + SLOT_S,
        **flags,
    )
