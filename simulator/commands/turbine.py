"""Serve a site's devices as virtual turbines on loopback, whatever hosts are configured.

They play recorded wind and bats, obey the command, and their rotors run down and up. Rehearse
against them with `batcurtail run CONFIG --rehearse` or `batcurtail probe CONFIG --rehearse`.
Data of other years plays on today's date. Without DATA the wind swings between 2 and 9 m/s.
"""

import argparse
import asyncio
import math
import signal
import time
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from controller.command_line import GOOD, finite_float, note, positive_float, remark
from controller.core.slots import iso_time, slot_of
from controller.errors import InputError
from controller.settings import Site, load_site
from controller.settings.wiring.modbus import ModbusSettings
from controller.settings.wiring.turbine_wiring import Wiring
from simulator.series import Series
from simulator.virtual_turbine import Behaviour, VirtualPark, VirtualTurbine
from simulator.virtual_turbine.surroundings import Spans
from simulator.virtual_turbine.weather import recorded_slot_s

if TYPE_CHECKING:
    from simulator.readers.detections import Passes

EXAMPLE = "batcurtail-sim turbine site.yaml scada.csv"

_WATCH_PERIOD_S = 1.0
_EVENTS = {
    "--stop-request": "another system asks for a stop",
    "--detector-failure": "the bat detector is not sound, and hears nothing",
    "--offline": "every signal is 0, data_valid too",
}
_SIGNAL_OF = {
    "detections": "bats",
    "bats_every": "bats",
    "detector_failure": "detector_ok",
    "stop_request": "stop_request",
}


def _span(text: str) -> tuple[float, float]:
    first, _, last = text.partition("..")
    start_s, end_s = finite_float(first), finite_float(last) if last else math.inf
    if not 0 <= start_s < end_s:
        raise argparse.ArgumentTypeError(f"{text!r} is no span of seconds; write it like 60..300")
    return start_s, end_s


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
        help="stop when the heartbeat does not change for this long (default: six periods)",
    )
    parser.add_argument(
        "--bats-every", metavar="SECONDS", type=positive_float, help="made-up bat passes"
    )
    events = parser.add_argument_group("events, in seconds after the start; without TO for ever")
    for option, what in _EVENTS.items():
        events.add_argument(
            option, metavar="FROM..TO", type=_span, action="append", default=[], help=what
        )
    try:
        from simulator.commands.options.data import add_data_arguments
        from simulator.commands.options.recordings import add_detection_arguments
    except ModuleNotFoundError:  # without files to play, the edge PC's plain install is enough
        parser.add_argument("--detections", nargs="+", metavar="FILE", help="needs batcurtail[sim]")
    else:
        add_detection_arguments(parser, "recorded bat passes to play")
        add_data_arguments(parser)


def _recorded(args: argparse.Namespace, site: Site) -> dict[str, Series]:
    if not args.data:
        return {}
    from simulator.commands.options.data import read_options
    from simulator.readers import read_site_series

    dataset = read_site_series(site, args.data, read_options(args))
    remark(dataset.notices, dataset.warnings)
    return {series.turbine: series for series in dataset.series}


def _passes(args: argparse.Namespace, site: Site, series: dict[str, Series]) -> "dict[str, Passes]":
    if not args.detections:
        return {}
    from simulator.commands.options.recordings import recordings_of
    from simulator.readers.detections import read_passes
    from simulator.virtual_turbine.recorded_passes import moved_to

    names, recordings = [turbine.id for turbine in site.turbines], recordings_of(args)
    assert recordings is not None
    found, moved = read_passes(site, names, recordings), {}
    remark(found.notices, found.warnings)
    for name in names:
        moved[name], then_s = moved_to(time.time(), found.by_turbine.get(name), series.get(name))
        if name in found.by_turbine:
            note(f"{name} plays the bats of {iso_time(then_s, site.zone)}")
    return moved


def _from_now(spans: list[tuple[float, float]]) -> Spans:
    now_s = time.time()
    return tuple((now_s + start_s, now_s + end_s) for start_s, end_s in spans)


