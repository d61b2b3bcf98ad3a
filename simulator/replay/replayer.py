"""Replay one turbine's series through its rulebook."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING

from controller.core.calendar.season import WHOLE_YEAR
from controller.core.remarks import ABOUT
from controller.core.rule_words import season_words
from controller.settings import Site, Turbine
from controller.settings.guard_advice import guard_mismatch
from controller.settings.wiring.signals import StopRequest
from simulator.replay import remarks
from simulator.replay.bats import BatYear, judge_passes
from simulator.replay.cautions import (
    missing_signal_warnings,
    pass_warnings,
    resolution_warnings,
    season_warnings,
    trigger_rules,
    weather_warnings,
)
from simulator.replay.energy import EnergyChoice, configured_curve
from simulator.replay.events import with_doubt_as_request
from simulator.replay.run import YearReplay, YearRun, replay_years, run_years
from simulator.replay.sites.validity import untried_rule_warnings
from simulator.replay.verdict import Verdict, judge
from simulator.replay.wind_doubts import wind_warnings
from simulator.series import Series

if TYPE_CHECKING:
    from simulator.readers import ReadOptions
    from simulator.readers.detections import Passes


@dataclass(frozen=True)
class TurbineReplay:
    """`years` has the slots of every year that the series touches, or is empty if not kept.

    `runs` has the same, but needs no model. `bats` has each year in which passes were recorded.
    """

    id: str
    seasons: tuple[Verdict, ...]
    warnings: tuple[str, ...]
    years: tuple[YearReplay, ...] = ()
    bats: tuple[BatYear, ...] = ()
    runs: tuple[YearRun, ...] = ()

    @property
    def within_budget(self) -> bool:
        return bool(self.seasons) and all(season.within_budget for season in self.seasons)


def standard_error(site: Site, turbine: Turbine) -> float | None:
    """Of the site factor that the turbine uses: the site's error is not that of its own factor."""
    own = turbine.settings
    if own.site_factor is not None or own.site_factor_standard_error is not None:
        return own.site_factor_standard_error
    return site.require_model().site_factor_standard_error


def _request_signal(turbine: Turbine) -> StopRequest | None:
    return turbine.settings.signals.stop_request if turbine.settings.signals else None


def _as_wired(turbine: Turbine, series: Series) -> Series:
    signal = _request_signal(turbine)
    return with_doubt_as_request(series) if signal and signal.on_invalid == "stop" else series


def turbine_warnings(turbine: Turbine, series: Series) -> list[str]:
    """What holds for every season."""
    rulebook = turbine.rulebook
    found = [*missing_signal_warnings(rulebook, series), *resolution_warnings(rulebook, series)]
    if guard_mismatch(turbine):
        found.append(remarks.OTHER_GUARD())
    if _request_signal(turbine) and series.stop_request is None:
        found.append(remarks.NO_REQUESTS())
    found += untried_rule_warnings(rulebook, series)
    if rules := trigger_rules(rulebook):
        found.append(remarks.NO_TRIGGER_FIGURE(rules=rules))
    return found


def site_notices(turbines: Sequence[Turbine], rules_of: date | None = None) -> list[str]:
    """What was assumed, said once for all turbines."""
    notices: list[str] = [remarks.RULES_OF(day=rules_of)] if rules_of else []
    instant = [turbine.id for turbine in turbines if turbine.settings.dynamics is None]
    if instant and len(instant) == len(turbines):
        notices.append(remarks.NO_ROTOR_TIMES())
    elif instant:
        notices.append(ABOUT(subject=instant, remark=remarks.NO_ROTOR_TIMES()))
    return notices


def absent_turbines(
    site: Site, found: Collection[str], options: "ReadOptions | None"
) -> tuple[str, ...]:
    """The configured turbines that have no data, unless the user asked for just one."""
    if options is not None and options.turbine is not None:
        return ()
    return tuple(turbine.id for turbine in site.turbines if turbine.id not in found)


def _named(turbine: Turbine, warnings: Iterable[str]) -> tuple[str, ...]:
    return tuple(ABOUT(subject=turbine.id, remark=warning) for warning in warnings)


def replay_turbine(
    site: Site,
    turbine: Turbine,
    series: Series,
    *,
    energy: EnergyChoice = "auto",
    keep_slots: bool = True,
    passes: "Passes | None" = None,
) -> TurbineReplay:
    """The verdict for every season in which the series has wind."""
    budget, curve = site.require_budget(turbine), configured_curve(site, turbine)
    error, warnings = standard_error(site, turbine), turbine_warnings(turbine, series)
    seasons, bats, years = [], [], []
    for replay in replay_years(
        turbine.rulebook,
        budget,
        _as_wired(turbine, series),
        curve,
        energy,
        dynamics=turbine.dynamics,
        passes=passes,
        only_seasons=not keep_slots and passes is None,
    ):
        if verdict := judge(replay, turbine.settings.annual_yield_mwh, error):
            seasons.append(verdict)
            warnings += season_warnings(replay, verdict)
        if passes is not None and (protection := judge_passes(replay, passes)):
            bats.append(protection)
        if keep_slots:
            years.append(replay)
    if not seasons:
        warnings.append(remarks.NO_SEASON(season=season_words(budget.season)))
    elif skipped := set(range(seasons[0].year, seasons[-1].year)) - {one.year for one in seasons}:
        warnings.append(remarks.SKIPPED_SEASONS(years=sorted(skipped)))
    warnings += pass_warnings(turbine.rulebook, passes, bats)
    named, kept = _named(turbine, warnings), tuple(years)
    return TurbineReplay(turbine.id, tuple(seasons), named, kept, tuple(bats), kept)


def replay_without_model(
    site: Site,
    turbine: Turbine,
    series: Series,
    *,
    energy: EnergyChoice = "auto",
    keep_slots: bool = True,
    passes: "Passes | None" = None,
) -> TurbineReplay:
    """Like `replay_turbine`, but with the figures on the passes alone."""
    curve, warnings = configured_curve(site, turbine), turbine_warnings(turbine, series)
    series, bats, runs = _as_wired(turbine, series), [], []
    for run in run_years(
        turbine.rulebook, series, curve, energy, dynamics=turbine.dynamics, passes=passes
    ):
        if passes is not None and (protection := judge_passes(run, passes)):
            bats.append(protection)
            found = [*wind_warnings(run.year, WHOLE_YEAR), *weather_warnings(run)]
            warnings += [ABOUT(subject=str(protection.year), remark=one) for one in found]
        if keep_slots:
            runs.append(run)
    if site.settings.model is not None:
        warnings.append(remarks.NO_MODEL())
    warnings += pass_warnings(turbine.rulebook, passes, bats)
    return TurbineReplay(turbine.id, (), _named(turbine, warnings), (), tuple(bats), tuple(runs))
