"""What months are compared by: a value for each slot of the series, NaN where there is none."""

from dataclasses import replace

import numpy as np

from controller.core.risk import Budget
from controller.core.slots import SLOT_S, Floats
from controller.settings import Turbine
from simulator.replay.run import replay_years, without_triggers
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
    series: Series, curve: PowerCurve | None, turbine: Turbine, budget: Budget
) -> dict[str, Floats]:
    """Risk if the rotor turns, and fatalities and lost power under the rules.

    A guard is left out: what it does in one month depends on the months before. So are rules
    that wait for bats, which the risk model cannot judge.
    """
    found = {name: np.full(len(series.wind_speed_mps), np.nan) for name in SEASONAL}
    rulebook, dynamics = replace(without_triggers(turbine.rulebook), guard=None), turbine.dynamics
    for replay in replay_years(rulebook, budget, series, curve, dynamics=dynamics):
        year, real, power_kw = replay.year, replay.real.without_requests(), replay.power.power_kw
        due = year.exposure(budget.season).due & year.recorded
        slots = (year.position.slots_s[due] - series.start_s) // SLOT_S
        found[RISK][slots] = replay.risk[due]
        found[FATALITIES][slots] = (replay.risk * real.turning_share(dynamics))[due]
        if power_kw is not None:
            found[ENERGY_LOST][slots] = (power_kw * replay.power.lost_share(real, dynamics))[due]
    return {name: values for name, values in found.items() if not np.isnan(values).all()}
