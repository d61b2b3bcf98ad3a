"""The power that a turbine would have given had it not been stopped.

Measured power is the best evidence, but only if the turbine ran freely: a history that was itself
curtailed shows 0 kW in just the slots that matter, and the loss would come out as nothing. So a
power curve is learnt from the slots in which bats were no reason to stop, each year is tested for
earlier curtailment, and the curve takes the place of the measurement where that is found. The same
is done in the slots of recorded stop requests, if the turbine followed them.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from controller.core.calendar.season import Season
from controller.core.dynamics import Dynamics
from controller.core.slots import Bools, Floats, Ints
from controller.errors import InputError
from controller.settings import Site, Turbine
from simulator.replay import remarks
from simulator.replay.decisions import Decisions
from simulator.replay.year import Year
from simulator.series import PowerCurve

EnergyChoice: TypeAlias = Literal["auto", "measured", "curve"]

_BIN_MPS = 0.25
_LEAST_PER_BIN = 3
_LEAST_BINS = 8
_PRODUCING_SHARE = 0.02  # of the curve's top; below it, no power may be the wind's doing
_BARELY_PRODUCING_SHARE = 0.005  # will do where the day shows what the wind's doing is
_STOPPED_SHARE = 0.1  # of the curve's value
_CURTAILED_BELOW_MPS = 6.5
_CURTAILED_EXCESS = 0.25  # how much more often than by day a turbine is stopped by night
_LEAST_NIGHT_SLOTS = 30
_MONTHS = 13  # a month is its own index


@dataclass(frozen=True, eq=False)
class AvailablePower:
    """Per slot of a year, floored at 0 and NaN where unknown. `source` says what was used.

    With data finer than a slot, `fine_kw` tells how each slot's energy is spread within it.
    """

    power_kw: Floats | None
    source: str
    fine_kw: Floats | None = None

    @cached_property
    def _slots_so_far(self) -> Floats | None:
        """At each edge of the fine steps: the energy so far, if each slot's counts as 1."""
        if self.power_kw is None or self.fine_kw is None:
            return None
        steps_kw = np.maximum(self.fine_kw, 0).reshape(len(self.power_kw), -1)
        totals_kw = steps_kw.sum(axis=1, keepdims=True)
        # Where a step is missing, or all are 0, the energy is spread evenly.
        even = np.full(steps_kw.shape, 1 / steps_kw.shape[1])
        return np.append(0, np.divide(steps_kw, totals_kw, out=even, where=totals_kw > 0).cumsum())

    def lost_share(self, decisions: Decisions, dynamics: Dynamics) -> Floats:
        """By slot: the share of its energy that stops and restarts cost."""
        if (so_far := self._slots_so_far) is None:
            return decisions.idle_share(dynamics)
        # The time without power is always the first part of a decision's time.
        edges_s = decisions.moments.edges_s
        idle_s = dynamics.idle_share(decisions.stop, edges_s) * np.diff(edges_s)
        steps_s = np.linspace(edges_s[0], edges_s[-1], len(so_far))
        first, last = (np.interp(edges_s[:-1] + s, steps_s, so_far) for s in (0, idle_s))
        return decisions.moments.slot_sums(last - first)


def configured_curve(site: Site, turbine: Turbine) -> PowerCurve | None:
    """The power curve that the site file names for a turbine."""
    if turbine.settings.power_curve is None:
        return None
    from simulator.readers import read_power_curve  # polars is not needed otherwise

    path = site.resolve(turbine.settings.power_curve)
    try:
        return read_power_curve(path, turbine.settings.power_curve_type)
    except InputError as error:
        problems = (site.problem(("power_curve",), p, turbine) for p in error.problems)
        raise InputError(*problems) from None


def _binned(wind_mps: Floats, power_kw: Floats) -> PowerCurve | None:
    """The method of bins: mean power against mean wind, in each class that has enough slots."""
    bins = (wind_mps / _BIN_MPS).astype(np.int64)
    counts = np.bincount(bins)
    filled = counts >= _LEAST_PER_BIN
    if filled.sum() < _LEAST_BINS:
        return None
    wind_means, power_means = (
        np.bincount(bins, values)[filled] / counts[filled] for values in (wind_mps, power_kw)
    )
    return PowerCurve(wind_means, power_means, remarks.LEARNT_CURVE())


def _stopped(
    wind_mps: Floats, power_kw: Floats, curve: PowerCurve, least_share: float = _PRODUCING_SHARE
) -> tuple[Bools, Bools]:
    """Where there is wind enough to produce, and where of those the turbine does not."""
    expected_kw = curve.at(wind_mps)
    able = expected_kw > least_share * curve.power_kw.max()
    return able, able & (power_kw < _STOPPED_SHARE * expected_kw)


