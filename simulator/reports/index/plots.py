"""Pictures of the production index, and of one turbine's yields against it."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.dates import ConciseDateFormatter, date2num
from matplotlib.figure import Figure

from controller.core.slots import Floats, Ints
from simulator.climate.index.correction import Correction
from simulator.climate.index.regions import RegionIndex
from simulator.readers.yields.records import MonthlyIndex
from simulator.reports.figures import BLUE, GREY, ORANGE, SKY, VERMILION, new_figure, save_png
from simulator.reports.index.text import FEW_REGIONS
from simulator.reports.long_term_yield import mwh

_NAMED_REGIONS = 150  # more names would not fit the picture
_MARKS = {"used": ("o", BLUE), "outlier": ("x", VERMILION), "downtime": ("v", GREY)}


def _days(months: Ints) -> Floats:
    return np.asarray(date2num(months.astype("datetime64[M]")))  # type: ignore[no-untyped-call]


def _date_axis(axes: Axes) -> None:
    axes.xaxis_date()
    axes.xaxis.set_major_formatter(ConciseDateFormatter(axes.xaxis.get_major_locator()))  # type: ignore[no-untyped-call]


def _lines(regions: Sequence[RegionIndex], months: Ints, label: str) -> Figure:
    figure = new_figure(9.0, 0.5 + 3.2 * len(regions))
    panels = figure.subplots(2 * len(regions), sharex=True, height_ratios=[3, 1] * len(regions))
    days = _days(months)
    for one, axes, below in zip(regions, panels[::2], panels[1::2], strict=True):
        percent = one.index.at(months)
        std = MonthlyIndex(one.index.months, one.std_percent).at(months)
        axes.axhline(100, color=GREY, linewidth=0.8)
        axes.fill_between(days, percent - std, percent + std, color=SKY, alpha=0.5, linewidth=0)
        axes.plot(days, percent, ".-", color=BLUE, linewidth=1)
        axes.set(title=f"{one.region}: index ± standard deviation", ylabel=label, ylim=(0, None))
        below.bar(_days(one.index.months), one.turbines, 24, color=GREY)
        below.set_ylabel("turbines")
    _date_axis(panels[-1])
    return figure


def _heat_map(regions: Sequence[RegionIndex], months: Ints, label: str) -> Figure:
    figure = new_figure(10.0, 2 + 0.14 * min(len(regions), _NAMED_REGIONS))
    axes = figure.subplots()
    mesh = axes.pcolormesh(
        _days(np.append(months, months[-1] + 1)),
        np.arange(len(regions) + 1) - 0.5,
        [one.index.at(months) for one in regions],
        cmap="RdBu",
        norm=Normalize(0, 200),
    )
    if len(regions) <= _NAMED_REGIONS:
        axes.set_yticks(range(len(regions)), [one.region for one in regions], fontsize=7)
    axes.set(title="Production index (grey: too few turbines)", facecolor=GREY)
    axes.invert_yaxis()
    _date_axis(axes)
    figure.colorbar(mesh, label=label, aspect=40, extend="max")
    return figure


def plot_index(
    regions: Sequence[RegionIndex], months: Ints, reference: tuple[int, int], path: Path
) -> None:
    draw = _lines if len(regions) <= FEW_REGIONS else _heat_map
    save_png(draw(regions, months, "% of the mean month of {}-{}".format(*reference)), path)


def plot_correction(result: Correction, path: Path) -> None:
    figure = new_figure(10.0, 4.0)
    scatter, history = figure.subplots(1, 2)
    for use, (marker, colour) in _MARKS.items():
        if (chosen := np.array(result.use) == use).any():
            energy_mwh, days = result.energy_kwh[chosen] / 1000, _days(result.months[chosen])
            scatter.plot(result.percent[chosen], energy_mwh, marker, color=colour, ms=4, label=use)
            history.plot(days, result.corrected_kwh[chosen] / 1000, marker, color=colour, ms=4)
    if line := result.regression:
        span = np.array([np.nanmin(result.percent), np.nanmax(result.percent)])
        scatter.plot(span, line.at(span) / 1000, color=ORANGE, label=f"R² {line.r_squared:.3f}")
        interval = f"{100 * line.confidence:g} % confidence"
        history.axhspan(
            line.low_kwh / 12e3, line.high_kwh / 12e3, color=ORANGE, alpha=0.3, label=interval
        )
        history.axhline(line.annual_kwh / 12e3, color=ORANGE, label="regression")
    history.axhline(result.simple_annual_kwh / 12e3, color="black", ls=":", label="simple rule")
    scatter.axvline(100, color=GREY, linewidth=0.8)
    scatter.set(xlabel="index (%)", ylabel="monthly yield (MWh)")
    history.set(ylabel="monthly yield corrected to 100 % (MWh)")
    _date_axis(history)
    scatter.legend(frameon=False)
    history.legend()
    name = result.turbine or "the turbine"
    figure.suptitle(f"Long-term annual yield of {name}: {mwh(result.annual_kwh)} MWh")
    save_png(figure, path)
