"""Compute cut-in tables that keep the budget, and write a site that is ready to run.

The new rule spans model.season. Existing rules stay, except the one named by --replace.
"""

import argparse
from pathlib import Path
from typing import get_args

from controller.command_line import GOOD, add_json_argument, positive_float, print_json, warn
from controller.errors import InputError
from controller.files import refuse_existing, refuse_overwriting, write_text
from controller.settings import load_site
from simulator.commands.options.data import add_data_arguments, read_site_data
from simulator.commands.options.energy import add_energy_argument
from simulator.commands.options.recordings import add_recording_arguments, read_surveys
from simulator.commands.options.reference import (
    add_reference_arguments,
    read_synthetic,
    share_argument,
)
from simulator.commands.options.report import add_report_arguments
from simulator.planning.folder import SITE_FILE, file_name, plan_files, write_folder
from simulator.planning.planner import Method
from simulator.planning.site import PlanInputs, PlanOptions, check_options, plan_site
from simulator.reports.plan import plan_json, plan_text

EXAMPLE = "batcurtail-sim plan site.yaml scada.csv --out plan --replace permit --guard"

_NOT_RECORDED = ("out", "force", "json", "report", "language")  # they leave the plan as it is


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("config", metavar="CONFIG", type=Path, help="the site file")
    add("data", metavar="DATA", type=Path, nargs="+", help="wind data files")
    add("--out", metavar="DIR", type=Path, required=True, help="where the plan goes")
    add(
        "--method",
        choices=get_args(Method),
        default=PlanOptions.method,
        help="closed-loop (default) keeps the budget under a real controller; "
        "published is Behr & Rudolph's, which assumes foresight",
    )
    add("--replace", metavar="RULE", help="replace this rule, and inherit its conditions")
    add("--guard", action="store_true", help="let the daemon raise cut-ins to keep the budget")
    add("--price", metavar="PER_MWH", type=positive_float, help="also give the loss in money")
    add("--force", action="store_true", help="overwrite an earlier plan")
    add(
        "--confidence",
        metavar="SHARE",
        type=share_argument,
        help="with --reference: the share of its years that must keep the budget (default: 19/20)",
    )
    add_energy_argument(parser)
    add_report_arguments(parser)
    add_json_argument(parser)
    add_data_arguments(parser)
    add_recording_arguments(parser)
    add_reference_arguments(parser, required=False)


def _recorded(value: object) -> object:
    """Files by name alone, so that the record is the same wherever they lie."""
    if isinstance(value, list | tuple):
        return [_recorded(item) for item in value]
    if isinstance(value, Path):
        return value.name
    return value if isinstance(value, bool | int | float | None) else str(value)


def _options(args: argparse.Namespace) -> PlanOptions:
    if args.confidence is not None and not args.reference:
        raise InputError("--confidence is a share of reference years; add --reference FILE")
    if args.reference and args.method == "published":
        raise InputError("--reference is for --method closed-loop; leave out one of them")
    confidence = args.confidence or PlanOptions.confidence
    return PlanOptions(args.method, args.replace, args.guard, args.energy, confidence)


def run(args: argparse.Namespace) -> int:
    site, options = load_site(args.config), _options(args)
    check_options(site, options)
    if not args.force:
        refuse_existing(filter(None, [args.out / SITE_FILE, args.report]))
    dataset = read_site_data(args.data, args, site)
    surveys = read_surveys(args, site, dataset)
    plan = plan_site(
        site, PlanInputs(dataset.series, surveys, read_synthetic(args, site, dataset)), options
    )
    for warning in plan.warnings:
        warn(warning)

    recordings = [path for survey in surveys.values() for path in survey.paths]
    used = [*site.inputs, *args.data, *recordings, *(args.reference or ())]
    inputs = list(dict.fromkeys(used))
    tables = {turbine.id: file_name(turbine.id) for turbine in plan.turbines}
    given = {name: _recorded(v) for name, v in vars(args).items() if name not in _NOT_RECORDED}
    record = {"options": given} | plan_json(plan, tables, args.price)
    files = plan_files(plan, inputs, record)
    refuse_overwriting([args.report], [*inputs, *(args.out / name for name in files)])
    write_folder(args.out, files, inputs, args.force)
    if args.report:
        from simulator.reports.html import plan_report

        write_text(args.report, plan_report(plan, dataset, inputs, args.price, args.language))
    if args.json:
        paths = {turbine_id: str(args.out / name) for turbine_id, name in tables.items()}
        print_json(plan_json(plan, paths, args.price))
    else:
        print(plan_text(plan, args.out / SITE_FILE, args.price))
    return GOOD
