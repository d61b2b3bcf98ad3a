"""The daemon: two parks of 100 turbines in real time; then a season, and its journal, in fast time.

The journal's growth with rolling decisions needs the minute wind of `benchmarks.rolling`, as
`--minute-wind FILE` or in the variable MINUTE_WIND.
"""

import argparse
import asyncio
import os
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
from controller.field import Field
from controller.runtime.context import Context
from controller.runtime.daemon import Daemon
from controller.runtime.journal.reading import read_decisions
from controller.runtime.process.state_folder import StateFolder
from controller.runtime.recorder import Recorder
from controller.settings import Site
from simulator.demo.fast_time import FastClock, run_fast
from simulator.readers import ReadOptions, read_series
from simulator.virtual_turbine import VirtualPark

_SOUND, _SILENT, _TIMEOUT_S = 90, 10, 3
_SEASON_DAYS, _WARM_DAYS, _JOURNAL_DAYS = 231, 30, 14
_M2 = {"latitude": 39.9106, "longitude": -105.2347, "timezone": "America/Denver"}
_PARTS = {
    "park": f"{_SOUND + _SILENT} turbines, {_SILENT} of them silent (about 2.5 minutes)",
    "rolling": f"{_SOUND + _SILENT} turbines that decide every minute (about 2.5 minutes)",
    "season": f"{_SEASON_DAYS} days in fast time (some minutes)",
    "journal": f"The journal of {_JOURNAL_DAYS} days of minute wind (about 2 minutes)",
}


def _write_site(
    folder: Path, ports: list[int], rule: dict[str, Any], beat_s: float, **sections: Any
) -> Site:
    """Wind, temperature, rotor speed and a heartbeat. With `decisions` the weather is sampled."""
    kind = "instant" if "decisions" in sections else "mean_10min"
    wiring = {
        "signals": {
            "wind_speed": {"register": "input", "address": 0, "scale": 0.01, "kind": kind},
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
    sections["daemon"] = daemon | sections.get("daemon", {})
    return write_park(folder, rule, turbines=turbines, **sections)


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


async def _rolling_park(folder: Path, targets: Targets) -> None:
    every_minute, count = {"every_s": 60}, _SOUND + _SILENT
    planned = list(range(20_000, 20_000 + count))
    trial = Trial(_write_site(folder, planned, ALWAYS, 10, decisions=every_minute))
    async with trial.park.serving(port=0) as endpoints:
        ports = [endpoint.port for endpoint in endpoints.values()]
        found = await trial.measure(_write_site(folder, ports, ALWAYS, 10, decisions=every_minute))
    targets.at_most("share of a core, %", found.core_percent, 5)
    print(f"  peak resident memory: {found.memory_mb:.0f} MB")


async def _journal_bytes(folder: Path, minute_wind: Path, **sections: Any) -> int:
    """Of one turbine in the last nights of that file, stopped below 6 m/s from dusk to sunrise."""
    folder.mkdir()
    rule = ALWAYS | {"window": {"start": "dusk", "end": "sunrise"}}
    sections |= {"site": _M2, "daemon": {"sample_period_s": 60}}
    site = _write_site(folder, [20_000], rule, 300, **sections)
    options = ReadOptions(default_zone=site.zone, keep_fine=True)
    (series,), (turbine,) = read_series([minute_wind], options).series, site.turbines
    state, clock = StateFolder.of(site), FastClock(series.end_s - _JOURNAL_DAYS * DAY_S, 300)
    state.path.mkdir()
    park = VirtualPark({turbine.id: turbine.settings}, {turbine.id: series}, clock.now_s)
    async with park.serving(port=0):
        context = Context(site, clock, Recorder(state.journal, clock))
        daemon = Daemon(context, state, open_field=lambda _: Field(park.wirings))
        asyncio.get_running_loop().call_later(_JOURNAL_DAYS * DAY_S - 1, daemon.end)
        await daemon.run()
    return state.journal.stat().st_size


def _journal(folder: Path, minute_wind: Path, targets: Targets) -> None:
    slot_wise = run_fast(_journal_bytes(folder / "slots", minute_wind, decisions={}))
    print(f"  deciding once a slot: {slot_wise} bytes")
    for margin_mps in (0.5, 0.0):
        sections = {"decisions": {"every_s": 60}, "hysteresis": {"release_margin_mps": margin_mps}}
        size = run_fast(_journal_bytes(folder / f"{margin_mps}", minute_wind, **sections))
        targets.at_most(
            f"every minute, margin {margin_mps:g} m/s, times that", size / slot_wise, 1.5
        )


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
    parser.add_argument("--only", choices=_PARTS, help="run one part")
    parser.add_argument("--minute-wind", type=Path, default=os.environ.get("MINUTE_WIND") or None)
    args, targets = parser.parse_args(), Targets()
    for part in [args.only] if args.only else _PARTS:
        print(_PARTS[part])
        with TemporaryDirectory() as scratch:
            folder = Path(scratch)
            if part == "season":
                run_fast(_season(folder, targets))
            elif part != "journal":
                asyncio.run((_park if part == "park" else _rolling_park)(folder, targets))
            elif args.minute_wind:
                _journal(folder, args.minute_wind, targets)
            else:
                print("  not measured: it needs `make bench MINUTE_WIND=FILE`")
    return targets.exit_code


if __name__ == "__main__":
    sys.exit(main())
