"""A season's totals, and the verdict on its budget."""

from dataclasses import dataclass, replace

import numpy as np

from controller.core.rulebook import Cause, Hysteresis, Limits, is_stop, step
from controller.core.slots import SLOT_H, Bools, Floats
from simulator.replay.gaps import LeftRisk
from simulator.replay.moments import resolved
from simulator.replay.run import YearReplay, YearRun, left_risk
from simulator.replay.wind_doubts import wind_doubts

WARN_COVERAGE = 1 / 1.25
LEAST_COVERAGE = 1 / 1.5  # the source accepts a correction Z of up to 1.5
_WHOLE_YEAR_COVERAGE = 0.9
_HOURS_PER_YEAR = 8766
_STANDARD_ERRORS = 1.96  # to each side, for 95 %
_GAP_FACTOR = 2.0  # a gap's true risk is mostly within this factor of its estimate


@dataclass(frozen=True)
class Verdict:
    """One turbine's season. The fields are those of `replay --json`; None is unknown.

    Fatalities include the slots without wind; energy and stops do not. Energy and stops are the
    rules' own: what stop requests add is given apart.
    """

    year: int
    coverage: float
    budget: float
    within_budget: bool | None
    fatalities: float | None
    """The greater of the scaled and the filled figure. None where a rule waits for bats."""
    fatalities_ideal: float | None
    fatalities_uncurtailed: float
    energy_lost_mwh: float | None
    stops: int
    stopped_h: float
    energy_source: str
    energy_lost_percent: float | None
    annual_yield_mwh: float | None
    energy_lost_outside_season_mwh: float | None
    highest_guard_level: int
    fatalities_scaled: float | None = None
    fatalities_filled: float | None = None
    fatalities_low: float | None = None
    fatalities_high: float | None = None
    fatalities_at_most: float | None = None
    """Where a rule waits for bats: what the other rules leave."""
    site_factor_standard_error: float | None = None
    exempt_slots: int = 0
    """In which the wind alone would have stopped the turbine, but no rule applied."""
    rotor_times_counted: bool = False
    decided_every_s: int = 600
    requested_stops: int = 0
    energy_lost_to_requests_mwh: float | None = None


def count_stops(stop: Bools) -> int:
    return int(np.count_nonzero(stop[1:] & ~stop[:-1]) + stop[0])


def energy_mwh(power_kw: Floats | None, shares: Floats | Bools) -> float | None:
    """Of the given share of each slot."""
    if power_kw is None:
        return None
    return float(np.fmax(power_kw * shares, 0).sum()) * SLOT_H / 1000  # fmax takes NaN as 0


def cost_of_requests(run: YearRun) -> tuple[int, float | None]:
    """The stops and MWh that outside requests add to those of the rules, in the whole year."""
    if not (real := run.real).has_requests:
        return 0, None
    both, own = (run.power.lost_share(d, run.dynamics) for d in (real, real.without_requests()))
    return count_stops(real.causes == Cause.STOP_REQUEST), energy_mwh(
        run.power.power_kw, both - own
    )


def _measured_yield_mwh(power_kw: Floats | None) -> float | None:
    if power_kw is None or np.mean(~np.isnan(power_kw)) < _WHOLE_YEAR_COVERAGE:
        return None
    return float(np.nanmean(power_kw)) * _HOURS_PER_YEAR / 1000


def _exempt_slots(run: YearRun, counted: Bools) -> int:
    real, moments = run.real, run.real.moments
    exempt = np.flatnonzero((real.by_rules == Cause.EXEMPT.value) & moments.spread(counted))
    slots, wind_mps = moments.slots[exempt], np.asarray(moments.live.wind_speed_mps)[exempt]
    by_wind_alone = Limits(np.ones(len(slots), dtype=np.bool_), real.scheduled_mps[slots])
    return len(np.unique(slots[is_stop(step(by_wind_alone, wind_mps, 0, Hysteresis()))]))


