"""Print the journal as CSV, a row per decision, or verify that it is as the daemon wrote it.

A decision's measured values describe the slot before it: they are what it was made on.
"""

import argparse
import csv
import json
import re
import sys
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from zoneinfo import ZoneInfo

from controller.command_line import BAD_VERDICT, GOOD, add_json_argument, print_json
from controller.commands.options.moment import period_s
from controller.commands.options.state import add_state_arguments
from controller.core.slots import iso_time
from controller.errors import InputError
from controller.files import csv_text
from controller.runtime.journal.entry import Entry
from controller.runtime.journal.reading import back_up, read_decisions, read_entries, verify
from controller.runtime.process.state_folder import StateFolder
from controller.settings import load_site

EXAMPLE = "batcurtail journal site.yaml --from 2026-07-01 --to 2026-08-01 > july.csv"

_DECISION_COLUMNS = (
    *("time", "turbine", "command", "reason", "wind_speed_mps", "cut_in_mps", "rule", "cause"),
    *("confirmation", "temperature_c", "rain_mm_h", "power_kw", "rotor_speed_rpm", "rotor_end_rpm"),
    *("guard_level", "budget_spent", "decided_at", "occasion", "mode", "settings_hash"),
    *("stopped_share", "humidity_percent", "wind_direction_deg", "rain_switch"),
    *("decision_wind_mps", "since_bat_s", "detector_sound_s", "stop_request"),
)
_EVENT_COLUMNS = (
    *("time", "turbine", "kind", "cause", "reason", "confirmation", "settings_hash"),
    *("command", "duration_s", "budget_spent"),
)
_Row = dict[str, object]


def _hash(text: str) -> str:
    if not re.fullmatch("[0-9a-f]{64}", text.lower()):
        raise argparse.ArgumentTypeError("give the 64 characters that --verify or the log printed")
    return text.lower()


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_state_arguments(parser)
    when = "ISO 8601; the site's local time unless it has an offset"
    parser.add_argument("--from", dest="start", metavar="T", help=f"from this time on; {when}")
    parser.add_argument("--to", dest="end", metavar="T", help="up to this time, which is left out")
    parser.add_argument("--turbine", metavar="ID", help="only this turbine's rows")
    parser.add_argument("--file", type=Path, help="read this copy instead of the site's journal")
    what = parser.add_mutually_exclusive_group()
    what.add_argument(
        "--events",
        action="store_true",
        help="print starts, alarms, overrides and settings changes instead of decisions",
    )
    what.add_argument(
        "--verify",
        action="store_true",
        help="check the whole hash chain; exit 1 if rows were altered or removed",
    )
    what.add_argument(
        "--backup", metavar="FILE", type=Path, help="copy the whole journal to this new file"
    )
    parser.add_argument(
        "--anchor",
        metavar="HASH",
        type=_hash,
        help="verify, and require that this hash, noted earlier, is still in the chain",
    )
    add_json_argument(parser)


def _verify(path: Path, anchor: str | None, as_json: bool) -> int:
    verdict = verify(path, anchor)
    if as_json:
        names = ("intact", "entries", "last_hash", "findings")
        print_json({name: getattr(verdict, name) for name in names})
    elif verdict.intact:
        print(f"intact: {verdict.entries} entries; the last hash is {verdict.last_hash}")
    else:
        print("\n".join([f"broken: {path}", *verdict.findings]))
    return GOOD if verdict.intact else BAD_VERDICT


def _rows(entries: Iterable[Entry], columns: Iterable[str], zone: ZoneInfo) -> Iterator[_Row]:
    for entry in entries:
        made = iso_time(entry.time_s, zone)
        slot = iso_time(entry.slot_s or 0, zone) if entry.kind == "decision" else made
        values = entry._asdict() | {"time": slot, "decided_at": made}
        yield {column: values[column] for column in columns}


def _print_csv(rows: Iterable[_Row], columns: Iterable[str]) -> None:
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(columns)
    for row in rows:
        writer.writerow(csv_text(v) if isinstance(v, str) else v for v in row.values())


def _print_json(rows: Iterable[_Row], key: str) -> None:
    """Row by row, since years of a park do not fit an edge PC's memory."""
    print(f'{{"{key}": [', end="")
    for index, row in enumerate(rows):
        print(f"{',' if index else ''}\n  {json.dumps(row)}", end="")
    print("\n]}")


def run(args: argparse.Namespace) -> int:
    site = load_site(args.config)
    path = args.file or StateFolder.of(site, rehearse=args.rehearse).journal
    if args.backup:
        if args.backup.exists():
            raise InputError(f"{args.backup}: exists already; choose another name")
        back_up(path, args.backup)
        return _verify(args.backup, args.anchor, args.json)
    if args.verify or args.anchor:
        return _verify(path, args.anchor, args.json)
    from_s, to_s = period_s(args.start, args.end, site.zone)
    read = read_entries if args.events else read_decisions
    entries = read(path, from_s, to_s, args.turbine)
    wanted = (entry for entry in entries if (entry.kind == "decision") != args.events)
    first = list(islice(wanted, 1))  # so that a journal that cannot be read prints no header
    if not first and args.turbine is not None:
        site.turbine(args.turbine)  # a turbine that has left the site is fine; a misspelt one not
    columns = _EVENT_COLUMNS if args.events else _DECISION_COLUMNS
    rows = _rows(chain(first, wanted), columns, site.zone)
    if args.json:
        _print_json(rows, "events" if args.events else "decisions")
    else:
        _print_csv(rows, columns)
    return GOOD
