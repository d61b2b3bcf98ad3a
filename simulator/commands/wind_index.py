"""Compute a regional monthly production index from many turbines' yields (BDB-Index V2011).

YIELDS has the columns turbine,region,month,energy_kwh, with months like 2015-03.
Optional: downtime_h, and either x_m,y_m or latitude,longitude.
"""

import argparse
from pathlib import Path

import numpy as np

from controller.command_line import (
    GOOD,
    add_json_argument,
    add_renamed,
    note,
    positive_float,
    print_json,
    warn,
)
from controller.core.slots import Bools
from controller.errors import InputError
from controller.files import refuse_overwriting, write_text
from simulator.climate.index.iteration import MIN_MONTHS, MIN_TURBINES
from simulator.climate.index.members import region_members, site_members
from simulator.climate.index.regions import IndexRules, all_years, region_index
from simulator.climate.index.start import index_from_wind
from simulator.commands.options.climate import (
    SITE,
    add_downtime_argument,
    add_place_arguments,
    not_negative,
    printed_warnings,
    read_one_series,
    the_index_of,
)
from simulator.commands.options.data import add_data_arguments
from simulator.commands.options.reference import years_argument
from simulator.readers import read_power_curve
from simulator.readers.message_parts import listed
from simulator.readers.yields.files import read_index, read_yields
from simulator.readers.yields.records import MonthlyIndex, Yields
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
        default=10.0,
        metavar="KM",
        help="turbines this near to one of a region's count towards it (default: %(default)g)",
    )
    add_place_arguments(parser, "compute one index for this site", "the file's x_m and y_m")
    add(
        "--radius-km",
        type=positive_float,
        default=25.0,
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


def _members(args: argparse.Namespace, yields: Yields) -> dict[str, Bools]:
    if args.point or args.location:
        return {SITE: site_members(yields, args.point, args.location, 1000 * args.radius_km)}
    regions = sorted(set(yields.regions))
    if unknown := [name for name in args.region or () if name not in regions]:
        raise InputError(f"--region {unknown[0]}: not in the yields; choose from {listed(regions)}")
    if args.near_km and yields.position_m is not None:
        note(f"turbines within {args.near_km:g} km of a region's own count towards it (--near-km)")
        if unplaced := np.isnan(yields.position_m).any(axis=1).sum():
            warn(f"{unplaced:,} turbine(s) have no position, and count in their own region only")
    return {r: region_members(yields, r, 1000 * args.near_km) for r in args.region or regions}


def _starts(args: argparse.Namespace, regions: list[str]) -> dict[str, MonthlyIndex]:
    if args.start_wind:
        curve = read_power_curve(args.power_curve, args.turbine_type)
        start = index_from_wind(read_one_series(args.start_wind, args), curve, args.start_wind[0])
        return dict.fromkeys(regions, start)
    if args.start_index:
        with printed_warnings() as warnings:
            given = read_index(args.start_index, args.decimal, warnings)
        return {r: given[the_index_of(r, given, args.start_index)] for r in regions}
    return {}


def run(args: argparse.Namespace) -> int:
    _check(args)
    required = ["turbine"] if args.point or args.location else ["turbine", "region"]
    with printed_warnings() as warnings:
        yields = read_yields(args.yields, required, args.decimal, warnings)
    members = _members(args, yields)
    starts = _starts(args, list(members))
    rules = IndexRules(args.reference or all_years(yields), args.min_turbines, args.max_downtime_h)
    if starts and not args.reference:
        note("100 % is the yields' own years; --reference-years can name others of the start index")
    found = {r: region_index(yields, r, own, rules, starts.get(r)) for r, own in members.items()}
    regions = [index for index in found.values() if index]
    without = [region for region, index in found.items() if not index]
    if not regions:
        most = max(own.sum() for own in members.values())
        raise InputError(
            f"{args.yields[0]}: no month has {rules.min_turbines} turbines with {MIN_MONTHS} "
            f"usable months each (of at most {most} turbines); "
            "add yields, widen --near-km or --radius-km, or lower --min-turbines"
        )
    for warning in report.index_warnings(regions, without, rules):
        warn(warning)
    if args.out:
        from simulator.reports.index.plots import plot_index

        write_text(args.out / "index.csv", report.index_csv(regions))
        plot_index(regions, yields.months, rules.reference, args.out / "index.png")
        note(f"wrote index.csv and index.png in {args.out}")
    if args.json:
        print_json(report.index_document(regions, without, rules))
    else:
        print(report.index_text(regions, rules))
    return GOOD
