"""What a guard file of format 1 was planned for. It does not say, but its `plan.json` does."""

import json
from dataclasses import replace
from pathlib import Path

from controller.core.budget.ledger import reference_risk
from controller.core.risk import Budget, rotor_correction
from controller.core.slots import SLOT_S
from controller.settings.rules import SeasonSettings

# All such plans were made for an instant rotor, and for one decision in a slot.
_ALWAYS: dict[str, float | str] = {"stop_s": 0.0, "every_s": SLOT_S, "wind_mean_s": SLOT_S}


def recorded_settings(guard_path: Path, budget: Budget) -> dict[str, float | str]:
    """As `planned_for` names them. Without a fitting `plan.json` beside the file, only a few."""
    table = guard_path.name.removesuffix(".guard.json") + ".csv"
    try:
        record = json.loads(guard_path.with_name("plan.json").read_bytes())
        settings, model = record["settings"], record["settings"]["model"]
        (planned,) = (each for each in record["turbines"] if each["table"] == table)
        (turbine,) = (each for each in settings["turbines"] if each["id"] == planned["id"])
        figures = {
            "budget": model["budget"],
            "site_factor": planned["site_factor"],
            "rotor_diameter_m": turbine["rotor_diameter_m"],
        } | (turbine.get("hysteresis") or settings["hysteresis"])
        found = {key: float(value) for key, value in figures.items()}
        season, detector = SeasonSettings(**model["season"]).build(), str(model["detector"])
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return dict(_ALWAYS)
    if not (1 <= found["rotor_diameter_m"] <= 400 and abs(found["site_factor"]) <= 15):
        return dict(_ALWAYS)
    rotor = rotor_correction(found["rotor_diameter_m"])
    then = replace(budget.model, site_factor=found["site_factor"], rotor_correction=rotor)
    words = {"season": str(season), "detector": detector}
    return {**_ALWAYS, **found, **words, "reference_risk": reference_risk(then)}
