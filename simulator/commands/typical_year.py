"""Assemble a typical or worst-case year from the months of a long series.

Each month is the one whose distribution is nearest to that of the reference period.
"""

import argparse
from pathlib import Path

from controller.command_line import (
    GOOD,
    add_json_argument,
    add_renamed,
    positive_float,
    print_json,
    remark,
)
from controller.errors import InputError
from controller.files import refuse_overwriting
from controller.settings import load_site
from simulator.climate.typical_year import quantities as q
from simulator.climate.typical_year.selection import Selection
from simulator.climate.typical_year.year import typical_year
from simulator.commands.options.data import add_data_arguments, read_options, reading_progress
from simulator.commands.options.reference import share_argument, years_argument
from simulator.readers import write_series
from simulator.readers.message_parts import listed
from simulator.readers.times.date_order import FIRST_YEAR, LAST_YEAR
from simulator.reports.typical_year.text import typical_year_json, typical_year_text

EXAMPLE = "batcurtail-sim typical-year era5.csv --out year.csv --power-curve curve.csv"

_CRITERIA = (q.WIND, q.POWER, q.DIRECTION, q.RISK)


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


def run(args: argparse.Namespace) -> int:
    selection = _selection(args)
    site = load_site(args.config) if args.config else None
    inputs = [*args.data, args.power_curve, *(site.inputs if site else ())]
    refuse_overwriting([args.out, args.plot], list(filter(None, inputs)))
    with reading_progress(args.data) as progress:
        result = typical_year(
            args.data,
            selection,
            site=site,
            power_curve=args.power_curve,
            turbine_type=args.turbine_type,
            year=args.year,
            options=read_options(args),
            progress=progress,
            on_remarks=remark,
        )
    write_series(args.out, result.series)
    if args.plot:
        from simulator.reports.figures import save_png
        from simulator.reports.typical_year.plots import typical_year_figure

        save_png(typical_year_figure(result.months), args.plot)
    if args.json:
        print_json(typical_year_json(result.months, selection, result.year))
    else:
        print(typical_year_text(result.months, selection))
        print(f"Written to {args.out}, dated {result.year}.")
    return GOOD
