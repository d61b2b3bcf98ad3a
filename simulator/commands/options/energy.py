"""The options of a replay: where lost energy comes from, and which rules count."""

import argparse
from datetime import date
from typing import get_args

from simulator.replay.energy import EnergyChoice


def add_energy_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--energy",
        choices=get_args(EnergyChoice),
        default="auto",
        help="lost energy from measured power or a power curve (default: measured power, "
        "unless there is none or the history was itself curtailed)",
    )


def _date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is no date; write it like 2028-07-01") from None


def add_rules_of_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--rules-of",
        type=_date,
        metavar="DATE",
        help="apply the rules that are `valid` on this date to all years of the data",
    )
