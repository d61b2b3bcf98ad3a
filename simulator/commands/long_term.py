"""Replay every year of a long reference series, as the turbine's own 10-minute wind.

Exits with 1 if a year is over budget (with --share-of-years: if too many are), or if there is
no verdict.
"""

import argparse
from pathlib import Path

from controller.command_line import (
    BAD_VERDICT,
    GOOD,
    add_json_argument,
    add_renamed,
    print_json,
    remark,
)
from controller.files import refuse_overwriting
from controller.settings import load_site
from simulator.climate.long_term import long_term_site
from simulator.commands.options.data import add_data_arguments, read_options, reading_progress
from simulator.commands.options.energy import add_energy_argument, add_rules_of_argument
from simulator.commands.options.reference import (
    add_reference_arguments,
    reference_files,
    share_argument,
)
from simulator.readers import write_series
from simulator.reports.long_term.text import long_term_json, long_term_text

EXAMPLE = (
    "batcurtail-sim long-term site.yaml scada.csv --reference-series era5.csv --plot years.png"
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("config", metavar="CONFIG", type=Path, help="the site file")
    add("data", metavar="DATA", type=Path, nargs="+", help="the turbines' measured wind")
    add_reference_arguments(parser, required=True)
    add_renamed(
        parser,
        "--share-of-years",
        "--confidence",
        type=share_argument,
        default=1.0,
        metavar="SHARE",
        help="the share of years that must keep the budget, like 0.95 or 19/20 (default: all)",
    )
    add("--plot", type=Path, metavar="PNG", help="plot fatalities and lost energy by year")
    add("--out", type=Path, metavar="CSV", help="write the synthetic 10-minute series")
    add_energy_argument(parser)
    add_rules_of_argument(parser)
    add_json_argument(parser)
    add_data_arguments(parser)


def run(args: argparse.Namespace) -> int:
    site = load_site(args.config)
    refuse_overwriting([args.plot, args.out], [*args.data, *args.reference, *site.inputs])
    with reading_progress(args.data) as progress:
        result = long_term_site(
            site,
            args.data,
            reference_files(args),
            options=read_options(args),
            share_of_years=args.share_of_years,
            energy=args.energy,
            rules_of=args.rules_of,
            progress=progress,
        )
    remark(result.notices, result.warnings)
    if args.out:
        label = f"synthetic wind from `long-term` with seed {args.seed}, not a measurement"
        write_series(args.out, [one.synthetic.series for one in result.turbines], label)
    if args.plot:
        from simulator.reports.figures import save_png
        from simulator.reports.long_term.plots import long_term_figure

        save_png(long_term_figure(result.turbines), args.plot)
    if args.json:
        print_json(long_term_json(result))
    else:
        print(long_term_text(result))
    return GOOD if result.within_budget else BAD_VERDICT
