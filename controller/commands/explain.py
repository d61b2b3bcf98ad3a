"""Show the decision for the slot that holds a given time, as the daemon would make it.

It is the decision for a turbine that was running, with the budget guard at its planned table.
"""

import argparse
import math
from pathlib import Path

from controller.command_line import GOOD, add_json_argument, finite_float, note, print_json
from controller.commands.options.moment import time_s
from controller.core.decision import decide
from controller.core.slots import iso_time, slot_of
from controller.core.weather import Weather
from controller.errors import InputError
from controller.settings import Site, Turbine, load_site

EXAMPLE = "batcurtail explain site.yaml --at 2026-07-15T23:30 --wind 4.2 --temperature 17"

_POSSIBLE = {"wind": (0, 100), "temperature": (-90, 70), "rain": (0, 1000)}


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
    for name, metavar, unit in (("temperature", "C", "°C"), ("rain", "MM_H", "mm/h")):
        text = f"in {unit}; without it, {name} grants no exemption"
        parser.add_argument(
            f"--{name}", metavar=metavar, type=finite_float, default=math.nan, help=text
        )
    parser.add_argument("--turbine", metavar="ID", help="needed if the turbines' rules differ")
    add_json_argument(parser)


def _turbine(site: Site, turbine_id: str | None) -> Turbine:
    if turbine_id is not None:
        return site.turbine(turbine_id)
    first = site.turbines[0]
    if any(turbine.settings.rules != first.settings.rules for turbine in site.turbines):
        note(f"the turbines' rules differ; this is {first.id}, and --turbine chooses another")
    return first


def run(args: argparse.Namespace) -> int:
    site = load_site(args.config)
    for name, (low, high) in _POSSIBLE.items():
        if (value := getattr(args, name)) < low or value > high:
            raise InputError(f"--{name} {value:g}: not possible; give {low} to {high}")
    turbine = _turbine(site, args.turbine)
    slot_s = slot_of(time_s("--at", args.at, site.zone))
    decision = decide(turbine.rulebook, slot_s, Weather(args.wind, args.temperature, args.rain))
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
    }
    if args.json:
        print_json({"command": decision.command, "reason": decision.reason} | facts)
        return GOOD
    print(f"{decision.command}: {decision.reason}\n")
    for name, fact in facts.items():
        shown = round(fact, 3) if isinstance(fact, float) else fact
        print(f"{name:<15} {'-' if shown is None else shown}")
    return GOOD
