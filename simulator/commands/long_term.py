"""Replay every year of a long reference series, as the turbine's own 10-minute wind.

Exits with 1 if a year is over budget, or with --confidence, if too many are.
"""

import argparse
from pathlib import Path

from controller.command_line import BAD_VERDICT, GOOD, add_json_argument, print_json, warn
from controller.files import refuse_overwriting
from controller.settings import load_site
from simulator.climate.long_term.verdict import judge_long_term
from simulator.commands.options.data import add_data_arguments, read_site_data
from simulator.commands.options.energy import add_energy_argument
from simulator.commands.options.reference import (
    add_reference_arguments,
    read_synthetic,
    share_argument,
)
from simulator.readers import write_series
from simulator.replay.replayer import missing_signal_warnings, replay_turbine
from simulator.reports.long_term.text import long_term_json, long_term_text

EXAMPLE = "batcurtail-sim long-term site.yaml scada.csv --reference era5.csv --plot years.png"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("config", metavar="CONFIG", type=Path, help="the site file")
    add("data", metavar="DATA", type=Path, nargs="+", help="the turbines' measured wind")
    add(
        "--confidence",
        type=share_argument,
        default=1.0,
        metavar="SHARE",
        help="the share of years that must keep the budget, like 0.95 or 19/20 (default: all)",
    )
    add("--plot", type=Path, metavar="PNG", help="plot fatalities and lost energy by year")
    add("--out", type=Path, metavar="CSV", help="write the synthetic 10-minute series")
    add_energy_argument(parser)
    add_json_argument(parser)
    add_reference_arguments(parser, required=True)
    add_data_arguments(parser)


def run(args: argparse.Namespace) -> int:
    site = load_site(args.config)
    refuse_overwriting([args.plot, args.out], [*args.data, *args.reference, *site.inputs])
    dataset = read_site_data(args.data, args, site)
    turbines = [site.turbine(series.turbine) for series in dataset.series]
    budgets = [site.require_budget(turbine) for turbine in turbines]
    synthetic, results = read_synthetic(args, site, dataset), []
    for turbine, budget, series in zip(turbines, budgets, dataset.series, strict=True):
        own = synthetic[turbine.id]
        for warning in missing_signal_warnings(turbine.rulebook, own.series):
            warn(f"{turbine.id}: {warning}")
        measured = replay_turbine(site, turbine, series, energy=args.energy, keep_slots=False)
        results.append(judge_long_term(turbine.rulebook, budget, own, measured.seasons))
    if args.out:
        label = f"synthetic wind from `long-term` with seed {args.seed}, not a measurement"
        write_series(args.out, [one.series for one in synthetic.values()], label)
    if args.plot:
        from simulator.reports.figures import save_png
        from simulator.reports.long_term.plots import long_term_figure

        save_png(long_term_figure(results), args.plot)
    if args.json:
        print_json(long_term_json(results, args.confidence, args.seed))
    else:
        print(long_term_text(results, args.confidence))
    return GOOD if all(result.holds(args.confidence) for result in results) else BAD_VERDICT
