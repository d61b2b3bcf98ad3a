"""The manual's pages, and a folder with every file that their examples name.

An example must exit with 0, unless its line ends in `# exit 1`. It must print what `# prints: ...`
says, and every line of the `text` block right below it, where `...` stands for anything.
"""

import json
import re
import shlex
import shutil
import socket
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from controller.settings import load_site
from simulator.demo.night import run_night
from tests.support import haute_borne, terrain, yields
from tests.support.haute_borne import between, saved
from tests.support.recordings import draw_times_s, write_detections
from tests.support.sites import DATA, seconds

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "systemd" / "README.md", *sorted(ROOT.glob("docs/*.md"))]
CONTRIBUTING = ROOT / "CONTRIBUTING.md"

_LATER_S = seconds("2024-01-01T00:00Z") - seconds("2014-01-01T00:00Z")
_WEST_M, _NORTH_M = 528_900, 5_328_300  # around 48.1 N 9.4 E


def blocks(page, *languages):
    found = re.findall(r"(?ms)^```(\w*)\n(.*?)^```", page.read_text())
    return [text for language, text in found if language in languages]


@dataclass
class Example:
    program: str
    words: list[str]
    code: int
    prints: list[str]
    fragment: str  # the YAML block that stands last above it

    def missing_from(self, output):
        folded = " ".join(output.split())
        patterns = {
            line: ".*".join(re.escape(" ".join(part.split())) for part in line.split("..."))
            for line in self.prints
        }
        return [line for line, pattern in patterns.items() if not re.search(pattern, folded)]


def _example(line, fragment):
    command, _, comment = line.removeprefix("$ ").partition(" # ")
    program, *words = shlex.split(command.partition(" > ")[0], comments=True) or [""]
    if program not in ("batcurtail", "batcurtail-sim"):
        return None
    code = re.search(r"\bexit (\d)", comment)
    prints = re.findall(r"prints: (.*)", comment)
    return Example(program, words, int(code[1]) if code else 0, prints, fragment)


def examples(page):
    found, fragment, last, end = [], "", None, 0
    text = page.read_text()
    for block in re.finditer(r"(?ms)^```(\w*)\n(.*?)^```", text):
        language, body = block.groups()
        if language == "text" and last and not text[end : block.start()].strip():
            last.prints += body.splitlines()
        fragment, last, end = body if language == "yaml" else fragment, None, block.end()
        lines = body.replace("\\\n", " ").splitlines() if language in ("sh", "console") else ()
        for line in lines:
            if language == "sh" or line.startswith("$ "):
                found += filter(None, [last := _example(line, fragment)])
            elif last:
                last.prints.append(line)
    return found


def _scada(folder):
    scada = replace(haute_borne.year(2014), start_s=seconds("2024-01-01T00:00Z"))
    saved(folder / "scada.csv", scada)
    saved(folder / "scada-2024-01.csv", between(scada, "2024-01-01", "2024-02-01"))
    saved(folder / "scada-2024-02.csv", between(scada, "2024-02-01", "2024-03-01"))
    days = pl.read_csv(folder / "scada-2024-01.csv").head(300)
    days.write_excel(folder / "scada.xlsx")
    mast = days.select("time", Spd80mN="wind_speed_mps", Spd60mN="wind_speed_mps")
    mast.write_csv(folder / "mast.txt", separator="\t")
    write_detections(folder / "bats.csv", draw_times_s(2014, 3.0) + _LATER_S)
    shutil.copy(folder / "scada.csv", folder / "synthetic.csv")
    (folder / "curve.csv").write_text(
        "wind_speed_mps,power_kw\n3,0\n6,330\n9,1200\n13,2050\n25,2050\n"
    )


def write_reference(folder, first_year):
    """Hourly, to the end of 2025: the turbine's own two years over and over, its first in 2024."""
    start_s, end_s = (seconds(f"{year}-01-01T00:00Z") for year in (first_year, 2026))
    hours_s = np.arange(start_s, end_s, 3600)
    source = haute_borne.whole()
    wind_mps = source.wind_speed_mps[::6][(hours_s - _LATER_S - source.start_s) // 3600 % 17_520]
    times = np.datetime_as_string(hours_s.astype("datetime64[s]"), timezone="UTC")
    pl.DataFrame({"time": times, "wind_speed_mps": wind_mps}).write_csv(folder / "era5.csv")


def _terrain(folder):
    elevation_m = terrain.plane_m(2, 1, shape=(40, 40))
    terrain.geotiff(folder / "dem.tif", elevation_m, _WEST_M, _NORTH_M)
    (folder / "tiles").mkdir()
    lines = terrain.xyz_lines(elevation_m, _WEST_M, _NORTH_M)
    (folder / "tiles" / "one.xyz").write_text("\n".join(lines))
    ring = [[9.395, 48.097], [9.405, 48.097], [9.405, 48.103], [9.395, 48.097]]
    (folder / "district.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))


def write_desk(folder):
    """The demo's folder, its site on a free port and with a journal of one night, and more."""
    shutil.copytree(DATA, folder, dirs_exist_ok=True)
    with socket.create_server(("127.0.0.1", 0)) as free:
        text = (DATA / "site.yaml").read_text().replace("5020", str(free.getsockname()[1]))
    (folder / "site.yaml").write_text(text + "daemon: {state_dir: state}\n")
    _scada(folder)
    _terrain(folder)
    write_reference(folder, 2023)
    exact_kwh = yields.exact_kwh(yields.true_percent(4))
    scatter = np.random.default_rng(0).normal(1, 0.02, exact_kwh.shape)
    rows = yields.yield_lines(exact_kwh * scatter, prefix="WEA")
    (folder / "yields.csv").write_text("\n".join(["turbine,region,month,energy_kwh", *rows]))
    site = load_site(folder / "site.yaml")
    run_night(site, haute_borne.whole(), date(2014, 8, 14), print, folder=folder / "state")
