"""One turbine's synthetic series over a reference, with what its user must know of it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from controller.core.calendar.months import MONTH_NAMES
from controller.core.calendar.night import NightClock
from controller.core.calendar.season import Season, month_of
from controller.core.slots import SLOT_S
from controller.errors import InputError
from simulator.climate.long_term.power import fit_night_power
from simulator.climate.long_term.reference import HOUR_S, Reference
from simulator.climate.long_term.relation import Relation, fit_relation, synthesise
from simulator.readers.message_parts import counted, listed
from simulator.replay.energy import EnergyChoice, learn_curve
from simulator.replay.year import years_of
from simulator.series import PowerCurve, Series

_COMPLETE_SHARE = 0.9  # of a season's night slots
_FEW_SEASONS = 10
_FEW_NIGHTS_IN_MONTH = 7
_WEAK_CORRELATION = 0.7


@dataclass(frozen=True, eq=False)
class Synthetic:
    """`series` has power unless `curve` alone gives it. `nights` were measured for the fit."""

    series: Series
    curve: PowerCurve | None
    nights: int
    correlation: float
    lead_h: float
    notices: tuple[str, ...]
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class ReferenceYears:
    complete: list[int]
    notices: tuple[str, ...]
    warnings: tuple[str, ...]


def reference_years(reference: Reference, clock: NightClock, season: Season) -> ReferenceYears:
    shares = reference.coverages(clock, season)
    complete = [year for year, share in shares.items() if share >= _COMPLETE_SHARE]
    if not complete:
        raise InputError(
            f"covers no season ({season}) to {_COMPLETE_SHARE:.0%}; give a series of many years"
        )
    notices, warnings = [], []
    if partial := [f"{y} ({s:.0%})" for y, s in shares.items() if 0 < s < _COMPLETE_SHARE]:
        notices.append(f"incomplete seasons are left out: {listed(partial)}")
    if len(complete) < _FEW_SEASONS:
        warnings.append(
            f"has only {counted(len(complete), 'complete season')}; P90 needs {_FEW_SEASONS}"
        )
    return ReferenceYears(complete, tuple(notices), tuple(warnings))


def _warnings(relation: Relation, measured: Series, season: Season) -> Iterator[str]:
    if relation.correlation < _WEAK_CORRELATION:
        yield (
            f"the wind follows the reference only weakly (correlation {relation.correlation:.2f}), "
            "so the years will differ too little; look for a nearer reference"
        )
    nights, due = (
        np.bincount(month_of(d), minlength=13) for d in (relation.days, season.days_in(2024))
    )
    if thin := np.flatnonzero(nights < np.minimum(due, _FEW_NIGHTS_IN_MONTH)).tolist():
        yield (
            f"hardly any nights were measured in {listed(MONTH_NAMES[month] for month in thin)}; "
            "other months stand in, so the result is less sure"
        )
    if measured.step_s > SLOT_S:
        yield "the data is coarser than 10 minutes, so the controller's lag is understated"


def _notices(relation: Relation) -> Iterator[str]:
    if abs(relation.lead_s) > HOUR_S:
        side = "before" if relation.lead_s > 0 else "after"
        yield (
            f"the wind comes {abs(relation.lead_s) / HOUR_S:g} h {side} the reference's; that is "
            "allowed for, but check that the data's time zone is right"
        )


def synthetic_series(
    clock: NightClock,
    season: Season,
    measured: Series,
    reference: Reference,
    years: list[int],
    *,
    curve: PowerCurve | None = None,
    energy: EnergyChoice = "auto",
    seed: int = 0,
) -> Synthetic:
    """Without a curve, one is learnt from the measured series if it has power."""
    relation = fit_relation(clock, measured, reference)
    series = synthesise(relation, years, seed)
    measured_years = list(years_of(clock, measured))
    curve = curve or learn_curve(measured_years, season)
    if curve and (power := fit_night_power(measured_years, season, curve, energy)):
        series, curve = replace(series, power_kw=power.of(series)), power.curve
    return Synthetic(
        series=series,
        curve=curve,
        nights=len(relation.days),
        correlation=relation.correlation,
        lead_h=relation.lead_s / HOUR_S,
        notices=tuple(_notices(relation)),
        warnings=tuple(_warnings(relation, measured, season)),
    )
