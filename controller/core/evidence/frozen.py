"""Runs of one value that a live sensor does not give. Calm, standstill and rated are real.

The daemon must judge a run of wind while it lasts, and stops the turbine early. A file shows the
whole run, and loses all of it; as that can cost a verdict, the limits for files are longer.
"""

import math

import numpy as np

from controller.core.evidence.rotor import PRODUCING_KW
from controller.core.slots import SLOT_S, Bools, Floats

CALM_MPS = 0.5  # cup anemometers rest at their calibration offset, not at 0
_STANDSTILL = {"power_kw": PRODUCING_KW, "rotor_speed_rpm": 3.0}
_RATED_SHARE = 0.9
_HOURS = {
    "wind_speed_mps": 2,
    "power_kw": 6,
    "rotor_speed_rpm": 12,  # many rotors hold their lowest speed for hours
    "temperature_c": 48,
    "wind_direction_deg": 48,
}
_COARSE_MPS, _COARSE_HOURS = 0.25, 24
_FEWEST_VALUES = 9

_LIVE_CALM_MPS = 1.0
# By resolution: at least twice the longest run in two years at La Haute Borne.
_LIVE_MINUTES = ((0.05, 60), (0.1, 120), (0.3, 240), (math.inf, 960))


def wind_is_frozen(
    wind_mps: float, unchanged_s: float, resolution_mps: float, frozen_after_min: float | None
) -> bool:
    """For the daemon. `frozen_after_min` replaces the limit by resolution; 0 turns it off."""
    if frozen_after_min is None:
        frozen_after_min = next(m for coarsest, m in _LIVE_MINUTES if resolution_mps <= coarsest)
    # Rounded, as a read may come a moment earlier in its slot than the first one did.
    return wind_mps > _LIVE_CALM_MPS and 0 < frozen_after_min <= round(unchanged_s / 60)


def frozen_slots(signals: dict[str, Floats], step_s: int) -> dict[str, Bools]:
    """For files: of each signal that has any, the slots of its frozen runs."""

    def slots(hours: int) -> int:
        return max(hours * 3600, _FEWEST_VALUES * step_s) // SLOT_S

    wind_mps, shortest = signals["wind_speed_mps"], slots(_HOURS["wind_speed_mps"])
    stuck = _in_runs(wind_mps, shortest) & (wind_mps > CALM_MPS)
    if stuck.any() and _is_coarse(wind_mps):
        stuck &= _in_runs(wind_mps, slots(_COARSE_HOURS))
    frozen = {"wind_speed_mps": stuck}
    for name in signals.keys() & _HOURS.keys() - frozen.keys():
        values = signals[name]
        runs = _in_runs(values, slots(_HOURS[name]))
        if stuck.any():  # a logger that hangs repeats all its values
            runs |= stuck & _in_runs(values, shortest)
        if name in _STANDSTILL and runs.any():
            runs &= (values > _STANDSTILL[name]) & (values < _RATED_SHARE * np.nanmax(values))
        frozen[name] = runs
    return {name: frozen[name] for name in signals if name in frozen and frozen[name].any()}


def _in_runs(values: Floats, shortest: int) -> Bools:
    same = np.concatenate([[False], values[1:] == values[:-1], [False]])
    edges = np.flatnonzero(same[1:] != same[:-1])  # a run's first and last value, in turn
    first, last = edges[::2], edges[1::2]
    within = np.zeros(len(values), dtype=np.bool_)
    for run in np.flatnonzero(last - first + 1 >= shortest):
        within[first[run] : last[run] + 1] = True
    return within


def _is_coarse(wind_mps: Floats) -> bool:
    """Whole knots or metres a second repeat for hours on their own."""
    steps = np.diff(np.unique(wind_mps[~np.isnan(wind_mps)]))
    return not len(steps) or bool(np.median(steps) >= _COARSE_MPS)
