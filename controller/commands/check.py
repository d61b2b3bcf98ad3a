"""Validate a site file and its tables offline, and show the rules and a night's schedule.

Outside the season it also shows the next protected night.
"""

import argparse
import time
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Any

from controller.command_line import GOOD, add_json_argument, print_json, text_table, warn
from controller.commands.options.moment import time_s
from controller.core.calendar.night import INTERVALS
from controller.core.calendar.season import date_of, day_number
from controller.core.outlook import Outlook, next_protected, outlook, tonight
from controller.core.rule_words import rule_sentences, rulebook_sentences, table_rows
from controller.core.rulebook import Rulebook
from controller.core.rules import Rule, TableRule
from controller.errors import InputError
from controller.field.opcua.advice import opcua_warnings
from controller.runtime.status.document import period_statuses
from controller.settings import Site, Turbine, load_site
from controller.settings.advice import site_warnings
from controller.settings.values import parse_date

EXAMPLE = "batcurtail check site.yaml --at 2026-07-15"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", metavar="CONFIG", type=Path, help="the site file")
    text = "show the night that begins on this date; with a time, the night around it"
    parser.add_argument("--at", metavar="DATE", help=text)
    add_json_argument(parser)


def _rule_words(rule: Rule, rulebook: Rulebook) -> str:
    return f"{rule.name}: {' '.join(rule_sentences(rule, rulebook))}"


def _table_text(rule: TableRule) -> str:
    rows = [[f"  {name}", *(str(c or "-") for c in cells)] for name, cells in table_rows(rule)]
    return text_table(["  m/s", "dusk", *map(str, range(1, INTERVALS))], rows)


def _rule_lines(rulebook: Rulebook) -> Iterator[str]:
    for rule in rulebook.rules:
        yield f"Rule {_rule_words(rule, rulebook)}"
        if isinstance(rule, TableRule):
            yield _table_text(rule)
    yield from rulebook_sentences(rulebook)


def _night_lines(site: Site, title: str, night: Outlook) -> Iterator[str]:
    def clock(at_s: int) -> str:
        return f"{datetime.fromtimestamp(at_s, site.zone):%H:%M}"

    sun = "the sun does not both set and rise"
    if night.sunset_s is not None and night.sunrise_s is not None:
        sun = f"sunset {clock(night.sunset_s)}, sunrise {clock(night.sunrise_s)}"
    yield f"{title}, {date_of(night.day)}: {sun}"
    for period in night.periods:
        below = "at or below" if period.stop_at_cut_in else "below"
        span = f"{clock(period.start_s)}-{clock(period.end_s)}"
        yield f"  {span}  stop {below} {period.cut_in_mps:g} m/s"
    if not night.periods:
        yield "  no slot is protected"


def _nights(rulebook: Rulebook, day: int | None) -> tuple[Outlook, list[Outlook]]:
    """The night asked for and, if nothing is protected tonight, the next that are."""
    if day is not None:
        return outlook(rulebook, day), []
    night = tonight(rulebook, int(time.time()))
    return night, [] if night.periods else next_protected(rulebook, night.day)


def _text(site: Site, day: int | None) -> str:
    alike: dict[str, list[str]] = {}
    for turbine in site.turbines:
        night, later = _nights(turbine.rulebook, day)
        lines = list(_rule_lines(turbine.rulebook))
        lines += _night_lines(site, "Tonight" if day is None else "Night", night)
        for each in later:
            lines += _night_lines(site, "Next protected night", each)
        if turbine.rulebook.guard:
            lines.append("The budget guard may stop in more wind: `status` and `explain` show it.")
        alike.setdefault("\n".join(lines), []).append(turbine.id)
    place = f"latitude {site.clock.latitude:g}, longitude {site.clock.longitude:g}, {site.zone}"
    parts = [f"{site.path} is valid: {site.name}, {place}"]
    parts += [f"Turbine{'s' * (len(ids) > 1)} {', '.join(ids)}\n{s}" for s, ids in alike.items()]
    return "\n\n".join(parts)


def _turbine_json(site: Site, turbine: Turbine, day: int | None) -> dict[str, Any]:
    night, later = _nights(turbine.rulebook, day)
    return {
        "id": turbine.id,
        "rules": [_rule_words(rule, turbine.rulebook) for rule in turbine.rulebook.rules],
        "date": str(date_of(night.day)),
        "tonight": period_statuses(night, site.zone),
        "next_protected": [p for each in later for p in period_statuses(each, site.zone)],
    }


def _day(text: str, site: Site) -> int:
    """A date names the night that begins on it, and a time the one under way or coming."""
    if text == "now" or ":" in text:
        return tonight(site.turbines[0].rulebook, int(time_s("--at", text, site.zone))).day
    try:
        return day_number(parse_date(text))
    except ValueError as error:
        raise InputError(f"--at: {error}") from None


def run(args: argparse.Namespace) -> int:
    site = load_site(args.config)
    day, warnings = _day(args.at, site) if args.at else None, site_warnings(site)
    warnings += opcua_warnings(site.opcua_servers(), time.time())
    for warning in warnings:
        warn(warning)
    if args.json:
        turbines = [_turbine_json(site, turbine, day) for turbine in site.turbines]
        print_json({"settings_hash": site.digest, "turbines": turbines, "warnings": warnings})
    else:
        print(_text(site, day))
    return GOOD
