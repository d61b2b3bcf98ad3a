"""Correct one turbine's monthly yields to its long-term annual yield.

Gives the simple rule, and a regression with outliers and a confidence interval. YIELDS has the
columns month,energy_kwh; optional: turbine, region, downtime_h. The index is the index.csv of
`wind-index`, or one you have bought, with the columns [region,]month,index_percent.
"""

import argparse
from pathlib import Path

from controller.command_line import (
    GOOD,
    add_json_argument,
    add_renamed,
    finite_float,
    print_json,
    remark,
)
from controller.errors import InputError
from controller.files import refuse_overwriting
from simulator.climate.index.annual_yield import long_term_yield
from simulator.commands.options.climate import add_downtime_argument
from simulator.commands.options.data import add_decimal_argument
from simulator.reports import long_term_yield as report

EXAMPLE = "batcurtail-sim long-term-yield yields.csv --index index/index.csv --turbine WEA1"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("yields", nargs="+", type=Path, metavar="YIELDS", help="the turbine's monthly yields")
    add("--index", type=Path, required=True, metavar="CSV", help="the monthly index, in percent")
    add("--turbine", metavar="ID", help="which turbine, if the yields are of several")
    add("--region", metavar="NAME", help="which region of the index (default: the turbine's)")
    add_renamed(
        parser,
        "--interval-level",
        "--confidence",
        dest="confidence",
        type=finite_float,
        default=0.95,
        metavar="SHARE",
        help="of the regression's interval (default: %(default)g)",
    )
    add_downtime_argument(parser)
    add_decimal_argument(parser)
    add("--plot", type=Path, metavar="PNG", help="draw the yields against the index")
    add_json_argument(parser)


def run(args: argparse.Namespace) -> int:
    if not 0.5 <= args.confidence < 1:
        raise InputError(f"--interval-level {args.confidence:g}: give 0.5 to below 1, such as 0.9")
    refuse_overwriting([args.plot], [*args.yields, args.index])
    result, region = long_term_yield(
        args.yields,
        args.index,
        turbine=args.turbine,
        region=args.region,
        interval_level=args.confidence,
        max_downtime_h=args.max_downtime_h,
        decimal=args.decimal,
        on_remarks=remark,
    )
    if args.plot:
        from simulator.reports.index.plots import plot_correction

        plot_correction(result, args.plot)
    if args.json:
        print_json(report.yield_document(result, region))
    else:
        print(report.yield_text(result, region))
    return GOOD
