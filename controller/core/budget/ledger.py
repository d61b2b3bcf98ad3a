"""The account of modelled fatalities: what a slot is charged, and a season's total.

A slot is charged the risk of its mean wind, for the share of its time in which the rotor did not
count as stopped. Where that wind is not known, the risk is what is to be expected there without
curtailment: the mean of the model over a Rayleigh distribution of wind.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from controller.core.calendar.night import INTERVALS, NightClock, Position
from controller.core.risk import MODEL_MONTHS, Budget, Exposure, RiskModel
from controller.core.slots import SLOT_S, Bools, Floats

USUAL_WIND_MPS = 6.0  # the distribution's mean, unless a plan has fitted it to the site
_FITTED_WINDS_MPS = np.arange(3.5, 15, 0.5)  # risk falls with the mean over all of these
_WINDS_MPS = np.arange(0.25, 15, 0.5)  # the middles of classes; above them there is no risk
_REFERENCE_WIND_MPS, _REFERENCE_SLOT_COUNT = 5.5, 65  # never to change: files hold the result


@dataclass(frozen=True)
class Ledger:
    """A turbine's account for one season."""

    year: int
    slot_s: int  # every slot before this one is charged
    spent: float
    blind_slots: int  # stopped without valid wind: free, but a verdict scales its total for them
    level: int
    unobserved: float = 0.0  # the part of `spent` from slots without wind, or without any record


class Charges(NamedTuple):
    """For each slot, what it adds to the `Ledger` field of the same name."""

    spent: Floats
    unobserved: Floats
    blind_slots: Bools


class SlotRisk(NamedTuple):
    """Each slot's risk if the rotor turns throughout, and the due slots without valid wind."""

    fatalities: Floats
    no_wind: Bools

    def charges(self, turning_share: Floats) -> Charges:
        """A share of NaN is a slot of which nothing is known; its rotor counts as turning."""
        unknown = np.isnan(turning_share)
        share = np.where(unknown, 1.0, turning_share)
        spent = self.fatalities * share
        return Charges(spent, spent * (self.no_wind | unknown), self.no_wind & (share < 1))


@dataclass(frozen=True)
class RiskMeter:
    """Charges one turbine's slots. `usual_wind_mps` is the mean of the Rayleigh distribution."""

    clock: NightClock
    budget: Budget
    usual_wind_mps: float = USUAL_WIND_MPS

    def risk(self, position: Position, wind_speed_mps: Floats) -> SlotRisk:
        exposure = Exposure.of(position, self.budget.season)
        fatalities = exposure.fatalities(self.budget.model, wind_speed_mps)
        no_wind = np.isnan(fatalities)
        if no_wind.any():
            by_wind = self._by_wind(exposure, no_wind)
            fatalities[no_wind] = _rayleigh_shares(self.usual_wind_mps) @ by_wind
        return SlotRisk(fatalities, no_wind)

    def fitted(self, seasons: Iterable[tuple[Position, Floats]]) -> "RiskMeter":
        """With the usual wind that gives these slots the risk that their own winds do.

        Their plain mean would not do: wind and bats both follow the month and the time of night.
        """
        true, by_wind = 0.0, np.zeros(len(_WINDS_MPS))
        for position, wind_speed_mps in seasons:
            exposure = Exposure.of(position, self.budget.season)
            true += np.nansum(exposure.fatalities(self.budget.model, wind_speed_mps))
            by_wind += self._by_wind(exposure, ~np.isnan(wind_speed_mps)).sum(axis=1)
        risks = [_rayleigh_shares(mean_mps) @ by_wind for mean_mps in _FITTED_WINDS_MPS]
        mean_mps = np.interp(-true, -np.array(risks), _FITTED_WINDS_MPS)
        return replace(self, usual_wind_mps=round(float(mean_mps), 2))

    def _by_wind(self, exposure: Exposure, slots: Bools) -> Floats:
        """`[wind class, slot]`, for those of the marked slots that are due."""
        chosen = slots[exposure.due]
        cells = exposure.month, exposure.night_interval, exposure.slot_count
        return self.budget.model.fatalities(_WINDS_MPS[:, None], *(c[chosen] for c in cells))

    def charged(self, ledger: Ledger, wind_speed_mps: Floats, turning_share: Floats) -> Ledger:
        """The ledger after as many further slots as there are values."""
        slots_s = ledger.slot_s + SLOT_S * np.arange(len(wind_speed_mps))
        added = self.risk(self.clock.locate(slots_s), wind_speed_mps).charges(turning_share)
        return replace(
            ledger,
            slot_s=int(slots_s[-1]) + SLOT_S,
            spent=ledger.spent + float(added.spent.sum()),
            unobserved=ledger.unobserved + float(added.unobserved.sum()),
            blind_slots=ledger.blind_slots + int(added.blind_slots.sum()),
        )

    def advance(
        self, ledger: Ledger, slot_s: int, wind_speed_mps: float, stopped_share: float | None
    ) -> Ledger:
        """Charge all slots before `slot_s`. Only the last of them was observed, as given."""
        if slot_s <= ledger.slot_s:
            return ledger
        winds_mps, turning = np.full((2, (slot_s - ledger.slot_s) // SLOT_S), np.nan)
        winds_mps[-1] = wind_speed_mps
        turning[-1] = np.nan if stopped_share is None else 1 - stopped_share
        return self.charged(ledger, winds_mps, turning)


def _rayleigh_shares(mean_mps: float) -> Floats:
    """The share of time in each class. The share above v is exp(-π/4 (v / mean)²)."""
    edges_mps = np.append(_WINDS_MPS - 0.25, _WINDS_MPS[-1] + 0.25)
    return np.asarray(-np.diff(np.exp(-np.pi / 4 * (edges_mps / mean_mps) ** 2)))


@lru_cache(maxsize=256)
def reference_risk(model: RiskModel) -> float:
    """A slot's mean risk over the model's months in a fixed wind, without curtailment.

    It says how high a model's figures are: a total made with one site factor, rotor or detector
    is carried over to another by the ratio of their reference risks.
    """
    months, intervals = np.array(MODEL_MONTHS)[:, None, None], np.arange(INTERVALS)[:, None]
    by_wind = model.fatalities(_WINDS_MPS, months, intervals, _REFERENCE_SLOT_COUNT)
    return float((by_wind @ _rayleigh_shares(_REFERENCE_WIND_MPS)).mean())
