"""The arguments of every command that works on a daemon's state folder."""

import argparse
from pathlib import Path


def add_state_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", metavar="CONFIG", type=Path, help="the site file")
    parser.add_argument(
        "--rehearse", action="store_true", help="use the state that `run --rehearse` keeps"
    )
