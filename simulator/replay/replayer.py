"""Replay one turbine's series through its rulebook."""

from collections.abc import Iterator
from dataclasses import dataclass

from controller.core.risk import Budget
from controller.core.rulebook import Rulebook
from controller.core.slots import Ints
from controller.core.weather import SIGNAL_KEYS
from controller.settings import Site, Turbine
from simulator.replay.decisions import IDEAL, REAL, Decisions, decide_year, guard_levels
from simulator.replay.energy import EnergyChoice, available_power, configured_curve, learn_curve
from simulator.replay.verdict import LEAST_COVERAGE, WARN_COVERAGE, Verdict, YearReplay, judge
from simulator.replay.year import Year, years_of
from simulator.series import PowerCurve, Series

_NOTABLE_SHARE = 0.02  # of a season's loss


@dataclass(frozen=True)
class TurbineReplay:
    """`years` has the slots of every year that the series touches, or is empty if not kept."""

    id: str
    seasons: tuple[Verdict, ...]
    warnings: tuple[str, ...]
    years: tuple[YearReplay, ...] = ()

    @property
    def within_budget(self) -> bool:
        return bool(self.seasons) and all(season.within_budget for season in self.seasons)


def replay_years(
    rulebook: Rulebook,
    budget: Budget,
    series: Series,
    curve: PowerCurve | None = None,
    energy: EnergyChoice = "auto",
) -> Iterator[YearReplay]:
    """Without a curve, one is learnt from the series if it has power."""
    years = list(years_of(rulebook.clock, series))
    if curve is None and energy != "measured":
        curve = learn_curve(years, budget.season)
    for year in years:
        risk = year.exposure(budget.season).fatalities(budget.model, year.wind_speed_mps)
        power = available_power(year, budget.season, curve, energy)
        yield YearReplay(year, budget, risk, power, *_decided(year, rulebook))


def _decided(year: Year, rulebook: Rulebook) -> tuple[Ints, Decisions, Decisions]:
    levels = guard_levels(year, rulebook)
    real, ideal = (decide_year(year, rulebook, lag, levels) for lag in (REAL, IDEAL))
    return levels, real, ideal


def redecided(replay: YearReplay, rulebook: Rulebook) -> YearReplay:
    """The same year under other rules."""
    year = replay.year
    return YearReplay(year, replay.budget, replay.risk, replay.power, *_decided(year, rulebook))


def missing_signal_warnings(rulebook: Rulebook, series: Series) -> Iterator[str]:
    for rule in rulebook.rules:
        for condition in rule.terms.conditions:
            if condition.signal not in series.recorded:
                signal = SIGNAL_KEYS[condition.signal]
                yield f"the data has no {signal}, so rule {rule.name} applies whatever the {signal}"


def _season_warnings(verdict: Verdict) -> Iterator[str]:
    covered = f"{verdict.year}: wind for only {verdict.coverage:.1%} of the season's night slots"
    if verdict.coverage < LEAST_COVERAGE:
        yield f"{covered}; a verdict needs {LEAST_COVERAGE:.1%}, so add the missing data"
    elif verdict.coverage <= WARN_COVERAGE:
        yield f"{covered}; fatalities are scaled up by Z = {1 / verdict.coverage:.2f}"
    outside_mwh = verdict.energy_lost_outside_season_mwh or 0
    if outside_mwh > _NOTABLE_SHARE * (verdict.energy_lost_mwh or 0):
        yield f"{verdict.year}: stops outside model.season cost another {outside_mwh:.1f} MWh"


def replay_turbine(
    site: Site,
    turbine: Turbine,
    series: Series,
    *,
    energy: EnergyChoice = "auto",
    keep_slots: bool = True,
) -> TurbineReplay:
    """The verdict for every season in which the series has wind."""
    budget, curve = site.require_budget(turbine), configured_curve(site, turbine)
    seasons, years = [], []
    for replay in replay_years(turbine.rulebook, budget, series, curve, energy):
        if verdict := judge(replay, turbine.settings.annual_yield_mwh):
            seasons.append(verdict)
        if keep_slots:
            years.append(replay)
    warnings = list(missing_signal_warnings(turbine.rulebook, series))
    warnings += [warning for verdict in seasons for warning in _season_warnings(verdict)]
    if not seasons:
        warnings.append(f"the data has no wind in any night from {budget.season}, so no verdict")
    named = tuple(f"{turbine.id}: {warning}" for warning in warnings)
    return TurbineReplay(turbine.id, tuple(seasons), named, tuple(years))
