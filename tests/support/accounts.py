"""A daemon with a budget guard, for the tests of the account."""

import json
import shutil
from pathlib import Path

from tests.support.edge.rig import Rig, turbine
from tests.support.sites import PERMIT

STORED = Path(__file__).parents[1] / "project" / "stored" / "1"
TWO_LEVELS = {
    "format": "batcurtail-guard",
    "format_version": 1,
    "reserve": 0.0,
    "months": list(range(3, 11)),
    "levels": [{"expected": [0.008] * 8}, {"expected": [0.0] * 8, "cut_in_mps": [[9.0] * 11] * 8}],
}
_RULES = [PERMIT | {"guard": "guard.json"}]


def guarded(folder, start, **sections):
    rig = Rig(folder, start, rules=_RULES, **sections)
    (folder / "guard.json").write_text(json.dumps(TWO_LEVELS))
    return rig


def planned(folder, start, **sections):
    """With the 39 levels of a real plan, and reading seldom, so that weeks pass quickly."""
    quiet = {"turbines": [turbine() | {"heartbeat": None}], "daemon": {"check_period_s": 300}}
    rig = Rig(folder, start, watch_period_s=600, rules=_RULES, **quiet | sections)
    shutil.copy(STORED / "R80711.guard.json", folder / "guard.json")
    return rig


def spent(rig):
    return [entry.budget_spent for entry in rig.decisions]
