"""What the rotor did in each slot, from the best evidence there is.

A slot's mean cannot show when the rotor turned, only for how long at most. So a stop that covers
part of a slot is met if the mean is no higher than that of running freely in the rest.
"""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from controller.core.evidence import PRODUCING_KW, is_producing, is_stopped
from controller.core.slots import SLOT_S, Bools, Floats, thousandths
from simulator.audit.criteria import Criteria
from simulator.audit.journal import Commands
from simulator.audit.slots.demands import Demands
from simulator.replay.year import Year
from simulator.series import PowerCurve

Evidence: TypeAlias = Literal["rotor_speed", "power", "command"]

_BIN_MPS = 0.5
_MOST_DRAWN_KW = 300.0  # a stopped turbine draws less; beyond it, production has the wrong sign
_GUSTY = 1.5  # a slot's power may exceed the power curve's by this factor
_COMMAND_LAG = 0.02  # of a slot
_LEAST_REFUTING_SLOTS = 6
_BRISK_MPS, _MOST_BRISK_SLOTS = 6.0, 36  # any turbine that may run does so in such wind


@dataclass(frozen=True, eq=False)
class Gauge:
    """A signal's means, and what it would show if the rotor ran freely; NaN is not known.

    `going_on` is for a rotor that ran on from the slot before. `highest` is for any other.
    """

    values: Floats
    standstill: float
    going_on: Floats
    highest: Floats
    gust_factor: float = 1.0

    def exceeds(self, free_share: Floats, demands: Demands) -> Bools:
        """Whether the mean is too high for a rotor that turned only in the free share."""
        partial = demands.partial

        def above(free: Floats) -> Bools:
            allowed = self.standstill * np.where(partial, 1 - free_share, 1)
            allowed += np.where(free_share > 0, np.maximum(free, 0) * free_share, 0)
            limit = thousandths(np.maximum(allowed, self.standstill))
            return np.asarray((thousandths(self.values) > limit) & (free_share < 1))

        # If it started or stopped in the slot before, that slot's mean is below its free speed.
        may_stop = demands.by_previous | demands.blind_previous
        restarted = np.roll(may_stop | (self.values <= self.standstill), 2)
        restarted |= np.roll(partial | demands.blind_previous, 1)
        in_gusts = np.clip(self.highest, self.going_on, self.gust_factor * self.going_on)
        surely = above(
            np.where(partial | restarted, self.highest, np.fmax(in_gusts, self.going_on))
        )
        # A rotor that goes on turning in the next slot gets no benefit of the doubt.
        return surely | (above(self.going_on) & ~partial & np.roll(surely, -1))

    def fits_run_down(self, run_down_s: float) -> Bools:
        return self.values <= self.standstill + self.going_on * run_down_s / SLOT_S

    def earlier_by(self, slots: int) -> "Gauge":
        values, going_on, highest = (
            np.roll(each, -slots) for each in (self.values, self.going_on, self.highest)
        )
        return replace(self, values=values, going_on=going_on, highest=highest)


