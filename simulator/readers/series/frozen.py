"""Runs of one value that a live sensor does not give. Calm, standstill and rated are real."""

import numpy as np

from controller.core.slots import SLOT_S, Bools, Floats

CALM_MPS = 0.5  # cup anemometers rest at their calibration offset, not at 0
_STANDSTILL = {"power_kw": 10.0, "rotor_speed_rpm": 3.0}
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


def frozen_slots(signals: dict[str, Floats], step_s: int) -> dict[str, Bools]:
    """For each signal that has any, the slots of its frozen runs."""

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
    first, last = np.flatnonzero(same[1:] != same[:-1]).reshape(-1, 2).T
    within = np.zeros(len(values), dtype=np.bool_)
    for run in np.flatnonzero(last - first + 1 >= shortest):
        within[first[run] : last[run] + 1] = True
    return within


def _is_coarse(wind_mps: Floats) -> bool:
    """Whole knots or metres a second repeat for hours on their own."""
    steps = np.diff(np.unique(wind_mps[~np.isnan(wind_mps)]))
    return not len(steps) or bool(np.median(steps) >= _COARSE_MPS)
