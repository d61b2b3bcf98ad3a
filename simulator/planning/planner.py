"""Plan one turbine's table, and set it beside the other ways to keep the budget."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from controller.core.guard import Guard
from controller.core.rulebook import Rulebook
from controller.core.table import CutInTable
from controller.errors import InputError
from simulator.planning.ladder import build_guard
from simulator.planning.prices import CUT_INS_MPS, HIGHEST_CUT_IN_MPS, Prices, learn_prices
from simulator.planning.published import mean_slot_counts, q_threshold, table_from_q
from simulator.planning.trial import Sample, Trial, first_that_keeps
from simulator.planning.yardsticks import Score, flat_table, least_loss_scores, scores

Method: TypeAlias = Literal["closed-loop", "published"]

_TRADE_OFF_POINTS = 16


@dataclass(frozen=True)
class Seasons:
    """The budget must hold in every measured season, and in a share of the reference's."""

    measured: Sequence[Sample]
    reference: Sequence[Sample] = ()
    confidence: float = 1.0
    annual_yield_mwh: float | None = None

    def kept_in_reference(self, trial: Trial, table: CutInTable) -> int:
        return int((trial.fatalities(table, self.reference) < trial.budget.limit).sum())

    def are_kept(self, trial: Trial, table: CutInTable) -> bool:
        if (trial.fatalities(table, self.measured) >= trial.budget.limit).any():
            return False
        needed = math.ceil(self.confidence * len(self.reference) - 1e-9)
        return self.kept_in_reference(trial, table) >= needed


@dataclass(frozen=True)
class TurbinePlan:
    """`comparison` has each method's measured seasons; a method that found no table is absent.

    Its keys are `closed-loop`, `guarded`, `published`, `single` and `least`. `trade_off` is the
    closed-loop method at other budgets: mean fatalities and mean MWh lost.
    """

    id: str
    method: Method
    trial: Trial
    table: CutInTable
    guard: Guard | None
    q_threshold: float | None
    single_cut_in_mps: float | None
    comparison: dict[str, list[Score]]
    trade_off: list[tuple[float, float]]
    samples: Sequence[Sample]
    reference_seasons: int
    reference_seasons_kept: int

    @property
    def scores(self) -> list[Score]:
        """Those of what is written."""
        return self.comparison["guarded" if self.guard else self.method]

    @property
    def energy_sources(self) -> list[str]:
        return list({sample.replay.power.source: None for sample in self.samples})

    @property
    def rulebook(self) -> Rulebook:
        return self.trial.rulebook(self.table, self.guard)


def _mildest(
    values: Sequence[float], table_of: Callable[[float], CutInTable], trial: Trial, seasons: Seasons
) -> float | None:
    index = first_that_keeps(len(values), lambda i: seasons.are_kept(trial, table_of(values[i])))
    return None if index is None else values[index]


def _beyond_reach(trial: Trial, seasons: Seasons) -> InputError:
    strictest = flat_table(trial.budget.season, HIGHEST_CUT_IN_MPS)
    left = trial.fatalities(strictest, [*seasons.measured, *seasons.reference]).max()
    remedy = "check model.budget and site_factor"
    if trial.terms.conditions:
        remedy = f"slots exempt for cold or rain count in full, so tighten rule {trial.name}"
    return InputError(
        f"the budget of {trial.budget.limit:g} cannot be met: even a cut-in of "
        f"{HIGHEST_CUT_IN_MPS:g} m/s all night leaves {left:.3g} fatalities; {remedy}"
    )


def _trade_off(
    trial: Trial, prices: Prices, level: float, seasons: Seasons
) -> list[tuple[float, float]]:
    points = []
    for factor in np.geomspace(1 / 30, 10, _TRADE_OFF_POINTS):
        found = scores(trial.rulebook(prices.table(level * factor)), seasons.measured)
        lost_mwh = [score.energy_lost_mwh for score in found if score.energy_lost_mwh is not None]
        if len(lost_mwh) == len(found):
            points.append((float(np.mean([s.fatalities for s in found])), float(np.mean(lost_mwh))))
    return points


def _published(trial: Trial, samples: Sequence[Sample]) -> tuple[float, CutInTable]:
    budget, year = trial.budget, samples[0].replay.year
    threshold = q_threshold(samples, budget.limit)
    slot_counts = mean_slot_counts(year.clock, budget.season, year.number)
    return threshold, table_from_q(budget.model, threshold, slot_counts)


def plan_turbine(
    turbine_id: str, trial: Trial, seasons: Seasons, method: Method, guarded: bool
) -> TurbinePlan:
    """Raises `InputError` if the chosen method cannot meet the budget."""
    tables: dict[str, CutInTable] = {}
    prices = learn_prices(seasons.measured, trial.budget)
    level = _mildest(prices.levels.tolist(), prices.table, trial, seasons)
    if level is not None:
        tables["closed-loop"] = prices.table(level)
    elif guarded or method == "closed-loop":
        raise _beyond_reach(trial, seasons)
    threshold = None
    try:
        threshold, tables["published"] = _published(trial, seasons.measured)
    except InputError:
        if method == "published":
            raise
    season = trial.budget.season
    single_mps = _mildest(CUT_INS_MPS.tolist(), lambda c: flat_table(season, c), trial, seasons)
    if single_mps is not None:
        tables["single"] = flat_table(season, single_mps)

    table, guard = tables[method], None
    rulebooks = {name: trial.rulebook(candidate) for name, candidate in tables.items()}
    if guarded and level is not None:
        guard = build_guard(trial, table, prices, level, [*seasons.measured, *seasons.reference])
        rulebooks = {"guarded": trial.rulebook(table, guard)} | rulebooks
    given = (seasons.measured, seasons.annual_yield_mwh)
    comparison = {name: scores(rulebook, *given) for name, rulebook in rulebooks.items()}
    if least := least_loss_scores(*given):
        comparison["least"] = least
    return TurbinePlan(
        id=turbine_id,
        method=method,
        trial=trial,
        table=table,
        guard=guard,
        q_threshold=threshold,
        single_cut_in_mps=single_mps,
        comparison=comparison,
        trade_off=[] if level is None else _trade_off(trial, prices, level, seasons),
        samples=seasons.measured,
        reference_seasons=len(seasons.reference),
        reference_seasons_kept=seasons.kept_in_reference(trial, table),
    )
