"""Run the whole product on packaged real data, and leave a site to experiment with.

The real daemon steers a virtual turbine through one night in fast time, over loopback.
Then two seasons are replayed for the budget verdict.
"""

import argparse
import shlex
from datetime import date, datetime
from pathlib import Path
from tempfile import mkdtemp

import simulator.demo
from controller.command_line import GOOD, note
from controller.files import replacing, write_text
from controller.runtime.journal.entry import Entry
from controller.settings import load_site
from simulator.demo.night import run_night
from simulator.readers import read_site_series
from simulator.replay import replay_turbine
from simulator.reports.html import replay_report
from simulator.reports.replay import replay_text

EXAMPLE = "batcurtail-sim demo --out demo-site"

_PACKAGED = Path(simulator.demo.__file__).parent / "data"
_SITE, _DATA, _REPORT = "site.yaml", "la-haute-borne.csv.gz", "demo-report.html"
_EVENING = date(2014, 8, 14)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", metavar="DIR", type=Path, help="where the site goes (default: a temporary folder)"
    )


def _copy_site(out: Path) -> None:
    for source in sorted(_PACKAGED.iterdir()):
        target = out / source.name
        if not target.exists():
            with replacing(target) as scratch:
                scratch.write_bytes(source.read_bytes())
        elif not target.is_file() or target.read_bytes() != source.read_bytes():
            note(f"{target} is yours and stays as it is; the demo runs on its own copy")


def run(args: argparse.Namespace) -> int:
    out: Path = args.out or Path(mkdtemp(prefix="batcurtail-demo-"))
    _copy_site(out)
    site = load_site(_PACKAGED / _SITE)
    dataset = read_site_series(site, _PACKAGED / _DATA)
    (turbine,), (series,) = site.turbines, dataset.series

    def show(entry: Entry) -> None:
        at = datetime.fromtimestamp(entry.time_s, site.zone)
        print(f"  {at:%H:%M}  {entry.command:<8} {entry.reason}", flush=True)

    print(f"Wind and power: turbine {turbine.id}, ENGIE open data (Etalab Open Licence 2.0).")
    print("The site factor and the table are examples: no bats were recorded at this site.\n")
    print(f"1. The daemon steers a virtual turbine over Modbus through the night of {_EVENING}\n")
    decisions = run_night(site, series, _EVENING, show)
    stops = sum(entry.command == "stop" for entry in decisions)
    print(f"\n  {len(decisions)} decisions in the journal, {stops} of them stop.\n")

    print("2. Two seasons of recorded wind through the same rules\n")
    replays = [replay_turbine(site, turbine, series)]
    print(replay_text(site, replays))
    write_text(out / _REPORT, replay_report(site, dataset, replays, "en"))
    print(f"\nThe report is {out / _REPORT}. To go on, edit {out / _SITE} and try:\n")
    print(f"  cd {shlex.quote(str(out))}")
    print(f"  batcurtail check {_SITE}")
    print(f"  batcurtail-sim replay {_SITE} {_DATA}")
    print(f"  batcurtail-sim plan {_SITE} {_DATA} --replace permit --out plan")
    return GOOD
