"""What `wind-map`, `wind-index` and `long-term-yield` share: options, and choosing from files."""

import argparse
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from controller.command_line import finite_float, warn
from controller.errors import InputError
from simulator.climate.index.iteration import MAX_DOWNTIME_H
from simulator.climate.long_term.site_wind import only_series
from simulator.commands.options.data import read_data
from simulator.readers.message_parts import listed
from simulator.series import Series

SITE = "site"  # the region of a site's own index


def not_negative(text: str) -> float:
    """An argparse type."""
    if (value := finite_float(text)) < 0:
        raise argparse.ArgumentTypeError(f"{text} must be 0 or more")
    return value


def add_downtime_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--max-downtime-h",
        type=not_negative,
        default=MAX_DOWNTIME_H,
        metavar="H",
        help="a month with more downtime_h is left out (default: %(default)g)",
    )


def add_place_arguments(parser: argparse.ArgumentParser, purpose: str, system: str) -> None:
    place = parser.add_mutually_exclusive_group()
    place.add_argument(
        "--point", nargs=2, type=finite_float, metavar=("X", "Y"), help=f"{purpose}, in {system}"
    )
    place.add_argument(
        "--location",
        nargs=2,
        type=finite_float,
        metavar=("LATITUDE", "LONGITUDE"),
        help="the same, in degrees",
    )


@contextmanager
def printed_warnings() -> Iterator[list[str]]:
    """A list for readers to fill. It is printed even if they fail, as it may tell why."""
    warnings: list[str] = []
    try:
        yield warnings
    finally:
        for warning in warnings:
            warn(warning)


def the_index_of(region: str, regions: Collection[str], path: Path) -> str:
    """Which of an index file's regions serves a region. A single one serves all."""
    if region in regions:
        return region
    if len(regions) > 1:
        raise InputError(
            f"{path}: has no index for the region {region!r}; "
            f"with --region, choose one of {listed(regions)}"
        )
    (only,) = regions
    if region and only not in ("", SITE):
        warn(f"{path}: its only region, {only!r}, stands in for {region!r}")
    return only


def read_one_series(paths: Sequence[Path], args: argparse.Namespace) -> Series:
    return only_series(read_data(paths, args))
