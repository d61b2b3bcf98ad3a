"""The model's fatalities for what the rotor really did."""

from dataclasses import dataclass, replace

import numpy as np

from controller.core.budget.ledger import RiskMeter
from controller.core.dynamics import Dynamics
from controller.core.slots import SLOT_S, Floats
from simulator.audit.slots.classifier import SeasonSlots
from simulator.replay.decisions import Decisions
from simulator.replay.gaps import left_by
from simulator.replay.profiles import RiskProfile, risk_profile
from simulator.replay.verdict import LEAST_COVERAGE
from simulator.replay.year import Year, day_sums


@dataclass(frozen=True, eq=False)
class Risk:
    """None is unknown. `by_slot` is the risk that was run, NaN where it is not known.

    `spent` is what the guard's account should show at `spent_until_s`.
    """

    by_slot: Floats
    observed: float | None = None
    fatalities: float | None = None
    within_budget: bool | None = None
    spent: float | None = None
    spent_until_s: int | None = None
    profile: RiskProfile | None = None


def risk_of(slots: SeasonSlots, whole: Year) -> Risk:
    """`whole` has all days of the season, of which `slots` may have a part."""
    year, budget = slots.year, slots.turbine.budget
    unknown = Risk(np.full(len(slots.audited), np.nan))
    if budget is None or slots.has_bat_rules:  # the model knows nothing of bat detectors
        return unknown
    exposure, share = year.exposure(budget.season), slots.turning_share
    seen = slots.in_period & ~np.isnan(share)
    if_turning = np.where(seen, exposure.fatalities(budget.model, year.wind_speed_mps), np.nan)
    run, known = if_turning * share, exposure.due & ~np.isnan(if_turning)
    if not known.any():
        return unknown
    risk = Risk(run, float(np.nansum(run)))
    slots_s, due_s = (
        year.position.slots_s,
        whole.position.slots_s[whole.exposure(budget.season).due],
    )

    until_s = int(slots_s[known][-1]) + SLOT_S
    if slots.commands is None and known.sum() >= LEAST_COVERAGE * np.sum(due_s < until_s):
        guard = slots.turbine.rulebook.guard
        meter = guard.meter if guard else RiskMeter(year.clock, budget)
        charges = meter.risk(year.position, year.wind_speed_mps).charges(share)
        spent = float(charges.spent[slots_s < until_s].sum())
        risk = replace(risk, spent=spent, spent_until_s=until_s)

    if (coverage := known.sum() / len(due_s)) < LEAST_COVERAGE:
        return risk
    # As in a replay: the greater of the total scaled by Z and the total with its gaps filled.
    done = replace(Decisions.of_slots(year, ~slots.turning), scheduled_mps=slots.demands.cut_in_mps)
    filled = left_by(year, budget, if_turning, done, Dynamics()).filled
    left = max(
        np.nan_to_num(run) / coverage,
        np.where(np.isnan(run), filled * exposure.due, run),
        key=np.sum,
    )
    fatalities, uncurtailed = float(left.sum()), np.nan_to_num(if_turning) / coverage
    profile = replace(
        risk_profile(year, budget.season, budget.limit, uncurtailed, known),
        fatalities=day_sums(left).cumsum()[budget.season.contains(year.days)],
    )
    return replace(
        risk, fatalities=fatalities, within_budget=fatalities < budget.limit, profile=profile
    )
