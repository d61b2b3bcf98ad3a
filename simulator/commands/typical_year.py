"""Assemble a typical or worst-case year from the months of a long series.

Each month is the one whose distribution is nearest to that of the reference period.
"""

import argparse
import calendar
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from controller.command_line import (
    GOOD,
    add_json_argument,
    add_renamed,
    note,
    positive_float,
    print_json,
    warn,
)
from controller.core.slots import SLOT_S, Floats
from controller.errors import InputError
from controller.files import refuse_overwriting
from controller.settings import load_site
from simulator.climate.long_term.site_wind import only_series
from simulator.climate.typical_year import quantities as q
from simulator.climate.typical_year.selection import ChosenMonth, Selection, assemble, choose_months
from simulator.commands.options.data import add_data_arguments, read_data
from simulator.commands.options.reference import share_argument, years_argument
from simulator.readers import read_power_curve, write_series
from simulator.readers.message_parts import listed
from simulator.readers.times.date_order import FIRST_YEAR, LAST_YEAR
from simulator.replay.energy import configured_curve
from simulator.reports.typical_year.text import typical_year_json, typical_year_text
from simulator.series import Series

if TYPE_CHECKING:
    from controller.settings import Site, Turbine

EXAMPLE = "batcurtail-sim typical-year era5.csv --out year.csv --power-curve curve.csv"

_CRITERIA = (q.WIND, q.POWER, q.DIRECTION, q.RISK)
_REMEDIES = {
    q.POWER: "the data has no power; add --power-curve CSV",
    q.DIRECTION: "the data has no direction; name it with --column wind_direction=HEADER",
    q.ENERGY_LOST: "the data has no power in the season; add --power-curve CSV",
}
_FEW_YEARS = 5


def _criteria(text: str) -> dict[str, float]:
    weights = {}
    for part in text.lower().split(","):
        name, _, weight = (word.strip() for word in part.partition("="))
        if name not in _CRITERIA or name in weights or (weight and name == q.DIRECTION):
            raise argparse.ArgumentTypeError(
                f"{part!r}: name each of {listed(_CRITERIA)} once at most; all but direction "
                "take a weight, like wind=2,power=1"
            )
        weights[name] = positive_float(weight or "1")
    return weights


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("data", metavar="DATA", type=Path, nargs="+", help="a wind series of many years")
    add("--out", type=Path, required=True, metavar="CSV", help="write the year as a clean series")
    add(
        "--criteria",
        type=_criteria,
        metavar="LIST",
        help=f"some of {listed(_CRITERIA)}, with weights if unequal: wind=2,power=1 "
        "(default: wind, and power if --power-curve is given)",
    )
    add("--power-curve", type=Path, metavar="CSV", help="power from this curve, not the data's")
    add("--turbine-type", metavar="NAME", help="which curve, if the file has several")
    add("--config", type=Path, help="the site file, for risk and --worst-case")
    add("--worst-case", action="store_true", help="take each month of the season at its worst")
    add(
        "--worst-by",
        choices=q.SEASONAL,
        help="worst in risk without stops, or in fatalities (default) or lost energy under the "
        "site's rules; implies --worst-case",
    )
    add(
        "--data-period",
        type=years_argument,
        metavar="FIRST-LAST",
        help="the years that months are taken from (default: all)",
    )
    add_renamed(
        parser,
        "--reference-years",
        "--reference",
        dest="reference",
        type=years_argument,
        metavar="FIRST-LAST",
        help="the years that say what is typical (default: all)",
    )
    add_renamed(
        parser,
        "--min-month-share",
        "--min-coverage",
        dest="min_coverage",
        type=share_argument,
        default=Selection.least_coverage,
        metavar="SHARE",
        help="a month with less of its values is incomplete (default: %(default)s)",
    )
    add(
        "--year",
        type=int,
        help="date the result in this year (default: the last that is no leap year)",
    )
    add("--plot", type=Path, metavar="PNG", help="plot the months against the reference")
    add_json_argument(parser)
    add_data_arguments(parser)


