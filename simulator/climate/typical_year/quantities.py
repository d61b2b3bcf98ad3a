"""What months are compared by: a value for each slot of the series, NaN where there is none."""

from dataclasses import replace

import numpy as np

from controller.core.risk import Budget
from controller.core.rulebook import Rulebook
from controller.core.slots import SLOT_S, Floats
from simulator.replay.replayer import replay_years
from simulator.series import PowerCurve, Series

WIND, POWER, DIRECTION, RISK = "wind", "power", "direction", "risk"
FATALITIES, ENERGY_LOST = "fatalities", "energy_lost"
SEASONAL = (RISK, FATALITIES, ENERGY_LOST)  # these exist in the season's nights only


def weather_quantities(series: Series, curve: PowerCurve | None) -> dict[str, Floats]:
    """Power is the curve's if there is one, else the measured."""
    found = {
        WIND: series.wind_speed_mps,
        POWER: curve.at(series.wind_speed_mps) if curve else series.power_kw,
        DIRECTION: series.wind_direction_deg,
    }
    return {name: v for name, v in found.items() if v is not None and not np.isnan(v).all()}


def bat_quantities(
    series: Series, curve: PowerCurve | None, rulebook: Rulebook, budget: Budget
) -> dict[str, Floats]:
    """Risk if the rotor turns, and fatalities and lost power under the rules.

    A guard is left out: what it does in one month depends on the months before.
    """
    found = {name: np.full(len(series.wind_speed_mps), np.nan) for name in SEASONAL}
    for replay in replay_years(replace(rulebook, guard=None), budget, series, curve):
        year, stop, power_kw = replay.year, replay.real.stop, replay.power.power_kw
        due = year.exposure(budget.season).due & year.recorded
        slots = (year.position.slots_s[due] - series.start_s) // SLOT_S
        found[RISK][slots] = replay.risk[due]
        found[FATALITIES][slots] = (replay.risk * ~stop)[due]
        if power_kw is not None:
            found[ENERGY_LOST][slots] = (power_kw * stop)[due]
    return {name: values for name, values in found.items() if not np.isnan(values).all()}
