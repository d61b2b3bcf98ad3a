"""The daemon: 100 turbines of which 10 never answer, in real time; then a season in fast time."""

import argparse
import asyncio
import socket
import sys
from contextlib import AsyncExitStack
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import psutil

from benchmarks.measure import TABLE_10, Targets
from benchmarks.park import ALWAYS, MB, WINDOW_S, Trial, write_park
from controller.core.slots import DAY_S, SLOT_S
from controller.runtime.context import Context
from controller.runtime.daemon import Daemon
from controller.runtime.journal.reading import read_decisions
from controller.runtime.process.state_folder import StateFolder
from controller.runtime.recorder import Recorder
from controller.settings import Site
from simulator.demo.fast_time import FastClock, run_fast
from simulator.virtual_turbine import VirtualPark

_SOUND, _SILENT, _TIMEOUT_S = 90, 10, 3
_SEASON_DAYS, _WARM_DAYS = 231, 30


def _write_site(folder: Path, ports: list[int], rule: dict[str, Any], beat_s: float) -> Site:
    """Wind and temperature as 10-minute means, rotor speed, and a heartbeat."""
    wiring = {
        "signals": {
            "wind_speed": {"register": "input", "address": 0, "scale": 0.01, "kind": "mean_10min"},
            "temperature": {"register": "input", "address": 1, "type": "int16", "scale": 0.1},
            "rotor_speed": {"register": "input", "address": 2, "scale": 0.01},
        },
        "command": {"register": "holding", "address": 0, "stop": 1, "release": 0},
        "heartbeat": {"register": "holding", "address": 1, "period_s": beat_s},
    }
    turbines = [
        {"id": f"T{n}", "modbus": {"host": "127.0.0.1", "port": port, "timeout_s": _TIMEOUT_S}}
        | wiring
        for n, port in enumerate(ports)
    ]
    daemon = {"state_dir": "state", "check_period_s": max(beat_s, WINDOW_S)}
    return write_park(folder, rule, turbines=turbines, daemon=daemon)


async def _park(folder: Path, targets: Targets) -> None:
    trial = Trial(_write_site(folder, list(range(20_000, 20_000 + _SOUND)), ALWAYS, 10))
    async with trial.park.serving(port=0) as endpoints, AsyncExitStack() as stack:
        # A listener that nobody serves: connections succeed, and no answer ever comes.
        silent = [
            stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(_SILENT)
        ]
        ports = [each.getsockname()[1] for each in silent] + [e.port for e in endpoints.values()]
        site = _write_site(folder, ports, ALWAYS, 10)
        found = await trial.measure(site)
    timed_out_s = min(
        e.time_s for e in read_decisions(StateFolder.of(site).journal) if e.turbine == "T0"
    )
    first_s = found.first_commands_s
    print(f"  from launch to the last of the 90 first commands: {first_s - found.launch_s:.2f} s")
    targets.at_most("that command less the first timeout, s", first_s - timed_out_s, 0)
    targets.at_most("from the scheduled read to the last command, s", found.latency_s, 1)
    targets.at_most("peak resident memory, MB", found.memory_mb, 70)
    targets.at_most("share of a core, %", found.core_percent, 1)


async def _season(folder: Path, targets: Targets) -> None:
    """One turbine over real sockets, which is switched off for a slot each day."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    rule = {"season": {"start": "04-01", "end": "10-31"}, "table": str(TABLE_10)}
    site, process = _write_site(folder, [port], rule, 300), psutil.Process()
    state, clock = (
        StateFolder.of(site),
        FastClock(datetime(2026, 3, 15, tzinfo=UTC).timestamp(), 300),
    )
    state.path.mkdir()
    daemon = Daemon(Context(site, clock, Recorder(state.journal, clock)), state)
    park = VirtualPark({t.id: t.settings for t in site.turbines}, {}, clock.now_s)
    running, usage = asyncio.create_task(daemon.run()), []
    for _ in range(_SEASON_DAYS):
        async with park.serving():
            await asyncio.sleep(DAY_S - SLOT_S - 100)
            daemon.status()
            usage.append((process.memory_info().rss / MB, process.num_fds()))
        await asyncio.sleep(SLOT_S + 100)
    daemon.end()
    await running
    (warm_mb, warm_files), (end_mb, end_files) = usage[_WARM_DAYS], usage[-1]
    targets.at_most(f"growth of memory after day {_WARM_DAYS}, MB", end_mb - warm_mb, 2)
    targets.at_most("growth of file descriptors", end_files - warm_files, 0)
    decisions = sum(1 for _ in read_decisions(state.journal))
    targets.at_most("slots without a decision", _SEASON_DAYS * DAY_S // SLOT_S - decisions, 0)
    year_mb = state.journal.stat().st_size / MB * 365 / _SEASON_DAYS
    print(f"  journal: {decisions} decisions; {year_mb:.1f} MB for a turbine-year")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=("park", "season"), help="run one part")
    only, targets = parser.parse_args().only, Targets()
    with TemporaryDirectory() as park, TemporaryDirectory() as season:
        if only != "season":
            print(f"{_SOUND + _SILENT} turbines, {_SILENT} of them silent (about 2.5 minutes)")
            asyncio.run(_park(Path(park), targets))
        if only != "park":
            print(f"{_SEASON_DAYS} days in fast time (some minutes)")
            run_fast(_season(Path(season), targets))
    return targets.exit_code


if __name__ == "__main__":
    sys.exit(main())
