"""Fatalities and lost energy by reference year."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from simulator.climate.long_term.synthetic import P90_SEASONS
from simulator.climate.long_term.verdict import LongTerm, Spread
from simulator.replay import Verdict
from simulator.reports.figures import BLUE, GREY, ORANGE, SKY, VERMILION, new_figure


def _points(years: Sequence[Verdict], name: str) -> tuple[list[int], np.ndarray]:
    return [one.year for one in years], np.array([getattr(one, name) for one in years], dtype=float)


def _panel(axes: Axes, result: LongTerm, name: str, spread: Spread | None) -> None:
    axes.bar(*_points(result.years, name), color=SKY, label="synthetic")
    axes.plot(*_points(result.measured, name), "o", color="black", ms=4, label="as measured")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    if spread is not None:
        axes.axhline(spread.p50, color=GREY, linestyle=":", label="P50")
    if spread is not None and len(result.years) >= P90_SEASONS:
        axes.axhline(spread.p90, color=BLUE, linestyle="--", linewidth=1, label="P90")


def long_term_figure(results: Sequence[LongTerm]) -> Figure:
    figure = new_figure(10.0, 0.5 + 2.7 * len(results))
    rows = figure.subplots(len(results), 2, squeeze=False)
    for (left, right), result in zip(rows, results, strict=True):
        _panel(left, result, "fatalities", result.fatalities)
        over = [year for year in result.years if year.year in result.over_budget]
        left.bar(*_points(over, "fatalities"), color=ORANGE)
        left.axhline(result.budget, color=VERMILION, label="budget")
        left.set_title(f"{result.id}: modelled fatalities", loc="left")
        _panel(right, result, "energy_lost_mwh", result.energy_lost_mwh)
        unit = "MWh" if result.energy_lost_mwh else "unknown"
        right.set_title(f"{result.id}: lost energy ({unit})", loc="left")
    handles, labels = rows[0][0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=len(labels), frameon=False)
    return figure
