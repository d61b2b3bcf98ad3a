"""A year run through the rules, slot by slot, before anything is added up."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from controller.core.calendar.season import WHOLE_YEAR, Season
from controller.core.dynamics import Dynamics
from controller.core.risk import Budget
from controller.core.rulebook import Rulebook
from controller.core.slots import Floats, Ints
from simulator.replay.decisions import Decisions, decide_year, guard_levels
from simulator.replay.energy import AvailablePower, EnergyChoice, available_power, learn_curve
from simulator.replay.gaps import LeftRisk, left_by
from simulator.replay.year import IDEAL, REAL, Year, years_of
from simulator.series import PowerCurve, Series

if TYPE_CHECKING:
    from simulator.readers.detections import Passes


@dataclass(frozen=True, eq=False)
class YearRun:
    """What the controller did. It needs no risk model. `day_levels` are the guard's."""

    year: Year
    rulebook: Rulebook
    dynamics: Dynamics
    power: AvailablePower
    day_levels: Ints
    real: Decisions


@dataclass(frozen=True, eq=False)
class YearReplay(YearRun):
    """`risk` is each slot's fatalities if the rotor turns: 0 if not due, NaN without wind."""

    budget: Budget
    risk: Floats
    ideal: Decisions

    def left_by(self, decisions: Decisions) -> LeftRisk:
        return left_by(self.year, self.budget, self.risk, decisions, self.dynamics)


def _run(year: Year, rulebook: Rulebook, dynamics: Dynamics, power: AvailablePower) -> YearRun:
    levels = guard_levels(year, rulebook, dynamics)
    real = decide_year(year, rulebook, REAL, levels)
    return YearRun(year, rulebook, dynamics, power, levels, real)


def _with_risk(run: YearRun, budget: Budget, risk: Floats) -> YearReplay:
    ideal = decide_year(run.year, run.rulebook, IDEAL, run.day_levels)
    return YearReplay(**vars(run), budget=budget, risk=risk, ideal=ideal)


def run_years(
    rulebook: Rulebook,
    series: Series,
    curve: PowerCurve | None = None,
    energy: EnergyChoice = "auto",
    *,
    season: Season = WHOLE_YEAR,
    dynamics: Dynamics | None = None,
    passes: "Passes | None" = None,
    only_seasons: bool = False,
) -> Iterator[YearRun]:
    """Without a curve, one is learnt from the series, outside the nights of `season`.

    `only_seasons` passes over the years without any wind in those nights.
    """
    years = list(years_of(rulebook.clock, series, passes))
    if curve is None and energy != "measured":
        curve = learn_curve(years, season)
    if only_seasons:
        years = [year for year in years if year.coverage(season)]
    while years:  # a year that is done with takes its memory along
        year = years.pop(0)
        power = available_power(year, season, curve, energy)
        yield _run(year, rulebook, dynamics or Dynamics(), power)


def replay_years(
    rulebook: Rulebook,
    budget: Budget,
    series: Series,
    curve: PowerCurve | None = None,
    energy: EnergyChoice = "auto",
    *,
    dynamics: Dynamics | None = None,
    passes: "Passes | None" = None,
    only_seasons: bool = False,
) -> Iterator[YearReplay]:
    """`run_years` with the risk."""
    season = budget.season
    runs = run_years(
        rulebook,
        series,
        curve,
        energy,
        season=season,
        dynamics=dynamics,
        passes=passes,
        only_seasons=only_seasons,
    )
    for run in runs:
        risk = run.year.exposure(season).fatalities(budget.model, run.year.wind_speed_mps)
        yield _with_risk(run, budget, risk)


def redecided(replay: YearReplay, rulebook: Rulebook) -> YearReplay:
    """The same year under other rules."""
    run = _run(replay.year, rulebook, replay.dynamics, replay.power)
    return _with_risk(run, replay.budget, replay.risk)


def without_triggers(rulebook: Rulebook) -> Rulebook:
    """The rules that the risk model can judge: those that do not wait for bats."""
    return replace(rulebook, rules=tuple(r for r in rulebook.rules if r.terms.bats is None))


def left_risk(replay: YearReplay, rulebook: Rulebook, day_levels: Ints | None = None) -> LeftRisk:
    """All that a search needs: what these rules alone leave, by default with the guard at rest.

    Neither bat detectors nor stop requests get any credit, as nobody can plan on them.
    """
    levels = np.zeros_like(replay.year.days) if day_levels is None else day_levels
    decisions = decide_year(replay.year, without_triggers(rulebook), REAL, levels)
    return replay.left_by(decisions.without_requests())
