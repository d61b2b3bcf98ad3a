"""Show each turbine's account of modelled fatalities, or correct its total with --set.

It works whether or not the daemon runs. Exit code 1 means that a budget is spent, or that the
daemon has not taken a correction up.
"""

import argparse
import time
from collections.abc import Iterator
from typing import Any

from controller.command_line import (
    BAD_VERDICT,
    GOOD,
    add_json_argument,
    finite_float,
    print_json,
    text_table,
    warn,
)
from controller.commands.options.operator import operator_name, reason_text
from controller.commands.options.state import add_state_arguments, point_to_rehearsal
from controller.errors import InputError
from controller.runtime.account.book import Correction, meter_of
from controller.runtime.account.corrections import correct
from controller.runtime.account.statement import Statement, statements
from controller.runtime.account.summary import budget_note
from controller.runtime.process.clock import is_plausible
from controller.runtime.process.state_folder import StateFolder
from controller.runtime.status.document import moment_of
from controller.settings import Site, Turbine, load_site

EXAMPLE = 'batcurtail budget site.yaml --turbine R80711 --set 1.12 --reason "audit of the outage"'

_MOST_BUDGETS = 50  # no turbine without any curtailment takes this many times its budget
_HEADER = ("turbine", "year", "budget", "spent", "unobserved", "expected", "level", "up to")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_state_arguments(parser)
    parser.add_argument("--turbine", metavar="ID", help="only this one; --set needs it in a park")
    parser.add_argument(
        "--set",
        dest="spent",
        metavar="SPENT",
        type=finite_float,
        help="the true total of this year's season up to now, as `batcurtail-sim audit` gives it",
    )
    parser.add_argument(
        "--reason", metavar="TEXT", type=reason_text, help="why; recorded in the journal"
    )
    add_json_argument(parser)


def _correction(site: Site, turbines: list[Turbine], args: argparse.Namespace) -> Correction:
    if len(turbines) > 1:
        names = ", ".join(turbine.id for turbine in turbines)
        raise InputError(f"{site.path}: has {names}; choose the one to correct with --turbine ID")
    if (meter := meter_of(turbines[0])) is None:
        raise InputError(
            f"{turbines[0].id} has no account: {budget_note(site, turbines[0], False)}"
        )
    most = max(_MOST_BUDGETS * meter.budget.limit, 100)
    if not 0 <= args.spent <= most:
        raise InputError(f"--set {args.spent:g}: give modelled fatalities, from 0 to {most:g}")
    if not is_plausible(now_s := time.time()):
        raise InputError("the clock shows a year before 2010; set it first")
    return Correction(args.spent + 0.0, args.reason, operator_name(), now_s)


def _row(statement: Statement) -> list[str]:
    if (budget := statement.budget) is None:
        return [statement.id, *"-" * (len(_HEADER) - 1)]
    figures = (budget["spent"], budget["unobserved"], budget["expected"])
    return [
        *(statement.id, str(budget["year"]), f"{budget['limit']:g}"),
        *("-" if figure is None else f"{figure:.3f}" for figure in figures),
        str(budget["guard_level"]) if budget["guarded"] else "no guard",
        moment_of(budget["until"]),
    ]


def _lines(found: list[Statement]) -> Iterator[str]:
    yield text_table(_HEADER, [_row(statement) for statement in found])
    if any(statement.budget for statement in found):
        yield "\nModelled fatalities. Unobserved is a part of spent; expected is still to come."
    for statement in found:
        yield from (f"{statement.id}: {note}" for note in statement.notes)


def _document(statement: Statement) -> dict[str, Any]:
    figures = dict.fromkeys(("year", "limit", "spent", "unobserved", "expected", "guard_level"))
    remarks = {"notes": statement.notes, "warnings": statement.warnings}
    return {"id": statement.id, **figures, **(statement.budget or {}), **remarks}


def run(args: argparse.Namespace) -> int:
    site = load_site(args.config)
    site.require_model()
    if (args.spent is None) != (args.reason is None):
        raise InputError("--set and --reason go together; give both to correct the total")
    folder = StateFolder.of(site, rehearse=args.rehearse)
    turbines = list(site.turbines) if args.turbine is None else [site.turbine(args.turbine)]
    point_to_rehearsal(folder)
    is_taken = True
    if args.spent is not None:
        is_taken = correct(site, folder, turbines[0].id, _correction(site, turbines, args))
    found = statements(site, folder, turbines, time.time())
    if args.json:
        print_json({"turbines": list(map(_document, found))})
    else:
        print("\n".join(_lines(found)))
    for statement in found:
        for warning in statement.warnings:
            warn(f"{statement.id}: {warning}")
    is_spent = any(s.budget and s.budget["spent"] >= s.budget["limit"] for s in found)
    is_good = not is_spent if args.spent is None else is_taken
    return GOOD if is_good else BAD_VERDICT
