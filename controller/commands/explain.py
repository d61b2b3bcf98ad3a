"""Show the decision for the slot that holds a given time, as the daemon would make it.

It is the decision for a turbine that was running, with the budget guard at the level that
the journal has for that night.
"""

import argparse
import math
from pathlib import Path

from controller.command_line import GOOD, add_json_argument, finite_float, note, print_json
from controller.commands.options.moment import time_s
from controller.core.decision import decide
from controller.core.slots import SLOT_S, iso_time, slot_of
from controller.core.weather import Weather
from controller.errors import InputError
from controller.runtime.account.stored import level_in_force
from controller.settings import Site, Turbine, load_site

EXAMPLE = "batcurtail explain site.yaml --at 2026-07-15T23:30 --wind 4.2 --temperature 17"

_POSSIBLE = {
    "wind": (0, 100),
    "temperature": (-90, 70),
    "rain": (0, 1000),
    "rain_for_min": (10, 10_000),
    "direction": (0, 360),
    "humidity": (0, 100),
}
_CONDITIONS = (
    ("temperature", "C", "°C"),
    ("rain", "MM_H", "mm/h"),
    ("direction", "DEG", "degrees from north"),
    ("humidity", "PERCENT", "percent"),
)
# As the time since the last bat, and the time for which the detector has been sound.
_BATS = {"heard": (0.0, math.inf), "none": (math.inf, math.inf), "unknown": (math.nan, math.nan)}


def _wind(text: str) -> float:
    return math.nan if text.lower() in ("none", "nan") else finite_float(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", metavar="CONFIG", type=Path, help="the site file")
    parser.add_argument(
        "--at",
        metavar="TIME",
        required=True,
        help="ISO 8601, or `now`; the site's local time unless it has an offset",
    )
    parser.add_argument(
        "--wind", metavar="MPS", type=_wind, required=True, help="in m/s; `none` for a dead sensor"
    )
    for name, metavar, unit in _CONDITIONS:
        text = f"in {unit}; without it, {name} grants no exemption"
        parser.add_argument(
            f"--{name}", metavar=metavar, type=finite_float, default=math.nan, help=text
        )
    add = parser.add_argument
    text = "how long that rain has lasted; default 10"
    add("--rain-for-min", metavar="MIN", type=finite_float, default=10.0, help=text)
    add("--wet", action="store_true", help="the rain switch says wet")
    text = "what the detector says; default: unknown, as when it has failed"
    add("--bats", choices=list(_BATS), default="unknown", help=text)
    add("--stop-request", action="store_true", help="an outside system asks for a stop")
    add("--turbine", metavar="ID", help="needed if the turbines' rules differ")
    add_json_argument(parser)


def _turbine(site: Site, turbine_id: str | None) -> Turbine:
    if turbine_id is not None:
        return site.turbine(turbine_id)
    first = site.turbines[0]
    if any(turbine.settings.rules != first.settings.rules for turbine in site.turbines):
        note(f"the turbines' rules differ; this is {first.id}, and --turbine chooses another")
    return first


def _weather(args: argparse.Namespace) -> Weather:
    for name, (low, high) in _POSSIBLE.items():
        if (value := getattr(args, name)) < low or value > high:
            option = f"--{name.replace('_', '-')} {value:g}"
            raise InputError(f"{option}: not possible; give {low} to {high}")
    since_bat_s, detector_sound_s = _BATS[args.bats]
    return Weather(
        args.wind,
        args.temperature,
        args.rain,
        args.direction,
        args.humidity,
        rain_switch=float(args.wet),
        earlier_rain_mm_h=(args.rain,) * (int(args.rain_for_min * 60 // SLOT_S) - 1),
        since_bat_s=since_bat_s,
        detector_sound_s=detector_sound_s,
        stop_request=float(args.stop_request),
    )


def run(args: argparse.Namespace) -> int:
    site = load_site(args.config)
    weather = _weather(args)
    turbine = _turbine(site, args.turbine)
    slot_s = slot_of(time_s("--at", args.at, site.zone))
    level = level_in_force(site, turbine, slot_s)
    if level is None:
        note(
            "the budget guard's level for that night is not known here; this is the planned "
            "table, and the daemon may stop in more wind"
        )
    decision = decide(turbine.rulebook, slot_s, weather, guard_level=level or 0)
    sunset, sunrise = (
        None if event_s is None else iso_time(event_s, site.zone)
        for event_s in (decision.sunset_s, decision.sunrise_s)
    )
    facts = {
        "turbine": turbine.id,
        "slot": iso_time(slot_s, site.zone),
        "sunset": sunset,
        "sunrise": sunrise,
        "night_time": decision.night_time,
        "night_interval": decision.night_interval,
        "rule": decision.rule,
        "cut_in_mps": decision.cut_in_mps,
        "guard_level": level,
    }
    if args.json:
        print_json({"command": decision.command, "reason": decision.reason} | facts)
        return GOOD
    print(f"{decision.command}: {decision.reason}\n")
    for name, fact in facts.items():
        shown = round(fact, 3) if isinstance(fact, float) else fact
        print(f"{name:<15} {'-' if shown is None else shown}")
    return GOOD
