"""Plan one turbine's table, and set it beside the other ways to keep the budget."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Literal, TypeAlias

import numpy as np

from controller.core.budget.guard import Guard
from controller.core.rulebook import Rulebook
from controller.core.table import CutInTable
from controller.errors import InputError
from simulator.planning.ladder import build_guard
from simulator.planning.margins import Freedom, Variant, best_first, variants
from simulator.planning.prices import CUT_INS_MPS, HIGHEST_CUT_IN_MPS
from simulator.planning.published import published_table
from simulator.planning.trial import NO_TABLE, Sample, Seasons, Trial
from simulator.planning.yardsticks import Score, flat_table, least_loss_scores, scores, verdict_of
from simulator.replay.run import YearReplay, redecided
from simulator.replay.verdict import Verdict

Method: TypeAlias = Literal["closed-loop", "published"]
Guarding: TypeAlias = Literal["one-way", "two-way"] | None

_TRADE_OFF_POINTS = 16
# Up to this share of the budget, no year is likely to be so much calmer that a guard has work.
_UNGUARDED_SHARE = 2 / 3
# A table's risk differs by up to a fifth from year to year. Under a two-way guard the written
# table is made for that much more than the budget, so that a windy year is not over-protected.
TWO_WAY_BUDGET = 1.2


@dataclass(frozen=True)
class TurbinePlan:
    """`table` is None where the budget is kept without one.

    `comparison` has each method's measured seasons; a method that found no table is absent. Its
    keys are `closed-loop`, `guarded`, `published`, `single` and `least`. `trade_off` is the
    closed-loop method at other budgets: mean fatalities and mean MWh lost. `variants` are the
    margins and means that were tried. `years` and `verdicts` are the plan's own replay.
    """

    id: str
    method: Method
    trial: Trial
    table: CutInTable | None
    guard: Guard | None
    q_threshold: float | None
    single_cut_in_mps: float | None
    comparison: dict[str, list[Score]]
    trade_off: list[tuple[float, float]]
    variants: Sequence[Variant]
    samples: Sequence[Sample]
    years: tuple[YearReplay, ...]
    verdicts: tuple[Verdict, ...]
    reference_seasons: int
    reference_seasons_kept: int

    @property
    def has_rule(self) -> bool:
        return self.table is not None or self.guard is not None

    @property
    def scores(self) -> list[Score]:
        """Those of what is written."""
        return self.comparison["guarded" if self.guard else self.method]

    @property
    def means(self) -> dict[str, tuple[float, float]]:
        """Of each method, like a point of the trade-off."""
        return {method: _mean_of(found) for method, found in self.comparison.items()}

    @property
    def energy_sources(self) -> list[str]:
        return list({sample.replay.power.source: None for sample in self.samples})

    @property
    def rulebook(self) -> Rulebook:
        return self.trial.rulebook(self.table, self.guard)

    @property
    def fatalities_without_guard(self) -> float | None:
        """In the worst season, if only the guard keeps the budget."""
        alone = max(score.fatalities for score in self.comparison[self.method])
        return alone if self.guard and alone >= self.trial.budget.limit else None

    def kind_of(self, method: str) -> str:
        """What a key of `comparison` stands for: itself, `none`, `unguarded` or `guard_alone`."""
        if method == "guarded" and self.table is None:
            return "guard_alone"
        if method != self.method:
            return method
        return "none" if self.table is None else "unguarded" if self.guard else method

    def uses(self, variant: Variant) -> bool:
        return variant.trial is self.trial


@dataclass(frozen=True)
class _Choice:
    trial: Trial
    table: CutInTable | None
    guard: Guard | None = None

    @property
    def rulebook(self) -> Rulebook:
        return self.trial.rulebook(self.table, self.guard)


def _mean_of(found: Sequence[Score]) -> tuple[float, float]:
    return fmean(s.fatalities for s in found), fmean(s.energy_lost_mwh or 0 for s in found)


def _beyond_reach(trial: Trial, seasons: Seasons) -> InputError:
    strictest = flat_table(trial.budget.season, HIGHEST_CUT_IN_MPS)
    left = trial.fatalities(strictest, [*seasons.measured, *seasons.reference]).max()
    remedy = "check model.budget and site_factor"
    if trial.rule.terms.conditions:
        remedy = f"slots exempt for cold or rain count in full, so tighten rule {trial.name}"
    return InputError(
        f"the budget of {trial.budget.limit:g} cannot be met: even a cut-in of "
        f"{HIGHEST_CUT_IN_MPS:g} m/s all night leaves {left:.3g} fatalities; {remedy}"
    )


def _too_many_stops(fewest: int, freedom: Freedom) -> InputError:
    remedy = "" if freedom.margin else ", or remove hysteresis so that the plan can choose it"
    return InputError(
        f"--max-stops {freedom.max_stops} cannot be met: the plan with the fewest has {fewest} "
        f"stops in a season; allow that many{remedy}"
    )


def _level(variant: Variant, seasons: Seasons, trial: Trial) -> float | None:
    return seasons.mildest(trial, variant.prices.levels, variant.prices.table)


def _without_table(variant: Variant, seasons: Seasons, guarding: Guarding) -> _Choice:
    """Where the budget is close, a guard stands by."""
    trial, prices, samples = variant.trial, variant.prices, [*seasons.measured, *seasons.reference]
    most = trial.fatalities(None, seasons.measured).max()
    if not guarding or most <= _UNGUARDED_SHARE * trial.budget.limit:
        return _Choice(trial, None)
    return _Choice(trial, None, build_guard(trial, NO_TABLE, prices, 0.0, samples, "no_table"))


def _with_mild_table(variant: Variant, seasons: Seasons) -> _Choice | None:
    """None if it would stop nothing, or miss a measured season even with its guard."""
    trial, prices, measured = variant.trial, variant.prices, seasons.measured
    wider = replace(trial, budget=replace(trial.budget, limit=TWO_WAY_BUDGET * trial.budget.limit))
    if seasons.are_kept(wider, None) or (level := _level(variant, seasons, wider)) is None:
        return None
    table = prices.table(level)
    choice = _Choice(trial, table, build_guard(trial, table, prices, level, measured, "mild_table"))
    most = max(score.fatalities for score in scores(choice.rulebook, measured))
    return choice if most < trial.budget.limit else None


def _completed(
    variant: Variant, seasons: Seasons, guarding: Guarding, table: CutInTable | None = None
) -> _Choice | None:
    """With its guard, and its own table unless another is given."""
    trial = variant.trial
    if seasons.are_kept(trial, None):
        return _without_table(variant, seasons, guarding)
    if guarding == "two-way" and (choice := _with_mild_table(variant, seasons)):
        return choice
    # A variant's own level keeps the measured seasons. The reference's may ask for more.
    if (level := _level(variant, seasons, trial) if seasons.reference else variant.level) is None:
        return None
    table, samples = table or variant.prices.table(level), [*seasons.measured, *seasons.reference]
    guard = build_guard(trial, table, variant.prices, level, samples) if guarding else None
    return _Choice(trial, table, guard)


def _best(
    ranked: Sequence[Variant], seasons: Seasons, freedom: Freedom, guarding: Guarding
) -> tuple[Variant, _Choice] | None:
    """The first that keeps the cap on stops once it is complete: a guard adds some."""
    over_cap = []
    for variant in ranked:
        if not freedom.allows(variant.most_stops):
            over_cap.append(variant.most_stops)
        elif choice := _completed(variant, seasons, guarding):
            stops = max(score.stops for score in scores(choice.rulebook, seasons.measured))
            if freedom.allows(stops):
                return variant, choice
            over_cap.append(stops)
    if over_cap:
        raise _too_many_stops(min(over_cap), freedom)
    return None


def _trade_off(variant: Variant, seasons: Seasons) -> list[tuple[float, float]]:
    if variant.energy_lost_mwh is None:
        return []
    levels = variant.level * np.geomspace(1 / 30, 10, _TRADE_OFF_POINTS)
    rulebooks = (variant.trial.rulebook(variant.prices.table(level)) for level in levels)
    return [_mean_of(scores(rulebook, seasons.measured)) for rulebook in rulebooks]


def plan_turbine(
    turbine_id: str,
    trial: Trial,
    seasons: Seasons,
    method: Method,
    guarding: Guarding,
    freedom: Freedom,
) -> TurbinePlan:
    """Raises `InputError` if the chosen method cannot meet the budget, or the cap on stops."""
    guarded, is_ours = guarding is not None, method == "closed-loop"
    # Without a table to lower, a margin only lengthens the other rules' stops: just a cap needs it.
    needs_table = not seasons.are_kept(trial, None)
    found = variants(trial, seasons, freedom if needs_table or freedom.max_stops else Freedom())
    ranked = best_first(found) if needs_table else sorted(found, key=lambda one: one.loss)
    best = _best(ranked, seasons, freedom, guarding if is_ours else None)
    if best is None and (guarded or is_ours):
        raise _beyond_reach(trial, seasons)

    ways, threshold, season = dict[str, _Choice](), None, trial.budget.season
    if best:
        ways["closed-loop"] = _Choice(best[1].trial, best[1].table)
    with suppress(*([InputError] if is_ours else [])):
        threshold, table = published_table(trial.budget, seasons.measured)
        ways["published"] = _Choice(trial, table)
    single_mps = seasons.mildest(trial, CUT_INS_MPS.tolist(), lambda c: flat_table(season, c))
    if single_mps is not None:
        ways["single"] = _Choice(trial, flat_table(season, single_mps))

    if not needs_table:
        ways[method] = _Choice(best[1].trial if best else trial, None)
    chosen = ways[method]
    if best and guarded:
        with_guard = best[1] if is_ours else _completed(best[0], seasons, guarding, chosen.table)
        if with_guard and with_guard.guard:
            chosen, ways = with_guard, {"guarded": with_guard} | ways

    measured, yield_mwh = seasons.measured, seasons.annual_yield_mwh
    comparison = {name: scores(way.rulebook, measured, yield_mwh) for name, way in ways.items()}
    if least := least_loss_scores(seasons):
        comparison["least"] = least
    years = tuple(redecided(sample.replay, chosen.rulebook) for sample in measured)
    return TurbinePlan(
        id=turbine_id,
        method=method,
        trial=chosen.trial,
        table=chosen.table,
        guard=chosen.guard,
        q_threshold=threshold,
        single_cut_in_mps=single_mps,
        comparison=comparison,
        trade_off=_trade_off(best[0], seasons) if best else [],
        variants=found if len(found) > 1 else (),
        samples=measured,
        years=years,
        verdicts=tuple(verdict_of(year, yield_mwh, seasons.standard_error) for year in years),
        reference_seasons=len(seasons.reference),
        reference_seasons_kept=seasons.kept_in_reference(chosen.trial, chosen.table),
    )
