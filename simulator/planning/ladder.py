"""The guard's ladder: ever stricter tables above the planned one, and the risk under each."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from controller.core.calendar.season import month_of
from controller.core.guard import Guard
from controller.core.slots import DAY_S, Floats
from controller.core.table import CutInTable
from simulator.planning.prices import Prices
from simulator.planning.trial import Sample, Trial
from simulator.replay.year import day_sums

RESERVE = 0.005
# Price levels as multiples of the planned one: fine where the guard usually works.
_RAISES = np.concatenate(
    [1.03 ** np.arange(1, 25), 2 * 1.15 ** np.arange(1, 13), [20, 100, np.inf]]
)
# One windy August says little about the next, so a month borrows its neighbours' wind.
_ENOUGH_SEASONS = 4
_MOVES_DAYS = (-30, -15, 0, 15, 30)


def _risk_per_night(trial: Trial, table: CutInTable, samples: Sequence[Sample]) -> Floats:
    """By month, with nights that lack wind left out."""
    rulebook = trial.rulebook(table)
    risk, nights = np.zeros(13), np.zeros(13)
    for sample in samples:
        year, due = sample.replay.year, sample.exposure.due
        taken = trial.taken_risk(rulebook, sample) * sample.coverage
        risk += np.bincount(year.month, taken, minlength=13)
        seen = day_sums(due & ~np.isnan(year.wind_speed_mps))
        whole = np.maximum(day_sums(due), 1)
        nights += np.bincount(month_of(year.days), seen / whole, minlength=13)
    # A month with less than a week of data leans on the season's mean.
    lacking = np.maximum(7 - nights, 0)
    return np.asarray((risk + lacking * risk.sum() / nights.sum()) / (nights + lacking))


def _moved(sample: Sample, days: int) -> Sample:
    """The same weather some days later. Only its risk is meaningful, not its power."""
    replay = sample.replay
    series = replace(replay.year.series, start_s=replay.year.series.start_s + days * DAY_S)
    year = replace(replay.year, series=series)
    risk = sample.exposure.fatalities(replay.budget.model, year.wind_speed_mps)
    return Sample(replace(replay, year=year, risk=risk))


def build_guard(
    trial: Trial, planned: CutInTable, prices: Prices, level: float, samples: Sequence[Sample]
) -> Guard:
    tables = [planned]
    for factor in _RAISES:
        table = planned.raised_to(prices.table(level * factor))
        if not np.array_equal(table.cut_in_mps, tables[-1].cut_in_mps, equal_nan=True):
            tables.append(table)
    if len(samples) < _ENOUGH_SEASONS:
        samples = [_moved(sample, days) for sample in samples for days in _MOVES_DAYS]
    expected = np.array([_risk_per_night(trial, table, samples) for table in tables])
    return Guard(trial.name, trial.others.clock, trial.budget, tuple(tables[1:]), expected, RESERVE)
