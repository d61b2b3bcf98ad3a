"""The daemon: 100 turbines of which 10 never answer, in real time; then a season in fast time."""

import argparse
import asyncio
import json
import shutil
import socket
import sys
import time
from contextlib import AsyncExitStack
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import psutil

from benchmarks.measure import TABLE_10, Targets
from controller.core.slots import DAY_S, SLOT_S
from controller.runtime.context import Context
from controller.runtime.daemon import Daemon
from controller.runtime.journal.reading import read_decisions
from controller.runtime.process.state_folder import StateFolder
from controller.runtime.recorder import Recorder
from controller.settings import Site, load_site
from simulator.demo.fast_time import FastClock, run_fast
from simulator.virtual_turbine import VirtualPark, VirtualTurbine

_SOUND, _SILENT, _TIMEOUT_S, _READ_DELAY_S = 90, 10, 3, 5
_LEAD_S, _WINDOW_S = 20, 60  # from launch to a slot's start; one round of checks
_SEASON_DAYS, _WARM_DAYS = 231, 30
_MB = 1e6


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
    site = {
        "site": {"latitude": 48.4569, "longitude": 5.5847, "timezone": "Europe/Paris"},
        "rules": [{"name": "permit"} | rule],
        "turbines": turbines,
        "daemon": {"state_dir": "state", "check_period_s": max(beat_s, _WINDOW_S)},
    }
    (folder / "site.yaml").write_text(json.dumps(site))
    return load_site(folder / "site.yaml")


def _note_commands(turbine: VirtualTurbine, times_s: list[float]) -> None:
    store = turbine.set_command

    def noting(value: float, now_s: float) -> None:
        times_s.append(now_s)
        store(value, now_s)

    turbine.set_command = noting  # type: ignore[method-assign]


async def _processor_s(process: psutil.Process, length_s: float) -> float:
    before_s = sum(process.cpu_times()[:2])
    await asyncio.sleep(length_s)
    return float(sum(process.cpu_times()[:2]) - before_s)


async def _park(folder: Path, targets: Targets) -> None:
    rule = {"season": {"start": "01-01", "end": "12-31"}, "cut_in_mps": 6}
    rule["window"] = {"start": "00:00", "end": "24:00"}
    draft = _write_site(folder, list(range(20_000, 20_000 + _SOUND)), rule, 10)
    shift_s = 0
    park = VirtualPark(
        {t.id: t.settings for t in draft.turbines}, {}, lambda: time.time() + shift_s
    )
    commands_s: list[list[float]] = [[] for _ in park.turbines]
    for turbine, times_s in zip(park.turbines.values(), commands_s, strict=True):
        _note_commands(turbine, times_s)
    async with park.serving(port=0) as endpoints, AsyncExitStack() as stack:
        # A listener that nobody serves: connections succeed, and no answer ever comes.
        silent = [
            stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(_SILENT)
        ]
        ports = [each.getsockname()[1] for each in silent] + [e.port for e in endpoints.values()]
        site = _write_site(folder, ports, rule, 10)
        command = [sys.executable, "-m", "controller", "run", str(site.path)]
        wait_s = round(-(time.time() + _LEAD_S) % SLOT_S)
        if shutil.which("faketime"):
            shift_s = wait_s
            command[:0] = ["faketime", "-m", "--exclude-monotonic", "-f", f"+{shift_s}"]
        else:
            print(f"  waiting {wait_s} s for a slot's start, which faketime would spare")
            await asyncio.sleep(wait_s)
        launch_s = time.time() + shift_s
        child = await asyncio.create_subprocess_exec(*command, stderr=asyncio.subprocess.DEVNULL)
        stack.push_async_callback(child.wait)
        await asyncio.sleep(_LEAD_S - 5)
        daemon = (psutil.Process(child.pid).children() or [psutil.Process(child.pid)])[0]
        stack.callback(daemon.terminate)
        with_cycle_s, without_s = [await _processor_s(daemon, _WINDOW_S) for _ in range(2)]
        peak_kb = Path(f"/proc/{daemon.pid}/status").read_text().split("VmHWM:")[1].split()[0]
    read_s = round(launch_s / SLOT_S) * SLOT_S + _READ_DELAY_S
    last_first_s, last_second_s = (max(times_s[n] for times_s in commands_s) for n in (0, 1))
    timed_out_s = min(
        e.time_s for e in read_decisions(StateFolder.of(site).journal) if e.turbine == "T0"
    )
    print(f"  from launch to the last of the 90 first commands: {last_first_s - launch_s:.2f} s")
    targets.at_most("that command less the first timeout, s", last_first_s - timed_out_s, 0)
    targets.at_most("from the scheduled read to the last command, s", last_second_s - read_s, 1)
    targets.at_most("peak resident memory, MB", int(peak_kb) * 1024 / _MB, 70)
    per_slot_s = with_cycle_s + without_s * (SLOT_S / _WINDOW_S - 1)
    targets.at_most("share of a core, %", 100 * per_slot_s / SLOT_S, 1)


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
            usage.append((process.memory_info().rss / _MB, process.num_fds()))
        await asyncio.sleep(SLOT_S + 100)
    daemon.end()
    await running
    (warm_mb, warm_files), (end_mb, end_files) = usage[_WARM_DAYS], usage[-1]
    targets.at_most(f"growth of memory after day {_WARM_DAYS}, MB", end_mb - warm_mb, 2)
    targets.at_most("growth of file descriptors", end_files - warm_files, 0)
    decisions = sum(1 for _ in read_decisions(state.journal))
    targets.at_most("slots without a decision", _SEASON_DAYS * DAY_S // SLOT_S - decisions, 0)
    year_mb = state.journal.stat().st_size / _MB * 365 / _SEASON_DAYS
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
