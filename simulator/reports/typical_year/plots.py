"""A typical year's months against the reference period."""

import numpy as np
from matplotlib.figure import Figure

from controller.core.calendar.months import MONTH_NAMES
from simulator.climate.typical_year.quantities import POWER, WIND
from simulator.climate.typical_year.selection import ChosenMonth, year_deviation_percent
from simulator.reports.figures import BLUE, GREEN, GREY, ORANGE, PURPLE, VERMILION, new_figure

_LABELS = {WIND: "Mean wind (m/s)", POWER: "Mean power (kW)"}


def typical_year_figure(months: list[ChosenMonth]) -> Figure:
    figure = new_figure(8.5, 5.5)
    upper, lower = figure.subplots(2, sharex=True)
    places = np.arange(len(months))
    shown = POWER if all(POWER in month.means for month in months) else WIND
    upper.bar(places, [m.reference_means[shown] for m in months], color=GREY, label="reference")
    upper.plot(places, [m.means[shown] for m in months], "o", color="black", label="chosen month")
    upper.set_ylabel(_LABELS[shown])
    names = list(year_deviation_percent(months))
    width = 0.8 / max(len(names), 1)
    colours = (BLUE, ORANGE, GREEN, VERMILION, PURPLE)
    for index, (name, colour) in enumerate(zip(names, colours, strict=False)):
        percent = [month.deviation_percent.get(name, np.nan) for month in months]
        centres = places - 0.4 + width * (index + 0.5)
        lower.bar(centres, percent, width, color=colour, label=name.replace("_", " "))
    lower.axhline(0, color="black", linewidth=0.6)
    lower.set_ylabel("Deviation from the reference (%)")
    lower.set_xticks(places, [f"{MONTH_NAMES[m.month][:3]}\n{m.year}" for m in months])
    for axes in (upper, lower):
        axes.legend(frameon=False, ncols=len(colours), loc="lower left", bbox_to_anchor=(0, 1))
    return figure
