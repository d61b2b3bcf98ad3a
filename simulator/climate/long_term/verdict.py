"""Every reference year through the rules, and the spread of the results."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from os import PathLike
from pathlib import Path

import numpy as np

from controller.core.calendar.season import ALWAYS
from controller.core.remarks import ABOUT
from controller.errors import InputError
from controller.settings import Site
from simulator.climate.long_term import remarks
from simulator.climate.long_term.site_wind import ReferenceFiles, synthetic_wind
from simulator.climate.long_term.synthetic import Synthetic
from simulator.readers import ReadOptions, read_site_series
from simulator.replay.cautions import weather_warnings
from simulator.replay.energy import EnergyChoice
from simulator.replay.replayer import (
    absent_turbines,
    replay_turbine,
    site_notices,
    turbine_warnings,
)
from simulator.replay.run import replay_years
from simulator.replay.sites.validity import with_rules_of
from simulator.replay.verdict import Verdict, judge
from simulator.replay.wind_doubts import wind_doubts, wind_warnings
from simulator.series import Series


def years_needed(share_of_years: float) -> int:
    """To show that 19 years in 20 keep the budget takes 20 years. All years means all given."""
    return 1 if share_of_years >= 1 else math.ceil(1 / (1 - share_of_years) - 1e-9)


@dataclass(frozen=True)
class Spread:
    """P90 is the bad tail: the lowest year's value that 9 years in 10 do not exceed."""

    p50: float
    p90: float

    @classmethod
    def of(cls, values: Iterable[float | None]) -> "Spread | None":
        known = [value for value in values if value is not None]
        if not known:
            return None
        p90 = np.quantile(known, 0.9, method="inverted_cdf")
        return cls(float(np.median(known)), float(p90))


@dataclass(frozen=True)
class LongTerm:
    """`years` are the synthetic seasons; `measured` the replay of the real ones, as a check.

    `doubts` are the reasons why the measured wind, and so all that is drawn from it, may be wrong.
    """

    id: str
    budget: float
    synthetic: Synthetic
    years: tuple[Verdict, ...]
    measured: tuple[Verdict, ...]
    doubts: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def fatalities(self) -> Spread | None:
        return Spread.of(year.fatalities for year in self.years)

    @property
    def energy_lost_mwh(self) -> Spread | None:
        return Spread.of(year.energy_lost_mwh for year in self.years)

    @property
    def over_budget(self) -> set[int]:
        """A year that was over budget as measured is not saved by its synthetic twin."""
        over = {one.year for one in (*self.years, *self.measured) if one.within_budget is False}
        return over & {one.year for one in self.years}

    @property
    def share_over_budget(self) -> float:
        return len(self.over_budget) / len(self.years)

    def holds(self, share_of_years: float = 1.0) -> bool | None:
        """Whether at least this share of the years keeps the budget; None if that is unknown."""
        if self.doubts:
            return None
        allowed = (1 - share_of_years + 1e-9) * len(self.years)
        if len(self.over_budget) > allowed:
            return False
        unproven = self.over_budget | {one.year for one in self.years if not one.within_budget}
        if len(unproven) > allowed or len(self.years) < years_needed(share_of_years):
            return None
        return True


@dataclass(frozen=True)
class SiteLongTerm:
    """`absent` are the configured turbines that the data lacks."""

    turbines: tuple[LongTerm, ...]
    absent: tuple[str, ...]
    share_of_years: float
    seed: int
    notices: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def within_budget(self) -> bool:
        return not self.absent and all(one.holds(self.share_of_years) for one in self.turbines)


def _long_term(
    site: Site, measured: Series, synthetic: Synthetic, energy: EnergyChoice
) -> LongTerm:
    turbine = site.turbine(measured.turbine)
    budget = site.require_budget(turbine)
    replays = replay_years(
        turbine.rulebook, budget, synthetic.series, synthetic.curve, dynamics=turbine.dynamics
    )
    real = replay_turbine(site, turbine, measured, energy=energy)
    doubts, warnings = [], turbine_warnings(turbine, synthetic.series)
    for replay in real.years:
        about = partial(ABOUT, subject=str(replay.year.number))
        doubts += [about(remark=one) for one in wind_doubts(replay.year, budget.season)]
        found = (*wind_warnings(replay.year, budget.season), *weather_warnings(replay))
        warnings += [about(remark=one) for one in found]
    if dated := [rule.name for rule in turbine.rulebook.rules if rule.season.valid != ALWAYS]:
        warnings.append(remarks.DATED_RULES(rules=dated))
    return LongTerm(
        id=turbine.id,
        budget=budget.limit,
        synthetic=synthetic,
        years=tuple(filter(None, map(judge, replays))),
        measured=tuple(season for season in real.seasons if season.within_budget is not None),
        doubts=tuple(doubts),
        warnings=tuple(warnings),
    )


def long_term_site(
    site: Site,
    data: Sequence[str | PathLike[str]],
    reference: ReferenceFiles,
    *,
    options: ReadOptions | None = None,
    share_of_years: float = 1.0,
    energy: EnergyChoice = "auto",
    rules_of: date | None = None,
    progress: Callable[[Path, float], object] | None = None,
) -> SiteLongTerm:
    """All that `long-term` does. Raises `InputError` for files that cannot be used.

    `options` say how to read `data`. With `rules_of`, the rules of that day hold in every year.
    """
    if not 0 < share_of_years <= 1:
        raise InputError(f"share_of_years {share_of_years:g} is no share; give one like 0.95")
    site.require_model()  # refuse before a long read
    site, paths = with_rules_of(site, rules_of), [Path(path) for path in data]
    dataset = read_site_series(site, paths, options, progress or (lambda path, share: None))
    found = [site.turbine(series.turbine) for series in dataset.series]
    for turbine in found:
        site.require_budget(turbine)
    wind = synthetic_wind(site, dataset.series, reference, energy)
    results, warnings = [], [*dataset.warnings, *wind.warnings]
    for turbine, series in zip(found, dataset.series, strict=True):
        results.append(result := _long_term(site, series, wind.by_turbine[turbine.id], energy))
        own = list(result.warnings)
        if (count := len(result.years)) < (needed := years_needed(share_of_years)):
            percent = 100 * share_of_years
            own.append(remarks.TOO_FEW_FOR_SHARE(count=count, percent=percent, needed=needed))
        warnings += [ABOUT(subject=turbine.id, remark=warning) for warning in own]
    return SiteLongTerm(
        turbines=tuple(results),
        absent=absent_turbines(site, [turbine.id for turbine in found], options),
        share_of_years=share_of_years,
        seed=reference.seed,
        notices=(*dataset.notices, *wind.notices, *site_notices(found, rules_of)),
        warnings=tuple(warnings),
    )