def _wind_source(site: Site, series: Series | None, wind_mps: float | None) -> str:
    if wind_mps is not None:
        return f"a steady {wind_mps:g} m/s"
    if series is None:
        return "made-up wind"
    return f"the wind of {iso_time(recorded_slot_s(series, slot_of(time.time())), site.zone)}"


def _places(wiring: Wiring) -> str:
    return " and ".join(
        (f"{at.endpoint}, device {at.device_id}" if isinstance(at, ModbusSettings) else at.endpoint)
        + (f" ({name})" if name else "")
        for name, at in wiring.connections.items()
    )


def _state(turbine: VirtualTurbine, now_s: float) -> str:
    if cause := turbine.stop_cause(now_s):
        state = f"{'stopping' if turbine.value('rotor_speed', now_s) else 'stopped'} by {cause}"
    else:
        state = "ignoring a stop" if turbine.stop_input.is_stopped else "released"
    wired, around = turbine.wiring.parts, turbine.surroundings
    events = {
        "bats heard": "bats" in wired and around.hears_bats(now_s),
        "detector not sound": "bats" in wired and not around.detector_is_sound(now_s),
        "stop requested": "stop_request" in wired and around.switch("stop_request", now_s) == 1,
        "offline": turbine.is_offline(now_s),
    }
    return ", ".join([state, *(event for event, is_on in events.items() if is_on)])


def _print_changes(site: Site, park: VirtualPark, shown: dict[str, tuple[int, str]]) -> None:
    now_s = time.time()
    for name, turbine in park.turbines.items():
        state = _state(turbine, now_s)
        if shown.get(name) != (slot_of(now_s), state):
            shown[name] = (slot_of(now_s), state)
            wind_mps = turbine.value("wind_speed", now_s)
            wind = "missing" if math.isnan(wind_mps) else f"{wind_mps:.2f} m/s"
            rotor = f"{turbine.value('rotor_speed', now_s):.1f} rpm"
            line = f"{iso_time(now_s, site.zone)}  {name}: {state}; wind {wind}, rotor {rotor}"
            print(line, flush=True)


async def _serve(site: Site, park: VirtualPark, sources: dict[str, str]) -> None:
    ended = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        with suppress(NotImplementedError):  # on Windows, Ctrl-C ends it by itself
            asyncio.get_running_loop().add_signal_handler(number, ended.set)
    async with park.serving():
        for name, wiring in park.wirings.items():
            print(f"{name}: listening on {_places(wiring)}, with {sources[name]}")
        print(f"Rehearse with `batcurtail run {site.path} --rehearse`. Ctrl-C ends.", flush=True)
        shown: dict[str, tuple[int, str]] = {}
        while not ended.is_set():
            _print_changes(site, park, shown)
            with suppress(TimeoutError):
                await asyncio.wait_for(ended.wait(), _WATCH_PERIOD_S)


def _check(args: argparse.Namespace, site: Site) -> None:
    if args.wind is not None and args.wind < 0:
        raise InputError(f"--wind {args.wind:g}: must be 0 or more")
    if args.detections and args.bats_every:
        raise InputError("give either --detections or --bats-every")
    site.require_wiring("modbus", "signals")
    wired = {key for turbine in site.turbines for key in turbine.settings.parts}
    for option, key in _SIGNAL_OF.items():
        if getattr(args, option) and key not in wired:
            raise InputError(
                f"--{option.replace('_', '-')}: no turbine of {site.path} has the signal {key}, so "
                "nothing would show; add it under signals"
            )


def run(args: argparse.Namespace) -> int:
    site = load_site(args.config)
    _check(args, site)
    series = _recorded(args, site)
    passes = _passes(args, site, series)
    behaviour = Behaviour(
        args.ignore_commands,
        args.watchdog,
        args.wind,
        args.bats_every,
        detector_failures=_from_now(args.detector_failure),
        stop_requests=_from_now(args.stop_request),
        offline=_from_now(args.offline),
    )
    wirings = {turbine.id: turbine.settings for turbine in site.turbines}
    sources = {name: _wind_source(site, series.get(name), args.wind) for name in wirings}
    asyncio.run(_serve(site, VirtualPark(wirings, series, time.time, behaviour, passes), sources))
    return GOOD
