"""Whether the rotor stood in each slot, from the best evidence there is."""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from controller.core.slots import SLOT_S, Bools, Floats, thousandths
from simulator.audit.criteria import Criteria
from simulator.audit.journal import Commands
from simulator.replay.year import Year
from simulator.series import PowerCurve

Evidence: TypeAlias = Literal["rotor_speed", "power", "command"]


@dataclass(frozen=True, eq=False)
class Motion:
    """`slowing`: the slot's mean is low enough for a rotor that ran down at its start."""

    evidence: Evidence
    known: Bools
    standing: Bools
    slowing: Bools

    def earlier_by(self, slots: int) -> "Motion":
        known, standing, slowing = (
            np.roll(flags, -slots) for flags in (self.known, self.standing, self.slowing)
        )
        return replace(self, known=known, standing=standing, slowing=slowing)


def _measured(
    evidence: Evidence, values: Floats, free: Floats, standstill: float, run_down_s: float
) -> Motion:
    """A run-down's mean is at most that of running freely to its end, and standing after it."""
    allowed = standstill + np.maximum(free, 0) * run_down_s / SLOT_S
    too_fast = (values > allowed) & (run_down_s < SLOT_S)  # never where `free` is unknown
    standing = thousandths(values) <= thousandths(standstill)
    return Motion(evidence, ~np.isnan(values), standing, ~too_fast & (run_down_s > 0))


def motion_of(
    year: Year,
    protected: Bools,
    criteria: Criteria,
    curve: PowerCurve | None,
    commands: Commands | None,
) -> Motion:
    """One kind of evidence for the whole year: gaps in rotor speed are not filled from power."""
    rotor_rpm, power_kw = np.abs(year.signal("rotor_speed_rpm")), year.signal("power_kw")
    has_rotor, has_power = (~np.isnan(values[protected]).all() for values in (rotor_rpm, power_kw))
    if has_power and not has_rotor:
        free_kw = year.signal("power_kw", 1)
        if curve is not None:  # power follows the wind far more steeply than rotor speed does
            free_kw = np.maximum(free_kw, curve.at(year.wind_speed_mps))
        return _measured("power", power_kw, free_kw, criteria.standstill_kw, criteria.run_down_s)
    series = year.series
    if commands is not None and series.rotor_speed_rpm is None and series.power_kw is None:
        stop = np.isin(year.position.slots_s, commands.read_back_stop_s)
        release = np.isin(year.position.slots_s, commands.read_back_release_s)
        return Motion("command", stop | release, stop, stop)
    free_rpm = np.abs(year.signal("rotor_speed_rpm", 1))
    return _measured(
        "rotor_speed", rotor_rpm, free_rpm, criteria.standstill_rpm, criteria.run_down_s
    )
