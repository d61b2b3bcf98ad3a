"""How a nacelle's wind follows the reference, and a synthetic series drawn from that.

A slot's wind is what the reference lets one expect, plus what the nacelle's wind differed from
its own expectation on a measured day of like season and weather. That day, noon to noon, brings
the real 10-minute changes on which a controller's lag depends.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from controller.core.calendar.night import DAYTIME, NightClock
from controller.core.calendar.season import WHOLE_YEAR, month_of
from controller.core.slots import SLOTS_PER_DAY, Floats, Ints
from controller.errors import InputError
from simulator.climate.long_term.analogues import balanced_choice, candidates
from simulator.climate.long_term.distribution import QuantileMap, Scores
from simulator.climate.long_term.reference import Reference
from simulator.climate.long_term.regression import Regression, temperature_terms, wind_terms
from simulator.replay.year import day_sums
from simulator.series import Series

LEAST_NIGHTS = 30
LEAST_CORRELATION = 0.3
_WHOLE_NIGHT_SHARE = 0.9
_TEMPERATURE_GAPS = 0.1  # a reference temperature with more is not used
# The reference cannot foretell these: they come as they were on the measured day that is drawn.
_CARRIED = ("rain_mm_h", "rain_switch", "humidity_percent", "wind_direction_deg")


@dataclass(frozen=True, eq=False)
class _Signal:
    """A regression, and the pool days' differences from it, (days, 144)."""

    regression: Regression
    residuals: Floats


@dataclass(frozen=True, eq=False)
class Relation:
    """`days` is the pool: the measured days whose night is whole in both series."""

    clock: NightClock
    reference: Reference
    turbine: str
    lead_s: int
    correlation: float
    days: Ints
    expected: Floats
    scores: Scores
    wind: _Signal
    quantile_map: QuantileMap
    temperature: _Signal | None
    carried: dict[str, Floats]
    keeps_frozen: bool


def _by_day(values: Floats) -> Floats:
    return values.reshape(-1, SLOTS_PER_DAY)


def _bridged(values: Floats) -> Floats:
    known = np.flatnonzero(~np.isnan(values))
    return np.interp(np.arange(len(values)), known, values[known])


def _fit_temperature(
    reference: Reference, lead_s: int, slots_s: Ints, measured_c: Floats, pool: Ints
) -> _Signal | None:
    track, whole_s = reference.temperature_c, reference.wind_mps.times_s.astype(np.int64)
    if track and np.isnan(track.known_at(whole_s)).mean() > _TEMPERATURE_GAPS:
        track = None
    known = ~np.isnan(measured_c)
    if known.sum() < LEAST_NIGHTS * SLOTS_PER_DAY / 2:
        return None
    regression = Regression.fit(temperature_terms(track, lead_s), slots_s[known], measured_c[known])
    # Where the sensor was out the controller had no temperature, and the same holds here.
    return _Signal(regression, _by_day(measured_c - regression.at(slots_s))[pool])


def _shared_days(clock: NightClock, measured: Series, reference: Series) -> Ints:
    first_s, last_s = max(measured.start_s, reference.start_s), min(measured.end_s, reference.end_s)
    return np.arange(clock.day_of(first_s), max(clock.day_of(last_s), clock.day_of(first_s)) + 1)