def _selection(args: argparse.Namespace) -> Selection:
    weights = args.criteria or dict.fromkeys([q.WIND, q.POWER][: 1 + bool(args.power_curve)], 1.0)
    worst = args.worst_by or (q.FATALITIES if args.worst_case else None)
    if args.config is None and (worst or q.RISK in weights):
        raise InputError("bat risk depends on the site; add --config SITE.yaml")
    if args.turbine_type and not args.power_curve:
        raise InputError("--turbine-type chooses a curve; add --power-curve CSV")
    if args.year is not None and not FIRST_YEAR < args.year < LAST_YEAR:
        raise InputError(f"--year {args.year}: give one between {FIRST_YEAR} and {LAST_YEAR}")
    return Selection(weights, worst, args.data_period, args.reference, args.min_coverage)


def _turbine(site: "Site", series: Series, chosen: str | None) -> "Turbine":
    if chosen or series.turbine in [turbine.id for turbine in site.turbines]:
        return site.turbine(chosen or series.turbine)
    if len(site.turbines) > 1:
        note(f"risk and rules are those of {site.turbines[0].id}; --turbine changes that")
    return site.turbines[0]


def _quantities(args: argparse.Namespace, series: Series, site: "Site | None") -> dict[str, Floats]:
    curve = read_power_curve(args.power_curve, args.turbine_type) if args.power_curve else None
    if site is None:
        return q.weather_quantities(series, curve)
    turbine = _turbine(site, series, args.turbine)
    curve, budget = curve or configured_curve(site, turbine), site.require_budget(turbine)
    of_bats = q.bat_quantities(series, curve, turbine, budget)
    return q.weather_quantities(series, curve) | of_bats


def _remark(series: Series, months: list[ChosenMonth], selection: Selection) -> None:
    if (fewest := min(len(month.data_years) for month in months)) < _FEW_YEARS:
        warn(f"some months have only {fewest} complete year(s) to choose from")
    for name, span, years in (
        ("--data-period", selection.data_period, {y for m in months for y in m.data_years}),
        (
            "--reference-years",
            selection.reference_period,
            {y for m in months for y in m.reference_years},
        ),
    ):
        if span is not None and span != (min(years), max(years)):
            warn(f"{name}: complete months exist only from {min(years)} to {max(years)}")
    if series.step_s > SLOT_S:
        note("`long-term --out` turns a reference into a turbine's own 10-minute wind")


def run(args: argparse.Namespace) -> int:
    selection = _selection(args)
    site = load_site(args.config) if args.config else None
    inputs = [*args.data, args.power_curve, *(site.inputs if site else ())]
    refuse_overwriting([args.out, args.plot], list(filter(None, inputs)))
    series = only_series(read_data(args.data, args, site=site))
    quantities = _quantities(args, series, site)
    try:
        for name in filter(None, [*selection.weights, selection.worst]):
            if name not in quantities:
                raise InputError(_REMEDIES.get(name, "the data has no wind in the season's nights"))
        months = choose_months(series, quantities, selection)
    except InputError as error:
        raise InputError(f"{args.data[0]}: {error}") from None
    _remark(series, months, selection)
    last = min(max(month.data_years) for month in months)
    year = args.year or last - calendar.isleap(last)
    if series.power_kw is None and q.POWER in quantities:  # so that replay can give the loss
        series = replace(series, power_kw=quantities[q.POWER].round(1))
    write_series(args.out, assemble(series, months, year))
    if args.plot:
        from simulator.reports.figures import save_png
        from simulator.reports.typical_year.plots import typical_year_figure

        save_png(typical_year_figure(months), args.plot)
    if args.json:
        print_json(typical_year_json(months, selection, year))
    else:
        print(f"{typical_year_text(months, selection)}\nWritten to {args.out}, dated {year}.")
    return GOOD
