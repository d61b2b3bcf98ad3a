"""Every reference year through the rules, and the spread of the results."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from controller.core.risk import Budget
from controller.core.rulebook import Rulebook
from simulator.climate.long_term.synthetic import Synthetic
from simulator.replay.replayer import replay_years
from simulator.replay.verdict import Verdict, judge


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
    """`years` are the synthetic seasons; `measured` the replay of the real ones, as a check."""

    id: str
    budget: float
    synthetic: Synthetic
    years: tuple[Verdict, ...]
    measured: tuple[Verdict, ...]

    @property
    def fatalities(self) -> Spread:
        return Spread.of(year.fatalities for year in self.years) or Spread(np.nan, np.nan)

    @property
    def energy_lost_mwh(self) -> Spread | None:
        return Spread.of(year.energy_lost_mwh for year in self.years)

    @property
    def years_over_budget(self) -> int:
        return sum(not year.within_budget for year in self.years)

    @property
    def share_over_budget(self) -> float:
        return self.years_over_budget / len(self.years)

    def holds(self, confidence: float) -> bool:
        """Whether at least this share of the years keeps the budget."""
        return self.share_over_budget <= 1 - confidence + 1e-9


def judge_long_term(
    rulebook: Rulebook, budget: Budget, synthetic: Synthetic, measured: Iterable[Verdict]
) -> LongTerm:
    replays = replay_years(rulebook, budget, synthetic.series, synthetic.curve)
    years = tuple(filter(None, map(judge, replays)))
    whole = tuple(season for season in measured if season.within_budget is not None)
    return LongTerm(synthetic.series.turbine, budget.limit, synthetic, years, whole)
