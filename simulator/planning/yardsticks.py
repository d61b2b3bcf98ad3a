"""What a plan is measured against."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from controller.core.calendar.season import Season
from controller.core.rulebook import Cause, Rulebook
from controller.core.slots import Floats
from controller.core.table import TABLE_SHAPE, CutInTable
from simulator.planning.trial import Sample
from simulator.replay.decisions import Decisions
from simulator.replay.replayer import redecided
from simulator.replay.verdict import YearReplay, judge

_NO_RISK = 1e-30  # dividing by less could overflow


@dataclass(frozen=True)
class Score:
    """How one way of stopping does in one season."""

    year: int
    fatalities: float
    fatalities_ideal: float
    energy_lost_mwh: float | None
    energy_lost_percent: float | None
    stops: int

    def cost(self, price_per_mwh: float | None) -> float | None:
        if price_per_mwh is None or self.energy_lost_mwh is None:
            return None
        return price_per_mwh * self.energy_lost_mwh


def _score(replay: YearReplay, annual_yield_mwh: float | None) -> Score:
    verdict = judge(replay, annual_yield_mwh)
    return Score(**{field.name: getattr(verdict, field.name) for field in fields(Score)})


def scores(
    rulebook: Rulebook, samples: Sequence[Sample], annual_yield_mwh: float | None = None
) -> list[Score]:
    return [_score(redecided(sample.replay, rulebook), annual_yield_mwh) for sample in samples]


def flat_table(season: Season, cut_in_mps: float) -> CutInTable:
    values = np.full(TABLE_SHAPE, np.nan)
    values[season.months] = cut_in_mps
    return CutInTable(values)


def _cheapest_stops(sample: Sample, power_kw: Floats) -> YearReplay:
    risky = np.flatnonzero(sample.risk > _NO_RISK)
    order = risky[np.argsort(np.nan_to_num(power_kw[risky]) / sample.risk[risky], kind="stable")]
    left_before = np.cumsum(sample.risk[order][::-1])[::-1]
    causes = np.full(len(power_kw), Cause.WINDY.value)
    causes[order[left_before >= sample.replay.budget.limit]] = Cause.CALM.value
    decisions = Decisions.of_slots(sample.replay.year, causes == Cause.CALM)
    return replace(sample.replay, real=decisions, ideal=decisions)


def least_loss_scores(samples: Sequence[Sample], annual_yield_mwh: float | None) -> list[Score]:
    """With full hindsight and no other rule, stop the slots of least power for their risk."""
    return [
        _score(_cheapest_stops(sample, power_kw), annual_yield_mwh)
        for sample in samples
        if (power_kw := sample.replay.power.power_kw) is not None
    ]
