"""Site files for tests: La Haute Borne with the published example table."""

import json
import shutil
from datetime import datetime
from pathlib import Path

import simulator.demo

DATA = Path(simulator.demo.__file__).parent / "data"
HAUTE_BORNE = DATA / "la-haute-borne.csv.gz"
TABLE_10 = DATA / "cut-in.csv"

PLACE = {
    "name": "La Haute Borne",
    "latitude": 48.4569,
    "longitude": 5.5847,
    "timezone": "Europe/Paris",
}
MODEL = {"detector": "batcorder", "site_factor": 3.2516, "budget": 2.0}
PERMIT = {"name": "permit", "season": {"start": "04-01", "end": "10-31"}, "table": "cut-in.csv"}
TURBINE = {"id": "R80711", "rotor_diameter_m": 82}


def write_site(folder, **sections):
    """Write site.yaml and its table. A section replaces the default; None leaves it out."""
    site = {"site": PLACE, "model": MODEL, "rules": [PERMIT], "turbines": [TURBINE]} | sections
    folder.mkdir(parents=True, exist_ok=True)
    shutil.copy(TABLE_10, folder)
    path = folder / "site.yaml"
    path.write_text(json.dumps({k: v for k, v in site.items() if v is not None}, indent=2))
    return path


def seconds(iso_time):
    return int(datetime.fromisoformat(iso_time).timestamp())
