"""Fewer stops: the release margin, and the length of the wind's mean, that a plan chooses.

A turbine stops below the table's cut-in and is released at the cut-in plus the margin. A wider
margin makes fewer and longer stops, so the table can be lower at the same risk. Each variant
gets its own mildest table. Of those that save a quarter of the stops, the one that loses least
is taken: the first stops are saved almost for free, and later ones ever more dearly.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from statistics import fmean

from controller.core.rulebook import Hysteresis
from simulator.planning.prices import Prices, learn_prices
from simulator.planning.trial import Sample, Seasons, Trial
from simulator.planning.yardsticks import cost_of, scores
from simulator.replay.energy import AvailablePower
from simulator.replay.moments import resolution_s

_STOPS_SAVED = 0.25
_MARGINS_MPS = (0.0, 0.2, 0.3, 0.4, 0.6, 0.8, 1.0)
_FURTHER_MARGINS_MPS = (0.5, 1.25, 1.5, 1.75, 2.0, 2.5, 3.0, 4.0, 5.0)  # tried only to meet a cap
_SHORT_MEANS_S = (300, 120)


@dataclass(frozen=True)
class Freedom:
    """What the site file leaves to the plan, and the most stops that a season may have."""

    margin: bool = False
    wind_mean: bool = False
    max_stops: int | None = None

    def allows(self, stops: int) -> bool:
        return self.max_stops is None or stops <= self.max_stops


@dataclass(frozen=True, eq=False)
class Variant:
    """One way to keep the budget in the measured seasons. `stops` and the loss are their means."""

    trial: Trial
    prices: Prices
    level: float
    stops: float
    most_stops: int
    energy_lost_mwh: float | None
    loss: float  # the lost energy, or without power that of wind³

    @property
    def release_margin_mps(self) -> float:
        return self.trial.others.hysteresis.release_margin_mps

    @property
    def wind_mean_s(self) -> int:
        return self.trial.others.cadence.wind_mean_s

    def cost(self, price_per_mwh: float | None) -> float | None:
        return cost_of(self.energy_lost_mwh, price_per_mwh)


def _by_wind_cubed(sample: Sample) -> Sample:
    power = AvailablePower(sample.replay.year.wind_speed_mps**3, "")
    return Sample(replace(sample.replay, power=power))


def _variant(trial: Trial, prices: Prices, seasons: Seasons) -> Variant | None:
    measured = seasons.measured
    if (level := Seasons(measured).mildest(trial, prices.levels, prices.table)) is None:
        return None
    has_power = all(sample.replay.power.power_kw is not None for sample in measured)
    samples = measured if has_power else [_by_wind_cubed(sample) for sample in measured]
    found = scores(trial.rulebook(prices.table(level)), samples)
    loss, stops = fmean(s.energy_lost_mwh or 0 for s in found), [s.stops for s in found]
    lost_mwh = loss if has_power else None
    return Variant(trial, prices, level, fmean(stops), max(stops), lost_mwh, loss)


def _with_each_mean(trial: Trial, seasons: Seasons, freedom: Freedom) -> Iterator[Trial]:
    yield trial
    cadence, step_s = trial.others.cadence, resolution_s(seasons.measured[0].replay.year.series)
    for mean_s in _SHORT_MEANS_S if freedom.wind_mean else ():
        if mean_s % step_s == 0 and mean_s >= cadence.every_s:
            others = replace(trial.others, cadence=replace(cadence, wind_mean_s=mean_s))
            yield replace(trial, others=others)


def _with_each_margin(trial: Trial, freedom: Freedom) -> Iterator[Trial]:
    if not freedom.margin:
        yield trial
        return
    further_mps = () if freedom.max_stops is None else _FURTHER_MARGINS_MPS
    for margin_mps in sorted((*_MARGINS_MPS, *further_mps)):
        yield replace(trial, others=replace(trial.others, hysteresis=Hysteresis(margin_mps)))


def variants(trial: Trial, seasons: Seasons, freedom: Freedom) -> list[Variant]:
    """Those that can keep the budget, from the longest mean and the narrowest margin on."""
    found = []
    for with_mean in _with_each_mean(trial, seasons, freedom):
        prices = learn_prices(with_mean, seasons.measured)
        found += [_variant(one, prices, seasons) for one in _with_each_margin(with_mean, freedom)]
    return [variant for variant in found if variant is not None]


def best_first(found: Sequence[Variant]) -> list[Variant]:
    """Savings are counted from the first. Those that save too little follow, by their stops."""
    few = [one for one in found if one.stops <= (1 - _STOPS_SAVED) * found[0].stops]
    many = [one for one in found if one not in few]
    return sorted(few, key=lambda one: one.loss) + sorted(many, key=lambda one: one.stops)
