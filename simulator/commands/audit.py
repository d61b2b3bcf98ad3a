"""Hold operating data against the rules: did the rotor stand when it had to?

Reads any controller's SCADA export, or the daemon's journal. Exits with 1 unless every turbine
is compliant in every season.
"""

import argparse
from pathlib import Path

from controller.command_line import (
    BAD_VERDICT,
    GOOD,
    add_json_argument,
    print_json,
    warn,
)
from controller.commands.options.moment import period_s
from controller.core.slots import SLOT_S
from controller.errors import InputError
from controller.files import refuse_overwriting, replacing, write_text
from controller.runtime.journal.by_slot import read_slots
from controller.runtime.journal.reading import verify
from controller.runtime.process.state_folder import StateFolder
from controller.settings import Site, load_site
from simulator.audit.auditor import audit_turbine
from simulator.audit.criteria import Period
from simulator.audit.journal import operating_data
from simulator.audit.site import SiteAudit
from simulator.commands.options.criteria import add_criteria_arguments, read_criteria
from simulator.commands.options.data import (
    add_data_arguments,
    print_remarks,
    read_site_data,
    site_options,
)
from simulator.commands.options.report import add_report_arguments
from simulator.readers.message_parts import listed
from simulator.readers.series.turbine_matching import matching_warnings, wanted_ids
from simulator.reports.audit import audit_json, audit_text, write_episodes
from simulator.series import Dataset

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
    add_report_arguments(parser)
    add_json_argument(parser)
    add_criteria_arguments(parser)
    add_data_arguments(parser)


def _journal_path(args: argparse.Namespace, site: Site) -> Path | None:
    if bool(args.data) == bool(args.journal or args.journal_file or args.rehearse):
        raise InputError("give either DATA files or --journal")
    if args.data:
        return None
    return args.journal_file or StateFolder.of(site, rehearse=args.rehearse).journal


def _audit_data(args: argparse.Namespace, site: Site, period: Period) -> tuple[Dataset, SiteAudit]:
    dataset, criteria = read_site_data(args.data, args, site), read_criteria(args, site)
    audits = (
        audit_turbine(site, site.turbine(s.turbine), s, criteria, period) for s in dataset.series
    )
    return dataset, SiteAudit(tuple(audits), criteria)


def _audit_journal(
    args: argparse.Namespace, site: Site, period: Period, path: Path
) -> tuple[Dataset, SiteAudit]:
    chain, options, criteria = verify(path), site_options(args, site), read_criteria(args, site)
    recorded = operating_data(read_slots(path, period.from_s - 2 * SLOT_S, period.to_s + SLOT_S))
    ids = [name for name in wanted_ids(options) if name in recorded]
    if not ids:
        raise InputError(
            f"{path}: holds no decision for {listed(wanted_ids(options))} in this period; "
            "check the turbines' ids, --from and --to"
        )
    unconfigured = sorted(recorded.keys() - set(options.turbine_ids))
    warnings = [f"the journal fails its check: {finding}" for finding in chain.findings]
    warnings += matching_warnings(ids, unconfigured, options)
    notice = f"the journal has {chain.entries} entries; the last hash is {chain.last_hash}"
    dataset = Dataset((), (path,), (notice,), tuple(warnings))
    print_remarks(dataset)
    audits = [
        audit_turbine(site, site.turbine(name), series, criteria, period, commands)
        for name in ids
        for series, commands in [recorded[name]]
    ]
    turbines = tuple(audit if chain.intact else audit.distrusted() for audit in audits)
    rehearsed = any(recorded[name][1].rehearsed for name in ids)
    return dataset, SiteAudit(
        turbines, criteria, "rehearsal" if rehearsed else "journal", chain.intact
    )


def run(args: argparse.Namespace) -> int:
    site = load_site(args.config)
    journal, period = _journal_path(args, site), Period(*period_s(args.start, args.end, site.zone))
    refuse_overwriting(
        [args.report, args.episodes], [*site.inputs, *([journal] if journal else args.data)]
    )
    if journal is None:
        dataset, audit = _audit_data(args, site, period)
    else:
        dataset, audit = _audit_journal(args, site, period, journal)
    for warning in (warning for turbine in audit.turbines for warning in turbine.warnings):
        warn(warning)
    if args.episodes:
        with replacing(args.episodes) as path, path.open("w", encoding="utf-8", newline="") as file:
            write_episodes(file, audit, site.zone)
    if args.report:
        from simulator.reports.html import audit_report

        write_text(args.report, audit_report(site, dataset, audit, args.language))
    if args.json:
        print_json(audit_json(audit, site.zone))
    else:
        print(audit_text(site, audit))
    return GOOD if all(turbine.compliant for turbine in audit.turbines) else BAD_VERDICT
