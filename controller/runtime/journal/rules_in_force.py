"""All that decides for a turbine as one JSON text, and the turbine built again from that text.

The text holds the settings as a site file has them, without the wiring, and the content of the
files that they name. So it stays readable for as long as site files do.
"""

import json
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import BaseModel

from controller.core.budget.coefficients import DETECTORS
from controller.core.budget.guard import Guard
from controller.core.calendar.night import NightClock
from controller.core.calendar.zones import named_zone
from controller.core.evidence import Screen
from controller.core.risk import ActivityModel
from controller.core.rulebook import Rulebook
from controller.core.rules import TableRule
from controller.core.table import CutInTable
from controller.settings import Site, Turbine
from controller.settings.schema import SiteSettings
from controller.settings.site import budget_of

_OWN_KEYS = {"rotor_diameter_m", "site_factor", "dynamics"}


def _plain(value: Any) -> Any:
    """What JSON lacks. An array's missing values become null."""
    if isinstance(value, BaseModel):
        return value.model_dump(by_alias=True, exclude_none=True)
    if isinstance(value, CutInTable):
        return value.cut_in_mps if value.thirds_mps is None else value.thirds_mps
    return np.where(np.isnan(value), np.array(None), value).tolist()


def rules_text(site: Site, turbine: Turbine) -> str:
    """The same for turbines that differ only in name and wiring."""
    common, own, guard = site.settings, turbine.settings, turbine.rulebook.guard
    content = {
        "settings": {
            "site": common.site,
            "model": common.model,
            "rules": common.rules if own.rules is None else own.rules,
            "hysteresis": own.hysteresis or common.hysteresis,
            "decisions": own.decisions or common.decisions,
        },
        "turbine": {key: getattr(own, key) for key in _OWN_KEYS},
        "frozen_after_min": dict(turbine.rulebook.screen.frozen_after_min),
        "tables": {r.name: r.table for r in turbine.rulebook.rules if isinstance(r, TableRule)},
        "activity": turbine.detector and vars(turbine.detector.activity),
        "guard": guard
        and {
            "rule": guard.rule,
            "tables": guard.tables,
            "expected": guard.expected,
            "reserve": guard.reserve,
            "usual_wind_mps": guard.usual_wind_mps,
            "planned_for": dict(guard.planned_for),
            "base": guard.base,
        },
    }
    return json.dumps(content, default=_plain, sort_keys=True, separators=(",", ":"))


def _table(cells: list[Any]) -> CutInTable:
    values = np.array(cells, dtype=np.float64)
    return CutInTable.from_thirds(values) if values.ndim == 3 else CutInTable(values)


def turbine_from(text: str, turbine_id: str) -> Turbine:
    """The turbine as it was, without its wiring. Raises ValueError for a text of another kind."""
    content = json.loads(text)
    turbines = [{k: v for k, v in content["turbine"].items() if v is not None} | {"id": turbine_id}]
    sections = {key: value for key, value in content["settings"].items() if value is not None}
    site = SiteSettings.model_validate(sections | {"turbines": turbines})
    at, (own,) = site.site, site.turbines
    zone = named_zone(at.timezone)
    clock = NightClock(at.latitude, at.longitude, zone, at.night_month == "calendar")
    tables = {name: _table(cells) for name, cells in content["tables"].items()}
    rules = tuple(rule.build(tables.get(rule.name)) for rule in site.rules)
    detector = guard = None
    if site.model and (terms := content["activity"]):
        terms |= {key: np.array(terms[key], np.float64) for key in ("month", "night_interval")}
        detector = replace(DETECTORS[site.model.detector], activity=ActivityModel(**terms))
    budget = budget_of(site, own, detector)
    if budget and (ladder := content["guard"]):
        ladder["tables"] = tuple(map(_table, ladder["tables"]))
        ladder["expected"] = np.array(ladder["expected"], np.float64)
        guard = Guard(clock=clock, budget=budget, **ladder)
    screen = Screen(tuple(content["frozen_after_min"].items()))
    rulebook = Rulebook(
        clock, rules, site.hysteresis.build(), guard, site.decisions.build(), screen
    )
    return Turbine(turbine_id, own, rulebook, budget, detector)
