"""One turbine's synthetic series over a reference, with what its user must know of it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from controller.core.calendar.months import month_name
from controller.core.calendar.night import NightClock
from controller.core.calendar.season import Season, month_of
from controller.core.slots import SLOT_S
from controller.errors import InputError
from simulator.climate.long_term import remarks
from simulator.climate.long_term.power import fit_night_power
from simulator.climate.long_term.reference import HOUR_S, Reference
from simulator.climate.long_term.relation import Relation, fit_relation, synthesise
from simulator.replay.energy import EnergyChoice, learn_curve
from simulator.replay.remarks import COARSE
from simulator.replay.year import years_of
from simulator.series import PowerCurve, Series

_COMPLETE_SHARE = 0.9  # of a season's night slots
P90_SEASONS = 10  # the fewest that can show what 9 years in 10 do
_FEW_NIGHTS_IN_MONTH = 7
_WEAK_CORRELATION = 0.7
# Sound clocks differ by up to half an hour, as an hourly value may be a mean or an instant.
_LONGEST_SOUND_LEAD_S = HOUR_S


@dataclass(frozen=True, eq=False)
class Synthetic:
    """`series` has power unless `curve` alone gives it. `nights` were measured for the fit."""

    series: Series
    curve: PowerCurve | None
    nights: int
    correlation: float
    lead_h: float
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
    partial = [
        remarks.COVERED(year=y, share=s) for y, s in shares.items() if 0 < s < _COMPLETE_SHARE
    ]
    if partial:
        notices.append(remarks.INCOMPLETE(seasons=partial))
    if len(complete) == 1:
        warnings.append(remarks.ONE_SEASON(needed=P90_SEASONS))
    elif len(complete) < P90_SEASONS:
        warnings.append(remarks.FEW_SEASONS(count=len(complete), needed=P90_SEASONS))
    return ReferenceYears(complete, tuple(notices), tuple(warnings))


def _warnings(relation: Relation, measured: Series, season: Season) -> Iterator[str]:
    if relation.correlation < _WEAK_CORRELATION:
        yield remarks.WEAK(correlation=relation.correlation)
    nights, due = (
        np.bincount(month_of(d), minlength=13) for d in (relation.days, season.days_in(2024))
    )
    if thin := np.flatnonzero(nights < np.minimum(due, _FEW_NIGHTS_IN_MONTH)).tolist():
        yield remarks.THIN_MONTHS(months=[month_name(month) for month in thin])
    if measured.step_s > SLOT_S:
        yield COARSE()
    if abs(relation.lead_s) > _LONGEST_SOUND_LEAD_S:
        phrase = remarks.EARLY if relation.lead_s > 0 else remarks.LATE
        yield phrase(hours=abs(relation.lead_s) / HOUR_S)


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
        warnings=tuple(_warnings(relation, measured, season)),
    )
