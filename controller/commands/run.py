"""Run the daemon: decide at start and in every slot, command each turbine, and record it.

SIGHUP reloads the site file. SIGTERM and Ctrl-C end the daemon, after a stop where one is due.
The log goes to standard error, as JSON lines unless that is a terminal.
"""

import argparse
from pathlib import Path

from controller.command_line import GOOD
from controller.runtime.daemon import NEEDED_WIRING
from controller.runtime.service import run_service
from controller.settings import load_site

EXAMPLE = "batcurtail run site.yaml --shadow"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", metavar="CONFIG", type=Path, help="the site file")
    parser.add_argument(
        "--shadow", action="store_true", help="read, decide and record, but write to no turbine"
    )
    parser.add_argument(
        "--rehearse",
        action="store_true",
        help="talk only to `batcurtail-sim turbine` on loopback, and keep the state apart",
    )


def run(args: argparse.Namespace) -> int:
    site = load_site(args.config)
    site.require_wiring(*NEEDED_WIRING)
    run_service(site, shadow=args.shadow, rehearse=args.rehearse)
    return GOOD