def learn_curve(years: Sequence[Year], season: Season) -> PowerCurve | None:
    """Mean power by wind, from outside the season's nights, and without downtime."""
    if years[0].series.power_kw is None:
        return None
    wind_mps = np.concatenate([year.wind_speed_mps for year in years])
    power_kw = np.maximum(np.concatenate([year.signal("power_kw") for year in years]), 0)
    night = np.concatenate([year.exposure(season).due for year in years])
    known = ~np.isnan(wind_mps + power_kw)
    if years[0].series.stop_request is not None:
        known &= ~(np.concatenate([year.signal("stop_request") for year in years]) > 0)
    # A file that holds only nights has no better evidence than the slots with power.
    for free in (known & ~night, known & (power_kw > 0)):
        free_mps, free_kw = wind_mps[free], power_kw[free]
        # Downtime pulls the first curve down, but not so far that it cannot be found against it.
        if (rough := _binned(free_mps, free_kw)) is not None:
            running = ~_stopped(free_mps, free_kw, rough)[1]
            return _binned(free_mps[running], free_kw[running])
    return None


def _was_curtailed(year: Year, season: Season, power_kw: Floats, curve: PowerCurve) -> bool:
    """Whether, below some cut-in, the turbine was stopped far more often by night than by day.

    Repairs and the grid stop a turbine by day as well, and so cancel out. Each cut-in is tried, as
    a low one would be lost among the free slots above it; and each month, as a rule may be short.
    """
    light = np.flatnonzero((year.wind_speed_mps < _CURTAILED_BELOW_MPS) & ~np.isnan(power_kw))
    wind_mps, at_night = year.wind_speed_mps[light], year.exposure(season).due[light]
    able, stopped = _stopped(wind_mps, power_kw[light], curve, _BARELY_PRODUCING_SHARE)
    shape = (2, _MONTHS, math.ceil(_CURTAILED_BELOW_MPS / _BIN_MPS))  # day or night, month, wind
    bins = (np.maximum(wind_mps, 0) / _BIN_MPS).astype(np.int64)
    cells = np.ravel_multi_index((at_night, year.month[light], bins), shape)

    def below_each_cut_in(chosen: Bools) -> Ints:
        counts = np.bincount(cells[chosen], minlength=math.prod(shape)).reshape(shape)
        counts[:, 0] = counts.sum(axis=1)  # no month is 0, so that row is free for the whole year
        return counts.cumsum(axis=2)

    slots = below_each_cut_in(able)
    by_day, by_night = below_each_cut_in(stopped) / np.maximum(slots, 1)
    return bool(((by_night - by_day > _CURTAILED_EXCESS) & (slots[1] >= _LEAST_NIGHT_SLOTS)).any())


def _hidden_by_requests(year: Year, measured_kw: Floats, curve_kw: Floats) -> Bools:
    """The slots of requests and of their restarts, if the power shows that they were followed."""
    shares = np.minimum(np.abs(np.nan_to_num(year.signal("stop_request"))), 1)
    requested = shares > 0
    seen = requested & ~np.isnan(measured_kw + curve_kw)
    lacking_kw, asked_kw = (curve_kw - measured_kw)[seen].sum(), (curve_kw * shares)[seen].sum()
    return np.asarray((requested | np.roll(requested, 1)) & (lacking_kw > asked_kw / 2))


def _by_curve(year: Year, curve: PowerCurve, source: str) -> AvailablePower:
    fine_mps = year.fine("wind_speed_mps")
    fine_kw = None if fine_mps is None else curve.at(fine_mps)
    return AvailablePower(curve.at(year.wind_speed_mps), source, fine_kw)


def available_power(
    year: Year, season: Season, curve: PowerCurve | None, choice: EnergyChoice = "auto"
) -> AvailablePower:
    """Measured power, unless there is none or earlier stops have hidden it: then the curve."""
    measured_kw = np.maximum(year.signal("power_kw"), 0)
    missing = np.isnan(measured_kw)
    has_power = not missing[year.exposure(season).due].all()
    if choice == "measured" or (choice == "auto" and curve is None):
        if has_power:
            return AvailablePower(measured_kw, remarks.MEASURED(), year.fine("power_kw"))
        return AvailablePower(None, remarks.NO_POWER())
    if curve is None:
        return AvailablePower(None, remarks.NO_CURVE())
    if choice == "curve" or not has_power:
        return _by_curve(year, curve, curve.source)
    if _was_curtailed(year, season, measured_kw, curve):
        return _by_curve(year, curve, remarks.CURTAILED(curve=curve.source))
    gaps = missing & ~np.isnan(year.wind_speed_mps)
    measured_kw[gaps] = curve.at(year.wind_speed_mps[gaps])
    source = remarks.MEASURED_AND_CURVE(curve=curve.source) if gaps.any() else remarks.MEASURED()
    fine_kw = year.fine("power_kw")
    if year.series.stop_request is not None:
        curve_kw = curve.at(year.wind_speed_mps)
        if (hidden := _hidden_by_requests(year, measured_kw, curve_kw)).any():
            measured_kw[hidden], source = curve_kw[hidden], remarks.REQUESTED(curve=curve.source)
            if fine_kw is not None:
                fine_kw.reshape(len(hidden), -1)[hidden] = np.nan
    return AvailablePower(measured_kw, source, fine_kw)