@dataclass(frozen=True, eq=False)
class Motion:
    """`production` speaks only where rotor speed shows no turning.

    `fine` is 1 where the rotor turned, for each step of data that is finer than a slot.
    """

    evidence: Evidence
    gauge: Gauge
    production: Gauge | None = None
    fine: Floats | None = None
    has_false_rotor: bool = False
    sample_s: float = 0.0  # a mean of samples this far apart may hold one more than its share

    @property
    def known(self) -> Bools:
        return ~np.isnan(self.gauge.values)

    @property
    def _looks_stopped(self) -> Bools:
        return thousandths(self.gauge.values) <= thousandths(self.gauge.standstill)

    @property
    def _producing(self) -> Bools:
        if self.production is None:
            return np.zeros(len(self.gauge.values), dtype=np.bool_)
        return is_producing(self.production.values, self.production.standstill)

    @property
    def refuted(self) -> Bools:
        return self._looks_stopped & self._producing

    @property
    def moving(self) -> Bools:
        """For some of the slot at least."""
        return (self.known & ~self._looks_stopped) | self._producing

    def turned(self, demands: Demands, *, in_doubt: bool = False) -> Bools:
        """For longer than the rules left it free. `in_doubt`: missing wind demands a stop too."""
        due = demands.steps.due_in_doubt if in_doubt else demands.steps.due
        called = demands.by_previous | (demands.blind_previous & in_doubt)
        free_share = demands.free_shares(due, SLOT_S) if in_doubt else demands.free_share
        free_share = free_share + demands.partial * self.sample_s / SLOT_S
        too_long = self.gauge.exceeds(free_share, demands)
        if self.production is not None:
            silent = self._looks_stopped | ~self.known
            too_long |= silent & self.production.exceeds(free_share, demands)
        if self.fine is not None:
            free = demands.free_shares(due, SLOT_S // self.fine.shape[1]).reshape(self.fine.shape)
            in_steps = ((self.fine > 0) & (free == 0)).any(axis=1)
            too_long = in_steps | (too_long & np.isnan(self.fine).any(axis=1))
        return np.where(called, too_long, self.moving)

    def earlier_by(self, slots: int) -> "Motion":
        production = self.production and self.production.earlier_by(slots)
        return replace(self, gauge=self.gauge.earlier_by(slots), production=production, fine=None)


def _gauge(year: Year, values: Floats, standstill: float, free: Bools) -> Gauge:
    """`highest` is the most that it showed when free to run, in wind up to one bin above."""
    before = np.append(np.nan, values[:-1])
    bins = np.ceil(np.nan_to_num(year.wind_speed_mps, nan=99) / _BIN_MPS).astype(np.int64)
    running = free & (values > standstill) & ~np.isnan(year.wind_speed_mps)
    tops = np.full(bins.max() + 2, np.nan)
    np.fmax.at(tops, bins[running], values[running])
    # Below the least wind in which it ran, that wind's value is an upper limit too.
    tops = np.fmax(np.fmax.accumulate(tops), np.fmin.reduce(np.fmax.accumulate(tops)))
    return Gauge(values, standstill, before, np.maximum(before, tops[bins + 1]))


def _is_false(rotor_rpm: Floats, power_kw: Floats, criteria: Criteria) -> bool:
    """Whether the rotor signal shows standstill most of the time that the turbine produces."""
    shown_rpm = rotor_rpm[is_producing(power_kw, criteria.standstill_kw) & ~np.isnan(rotor_rpm)]
    refuted = int(is_stopped(shown_rpm, standstill_rpm=criteria.standstill_rpm).sum())
    return refuted >= _LEAST_REFUTING_SLOTS and 2 * refuted > len(shown_rpm)


def _fine_turning(year: Year, evidence: Evidence, criteria: Criteria) -> Floats | None:
    rotor_rpm, power_kw = year.fine("rotor_speed_rpm"), year.fine("power_kw")
    if evidence == "rotor_speed" and rotor_rpm is not None:
        limits = {
            "standstill_rpm": criteria.standstill_rpm,
            "standstill_kw": criteria.standstill_kw,
        }
        values = rotor_rpm
        turning = ~is_stopped(rotor_rpm, np.nan if power_kw is None else power_kw, **limits)
    elif evidence == "power" and power_kw is not None:
        values, turning = power_kw, thousandths(power_kw) > thousandths(criteria.standstill_kw)
    else:
        return None
    return np.where(np.isnan(values), np.nan, turning).reshape(len(year.recorded), -1)


def motion_of(
    year: Year,
    demands: Demands,
    audited: Bools,
    criteria: Criteria,
    curve: PowerCurve | None,
    commands: Commands | None,
) -> Motion:
    """One kind of evidence for the whole season: power cannot prove a stop in a gap of rpm."""
    rotor_rpm, power_kw = np.abs(year.signal("rotor_speed_rpm")), year.signal("power_kw")
    has_rotor, has_power = (~np.isnan(values[audited]).all() for values in (rotor_rpm, power_kw))
    is_false, free = _is_false(rotor_rpm, power_kw, criteria), ~demands.by_previous
    sample_s = commands.sample_s if commands else 0.0
    if is_false or (has_power and not has_rotor):
        power_kw = np.where(power_kw < -_MOST_DRAWN_KW, np.nan, power_kw)
        power = _gauge(year, power_kw, criteria.standstill_kw, free)
        if curve is not None:  # power follows the wind far more steeply than rotor speed does
            going_on = np.maximum(power.going_on, curve.at(year.wind_speed_mps))
            highest = np.maximum(power.highest, going_on)
            power = Gauge(power_kw, power.standstill, going_on, highest, _GUSTY)
        return Motion(
            "power", power, None, _fine_turning(year, "power", criteria), is_false, sample_s
        )
    series = year.series
    if commands is not None and series.rotor_speed_rpm is None and series.power_kw is None:
        released, always = commands.released_share(year), np.ones(len(audited))
        return Motion("command", Gauge(released, _COMMAND_LAG, always, always))
    power = _gauge(year, power_kw, max(PRODUCING_KW, criteria.standstill_kw), free)
    return Motion(
        "rotor_speed",
        _gauge(year, rotor_rpm, criteria.standstill_rpm, free),
        replace(power, going_on=power.highest),
        _fine_turning(year, "rotor_speed", criteria),
        sample_s=sample_s,
    )


def unproven(year: Year, motion: Motion, demands: Demands) -> Bools:
    """Standstill that a dead signal would show just the same.

    It lasts through hours of brisk wind in which the turbine was free to run, and no power meter
    shows the little that a parked turbine draws.
    """
    stopped, power_kw = motion.known & ~motion.moving, year.signal("power_kw")
    if motion.evidence == "command":
        return np.zeros_like(stopped)
    runs = np.cumsum(motion.moving)
    # A controller may stop for whole nights, so a signal that does move is judged by the days.
    free = ~demands.protected if motion.moving.any() else ~demands.by_previous
    brisk = stopped & free & (year.wind_speed_mps >= _BRISK_MPS)
    unexplained = brisk & ~((power_kw < 0) & (power_kw >= -_MOST_DRAWN_KW))
    return np.asarray(stopped & (np.bincount(runs, unexplained)[runs] >= _MOST_BRISK_SLOTS))
