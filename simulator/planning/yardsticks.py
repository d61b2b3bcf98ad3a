"""What a plan is measured against: its own replay, one flat cut-in, and the least possible loss.

The least possible loss knows every slot's power and risk beforehand. For a price in kW per
fatality, it finds the sequence of stops with the least `lost power + price × risk`, and takes the
lowest price whose sequence keeps the budget. With a rotor that takes time, what a slot costs
depends on the slots before it, so the sequence is found by dynamic programming.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from controller.core.calendar.season import Season
from controller.core.dynamics import Dynamics
from controller.core.rulebook import Rulebook
from controller.core.slots import SLOT_S, SLOTS_PER_DAY, Bools, Floats
from controller.core.table import TABLE_SHAPE, CutInTable
from simulator.planning.trial import Sample, Seasons, first_that_keeps
from simulator.replay.decisions import Decisions
from simulator.replay.run import YearReplay, redecided
from simulator.replay.verdict import Verdict, judge

_PRICES = np.geomspace(1e-6, 1e15, 2**16).tolist()  # kW per fatality, less than 0.1 % apart


@dataclass(frozen=True)
class Score:
    """How one way of stopping does in one season."""

    year: int
    fatalities: float
    fatalities_ideal: float
    energy_lost_mwh: float | None
    energy_lost_percent: float | None
    stops: int

    @classmethod
    def of(cls, verdict: Verdict) -> "Score":
        assert verdict.fatalities is not None, "no rule of a trial waits for bats"
        fatalities = verdict.fatalities, verdict.fatalities_ideal or 0.0
        lost = verdict.energy_lost_mwh, verdict.energy_lost_percent
        return cls(verdict.year, *fatalities, *lost, verdict.stops)

    def cost(self, price_per_mwh: float | None) -> float | None:
        return cost_of(self.energy_lost_mwh, price_per_mwh)


def cost_of(energy_mwh: float | None, price_per_mwh: float | None) -> float | None:
    return None if price_per_mwh is None or energy_mwh is None else price_per_mwh * energy_mwh


def verdict_of(
    replay: YearReplay, annual_yield_mwh: float | None, standard_error: float | None = None
) -> Verdict:
    verdict = judge(replay, annual_yield_mwh, standard_error)
    assert verdict is not None, "every sample has wind"
    return verdict


def scores(
    rulebook: Rulebook, samples: Sequence[Sample], annual_yield_mwh: float | None = None
) -> list[Score]:
    replays = (redecided(sample.replay, rulebook) for sample in samples)
    return [Score.of(verdict_of(replay, annual_yield_mwh)) for replay in replays]


def flat_table(season: Season, cut_in_mps: float) -> CutInTable:
    values = np.full(TABLE_SHAPE, np.nan)
    values[season.months] = cut_in_mps
    return CutInTable(values)


def cheapest_stops(power_kw: Floats, risk_kw: Floats, dynamics: Dynamics) -> Bools:
    """[day, slot]: the stops with the least sum of lost power and of risk taken, as priced.

    State 0 is stopped, and state n is the n-th slot after a release. The last state is running
    at full power, and follows itself. Each day begins in it.
    """
    slowing = dynamics.stop_s / SLOT_S  # the share of a stop's first slot at full risk
    starting = math.ceil(dynamics.start_s / SLOT_S)
    idle = np.clip(dynamics.start_s / SLOT_S - np.arange(starting + 1), 0, 1)  # of states 1...
    days, states = np.arange(len(power_kw)), len(idle) + 1
    cost = np.full((states, len(days)), np.inf)  # of the best way to each state so far
    cost[-1] = 0
    came_from = np.empty((power_kw.shape[1], states, len(days)), dtype=np.int64)
    came_from[:] = np.arange(-1, states - 1)[:, None]
    for slot, (power, risk) in enumerate(zip(power_kw.T, risk_kw.T, strict=True)):
        to_stop = np.vstack([cost[0], cost[1:] + slowing * risk])
        came_from[slot, 0] = to_stop.argmin(axis=0)
        came_from[slot, -1] += cost[-1] <= cost[-2]
        to_run = np.vstack([cost[:-2], cost[-2:].min(axis=0)])
        # A trace of power keeps the turbine running where a stop gains nothing.
        stopped = to_stop.min(axis=0) + power + 1e-9
        cost = np.vstack([stopped, to_run + idle[:, None] * power + risk])
    stop, state = np.empty(power_kw.shape, dtype=np.bool_), cost.argmin(axis=0)
    for slot in reversed(range(power_kw.shape[1])):
        stop[:, slot] = state == 0
        state = came_from[slot, state, days]
    return stop


def _least_loss(sample: Sample, power_kw: Floats, annual_yield_mwh: float | None) -> Score | None:
    replay = sample.replay
    nights = replay.budget.season.contains(replay.year.days)
    power, risk = (
        np.nan_to_num(v).reshape(-1, SLOTS_PER_DAY)[nights] for v in (power_kw, sample.risk)
    )

    def keeps(price: float) -> bool:
        turning = replay.dynamics.turning_share(
            cheapest_stops(power, price * risk, replay.dynamics)
        )
        return bool((risk * turning).sum() < replay.budget.limit)

    if (price := first_that_keeps([0.0, *_PRICES], keeps)) is None:
        return None
    stop = np.zeros((len(nights), SLOTS_PER_DAY), dtype=np.bool_)
    stop[nights] = cheapest_stops(power, price * risk, replay.dynamics)
    decisions = Decisions.of_slots(replay.year, stop.ravel())
    verdict = verdict_of(replace(replay, real=decisions, ideal=decisions), annual_yield_mwh)
    # Hindsight has no cut-ins from which the gaps could be filled.
    return Score.of(replace(verdict, fatalities=verdict.fatalities_scaled))


def least_loss_scores(seasons: Seasons) -> list[Score]:
    """With full hindsight and no other rule, for the seasons whose power is known."""
    found = (
        _least_loss(sample, power_kw, seasons.annual_yield_mwh)
        for sample in seasons.measured
        if (power_kw := sample.replay.power.power_kw) is not None
    )
    return [score for score in found if score is not None]
