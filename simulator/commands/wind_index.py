"""Compute a regional monthly production index from many turbines' yields (BDB-Index V2011).

YIELDS has the columns turbine,region,month,energy_kwh, with months like 2015-03.
Optional: downtime_h, and either x_m,y_m or latitude,longitude.
"""

import argparse
from pathlib import Path

from controller.command_line import (
    GOOD,
    add_json_argument,
    add_renamed,
    note,
    positive_float,
    print_json,
    remark,
)
from controller.errors import InputError
from controller.files import refuse_overwriting, write_text
from simulator.climate.index.iteration import MIN_TURBINES
from simulator.climate.index.production import Area, Start, production_index
from simulator.commands.options.climate import (
    add_downtime_argument,
    add_place_arguments,
    not_negative,
)
from simulator.commands.options.data import add_data_arguments, read_options
from simulator.commands.options.reference import years_argument
from simulator.reports.index import text as report

EXAMPLE = "batcurtail-sim wind-index yields.csv --reference-years 2015-2020 --out index"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("yields", nargs="+", type=Path, metavar="YIELDS", help="monthly yields of many turbines")
    add_renamed(
        parser,
        "--reference-years",
        "--reference",
        dest="reference",
        type=years_argument,
        metavar="FIRST-LAST",
        help="the years whose mean is 100 %% (default: all years of the yields)",
    )
    start = parser.add_mutually_exclusive_group().add_argument
    start(
        "--start-index",
        type=Path,
        metavar="CSV",
        help="start from this index (default: flat): [region,]month,index_percent",
    )
    start(
        "--start-wind",
        nargs="+",
        type=Path,
        default=[],
        metavar="FILE",
        help="start from this long wind series, such as ERA5, through --power-curve",
    )
    add("--power-curve", type=Path, metavar="CSV", help="the power curve for --start-wind")
    add("--turbine-type", metavar="NAME", help="which curve, if the file has several")
    add("--region", action="append", metavar="NAME", help="only this region; may be repeated")
    add(
        "--near-km",
        type=not_negative,
        default=Area.near_km,
        metavar="KM",
        help="turbines this near to one of a region's count towards it (default: %(default)g)",
    )
    add_place_arguments(parser, "compute one index for this site", "the file's x_m and y_m")
    add(
        "--radius-km",
        type=positive_float,
        default=Area.radius_km,
        metavar="KM",
        help="turbines this near to the site count towards it (default: %(default)g)",
    )
    add(
        "--min-turbines",
        type=int,
        default=MIN_TURBINES,
        metavar="N",
        help="a month needs so many turbines (default: %(default)s)",
    )
    add_downtime_argument(parser)
    add("--out", type=Path, metavar="DIR", help="write index.csv and index.png here")
    add_json_argument(parser)
    add_data_arguments(parser)


def _check(args: argparse.Namespace) -> None:
    if bool(args.start_wind) != bool(args.power_curve):
        raise InputError("--start-wind and --power-curve need each other; give both or neither")
    if args.region and (args.point or args.location):
        raise InputError("a site's index ignores regions; leave out --region")
    if args.min_turbines < 1:
        raise InputError(f"--min-turbines {args.min_turbines}: give 1 or more")
    inputs = filter(None, [*args.yields, *args.start_wind, args.start_index, args.power_curve])
    refuse_overwriting([args.out and args.out / "index.csv"], list(inputs))


def run(args: argparse.Namespace) -> int:
    _check(args)
    index = production_index(
        args.yields,
        Area(args.region or (), args.near_km, args.point, args.location, args.radius_km),
        Start(args.start_index, args.start_wind, args.power_curve, args.turbine_type),
        reference_years=args.reference,
        min_turbines=args.min_turbines,
        max_downtime_h=args.max_downtime_h,
        options=read_options(args),
        on_remarks=remark,
    )
    if args.out:
        from simulator.reports.index.plots import plot_index

        write_text(args.out / "index.csv", report.index_csv(index.regions))
        plot_index(index.regions, index.months, index.rules.reference, args.out / "index.png")
        note(f"wrote index.csv and index.png in {args.out}")
    if args.json:
        print_json(report.index_document(index.regions, index.without_index, index.rules))
    else:
        print(report.index_text(index.regions, index.rules))
    return GOOD
