"""Compare operating data with the rules: was the rotor stopped when it had to be?

Reads any controller's SCADA export, or the daemon's journal. Exits with 1 unless every turbine
is compliant in every season.
"""

import argparse
import math
from datetime import UTC, datetime
from pathlib import Path

from controller.command_line import BAD_VERDICT, GOOD, add_json_argument, print_json, remark, warn
from controller.commands.options.moment import period_s
from controller.errors import InputError
from controller.files import refuse_overwriting, replacing, write_text
from controller.runtime.process.state_folder import StateFolder
from controller.settings import Site, load_site
from simulator.audit import audit_site
from simulator.commands.options.criteria import add_criteria_arguments, read_criteria
from simulator.commands.options.data import (
    add_data_arguments,
    read_options,
    reading_progress,
)
from simulator.commands.options.recordings import add_detection_arguments, recordings_of
from simulator.commands.options.report import add_report_arguments
from simulator.reports.audit.files import audit_json, write_episodes, write_slots
from simulator.reports.audit.text import audit_text

EXAMPLE = "batcurtail-sim audit site.yaml scada-2026.csv --report audit.html --language de"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("config", metavar="CONFIG", type=Path, help="the site file")
    add("data", metavar="DATA", type=Path, nargs="*", help="wind with rotor speed or power")
    journal = parser.add_mutually_exclusive_group().add_argument
    journal("--journal", action="store_true", help="audit the daemon's journal instead of DATA")
    journal("--journal-file", type=Path, metavar="SQLITE", help="audit this copy of a journal")
    add("--rehearse", action="store_true", help="audit the journal of `run --rehearse`")
    when = "ISO 8601; the site's local time unless it has an offset"
    add("--from", dest="start", metavar="T", help=f"instead of the data's start; {when}")
    add("--to", dest="end", metavar="T", help="instead of the data's end; T itself is left out")
    add("--episodes", type=Path, metavar="CSV", help="write every episode that is not correct")
    add("--slots", type=Path, metavar="CSV", help="write the class of every protected slot")
    add_report_arguments(parser)
    add_json_argument(parser)
    add_detection_arguments(parser, "recorded passes, to check rules with only_with_bats")
    add_criteria_arguments(parser)
    add_data_arguments(parser)


def _journal_path(args: argparse.Namespace, site: Site) -> Path | None:
    if bool(args.data) == bool(args.journal or args.journal_file or args.rehearse):
        raise InputError("give either DATA files or --journal")
    if args.data:
        return None
    return args.journal_file or StateFolder.of(site, rehearse=args.rehearse).journal


def run(args: argparse.Namespace) -> int:
    site = load_site(args.config)
    journal, detections = _journal_path(args, site), recordings_of(args)
    start, end = (
        None if math.isinf(time_s) else datetime.fromtimestamp(time_s, UTC)
        for time_s in period_s(args.start, args.end, site.zone)
    )
    inputs = [
        *site.inputs,
        *args.data,
        *([journal] if journal else []),
        *(detections.paths if detections else []),
    ]
    refuse_overwriting([args.report, args.episodes, args.slots], inputs)
    with reading_progress(args.data) as progress:
        audit = audit_site(
            site,
            args.data,
            journal=journal,
            start=start,
            end=end,
            criteria=read_criteria(args, site),
            options=read_options(args),
            detections=detections,
            keep_slots=bool(args.slots),
            progress=progress,
        )
    remark(audit.dataset.notices, audit.dataset.warnings)
    for warning in (warning for turbine in audit.turbines for warning in turbine.warnings):
        warn(warning)
    for target, write in ((args.episodes, write_episodes), (args.slots, write_slots)):
        if target:
            with replacing(target) as path, path.open("w", encoding="utf-8", newline="") as file:
                write(file, audit, site.zone)
    if args.report:
        from simulator.reports.html import audit_report

        write_text(args.report, audit_report(site, audit.dataset, audit, args.language))
    if args.json:
        print_json(audit_json(audit, site.zone))
    else:
        print(audit_text(site, audit))
    return GOOD if audit.compliant else BAD_VERDICT
