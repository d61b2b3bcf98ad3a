"""Stop wind turbines for bats: the daemon and its tools for the edge PC."""

from collections.abc import Sequence

from controller.command_line import dispatch

COMMANDS = {
    "init": "write a commented starter site and the systemd unit",
    "check": "validate a site offline; show its rules and tonight's schedule",
    "explain": "show the decision for a given time and wind",
    "certificate": "make the daemon's OPC UA certificate, and pin the server's",
    "probe": "read every signal once; write nothing",
    "run": "run the daemon",
    "status": "show each turbine's state, reason and alarms",
    "journal": "export or verify the record of decisions",
    "budget": "show the modelled fatalities spent, or correct their total",
    "hold": "keep a turbine stopped until `resume`",
    "suspend": "send a turbine no commands until `resume`",
    "resume": "end a hold or a suspension",
}
# The controller may not import the simulator, so it has its own list. A test compares them.
_DESK_COMMANDS = (
    *("demo", "turbine", "inspect", "replay", "plan", "audit", "typical-year"),
    *("wind-index", "long-term-yield", "wind-map", "long-term"),
)


def main(argv: Sequence[str] | None = None) -> int:
    elsewhere = dict.fromkeys(_DESK_COMMANDS, "batcurtail-sim")
    return dispatch("batcurtail", "controller", COMMANDS, argv, elsewhere)
