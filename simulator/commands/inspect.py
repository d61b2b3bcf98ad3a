"""Show what was understood of data files: columns, units, zone, period, coverage and losses.

With --config the files are read as the commands that have this site read them. Without it,
stamps that have no zone are shown as they are written, as if in UTC.
"""

import argparse
from pathlib import Path

from controller.command_line import GOOD, add_json_argument, note, print_json, remark, warn
from controller.files import refuse_overwriting
from simulator.commands.options.data import add_data_arguments, read_options, reading_progress
from simulator.readers import write_series
from simulator.readers.for_site import inspect_files
from simulator.reports.inspection import inspection_document, inspection_text

EXAMPLE = "batcurtail-sim inspect scada-2024-*.csv --timezone Europe/Berlin --out clean.csv"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "data",
        nargs="+",
        type=Path,
        metavar="DATA",
        help="text, workbook or parquet files, plain or packed",
    )
    parser.add_argument(
        "--config",
        type=Path,
        metavar="CONFIG",
        help="a site file: use its zone and `data` section, and check the clock against the sun",
    )
    parser.add_argument("--out", type=Path, metavar="CSV", help="write the clean series here")
    parser.add_argument(
        "--keep-fine",
        action="store_true",
        help="in --out, keep rows that are less than 10 minutes apart",
    )
    add_json_argument(parser)
    add_data_arguments(parser, everyday=True)


def run(args: argparse.Namespace) -> int:
    site = None
    if args.config is not None:
        from controller.settings import load_site  # slow to import, and seldom needed here

        site = load_site(args.config)
    refuse_overwriting([args.out], [*args.data, *(site.inputs if site else ())])
    with reading_progress(args.data) as progress:
        reading, summaries = inspect_files(args.data, site, read_options(args), progress)
    remark(reading.notices, reading.warnings)
    if args.out is not None:
        notes = dict.fromkeys(text for table in reading.tables for text in table.notes)
        converted = site is not None and bool(site.settings.data.model_fields_set)
        write_series(args.out, reading.series, " ".join(notes), converted)
        note(f"wrote the clean series to {args.out}")
        if site is None and any(table.zone_basis == "assumed" for table in reading.tables):
            warn(f"{args.out} states UTC, which was only assumed; if in doubt give --timezone")
    if args.json:
        print_json(inspection_document(reading, summaries))
    else:
        print(inspection_text(reading, summaries))
    return GOOD
