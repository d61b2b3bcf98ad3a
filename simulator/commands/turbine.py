"""Serve a site's registers as virtual turbines on loopback, whatever host is configured.

They play recorded wind, obey the command, and their rotors run down and up. Rehearse against
them with `batcurtail run CONFIG --rehearse` or `batcurtail probe CONFIG --rehearse`.
Data of other years plays on today's date. Without DATA the wind swings between 2 and 9 m/s.
"""

import argparse
import asyncio
import signal
import time
from contextlib import suppress
from pathlib import Path

from controller.command_line import GOOD, finite_float, positive_float
from controller.core.slots import iso_time, slot_of
from controller.errors import InputError
from controller.settings import Site, load_site
from simulator.series import Series
from simulator.virtual_turbine import Behaviour, VirtualPark, VirtualTurbine
from simulator.virtual_turbine.weather import recorded_slot_s

EXAMPLE = "batcurtail-sim turbine site.yaml scada.csv"

_WATCH_PERIOD_S = 1.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", metavar="CONFIG", type=Path, help="the site file")
    parser.add_argument("data", metavar="DATA", type=Path, nargs="*", help="recorded wind to play")
    parser.add_argument("--wind", metavar="MPS", type=finite_float, help="a steady wind instead")
    parser.add_argument(
        "--ignore-commands", action="store_true", help="accept commands, but keep turning"
    )
    parser.add_argument(
        "--watchdog",
        metavar="SECONDS",
        type=positive_float,
        help="stop when the heartbeat stands still this long (default: six periods)",
    )
    with suppress(ModuleNotFoundError):  # without DATA, the edge PC's plain install is enough
        from simulator.commands.options.data import add_data_arguments

        add_data_arguments(parser)


def _recorded(args: argparse.Namespace, site: Site) -> dict[str, Series]:
    if not args.data:
        return {}
    from simulator.commands.options.data import read_site_data

    return {series.turbine: series for series in read_site_data(args.data, args, site).series}


def _wind_source(site: Site, series: Series | None, wind_mps: float | None) -> str:
    if wind_mps is not None:
        return f"a steady {wind_mps:g} m/s"
    if series is None:
        return "made-up wind"
    return f"the wind of {iso_time(recorded_slot_s(series, slot_of(time.time())), site.zone)}"


def _state(turbine: VirtualTurbine, now_s: float) -> str:
    command, cause = turbine.wiring.command, turbine.stop_cause(now_s)
    if cause:
        return f"{'stopping' if turbine.value('rotor_speed', now_s) else 'stopped'} by {cause}"
    return "ignoring a stop" if command and turbine.command == command.stop else "released"


def _print_changes(site: Site, park: VirtualPark, shown: dict[str, tuple[int, str]]) -> None:
    now_s = time.time()
    for name, turbine in park.turbines.items():
        state = _state(turbine, now_s)
        if shown.get(name) != (slot_of(now_s), state):
            shown[name] = (slot_of(now_s), state)
            wind = f"{turbine.value('wind_speed', now_s):.2f} m/s".replace("nan m/s", "missing")
            rotor = f"{turbine.value('rotor_speed', now_s):.1f} rpm"
            line = f"{iso_time(now_s, site.zone)}  {name}: {state}; wind {wind}, rotor {rotor}"
            print(line, flush=True)


async def _serve(site: Site, series: dict[str, Series], behaviour: Behaviour) -> None:
    wirings = {turbine.id: turbine.settings for turbine in site.turbines}
    park, ended = VirtualPark(wirings, series, time.time, behaviour), asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, ended.set)
    async with park.serving() as endpoints:
        for name, at in endpoints.items():
            source = _wind_source(site, series.get(name), behaviour.wind_mps)
            print(f"{name}: listening on {at.endpoint}, device {at.device_id}, with {source}")
        print(f"Rehearse with `batcurtail run {site.path} --rehearse`. Ctrl-C ends.", flush=True)
        shown: dict[str, tuple[int, str]] = {}
        while not ended.is_set():
            _print_changes(site, park, shown)
            with suppress(TimeoutError):
                await asyncio.wait_for(ended.wait(), _WATCH_PERIOD_S)


def run(args: argparse.Namespace) -> int:
    if args.wind is not None and args.wind < 0:
        raise InputError(f"--wind {args.wind:g}: must be 0 or more")
    site = load_site(args.config)
    site.require_wiring("modbus", "signals")
    behaviour = Behaviour(args.ignore_commands, args.watchdog, args.wind)
    asyncio.run(_serve(site, _recorded(args, site), behaviour))
    return GOOD
