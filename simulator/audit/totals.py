"""A season's counts and sums."""

from dataclasses import dataclass

import numpy as np

from controller.core.slots import SLOT_H, Bools
from simulator.audit.classes import Detail, SlotClass
from simulator.audit.risk import Risk
from simulator.audit.slots.classifier import SeasonSlots
from simulator.audit.slots.motion import unproven
from simulator.replay.verdict import energy_mwh

NEAR_MPS = 0.1


@dataclass(frozen=True)
class Totals:
    """A season's fields in `audit --json`, which docs/audit.md describes. None is unknown."""

    coverage: float
    protected_slots: int
    correct_slots: int
    missed_slots: int
    late_slots: int
    early_slots: int
    unjustified_slots: int
    no_data_slots: int
    unresolved_slots: int
    # Parts of the correct slots:
    run_down_slots: int
    partial_slots: int
    held_slots: int
    requested_slots: int
    becalmed_slots: int
    tolerated_slots: int
    # Parts of the missed slots:
    failed_stop_slots: int
    missed_near_cut_in_slots: int
    # Of any class:
    turning_without_wind_slots: int
    false_wind_slots: int
    wind_stop_slots: int
    exempt_slots: int
    bat_stop_slots: int
    no_bat_slots: int
    refuted_slots: int
    unproven_slots: int
    stopped_h: float
    requested_h: float
    unjustified_energy_mwh: float | None
    requested_energy_mwh: float | None
    fatalities: float | None  # of the whole season, if enough of it is known
    fatalities_observed: float | None
    within_budget: bool | None
    budget_spent: float | None


def _count(chosen: Bools) -> int:
    return int(np.count_nonzero(chosen))


def _near_cut_in(slots: SeasonSlots) -> int:
    """The missed slots that a slightly higher wind would not have stopped."""
    if not (missed := slots.where(SlotClass.MISSED)).any():
        return 0
    higher = slots.demanded(NEAR_MPS)
    return _count(missed & ~slots.failed & ~(higher.by_own & higher.by_previous))


def totals_of(slots: SeasonSlots, risk: Risk) -> Totals:
    audited, motion = slots.audited, slots.motion
    classes = np.bincount(slots.classes, minlength=len(SlotClass)).tolist()
    details = np.bincount(slots.details, minlength=len(Detail)).tolist()
    protected, stopped_share = _count(audited), 1 - slots.turning_share
    has_data = audited & ~slots.where(SlotClass.NO_DATA)

    def lost_mwh(chosen: Bools) -> float | None:
        return energy_mwh(slots.power_kw, chosen) if chosen.any() else 0.0

    return Totals(
        coverage=_count(has_data) / protected,
        protected_slots=protected,
        correct_slots=classes[SlotClass.STOOD] + classes[SlotClass.TURNED],
        missed_slots=classes[SlotClass.MISSED],
        late_slots=classes[SlotClass.LATE],
        early_slots=classes[SlotClass.EARLY],
        unjustified_slots=classes[SlotClass.UNJUSTIFIED],
        no_data_slots=classes[SlotClass.NO_DATA],
        unresolved_slots=classes[SlotClass.UNRESOLVED],
        run_down_slots=details[Detail.RUN_DOWN],
        partial_slots=details[Detail.PARTIAL],
        held_slots=details[Detail.HELD],
        requested_slots=details[Detail.REQUESTED],
        becalmed_slots=details[Detail.BECALMED],
        tolerated_slots=details[Detail.TOLERATED],
        failed_stop_slots=details[Detail.FAILED_STOP],
        missed_near_cut_in_slots=_near_cut_in(slots),
        turning_without_wind_slots=_count(slots.without_wind),
        false_wind_slots=_count(slots.on_false_wind),
        wind_stop_slots=_count(audited & slots.demands.by_wind_alone),
        exempt_slots=_count(slots.exempt),
        bat_stop_slots=_count(slots.for_bats),
        no_bat_slots=_count(slots.no_bat),
        refuted_slots=_count(slots.where(SlotClass.MISSED) & motion.refuted),
        unproven_slots=_count(has_data & unproven(slots.year, motion, slots.demands)),
        stopped_h=round(float(np.nansum(stopped_share[audited])) * SLOT_H, 3),
        requested_h=round(float(slots.request_share[slots.in_period].sum()) * SLOT_H, 3),
        unjustified_energy_mwh=lost_mwh(slots.where(SlotClass.UNJUSTIFIED)),
        requested_energy_mwh=lost_mwh(slots.because(Detail.REQUESTED)),
        fatalities=risk.fatalities,
        fatalities_observed=risk.observed,
        within_budget=risk.within_budget,
        budget_spent=risk.spent,
    )
