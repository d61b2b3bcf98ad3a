"""A turbine's year in pictures. Titles and legends are HTML, so no user's text is drawn here."""

import base64
import io
import re
import warnings
from collections.abc import Sequence

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from controller.core.calendar.season import date_of
from controller.core.slots import Ints
from simulator.replay.profiles import Carpet, MonthEnergy, RiskProfile
from simulator.reports.figures import BLUE, GREY, VERMILION, new_figure
from simulator.reports.html.colours import NEEDLESS, Palette
from simulator.reports.language import Language

_SHORT_DAYS = 70  # up to here, an axis shows days rather than months
_FONT = re.compile(r"font-family: [^;\"]+")


def image_uri(figure: Figure) -> str:
    """The figure as SVG, for an `img`: there it prints sharply, and can run or load nothing."""
    text = io.StringIO()
    settings = matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "batcurtail"})
    with settings, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser draws the text
        figure.savefig(text, format="svg", metadata={"Date": None, "Creator": None})
    svg = _FONT.sub("font-family: Helvetica, Arial, sans-serif", text.getvalue())
    return "data:image/svg+xml;base64," + base64.b64encode(svg.encode(errors="replace")).decode()


def new_axes(width_in: float, height_in: float, say: Language, bottom_in: float = 0.25) -> Axes:
    """With fixed margins, which draw several times faster than a computed layout."""
    figure = new_figure(width_in, height_in)
    figure.set_layout_engine(None)
    left, bottom = 0.55 / width_in, bottom_in / height_in
    axes = figure.add_axes((left, bottom, 1 - left - 0.1 / width_in, 1 - bottom - 0.1 / height_in))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda value, _: say.number(round(value, 6))))
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    return axes


def uri_of(axes: Axes) -> str:
    assert isinstance(axes.figure, Figure)
    return image_uri(axes.figure)


def _date_axis(axes: Axes, days: Ints, say: Language) -> None:
    """A night fills the axis from its date to the next."""
    if len(days) <= _SHORT_DAYS:
        chosen = days[:: -(-len(days) // 8)]
        labels = [say.month_day(date_of(day).month, date_of(day).day) for day in chosen]
        axes.set_xticks(chosen + 0.5, labels)
    else:
        firsts = [day for day in days.tolist() if date_of(day).day == 1]
        axes.set_xticks(firsts, [say.month(date_of(day).month) for day in firsts], ha="left")
    axes.set_xlim(days[0], days[-1] + 1)


def carpet_chart(carpet: Carpet, palette: Palette, say: Language) -> str:
    axes, days = new_axes(8.0, 3.1, say), carpet.days
    colours = ["white", *(colour for _, colour in sorted(palette.colours.items()))]
    axes.imshow(
        carpet.states,
        cmap=ListedColormap(colours),
        vmin=-0.5,
        vmax=len(colours) - 0.5,
        extent=(days[0], days[-1] + 1, carpet.last_h, carpet.first_h),
        aspect="auto",
        interpolation="none",
    )
    edges = np.append(days, days[-1] + 1)
    for name, hours, dashes in (
        ("sunset", carpet.sunset_h, "-"),
        ("sunrise", carpet.sunrise_h, "--"),
    ):
        if len(days) <= _SHORT_DAYS:
            axes.stairs(hours, edges, baseline=None, color="black", linestyle=dashes, gid=name)
        else:
            axes.plot(days + 0.5, hours, dashes, color="black", linewidth=1.1, gid=name)
    if palette.flagged is not None:  # a single slot is easily overlooked
        flagged = days[(carpet.states == palette.flagged).any(axis=0)] + 0.5
        colour = palette.colours[palette.flagged]
        axes.plot(flagged, [carpet.first_h] * len(flagged), "v", color=colour, ms=4, clip_on=False)
    ticks_h = np.arange(2 * np.ceil(carpet.first_h / 2), carpet.last_h, 2)
    axes.set_yticks(ticks_h, [f"{hour % 24:02.0f}:00" for hour in ticks_h])
    axes.set_ylim(carpet.last_h, carpet.first_h)
    _date_axis(axes, days, say)
    return uri_of(axes)


def risk_chart(risk: RiskProfile, say: Language) -> str:
    axes, ends = new_axes(4.0, 2.1, say), risk.days + 1
    axes.plot(ends, risk.uncurtailed, color=GREY, linewidth=1.3, label=say("chart.uncurtailed"))
    axes.plot(ends, risk.fatalities, color=BLUE, linewidth=2.2, label=say("chart.curtailed"))
    axes.axhline(risk.budget, color=VERMILION, linestyle="--", label=say("column.budget"))
    axes.set(
        ylabel=say("column.fatalities"), ylim=(0, 1.08 * max(risk.uncurtailed[-1], risk.budget))
    )
    axes.legend(loc="upper left", edgecolor="none", fontsize=8)
    _date_axis(axes, risk.days, say)
    return uri_of(axes)


def energy_chart(months: Sequence[MonthEnergy], colour: str, say: Language) -> str:
    axes, places = new_axes(4.0, 2.1, say), range(len(months))
    bars = axes.bar(places, [month.lost_mwh for month in months], color=colour, width=0.7)
    if any(needless_mwh := [month.needless_mwh for month in months]):
        axes.bar(places, needless_mwh, color=NEEDLESS, width=0.7)
    shares = [f"{say.number(m.lost_percent, 1)} %" if m.lost_percent else "" for m in months]
    size = 8 if len(months) <= 9 else 6
    axes.bar_label(bars, shares, padding=2, fontsize=size)
    axes.set_xticks(places, [say.month(month.month) for month in months], fontsize=size + 1)
    axes.set(ylabel="MWh", ylim=(0, 1.15 * max(month.lost_mwh for month in months) or 1))
    return uri_of(axes)
