"""Measuring the daemon process against a virtual park, in real time and across a slot's start."""

import asyncio
import json
import shutil
import sys
import time
from contextlib import AsyncExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

from controller.core.slots import SLOT_S
from controller.settings import Site, load_site
from simulator.virtual_turbine import VirtualPark

MB = 1e6
WINDOW_S = 60  # one round of checks
ALWAYS = {
    "season": {"start": "01-01", "end": "12-31"},
    "window": {"start": "00:00", "end": "24:00"},
    "cut_in_mps": 6,
}
_LEAD_S = 20  # from launch to a slot's start


def write_park(folder: Path, rule: dict[str, Any], **sections: Any) -> Site:
    site = {
        "site": {"latitude": 48.4569, "longitude": 5.5847, "timezone": "Europe/Paris"},
        "rules": [{"name": "permit"} | rule],
    }
    (folder / "site.yaml").write_text(json.dumps(site | sections))
    return load_site(folder / "site.yaml")


@dataclass(frozen=True)
class Figures:
    """`launch_s` and `first_commands_s` are times: when the last turbine got its first command."""

    launch_s: float
    first_commands_s: float
    latency_s: float  # from the slot's scheduled read to the last command
    memory_mb: float
    core_percent: float


async def _processor_s(process: psutil.Process, length_s: float) -> float:
    before_s = sum(process.cpu_times()[:2])
    await asyncio.sleep(length_s)
    return float(sum(process.cpu_times()[:2]) - before_s)


class Trial:
    """Serve `park`, and then `measure` a site that leads to it. Takes about 2.5 minutes."""

    def __init__(self, draft: Site) -> None:
        self._shift_s = 0
        wirings = {turbine.id: turbine.settings for turbine in draft.turbines}
        self.park = VirtualPark(wirings, {}, self._now_s)

    def _now_s(self) -> float:
        return time.time() + self._shift_s

    async def _before_a_slot(self) -> list[str]:
        """Move the clocks there, or wait. Returns what the daemon's command needs in front."""
        wait_s = round(-(time.time() + _LEAD_S) % SLOT_S)
        if shutil.which("faketime"):
            self._shift_s = wait_s
            # With that fix, threads that wait for Python's lock spin, which costs whole seconds.
            no_fix = ["env", "FAKETIME_FORCE_MONOTONIC_FIX=0"]
            return [*no_fix, "faketime", "-m", "--exclude-monotonic", "-f", f"+{wait_s}"]
        print(f"  waiting {wait_s} s for a slot's start, which faketime would spare")
        await asyncio.sleep(wait_s)
        return []

    async def measure(self, site: Site) -> Figures:
        command = [*await self._before_a_slot(), sys.executable, "-m", "controller", "run"]
        launch_s = self._now_s()
        async with AsyncExitStack() as stack:
            child = await asyncio.create_subprocess_exec(
                *command, site.path, stderr=asyncio.subprocess.DEVNULL
            )
            stack.push_async_callback(child.wait)
            await asyncio.sleep(_LEAD_S - 5)
            daemon = (psutil.Process(child.pid).children() or [psutil.Process(child.pid)])[0]
            stack.callback(daemon.terminate)
            with_cycle_s, without_s = [await _processor_s(daemon, WINDOW_S) for _ in range(2)]
            peak_kb = Path(f"/proc/{daemon.pid}/status").read_text().split("VmHWM:")[1].split()[0]
        slot_s = round(launch_s / SLOT_S) * SLOT_S
        commands_s = [each.stop_input.commanded_at_s for each in self.park.turbines.values()]
        in_slot_s = max(next(at_s for at_s in its if at_s >= slot_s) for its in commands_s)
        return Figures(
            launch_s,
            max(its[0] for its in commands_s),
            in_slot_s - slot_s - site.settings.daemon.read_delay_s,
            int(peak_kb) * 1024 / MB,
            100 * (with_cycle_s + without_s * (SLOT_S / WINDOW_S - 1)) / SLOT_S,
        )
