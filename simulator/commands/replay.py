"""Run recorded wind through the daemon's rules, and give the budget verdict for each season.

Exits with 1 if a season is over budget or has too little data for a verdict.
"""

import argparse
import sys
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from controller.command_line import BAD_VERDICT, GOOD, add_json_argument, print_json
from controller.errors import InputError
from controller.files import refuse_overwriting, replacing, write_text
from controller.settings import Site, load_site
from simulator.commands.options.data import add_data_arguments, print_remarks, site_options
from simulator.commands.options.energy import add_energy_argument
from simulator.commands.options.report import add_report_arguments
from simulator.readers import group_files
from simulator.readers.series.turbine_matching import matching_warnings
from simulator.replay import TurbineReplay
from simulator.replay.decision_rows import decision_columns
from simulator.replay.fleet import GroupResult, Task, merged, replay_groups, worker_count
from simulator.reports.replay import replay_json, replay_text, write_decisions

EXAMPLE = "batcurtail-sim replay site.yaml scada-2014-2015.csv.gz --report replay.html"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", metavar="CONFIG", type=Path, help="the site file")
    parser.add_argument("data", metavar="DATA", type=Path, nargs="+", help="wind data files")
    parser.add_argument("--decisions", metavar="CSV", type=Path, help="write every slot's decision")
    parser.add_argument(
        "--jobs", metavar="N", type=int, help="worker processes (default: all cores, for a fleet)"
    )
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


def _write_decisions(path: Path, site: Site, replays: Sequence[TurbineReplay]) -> None:
    years = ((replay.id, decision_columns(year)) for replay in replays for year in replay.years)
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        write_decisions(file, site.zone, years)


def run(args: argparse.Namespace) -> int:
    site = load_site(args.config)
    site.require_model()  # refuse before a long read
    refuse_overwriting([args.decisions, args.report], [*args.data, *site.inputs])
    task = Task(site_options(args, site), args.energy, bool(args.decisions or args.report))
    groups = group_files(args.data, task.options)
    running = replay_groups(site, groups, task, args.jobs or worker_count(groups))
    results = list(_with_progress(running, len(groups)))

    problems = list(dict.fromkeys(problem for result in results for problem in result.problems))
    by_id = {replay.id: replay for result in results for replay in result.replays}
    replays = [by_id[turbine.id] for turbine in site.turbines if turbine.id in by_id]
    if problems and not replays:
        raise InputError(*problems)
    unconfigured = [name for result in results for name in result.unconfigured]
    dataset = merged([result.dataset for result in results])
    unmatched = matching_warnings(by_id, unconfigured, task.options)
    dataset = replace(dataset, warnings=(*dataset.warnings, *unmatched))
    of_seasons = [warning for replay in replays for warning in replay.warnings]
    print_remarks(replace(dataset, warnings=(*dataset.warnings, *of_seasons)))

    if args.decisions:
        _write_decisions(args.decisions, site, replays)
    if args.report:
        from simulator.reports.html import replay_report

        noted = replace(dataset, warnings=(*dataset.warnings, *problems))
        write_text(args.report, replay_report(site, noted, replays, args.language))
    if args.json:
        print_json(replay_json(replays) | {"errors": problems})
    else:
        print(replay_text(site, replays))
    if problems:
        raise InputError(*problems)
    return GOOD if all(replay.within_budget for replay in replays) else BAD_VERDICT
