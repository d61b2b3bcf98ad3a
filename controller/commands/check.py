"""Validate a site file and its tables offline, and show the rules and tonight's schedule."""

import argparse
import time
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Any

from controller.command_line import GOOD, add_json_argument, print_json, text_table, warn
from controller.core.calendar.night import INTERVALS
from controller.core.calendar.season import date_of
from controller.core.outlook import Outlook, tonight
from controller.core.rule_words import rule_sentences, rulebook_sentences, table_rows
from controller.core.rulebook import Rulebook
from controller.core.rules import Rule, TableRule
from controller.runtime.status.document import period_statuses
from controller.settings import Site, Turbine, load_site
from controller.settings.advice import site_warnings

EXAMPLE = "batcurtail check site.yaml"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", metavar="CONFIG", type=Path, help="the site file")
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


def _tonight_lines(site: Site, night: Outlook) -> Iterator[str]:
    def clock(time_s: int) -> str:
        return f"{datetime.fromtimestamp(time_s, site.zone):%H:%M}"

    sun = "the sun does not both set and rise"
    if night.sunset_s is not None and night.sunrise_s is not None:
        sun = f"sunset {clock(night.sunset_s)}, sunrise {clock(night.sunrise_s)}"
    yield f"Tonight, {date_of(night.day)}: {sun}"
    for period in night.periods:
        span = f"{clock(period.start_s)}-{clock(period.end_s)}"
        yield f"  {span}  stop below {period.cut_in_mps:g} m/s"
    if not night.periods:
        yield "  no slot is protected"


def _text(site: Site, now_s: int) -> str:
    alike: dict[str, list[str]] = {}
    for turbine in site.turbines:
        night = tonight(turbine.rulebook, now_s)
        lines = [*_rule_lines(turbine.rulebook), *_tonight_lines(site, night)]
        alike.setdefault("\n".join(lines), []).append(turbine.id)
    place = f"latitude {site.clock.latitude:g}, longitude {site.clock.longitude:g}, {site.zone}"
    parts = [f"{site.path} is valid: {site.name}, {place}"]
    parts += [f"Turbine{'s' * (len(ids) > 1)} {', '.join(ids)}\n{s}" for s, ids in alike.items()]
    return "\n\n".join(parts)


def _turbine_json(site: Site, turbine: Turbine, now_s: int) -> dict[str, Any]:
    periods = period_statuses(tonight(turbine.rulebook, now_s), site.zone)
    rules = [_rule_words(rule, turbine.rulebook) for rule in turbine.rulebook.rules]
    return {"id": turbine.id, "rules": rules, "tonight": periods}


def run(args: argparse.Namespace) -> int:
    site = load_site(args.config)
    now_s, warnings = int(time.time()), site_warnings(site)
    for warning in warnings:
        warn(warning)
    if args.json:
        turbines = [_turbine_json(site, turbine, now_s) for turbine in site.turbines]
        print_json({"settings_hash": site.digest, "turbines": turbines, "warnings": warnings})
    else:
        print(_text(site, now_s))
    return GOOD
