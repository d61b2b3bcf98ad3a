"""A season's totals, and the verdict on its budget."""

from dataclasses import dataclass

import numpy as np

from controller.core.risk import Budget
from controller.core.slots import SLOT_H, Bools, Floats, Ints
from simulator.replay.decisions import Decisions
from simulator.replay.energy import AvailablePower
from simulator.replay.year import Year

WARN_COVERAGE = 1 / 1.25
LEAST_COVERAGE = 1 / 1.5  # the source accepts a correction Z of up to 1.5
_WHOLE_YEAR_COVERAGE = 0.9
_HOURS_PER_YEAR = 8766


@dataclass(frozen=True)
class Verdict:
    """One turbine's season. The fields are those of `replay --json`; None is unknown.

    Fatalities are scaled up for missing wind; energy and stops are not.
    """

    year: int
    coverage: float
    budget: float
    within_budget: bool | None
    fatalities: float
    fatalities_ideal: float
    fatalities_uncurtailed: float
    energy_lost_mwh: float | None
    stops: int
    stopped_h: float
    energy_source: str
    energy_lost_percent: float | None
    annual_yield_mwh: float | None
    energy_lost_outside_season_mwh: float | None
    highest_guard_level: int


@dataclass(frozen=True, eq=False)
class YearReplay:
    """Slot by slot. `risk` is fatalities if the rotor turns: 0 if not due, NaN without wind."""

    year: Year
    budget: Budget
    risk: Floats
    power: AvailablePower
    day_levels: Ints
    real: Decisions
    ideal: Decisions


def count_stops(stop: Bools) -> int:
    return int(np.count_nonzero(stop[1:] & ~stop[:-1]) + stop[0])


def energy_mwh(power_kw: Floats | None, slots: Bools) -> float | None:
    return None if power_kw is None else float(np.nansum(power_kw[slots])) * SLOT_H / 1000


def _measured_yield_mwh(power_kw: Floats | None) -> float | None:
    if power_kw is None or np.mean(~np.isnan(power_kw)) < _WHOLE_YEAR_COVERAGE:
        return None
    return float(np.nanmean(power_kw)) * _HOURS_PER_YEAR / 1000


def judge(replay: YearReplay, annual_yield_mwh: float | None = None) -> Verdict | None:
    """None if the season has no wind at all. Without a given yield, the year's own is used."""
    year, budget, power_kw = replay.year, replay.budget, replay.power.power_kw
    coverage = year.coverage(budget.season)
    if coverage == 0:
        return None
    risk = np.nan_to_num(replay.risk) / coverage
    fatalities = float(risk[~replay.real.stop].sum())
    in_season, stop = year.in_season(budget.season), replay.real.stop
    lost_mwh = energy_mwh(power_kw, stop & in_season)
    yield_mwh = annual_yield_mwh or _measured_yield_mwh(power_kw)
    return Verdict(
        year=year.number,
        coverage=coverage,
        budget=budget.limit,
        within_budget=fatalities < budget.limit if coverage >= LEAST_COVERAGE else None,
        fatalities=fatalities,
        fatalities_ideal=float(risk[~replay.ideal.stop].sum()),
        fatalities_uncurtailed=float(risk.sum()),
        energy_lost_mwh=lost_mwh,
        stops=count_stops(stop & in_season),
        stopped_h=int(np.count_nonzero(stop & in_season)) * SLOT_H,
        energy_source=replay.power.source,
        energy_lost_percent=100 * lost_mwh / yield_mwh
        if lost_mwh is not None and yield_mwh
        else None,
        annual_yield_mwh=yield_mwh,
        energy_lost_outside_season_mwh=energy_mwh(power_kw, stop & ~in_season),
        highest_guard_level=int(replay.day_levels[budget.season.contains(year.days)].max()),
    )
