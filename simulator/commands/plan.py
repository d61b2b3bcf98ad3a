"""Compute cut-in tables that keep the budget, and write a site that is ready to run.

The new rule spans model.season. Existing rules stay; the one named by --replace stays only
outside that season.
"""

import argparse
from pathlib import Path
from typing import get_args

from controller.command_line import (
    GOOD,
    add_json_argument,
    add_renamed,
    advanced_group,
    positive_float,
    print_json,
    remark,
    whole_number,
)
from controller.errors import InputError
from controller.files import refuse_existing, write_text
from controller.settings import load_site
from simulator.commands.options.data import add_data_arguments, read_options, reading_progress
from simulator.commands.options.energy import add_energy_argument
from simulator.commands.options.recordings import add_recording_arguments, recordings_of, survey_of
from simulator.commands.options.reference import (
    add_reference_arguments,
    reference_files,
    share_argument,
)
from simulator.commands.options.report import add_report_arguments
from simulator.planning import PlanOptions, make_plan, write_plan
from simulator.planning.folder import SITE_FILE
from simulator.planning.planner import Method
from simulator.planning.record import plan_json
from simulator.reports.plan import plan_text

EXAMPLE = "batcurtail-sim plan site.yaml scada.csv --out plan --replace permit --guard"

_NOT_RECORDED = ("out", "force", "json", "report", "language")  # they leave the plan as it is


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("config", metavar="CONFIG", type=Path, help="the site file")
    add("data", metavar="DATA", type=Path, nargs="+", help="wind data files")
    add("--out", metavar="DIR", type=Path, required=True, help="where the plan goes")
    add("--replace", metavar="RULE", help="replace this rule, and inherit its conditions")
    add("--guard", action="store_true", help="let the daemon raise cut-ins to keep the budget")
    advanced_group(parser, "the guard").add_argument(
        "--one-way-guard",
        action="store_true",
        help="with --guard and dynamics: write a table that keeps the budget without its guard",
    )
    add("--max-stops", metavar="N", type=whole_number, help="the most stops that a season may have")
    add(
        "--method",
        choices=get_args(Method),
        default=PlanOptions.method,
        help="closed-loop (default) keeps the budget under a real controller; "
        "published is Behr & Rudolph's, which assumes foresight",
    )
    add("--price", metavar="PER_MWH", type=positive_float, help="also give the loss in money")
    add("--force", action="store_true", help="overwrite an earlier plan")
    add_recording_arguments(parser)
    add_reference_arguments(parser, required=False)
    add_renamed(
        parser,
        "--share-of-years",
        "--confidence",
        dest="confidence",
        metavar="SHARE",
        type=share_argument,
        help="the share of the reference's years that must keep the budget (default: 19/20)",
    )
    add_energy_argument(parser)
    add_report_arguments(parser)
    add_json_argument(parser)
    add_data_arguments(parser)


def _choices(args: argparse.Namespace) -> PlanOptions:
    if args.confidence is not None and not args.reference:
        raise InputError(
            "--share-of-years is a share of reference years; add --reference-series FILE"
        )
    return PlanOptions(
        method=args.method,
        replace=args.replace,
        guard=args.guard,
        energy=args.energy,
        share_of_years=args.confidence or PlanOptions.share_of_years,
        max_stops=args.max_stops,
        price_per_mwh=args.price,
        one_way_guard=args.one_way_guard,
    )


def run(args: argparse.Namespace) -> int:
    site, reports = load_site(args.config), [args.report] if args.report else []
    if not args.force:
        refuse_existing([args.out / SITE_FILE, *reports])
    with reading_progress(args.data) as progress:
        plan = make_plan(
            site,
            args.data,
            _choices(args),
            options=read_options(args),
            recordings=recordings_of(args),
            survey=survey_of(args),
            reference=reference_files(args) if args.reference else None,
            progress=progress,
            on_remarks=remark,
        )
    given = {name: value for name, value in vars(args).items() if name not in _NOT_RECORDED}
    write_plan(plan, args.out, force=args.force, given=given, also_written=reports)
    if args.report:
        from simulator.reports.html import plan_report

        write_text(args.report, plan_report(plan, args.language))
    if args.json:
        print_json(plan_json(plan, args.out) | {"warnings": list(plan.warnings)})
    else:
        print(plan_text(plan, args.out / SITE_FILE))
    return GOOD
