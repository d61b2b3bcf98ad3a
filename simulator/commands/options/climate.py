"""The options that `wind-map`, `wind-index` and `long-term-yield` share."""

import argparse

from controller.command_line import finite_float
from simulator.climate.index.iteration import MAX_DOWNTIME_H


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
