"""One turbine's season under audit, slot by slot: what the rotor did, against what was demanded."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from controller.core.rulebook import Rulebook, is_stop
from controller.core.slots import SLOT_S, Bools, Floats, Ints
from controller.settings import Turbine
from simulator.audit.classes import Detail, SlotClass
from simulator.audit.criteria import Criteria
from simulator.audit.journal import Commands
from simulator.audit.periods import InForce, Period
from simulator.audit.slots.demands import Bats, Demands, cut_at, demands_of
from simulator.audit.slots.motion import Motion, motion_of
from simulator.replay import events
from simulator.replay.decisions import decide_year, guard_levels
from simulator.replay.moments import Moments, moments_of, resolved
from simulator.replay.wind_doubts import false_wind
from simulator.replay.year import REAL, Year
from simulator.series import PowerCurve

_LEAST_FOR_MAJORITY = 36


def _from_export(year: Year, rulebook: Rulebook) -> Moments:
    """As in a replay, except that the controller had heard the bats from before the data too."""
    moments, passes = moments_of(year, rulebook), year.passes
    if passes is None or not rulebook.bat_holds_s:
        return moments
    moments = cut_at(
        moments, events.bat_events_s(passes.time_s, passes.sound_s, rulebook.bat_holds_s)
    )
    since_s = events.since_s(passes.time_s, moments.times_s)
    sound_s = events.within_s(passes.sound_s, moments.times_s)
    return replace(
        moments, live=replace(moments.live, since_bat_s=since_s, detector_sound_s=sound_s)
    )


@dataclass(frozen=True, eq=False)
class SeasonSlots:
    """`curve` prices a stop. `commands` comes only with a journal."""

    year: Year
    rules: Sequence[InForce]
    criteria: Criteria
    period: Period
    curve: PowerCurve | None
    commands: Commands | None

    @property
    def turbine(self) -> Turbine:
        """With the latest settings."""
        return self.rules[-1].turbine

    def demanded(self, tolerance_mps: float, bats: Bats = "as_recorded") -> Demands:
        moments = _from_export if self.commands is None else self.commands.moments
        run_down_s = self.criteria.run_down_s
        return demands_of(self.year, self.rules, moments, run_down_s, tolerance_mps, bats)

    @cached_property
    def demands(self) -> Demands:
        """These justify a stop."""
        return self.demanded(0.0)

    @cached_property
    def required(self) -> Demands:
        """These require one."""
        tolerance_mps = self.criteria.wind_tolerance_mps
        return self.demanded(tolerance_mps) if tolerance_mps else self.demands

    @cached_property
    def in_period(self) -> Bools:
        return self.period.contains(self.year.position.slots_s)

    @cached_property
    def audited(self) -> Bools:
        return self.demands.protected & self.in_period

    def _under(self, chosen: Sequence[InForce]) -> Bools:
        slots_s = self.year.position.slots_s
        return np.asarray(np.any([each.period.contains(slots_s) for each in chosen], axis=0))

    @cached_property
    def motion(self) -> Motion:
        return motion_of(
            self.year, self.demands, self.audited, self.criteria, self.curve, self.commands
        )

    @cached_property
    def failed(self) -> Bools:
        """The daemon saw the rotor go on turning after its stop."""
        slots_s = self.year.position.slots_s
        return np.isin(slots_s, self.commands.failed_s if self.commands else [])

    @cached_property
    def turning(self) -> Bools:
        return self.motion.turned(self.required) | self.failed

    def missed_under(self, demands: Demands) -> Bools:
        turned = self.motion.turned(demands) & demands.by_own & demands.by_previous
        return turned | self.failed

    @cached_property
    def _seems_missed(self) -> Bools:
        return self.audited & self.missed_under(self.required)

    @cached_property
    def has_bat_rules(self) -> bool:
        return any(each.turbine.rulebook.bat_holds_s for each in self.rules)

    @cached_property
    def _without_bats(self) -> Demands:
        return self.demanded(self.criteria.wind_tolerance_mps, "never")

    @cached_property
    def unresolved_bats(self) -> Bools:
        """Missed only if a bat was there, and no record tells."""
        unknown = [r for r in self.rules if r.turbine.rulebook.bat_holds_s and not r.knows_bats]
        unrecorded = self._under(unknown) if unknown else np.zeros_like(self.audited)
        if self.commands is None and (passes := self.year.passes) is not None:
            unrecorded |= passes.is_unproven(self.year.position.slots_s)
        if not unrecorded.any():
            return unrecorded
        return self._seems_missed & unrecorded & ~self.missed_under(self._without_bats)

    @cached_property
    def is_too_coarse(self) -> bool:
        """Whether the controller decided on winds that the data does not show."""
        cadence = self.turbine.rulebook.cadence
        return self.commands is None and resolved(cadence, self.year.series) != cadence

    @cached_property
    def unresolved_wind(self) -> Bools:
        """A gust between two calm means may release the turbine, but not in most calm slots."""
        turned = self._seems_missed & ~self.unresolved_bats
        calm = self.audited & self.required.by_own & self.required.by_previous & self.motion.known
        is_usual = turned.sum() >= _LEAST_FOR_MAJORITY and 2 * turned.sum() > calm.sum()
        return turned & (self.is_too_coarse and not is_usual)

    @cached_property
    def without_wind(self) -> Bools:
        """Turning, though missing wind means stop and no valid wind speaks for a release."""
        demands = self.required
        has_previous = np.roll(self.year.recorded, 1) & self.year.recorded
        blind = demands.blind_own & (demands.by_previous | demands.blind_previous)
        blind |= demands.blind_previous & demands.by_own
        blind &= self.audited & has_previous & ~self._seems_missed
        return blind & self.motion.turned(demands, in_doubt=True) if blind.any() else blind

    @cached_property
    def on_false_wind(self) -> Bools:
        """Turning, and released only by wind that cannot be right."""
        released = self.where(SlotClass.TURNED) & ~self.required.by_wind_alone
        return released & false_wind(self.year)

    @cached_property
    def exempt(self) -> Bools:
        """The wind alone would stop it, but other weather set the rule aside."""
        return self.audited & self.demands.by_wind_alone & ~self.demands.by_own

    @cached_property
    def for_bats(self) -> Bools:
        """A stop was called for only by a bat, or by a detector that was not sound."""
        if not self.has_bat_rules:
            return np.zeros_like(self.audited)
        return self.audited & self.required.by_own & ~self._without_bats.by_own

    @cached_property
    def no_bat(self) -> Bools:
        """A bat would have called for a stop, but none was there."""
        if not self.has_bat_rules:
            return np.zeros_like(self.audited)
        return self.audited & self.demanded(0.0, "always").by_own & ~self.demands.by_own

    @cached_property
    def request_share(self) -> Floats:
        return np.abs(np.nan_to_num(self.year.signal("stop_request")))

    @cached_property
    def _held(self) -> Bools:
        """By the site's own release margin, minimum stop or guard, or still starting up."""
        year, rulebook = self.year, self.turbine.rulebook
        if self.commands is not None:
            stop = np.isin(year.position.slots_s, self.commands.held_s) | self.demands.by_previous
        else:
            levels = np.zeros(len(year.days), dtype=np.int64)
            if year.recorded.any():
                levels = guard_levels(year, rulebook, self.turbine.dynamics)
            decisions = decide_year(year, rulebook, REAL, levels)
            stop = decisions.share_of(is_stop(decisions.by_rules)) > 0
        return np.asarray(self.turbine.dynamics.idle_share(stop) > 0)

    @cached_property
    def _excuses(self) -> Ints:
        """The `Detail` for a rotor that is stopped although no wind calls for it."""
        winds_mps = np.fmin(self.year.wind_speed_mps, self.year.previous_wind_mps)
        first_that_holds = {
            Detail.HELD: self._held,
            Detail.REQUESTED: self.request_share > 0,
            Detail.BECALMED: winds_mps < self.criteria.start_wind_mps,
        }
        return np.select(list(first_that_holds.values()), list(first_that_holds), Detail.NONE)

    @cached_property
    def _called(self) -> Bools:
        return self.demands.by_own | self.demands.by_previous | self.demands.blind_previous

    @cached_property
    def classes(self) -> Ints:
        first_that_holds = {
            SlotClass.UNPROTECTED: ~self.audited,
            SlotClass.UNRESOLVED: self.unresolved_bats | self.unresolved_wind,
            SlotClass.MISSED: self._seems_missed,
            SlotClass.NO_DATA: ~self.motion.known | np.isnan(self.year.wind_speed_mps),
            SlotClass.LATE: self.turning & self.required.by_own,
            SlotClass.EARLY: self.turning & self.required.by_previous,
            SlotClass.TURNED: self.turning,
            SlotClass.STOOD: self._called | (self._excuses != Detail.NONE),
        }
        holds, kinds = list(first_that_holds.values()), list(first_that_holds)
        return np.select(holds, kinds, SlotClass.UNJUSTIFIED)

    def where(self, kind: SlotClass) -> Bools:
        return np.asarray(self.classes == kind)

    @cached_property
    def details(self) -> Ints:
        stood, moving = self.where(SlotClass.STOOD), self.motion.moving
        tolerated = self.where(SlotClass.TURNED) & self.demands.by_own & self.demands.by_previous
        first_that_holds = (
            (self.where(SlotClass.MISSED) & self.failed, Detail.FAILED_STOP),
            (self.without_wind, Detail.WITHOUT_WIND),
            (stood & moving & self.required.partial, Detail.PARTIAL),
            (stood & moving, Detail.RUN_DOWN),
            (stood & ~self._called, self._excuses),
            (self.exempt, Detail.EXEMPT),
            (self.no_bat, Detail.NO_BAT),
            (tolerated, Detail.TOLERATED),
        )
        holds = [chosen for chosen, _ in first_that_holds]
        return np.select(holds, [np.asarray(detail) for _, detail in first_that_holds], Detail.NONE)

    def because(self, detail: Detail) -> Bools:
        return np.asarray(self.details == detail)

    @cached_property
    def turning_share(self) -> Floats:
        """The share of each slot in which the rotor turned, with the turbine's own rotor times."""
        dynamics, demands, motion = self.turbine.dynamics, self.required, self.motion
        if_obeyed = demands.free_shares(demands.steps.due, SLOT_S, dynamics)
        # A short run-down does not show in the mean, but it follows every slot that turned.
        after_turning = dynamics.turning_share(~self.turning)
        in_part = motion.moving & ~self.turning
        if self.turbine.rulebook.cadence.is_slot_wise:  # it may also have stopped for all the slot
            in_part &= ~motion.gauge.fits_run_down(self.criteria.run_down_s)
        share = np.where(demands.partial, if_obeyed, demands.free_share)
        share = np.where(in_part, share, after_turning)
        if motion.fine is not None:
            share = np.where(np.isnan(fine := motion.fine.mean(axis=1)), share, fine)
        return np.where(motion.known | self.turning, share, np.nan)

    @cached_property
    def power_kw(self) -> Floats | None:
        """Had the turbine run freely."""
        return None if self.curve is None else self.curve.at(self.year.wind_speed_mps)
