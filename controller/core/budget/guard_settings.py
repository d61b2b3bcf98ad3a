"""The settings that a guard's ladder was planned for, and how the present ones differ."""

import math
import zlib
from collections.abc import Mapping

import numpy as np

from controller.core.budget.ledger import reference_risk
from controller.core.dynamics import Dynamics
from controller.core.risk import Budget, rotor_correction
from controller.core.rulebook import Rulebook


def planned_for(budget: Budget, rulebook: Rulebook, dynamics: Dynamics) -> dict[str, float | str]:
    """Named as in the site file. Of the rulebook, only hysteresis and cadence count."""
    model, activity = budget.model, budget.model.detector.activity
    terms = np.hstack([value for _, value in sorted(vars(activity).items())]).round(6)
    return {
        "budget": budget.limit,
        "season": str(budget.season),
        "detector": model.detector.name,
        "activity_model": f"{zlib.crc32(str(terms.tolist()).encode()):08x}",
        "site_factor": model.site_factor,
        "rotor_diameter_m": round(math.sqrt(model.rotor_correction / rotor_correction(1)), 3),
        "stop_s": dynamics.stop_s,
        "release_margin_mps": rulebook.hysteresis.release_margin_mps,
        "min_stop_min": rulebook.hysteresis.min_stop_s / 60,
        "every_s": rulebook.cadence.every_s,
        "wind_mean_s": rulebook.cadence.wind_mean_s,
        "reference_risk": reference_risk(model),
    }


def differences(then: Mapping[str, float | str], now: Mapping[str, float | str]) -> list[str]:
    """Each in words. A setting that the plan did not record is not compared."""
    found = []
    for key, value in now.items():
        old, new = (v if isinstance(v, str) else f"{v:.5g}" for v in (then.get(key, value), value))
        if old != new and key != "reference_risk":  # which follows from the others
            found.append(f"another {key}" if key == "activity_model" else f"{key} {old}, not {new}")
    return found
