"""Verify, plan and audit bat curtailment on recorded wind."""

import atexit
import gc
from collections.abc import Sequence

import controller.cli
from controller.command_line import dispatch

COMMANDS = {
    "demo": "run the whole product on packaged real data",
    "turbine": "serve a site's registers as a virtual turbine on loopback",
    "inspect": "show what was understood of data files",
    "replay": "give the budget verdict per turbine and season",
    "plan": "compute cut-in tables that keep the budget",
    "audit": "check that the rotor stopped when it had to",
    "typical-year": "assemble a typical or worst-case year from a long series",
    "wind-index": "compute a regional production index from monthly yields",
    "long-term-yield": "correct a turbine's yields to its long-term annual yield",
    "wind-map": "map wind and power density from terrain",
    "long-term": "replay every year of a long reference series",
}


def main(argv: Sequence[str] | None = None) -> int:
    if argv is None:  # a process of its own
        # Searching the libraries for garbage, as they load and at exit, is a seventh of a replay.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    elsewhere = dict.fromkeys(controller.cli.COMMANDS, "batcurtail")
    return dispatch("batcurtail-sim", "simulator", COMMANDS, argv, elsewhere)
