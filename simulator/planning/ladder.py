"""The guard's ladder: ever stricter tables above the planned one, and the risk under each."""

from collections.abc import Sequence

import numpy as np

from controller.core.budget.guard import Base, Guard
from controller.core.budget.guard_settings import planned_for
from controller.core.budget.ledger import RiskMeter
from controller.core.calendar.season import month_of
from controller.core.slots import Floats
from controller.core.table import CutInTable
from simulator.planning.prices import CUT_INS_MPS, Prices
from simulator.planning.trial import Sample, Trial
from simulator.replay.run import left_risk

RESERVE = 0.005  # the share of the budget held back for bad luck in the last nights
# Price levels as multiples of the planned one: fine where the guard usually works.
_RAISES = np.concatenate(
    [1.03 ** np.arange(1, 25), 2 * 1.15 ** np.arange(1, 13), [20, 40, 100, 1000, np.inf]]
)
# In little wind a stop costs next to nothing, and multiples of such a price lead nowhere. So up to
# 5 m/s the ladder climbs by the table's highest cut-in instead.
_LOW_STEPS = np.searchsorted(CUT_INS_MPS, np.arange(30, 51) / 10)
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


def _levels_above(prices: Prices, level: float) -> list[float]:
    low = np.nanmin(prices.kw_per_fatality[..., _LOW_STEPS], axis=(0, 1))
    return [*low[low > level], *(max(level, low[-1]) * _RAISES)]


def _reserve(trial: Trial, base: Base) -> float:
    """Without a table that does the work, the guard steers close to the budget in most years.

    It then holds back two nights' share, since a calm last night brings three times its own.
    """
    nights = len(trial.budget.season.days_in(2025))
    return RESERVE if base == "table" else float(np.clip(2 / nights, 2 * RESERVE, 0.2))


def build_guard(
    trial: Trial,
    planned: CutInTable,
    prices: Prices,
    level: float,
    samples: Sequence[Sample],
    base: Base = "table",
) -> Guard:
    """The ladder ends where all further steps together would save next to nothing."""
    tables = [planned]
    for higher in _levels_above(prices, level):
        table = planned.raised_to(prices.table(higher))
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
        reserve=_reserve(trial, base),
        usual_wind_mps=meter.usual_wind_mps,
        planned_for=settings,
        base=base,
    ).trimmed()
