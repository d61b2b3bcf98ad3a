"""The daemon with 100 turbines on one OPC UA server, in real time."""

import asyncio
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks.measure import Targets
from benchmarks.park import ALWAYS, Trial, write_park
from controller.settings import Site

_TURBINES = 100


def _turbine(name: str, url: str) -> dict[str, Any]:
    """The same signals as in the Modbus benchmark."""

    def at(signal: str) -> dict[str, Any]:
        return {"node": f"ns=2;s={name}.{signal}"}

    return {
        "id": name,
        "opcua": {"url": url, "security": "none"},
        "signals": {
            "wind_speed": at("Wind") | {"kind": "mean_10min"},
            "temperature": at("Temperature"),
            "rotor_speed": at("Rotor"),
        },
        "command": at("Stop") | {"stop": 1, "release": 0},
        "heartbeat": at("Heartbeat") | {"period_s": 10},
    }


def _write_site(folder: Path, url: str) -> Site:
    turbines = [_turbine(f"T{n}", url) for n in range(_TURBINES)]
    return write_park(folder, ALWAYS, turbines=turbines, daemon={"state_dir": "state"})


async def _park(folder: Path, targets: Targets) -> None:
    trial = Trial(_write_site(folder, "opc.tcp://127.0.0.1:4840"))
    async with trial.park.serving(port=0) as servers:
        found = await trial.measure(_write_site(folder, servers["T0"].endpoint))
    print(
        f"  from launch to the last first command: {found.first_commands_s - found.launch_s:.2f} s"
    )
    targets.at_most("from the scheduled read to the last command, s", found.latency_s, 1)
    # The target for Modbus, and the 30 MB that asyncua takes.
    targets.at_most("peak resident memory, MB", found.memory_mb, 100)
    print(f"  share of a core: {found.core_percent:.2f} %")


def main() -> int:
    print(f"{_TURBINES} turbines on one server, without security (about 2.5 minutes)")
    targets = Targets()
    with TemporaryDirectory() as folder:
        asyncio.run(_park(Path(folder), targets))
    return targets.exit_code


if __name__ == "__main__":
    sys.exit(main())
