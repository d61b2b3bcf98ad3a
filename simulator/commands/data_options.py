"""The options of every command that reads DATA, and the reading itself."""

import argparse
from collections.abc import Sequence
from dataclasses import replace
from datetime import tzinfo
from pathlib import Path
from typing import TYPE_CHECKING

from controller.command_line import note, warn
from controller.errors import InputError
from simulator.readers import ReadOptions, read_series
from simulator.readers.options import parse_zone
from simulator.readers.turbines import listed, match_turbines, matching_warnings
from simulator.series import Dataset

if TYPE_CHECKING:  # commands without a site need not import its validation
    from controller.settings import Site


def zone_argument(text: str) -> tzinfo:
    """An argparse type."""
    if (zone := parse_zone(text)) is None:
        raise argparse.ArgumentTypeError(
            f"{text!r} is no time zone; write it like Europe/Berlin, UTC or UTC+1"
        )
    return zone


def add_data_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading data")
    group.add_argument("--timezone", type=zone_argument)
    group.add_argument("--stamp", choices=("start", "end"))
    group.add_argument("--column", action="append", default=[])
    group.add_argument("--wind-unit")
    group.add_argument("--date-order")
    group.add_argument("--turbine")


def read_options(args: argparse.Namespace, default_zone: tzinfo | None) -> ReadOptions:
    return ReadOptions(
        timezone=args.timezone,
        default_zone=default_zone,
        stamp=args.stamp,
        columns=dict(item.split("=") for item in args.column),
        wind_unit=args.wind_unit,
        date_order=args.date_order,
        turbine=args.turbine,
    )


def site_options(args: argparse.Namespace, site: "Site") -> ReadOptions:
    """`read_options` with the site's zone and turbines."""
    ids = tuple(turbine.id for turbine in site.turbines)
    if args.turbine is not None and args.turbine not in ids:
        raise InputError(f"--turbine {args.turbine}: not configured; choose from {listed(ids)}")
    return replace(read_options(args, site.zone), turbine_ids=ids)


def print_remarks(dataset: Dataset) -> None:
    for notice in dataset.notices:
        note(notice)
    for warning in dataset.warnings:
        warn(warning)


def read_data(
    paths: Sequence[Path], args: argparse.Namespace, default_zone: tzinfo | None = None
) -> Dataset:
    """The files' series under the names they have there. Remarks go to standard error."""
    dataset = read_series(paths, read_options(args, default_zone))
    print_remarks(dataset)
    return dataset


def read_site_data(paths: Sequence[Path], args: argparse.Namespace, site: "Site") -> Dataset:
    """The series of the site's turbines, in its order. Remarks go to standard error."""
    options = site_options(args, site)
    matched = match_turbines(read_series(paths, options), options)
    found = [series.turbine for series in matched.dataset.series]
    warnings = matching_warnings(found, matched.unconfigured, options)
    dataset = replace(matched.dataset, warnings=(*matched.dataset.warnings, *warnings))
    print_remarks(dataset)
    return dataset