def fit_relation(clock: NightClock, measured: Series, reference: Reference) -> Relation:
    """Raises `InputError` if the two have too little in common."""
    days = _shared_days(clock, measured, reference.series)
    slots_s = clock.day_slots_s(int(days[0]), len(days))

    def signal(name: str) -> Floats:
        return measured.span(name, int(slots_s[0]), len(slots_s))

    wind_mps = signal("wind_speed_mps")
    wind_mps[np.isnan(reference.wind_mps.known_at(slots_s))] = np.nan
    known = ~np.isnan(wind_mps)
    night = clock.locate(slots_s).night_interval != DAYTIME
    seen, due = day_sums(night & known), day_sums(night)
    pool = np.flatnonzero((seen >= _WHOLE_NIGHT_SHARE * due) & (seen > 0))
    if len(pool) < LEAST_NIGHTS:
        raise InputError(
            f"the data and the reference share {len(pool)} whole nights, and {LEAST_NIGHTS} are "
            "the least; give a reference that includes the measured period"
        )
    lead_s, correlation = reference.best_lead(slots_s[known], wind_mps[known])
    if correlation < LEAST_CORRELATION:
        raise InputError(
            f"the wind does not follow the reference (correlation {correlation:.2f}); check that "
            "the reference is for this place, and the dates of both"
        )
    scores = Scores.of(wind_mps[known])
    score = np.where(known, scores.from_wind(np.nan_to_num(wind_mps)), np.nan)
    regression = Regression.fit(wind_terms(reference, lead_s), slots_s[known], score[known])
    everywhere = regression.at(slots_s)
    expected, residuals = (_by_day(a)[pool] for a in (everywhere, _bridged(score - everywhere)))
    every_draw = expected + residuals[candidates(days[pool], expected, days[pool], expected).T]
    return Relation(
        clock=clock,
        reference=reference,
        turbine=measured.turbine,
        lead_s=lead_s,
        correlation=correlation,
        days=days[pool],
        expected=expected,
        scores=scores,
        wind=_Signal(regression, residuals),
        quantile_map=QuantileMap.fit(month_of(days[pool]), _by_day(score)[pool], every_draw),
        temperature=_fit_temperature(reference, lead_s, slots_s, signal("temperature_c"), pool),
        carried={n: _by_day(signal(n))[pool] for n in _CARRIED if n in measured.recorded},
        keeps_frozen=measured.keeps_frozen,
    )


def _draw_year(relation: Relation, year: int, seed: int) -> dict[str, Floats]:
    days, reference = WHOLE_YEAR.days_in(year), relation.reference
    slots_s = relation.clock.day_slots_s(int(days[0]), len(days))
    expected = _by_day(relation.wind.regression.at(slots_s))
    alike = candidates(days, expected, relation.days, relation.expected)
    # Seeded by year, so that a year is the same however long the reference is.
    random = np.random.default_rng([seed, year])
    ranks = balanced_choice(expected[:, None] + relation.wind.residuals[alike], random)
    chosen = alike[np.arange(len(days)), ranks]
    score = relation.quantile_map.apply(month_of(days), expected + relation.wind.residuals[chosen])
    wind_mps = relation.scores.to_wind(score.ravel()).round(2)
    wind_mps[np.isnan(reference.wind_mps.known_at(slots_s))] = np.nan
    signals = {"wind_speed_mps": wind_mps}
    for name in ("temperature_c", *_CARRIED):
        if getattr(reference.series, name) is not None:
            signals[name] = reference.series.span(name, int(slots_s[0]), len(slots_s))
    if (warmth := relation.temperature) is not None:
        temperature_c = warmth.regression.at(slots_s) + warmth.residuals[chosen].ravel()
        signals["temperature_c"] = temperature_c.round(1)
    return signals | {name: days[chosen].ravel() for name, days in relation.carried.items()}


def synthesise(relation: Relation, years: list[int], seed: int) -> Series:
    """The given years, in rising order, with no values in any year between them."""
    first = int(WHOLE_YEAR.days_in(years[0])[0])
    count = (int(WHOLE_YEAR.days_in(years[-1])[-1]) + 1 - first) * SLOTS_PER_DAY
    signals: dict[str, Any] = {}
    for year in years:
        start = (int(WHOLE_YEAR.days_in(year)[0]) - first) * SLOTS_PER_DAY
        for name, values in _draw_year(relation, year, seed).items():
            if name not in signals:
                signals[name] = np.full(count, np.nan)
            signals[name][start : start + len(values)] = values
    start_s = relation.clock.day_start_s(first)
    return Series(relation.turbine, start_s, keeps_frozen=relation.keeps_frozen, **signals)
