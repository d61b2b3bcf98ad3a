"""Stop wind turbines for bats: the daemon and its tools for the edge PC."""

import importlib
import sys
from collections.abc import Sequence
from importlib.util import find_spec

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


def _leave_openssl_out() -> None:
    """These modules load OpenSSL if they can: 5 MB that a Modbus daemon has no use for.

    They work without it. It is hidden only while they are imported, so OPC UA can still have it.
    """
    if not (find_spec("_sha256") or find_spec("_sha2")):  # Python's own, which some builds lack
        return
    hidden = [name for name in ("ssl", "_hashlib") if name not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    try:
        for name in ("asyncio", "hashlib", "hmac"):
            importlib.import_module(name)
    finally:
        for name in hidden:
            del sys.modules[name]


def main(argv: Sequence[str] | None = None) -> int:
    if argv is None and sys.argv[1:2] == ["run"]:
        _leave_openssl_out()
    from controller.command_line import dispatch  # only now, as it imports hashlib

    elsewhere = dict.fromkeys(_DESK_COMMANDS, "batcurtail-sim")
    return dispatch("batcurtail", "controller", COMMANDS, argv, elsewhere)
