"""From the files of a long series to its typical or worst-case year."""

import calendar
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from controller.core.slots import SLOT_S, Floats
from controller.errors import InputError
from controller.settings import Site
from simulator.climate.inputs import OnRemarks, only_series
from simulator.climate.typical_year import quantities as q
from simulator.climate.typical_year.selection import ChosenMonth, Selection, assemble, choose_months
from simulator.readers import ReadOptions, read_power_curve, read_series
from simulator.readers.for_site import under_own_names
from simulator.replay.energy import configured_curve
from simulator.series import PowerCurve, Series

_REMEDIES = {
    q.POWER: "the data has no power; add --power-curve CSV",
    q.DIRECTION: "the data has no direction; name it with --column wind_direction=HEADER",
    q.ENERGY_LOST: "the data has no power in the season; add --power-curve CSV",
}
_FEW_YEARS = 5


@dataclass(frozen=True, eq=False)
class TypicalYear:
    """`series` is the `months` joined, and dated in `year`."""

    months: list[ChosenMonth]
    year: int
    series: Series


def _site_quantities(
    series: Series, curve: PowerCurve | None, site: Site, chosen: str | None, on_remarks: OnRemarks
) -> dict[str, Floats]:
    if chosen or series.turbine in [turbine.id for turbine in site.turbines]:
        turbine = site.turbine(chosen or series.turbine)
    else:
        turbine = site.turbines[0]
        if len(site.turbines) > 1:
            on_remarks([f"risk and rules are those of {turbine.id}; --turbine changes that"], ())
    curve, budget = curve or configured_curve(site, turbine), site.require_budget(turbine)
    return q.weather_quantities(series, curve) | q.bat_quantities(series, curve, turbine, budget)


def _warnings(months: list[ChosenMonth], selection: Selection) -> Iterator[str]:
    if (fewest := min(len(month.data_years) for month in months)) < _FEW_YEARS:
        yield f"some months have only {fewest} complete year(s) to choose from"
    data_years = {year for month in months for year in month.data_years}
    reference_years = {year for month in months for year in month.reference_years}
    for name, span, years in (
        ("--data-period", selection.data_period, data_years),
        ("--reference-years", selection.reference_period, reference_years),
    ):
        if span is not None and span != (min(years), max(years)):
            yield f"{name}: complete months exist only from {min(years)} to {max(years)}"


def typical_year(
    files: Sequence[Path],
    selection: Selection,
    *,
    site: Site | None = None,
    power_curve: Path | None = None,
    turbine_type: str | None = None,
    year: int | None = None,
    options: ReadOptions,
    progress: Callable[[Path, float], object],
    on_remarks: OnRemarks,
) -> TypicalYear:
    """All that `typical-year` computes. Risk and a worst case need the `site`."""
    dataset = read_series(files, under_own_names(site, options) if site else options, progress)
    on_remarks(dataset.notices, dataset.warnings)
    series = only_series(dataset)
    curve = read_power_curve(power_curve, turbine_type) if power_curve else None
    if site is None:
        quantities = q.weather_quantities(series, curve)
    else:
        quantities = _site_quantities(series, curve, site, options.turbine, on_remarks)
    try:
        for name in filter(None, [*selection.weights, selection.worst]):
            if name not in quantities:
                raise InputError(_REMEDIES.get(name, "the data has no wind in the season's nights"))
        months = choose_months(series, quantities, selection)
    except InputError as error:
        raise InputError(f"{files[0]}: {error}") from None
    on_remarks((), list(_warnings(months, selection)))
    if series.step_s > SLOT_S:
        on_remarks(["`long-term --out` turns a reference into a turbine's own 10-minute wind"], ())
    last = min(max(month.data_years) for month in months)
    year = year or last - calendar.isleap(last)
    if series.power_kw is None and q.POWER in quantities:  # so that replay can give the loss
        series = replace(series, power_kw=quantities[q.POWER].round(1))
    return TypicalYear(months, year, assemble(series, months, year))
