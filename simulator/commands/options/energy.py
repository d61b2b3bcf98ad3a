"""The choice of where lost energy comes from."""

import argparse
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
