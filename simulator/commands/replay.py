"""Run recorded wind through the daemon's rules, and give the budget verdict for each season.

With --detections it also tells how many recorded bats met a stopped rotor, and needs no model.
Exits with 1 if a season is over budget, or if a turbine or season has no verdict.
"""

import argparse
import sys
from collections.abc import Iterable
from pathlib import Path

from controller.command_line import BAD_VERDICT, GOOD, add_json_argument, print_json, remark
from controller.errors import InputError
from controller.files import refuse_overwriting, replacing, write_text
from controller.settings import load_site
from simulator.commands.options.data import add_data_arguments, read_options
from simulator.commands.options.energy import add_energy_argument, add_rules_of_argument
from simulator.commands.options.recordings import add_detection_arguments, recordings_of
from simulator.commands.options.report import add_report_arguments
from simulator.replay import SiteReplay, replay_site
from simulator.replay.sites.decision_rows import decision_columns
from simulator.replay.sites.fleet import GroupResult
from simulator.reports.replay import replay_json, replay_text, write_decisions

EXAMPLE = "batcurtail-sim replay site.yaml scada-2014-2015.csv.gz --report replay.html"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", metavar="CONFIG", type=Path, help="the site file")
    parser.add_argument("data", metavar="DATA", type=Path, nargs="+", help="wind data files")
    parser.add_argument("--decisions", metavar="CSV", type=Path, help="write every decision")
    parser.add_argument(
        "--jobs", metavar="N", type=int, help="worker processes (default: all cores, for a fleet)"
    )
    add_detection_arguments(parser, "bat recordings: they set off `only_with_bats` rules")
    add_rules_of_argument(parser)
    add_energy_argument(parser)
    add_report_arguments(parser)
    add_json_argument(parser)
    add_data_arguments(parser)


def _with_progress(results: Iterable[GroupResult], count: int) -> Iterable[GroupResult]:
    if count < 2 or not sys.stderr.isatty():
        return results
    from tqdm import tqdm

    shown: Iterable[GroupResult] = tqdm(results, "replaying", count, leave=False, unit=" groups")
    return shown


def _write_decisions(path: Path, result: SiteReplay) -> None:
    years = ((one.id, decision_columns(run)) for one in result.turbines for run in one.runs)
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        write_decisions(file, result.site.zone, years)


def run(args: argparse.Namespace) -> int:
    site, recordings = load_site(args.config), recordings_of(args)
    inputs = [*args.data, *site.inputs, *(recordings.paths if recordings else ())]
    refuse_overwriting([args.decisions, args.report], inputs)
    result = replay_site(
        site,
        args.data,
        options=read_options(args),
        recordings=recordings,
        energy=args.energy,
        rules_of=args.rules_of,
        keep_slots=bool(args.decisions or args.report),
        jobs=args.jobs,
        progress=_with_progress,
    )
    remark(result.dataset.notices, result.warnings)
    if args.decisions:
        _write_decisions(args.decisions, result)
    if args.report:
        from simulator.reports.html.replay import site_replay_report

        write_text(args.report, site_replay_report(result, args.language))
    if args.json:
        print_json(replay_json(result))
    else:
        print(replay_text(result.site, result.turbines))
    if result.errors:
        raise InputError(*result.errors)
    return GOOD if result.is_good else BAD_VERDICT