def _interval(replay: YearReplay, left: LeftRisk, error: float | None) -> tuple[float, float]:
    """The gaps and the site factor, both at their worst. The decisions stay as they were."""
    known, estimated = left.filled[~left.unknown].sum(), left.filled[left.unknown].sum()
    low = min(known + estimated / _GAP_FACTOR, left.scaled.sum())
    high = max(known + estimated * _GAP_FACTOR, left.scaled.sum())
    if not error or not left.scaled.any():
        return float(low), float(high)
    model, exposure = replay.budget.model, replay.year.exposure(replay.budget.season)
    taken = left.scaled > 0

    def growth(shift: float) -> float:
        shifted = replace(model, site_factor=model.site_factor + shift)
        risk = exposure.fatalities(shifted, replay.year.wind_speed_mps)
        return float(np.average(risk[taken] / replay.risk[taken], weights=left.scaled[taken]))

    shift = _STANDARD_ERRORS * error
    return float(low * growth(-shift)), float(high * growth(shift))


def _with_fatalities(verdict: Verdict, replay: YearReplay) -> Verdict:
    budget, year = replay.budget, replay.year
    has_evidence = verdict.coverage >= LEAST_COVERAGE and not wind_doubts(year, budget.season)
    if replay.rulebook.bat_holds_s:
        at_most = left_risk(replay, replay.rulebook, replay.day_levels).fatalities
        kept = True if has_evidence and at_most < budget.limit else None
        uncurtailed = max(verdict.fatalities_uncurtailed, at_most)
        return replace(
            verdict,
            within_budget=kept,
            fatalities_at_most=at_most,
            fatalities_uncurtailed=uncurtailed,
        )
    left = replay.left_by(replay.real)
    low, high = _interval(replay, left, verdict.site_factor_standard_error)
    ideal = np.fmax(replay.risk * ~replay.ideal.stop, 0).sum() / verdict.coverage
    return replace(
        verdict,
        within_budget=left.fatalities < budget.limit if has_evidence else None,
        fatalities=left.fatalities,
        fatalities_ideal=float(ideal),
        fatalities_uncurtailed=max(verdict.fatalities_uncurtailed, left.fatalities),
        fatalities_scaled=float(left.scaled.sum()),
        fatalities_filled=float(left.filled.sum()),
        fatalities_low=low,
        fatalities_high=high,
    )


def judge(
    replay: YearReplay,
    annual_yield_mwh: float | None = None,
    site_factor_standard_error: float | None = None,
) -> Verdict | None:
    """None if the season has no wind at all. Without a given yield, the year's own is used."""
    year, budget, power, dynamics = replay.year, replay.budget, replay.power, replay.dynamics
    coverage = year.coverage(budget.season)
    if coverage == 0:
        return None
    real, by_rules = replay.real, replay.real.without_requests()
    in_season, lost = year.in_season(budget.season), power.lost_share(by_rules, dynamics)
    lost_mwh = energy_mwh(power.power_kw, lost * in_season)
    yield_mwh = annual_yield_mwh or _measured_yield_mwh(power.power_kw)
    requested_stops, requested_mwh = cost_of_requests(replay)
    verdict = Verdict(
        year=year.number,
        coverage=coverage,
        budget=budget.limit,
        within_budget=None,
        fatalities=None,
        fatalities_ideal=None,
        fatalities_uncurtailed=float((np.fmax(replay.risk, 0) / coverage).sum()),
        energy_lost_mwh=lost_mwh,
        stops=count_stops(by_rules.stop & real.moments.spread(in_season)),
        stopped_h=float(by_rules.share_of(by_rules.stop)[in_season].sum()) * SLOT_H,
        energy_source=power.source,
        energy_lost_percent=100 * lost_mwh / yield_mwh
        if lost_mwh is not None and yield_mwh
        else None,
        annual_yield_mwh=yield_mwh,
        energy_lost_outside_season_mwh=energy_mwh(power.power_kw, lost * ~in_season),
        highest_guard_level=int(replay.day_levels[budget.season.contains(year.days)].max()),
        site_factor_standard_error=site_factor_standard_error,
        exempt_slots=_exempt_slots(replay, in_season),
        rotor_times_counted=bool(dynamics.stop_s or dynamics.start_s),
        decided_every_s=resolved(replay.rulebook.cadence, year.series).every_s,
        requested_stops=requested_stops,
        energy_lost_to_requests_mwh=requested_mwh,
    )
    return _with_fatalities(verdict, replay)
