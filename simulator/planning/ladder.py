"""The guard's ladder: ever stricter tables above the planned one, and the risk under each."""

from collections.abc import Sequence

import numpy as np

from controller.core.calendar.season import month_of
from controller.core.guard import LEAST_SAVING, Guard
from controller.core.guard_settings import planned_for
from controller.core.ledger import RiskMeter
from controller.core.slots import Floats
from controller.core.table import CutInTable
from simulator.planning.prices import Prices
from simulator.planning.trial import Sample, Trial
from simulator.replay.run import left_risk

# The share of the budget held back: what the guard forgoes at its top, and the last nights' luck.
RESERVE = LEAST_SAVING + 0.005
# Price levels as multiples of the planned one: fine where the guard usually works.
_RAISES = np.concatenate(
    [1.03 ** np.arange(1, 25), 2 * 1.15 ** np.arange(1, 13), [20, 40, 100, 1000, np.inf]]
)
# One windy August says little about the next, so a month borrows its neighbours' wind.
_ENOUGH_SEASONS = 4
_MOVES_DAYS = (-30, -15, 0, 15, 30)


def _risk_per_night(trial: Trial, table: CutInTable, samples: Sequence[Sample]) -> Floats:
    """By month, with the gaps filled."""
    rulebook = trial.rulebook(table)
    risk, nights = np.zeros(13), np.zeros(13)
    for sample in samples:
        year = sample.replay.year
        risk += np.bincount(year.month, left_risk(sample.replay, rulebook).filled, minlength=13)
        nights += np.bincount(month_of(year.days), minlength=13)
    return risk / np.maximum(nights, 1)


def build_guard(
    trial: Trial, planned: CutInTable, prices: Prices, level: float, samples: Sequence[Sample]
) -> Guard:
    """The ladder ends where all further steps together would save next to nothing."""
    tables = [planned]
    for factor in _RAISES:
        table = planned.raised_to(prices.table(level * factor))
        if not np.array_equal(table.cut_in_mps, tables[-1].cut_in_mps, equal_nan=True):
            tables.append(table)
    winds = ((s.replay.year.position, s.replay.year.wind_speed_mps) for s in samples)
    meter = RiskMeter(trial.others.clock, trial.budget).fitted(winds)
    settings = planned_for(trial.budget, trial.others, samples[0].replay.dynamics)
    moves_days = _MOVES_DAYS if len(samples) < _ENOUGH_SEASONS else (0,)
    moved = (sample.moved(days) for sample in samples for days in moves_days)
    samples = [sample for sample in moved if sample.coverage > 0]
    expected = np.array([_risk_per_night(trial, table, samples) for table in tables])
    return Guard(
        rule=trial.name,
        clock=trial.others.clock,
        budget=trial.budget,
        tables=tuple(tables[1:]),
        expected=expected,
        reserve=RESERVE,
        usual_wind_mps=meter.usual_wind_mps,
        planned_for=settings,
    ).trimmed()
