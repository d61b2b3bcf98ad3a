"""Choosing a year for each calendar month, and joining the months to one series."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from controller.core.calendar.months import MONTH_NAMES
from controller.core.slots import SLOT_S, SLOTS_PER_DAY, Floats
from controller.errors import InputError
from simulator.climate.typical_year.distances import (
    finkelstein_schafer,
    known_sorted,
    rose_distance,
)
from simulator.climate.typical_year.quantities import DIRECTION, SEASONAL, WIND
from simulator.readers.message_parts import listed
from simulator.series import Series

_BEST_FOR_DIRECTION = 5


@dataclass(frozen=True)
class Selection:
    """`weights` are by quantity. With `worst`, a month is the one with the most of that quantity.

    A period is its first and last year; None is the whole series.
    """

    weights: Mapping[str, float]
    worst: str | None = None
    data_period: tuple[int, int] | None = None
    reference_period: tuple[int, int] | None = None
    least_coverage: float = 0.95


@dataclass(frozen=True)
class ChosenMonth:
    """Means by quantity, of this month and of its like in the reference period."""

    month: int
    year: int
    data_years: tuple[int, ...]
    reference_years: tuple[int, ...]
    distance: float
    means: dict[str, float]
    reference_means: dict[str, float]
    reference_slots: dict[str, float]

    @property
    def deviation_percent(self) -> dict[str, float]:
        usual = self.reference_means
        return {name: 100 * (self.means[name] / usual[name] - 1) for name in usual if usual[name]}


def year_deviation_percent(months: list[ChosenMonth]) -> dict[str, float]:
    """Of the twelve months together."""
    deviations = {}
    for name in dict.fromkeys(name for month in months for name in month.deviation_percent):
        having = [month for month in months if name in month.means]
        own = sum(month.means[name] * month.reference_slots[name] for month in having)
        usual = sum(month.reference_means[name] * month.reference_slots[name] for month in having)
        deviations[name] = 100 * (own / usual - 1)
    return deviations


def _month_span(year: int, month: int) -> tuple[int, int]:
    """The first slot of a month in UTC, and how many it has."""
    first = np.datetime64(f"{year:04}-{month:02}")
    start_s, end_s = (
        int(one.astype("datetime64[s]").astype(np.int64)) for one in (first, first + 1)
    )
    return start_s, (end_s - start_s) // SLOT_S


def _complete_months(
    series: Series, quantities: Mapping[str, Floats], month: int, selection: Selection
) -> dict[int, dict[str, Floats]]:
    """By year, the sorted values of each quantity."""
    edges = np.array([series.start_s, series.end_s - 1]).astype("datetime64[s]")
    first, last = edges.astype("datetime64[Y]").astype(np.int64) + 1970
    needed = {WIND, *selection.weights}.difference(SEASONAL)
    months = {}
    for year in range(first, last + 1):
        start_s, count = _month_span(year, month)
        offset = (start_s - series.start_s) // SLOT_S
        slots = slice(max(offset, 0), max(offset + count, 0))
        values = {name: known_sorted(one[slots]) for name, one in quantities.items()}
        # The last night of a season ends in the next month, which that does not make a bat month.
        values |= {n: v[:0] for n, v in values.items() if n in SEASONAL and len(v) < SLOTS_PER_DAY}
        if all(len(values[name]) >= selection.least_coverage * count for name in needed):
            months[year] = values
    return months


def _distance(
    own: Mapping[str, Floats], usual: Mapping[str, Floats], weights: Mapping[str, float]
) -> float:
    """Where no weighted quantity exists, as risk in winter, wind decides."""
    used = {n: w for n, w in weights.items() if n != DIRECTION and len(usual[n]) and len(own[n])}
    used = used or {WIND: 1.0}
    total = sum(weight * finkelstein_schafer(own[n], usual[n]) for n, weight in used.items())
    return total / sum(used.values())


def _choose(
    month: int,
    months: dict[int, dict[str, Floats]],
    periods: list[tuple[int, ...]],
    selection: Selection,
) -> ChosenMonth:
    data_years, reference_years = periods
    usual = {
        name: np.sort(np.concatenate([months[year][name] for year in reference_years]))
        for name in months[reference_years[0]]
    }
    distances = {year: _distance(months[year], usual, selection.weights) for year in data_years}
    ranked = sorted(distances, key=distances.__getitem__)
    year = ranked[0]
    if DIRECTION in selection.weights:
        year = min(
            ranked[:_BEST_FOR_DIRECTION],
            key=lambda one: rose_distance(months[one][DIRECTION], usual[DIRECTION]),
        )
    if (worst := selection.worst) is not None:
        whole = [one for one in ranked if len(months[one][worst])]
        year = max(whole, key=lambda one: float(months[one][worst].mean()), default=year)
    # A few slots, such as a permit's first hours, would show deviations of hundreds of percent.
    enough = SLOTS_PER_DAY * len(reference_years) / 2
    shown = [
        name
        for name, values in usual.items()
        if name != DIRECTION and np.count_nonzero(values) >= enough and len(months[year][name])
    ]
    return ChosenMonth(
        month=month,
        year=year,
        data_years=data_years,
        reference_years=reference_years,
        distance=distances[year],
        means={name: float(months[year][name].mean()) for name in shown},
        reference_means={name: float(usual[name].mean()) for name in shown},
        reference_slots={name: len(usual[name]) / len(reference_years) for name in shown},
    )


def choose_months(
    series: Series, quantities: Mapping[str, Floats], selection: Selection
) -> list[ChosenMonth]:
    """Raises `InputError` if a period lacks a complete instance of some month."""
    chosen = []
    periods = {"data": selection.data_period, "reference": selection.reference_period}
    lacking: dict[str, list[str]] = {name: [] for name in periods}
    for month in range(1, 13):
        months = _complete_months(series, quantities, month, selection)
        years = [
            tuple(year for year in months if span is None or span[0] <= year <= span[1])
            for span in periods.values()
        ]
        for name, found in zip(periods, years, strict=True):
            if not found:
                lacking[name].append(MONTH_NAMES[month])
        if all(years):
            chosen.append(_choose(month, months, years, selection))
    for name, names in lacking.items():
        if names:
            raise InputError(
                f"the {name} period has no {listed(names)} with {selection.least_coverage:.0%} of "
                "its values; give a longer series or period, or a lower --min-month-share"
            )
    return chosen


def assemble(series: Series, months: list[ChosenMonth], year: int) -> Series:
    """The months dated in `year`. 29 February is dropped, or repeats the 28th, as that needs."""

    def joined(signal: str) -> Floats:
        parts = []
        for one in months:
            values = series.span(signal, *_month_span(one.year, one.month))
            count = _month_span(year, one.month)[1]
            parts.append(np.concatenate([values, values[-SLOTS_PER_DAY:]])[:count])
        return np.concatenate(parts)

    signals = {name: joined(name) for name in series.recorded}
    return series.with_signals(_month_span(year, 1)[0], signals)
