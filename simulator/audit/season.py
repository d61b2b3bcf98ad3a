"""The audit of one turbine's year: its totals and the verdict."""

from dataclasses import dataclass

import numpy as np

from controller.core.slots import SLOT_S
from simulator.audit.audited_year import YearSlots
from simulator.audit.classes import SlotClass
from simulator.audit.clock import ClockShift, can_test_clock, find_clock_shift
from simulator.audit.episodes import Episode, episodes_of
from simulator.audit.motion import Evidence
from simulator.replay.profiles import Profile, carpet, month_energies, risk_profile
from simulator.replay.verdict import LEAST_COVERAGE, energy_mwh


@dataclass(frozen=True)
class Totals:
    """A season's fields in `audit --json`; None is unknown."""

    coverage: float
    protected_slots: int
    correct_slots: int
    missed_slots: int
    late_slots: int
    early_slots: int
    unjustified_slots: int
    no_data_slots: int
    # Parts of the correct slots:
    run_down_slots: int
    held_slots: int
    becalmed_slots: int
    unjustified_energy_mwh: float | None
    fatalities: float | None  # scaled up to the whole season, if enough of it is known
    fatalities_observed: float | None
    within_budget: bool | None


@dataclass(frozen=True, eq=False)
class SeasonAudit:
    """`unaudited_slots` are the year's protected slots outside the period from start to end."""

    year: int
    compliant: bool | None
    start_s: int
    end_s: int
    unaudited_slots: int
    evidence: Evidence
    totals: Totals
    clock_tested: bool
    clock_shift: ClockShift | None
    episodes: list[Episode]
    profile: Profile


def _totals(slots: YearSlots) -> Totals:
    counts = np.bincount(slots.classes, minlength=len(SlotClass)).tolist()
    protected, needless = int(slots.audited.sum()), slots.where(SlotClass.UNJUSTIFIED)
    running_down = slots.calls.running_down(slots.motion) & slots.where(SlotClass.STOOD)
    observed, known = float(np.nansum(slots.risk[slots.turning])), slots.risk_coverage
    fatalities, budget = observed / known if known >= LEAST_COVERAGE else None, slots.turbine.budget
    return Totals(
        coverage=(protected - counts[SlotClass.NO_DATA]) / protected,
        protected_slots=protected,
        correct_slots=counts[SlotClass.STOOD] + counts[SlotClass.TURNED],
        missed_slots=counts[SlotClass.MISSED],
        late_slots=counts[SlotClass.LATE],
        early_slots=counts[SlotClass.EARLY],
        unjustified_slots=counts[SlotClass.UNJUSTIFIED],
        no_data_slots=counts[SlotClass.NO_DATA],
        run_down_slots=int(running_down.sum()),
        held_slots=int(slots.held.sum()),
        becalmed_slots=int(slots.becalmed.sum()),
        unjustified_energy_mwh=energy_mwh(slots.power_kw, needless) if needless.any() else 0.0,
        fatalities=fatalities,
        fatalities_observed=observed if known > 0 else None,
        within_budget=fatalities < budget.limit if budget and fatalities is not None else None,
    )


def _profile(slots: YearSlots) -> Profile:
    year, budget, risk = slots.year, slots.turbine.budget, None
    if budget is not None and slots.risk_coverage >= LEAST_COVERAGE:
        scaled = np.nan_to_num(slots.risk) / slots.risk_coverage
        risk = risk_profile(year, budget.season, budget.limit, scaled, slots.turning)
    needless = slots.where(SlotClass.UNJUSTIFIED)
    stood = needless | slots.where(SlotClass.STOOD)
    months = month_energies(year, slots.power_kw, stood, slots.audited, needless)
    return Profile(carpet(year, slots.classes, slots.audited), risk, months)


def audit_season(slots: YearSlots) -> SeasonAudit:
    """Of a year that has audited slots."""
    totals, criteria = _totals(slots), slots.criteria
    covered = round(totals.coverage - criteria.min_coverage, 9) >= 0
    audited_s = slots.year.position.slots_s[slots.audited]
    clock_tested = can_test_clock(slots)
    return SeasonAudit(
        year=slots.year.number,
        compliant=covered and totals.missed_slots <= criteria.max_missed_slots,
        start_s=int(audited_s[0]),
        end_s=int(audited_s[-1]) + SLOT_S,
        unaudited_slots=int(slots.limits.protected.sum()) - totals.protected_slots,
        evidence=slots.motion.evidence,
        totals=totals,
        clock_tested=clock_tested,
        clock_shift=find_clock_shift(slots) if clock_tested else None,
        episodes=episodes_of(slots),
        profile=_profile(slots),
    )
