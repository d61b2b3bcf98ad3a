"""From files of yields to a production index."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from controller.core.slots import Bools, Ints
from controller.errors import InputError
from simulator.climate.index.iteration import MAX_DOWNTIME_H, MIN_MONTHS, MIN_TURBINES
from simulator.climate.index.members import region_members, site_members
from simulator.climate.index.regions import IndexRules, RegionIndex, all_years, region_index
from simulator.climate.index.start import index_from_wind
from simulator.climate.inputs import OnRemarks, passed_on, read_one_series
from simulator.readers import ReadOptions, read_power_curve
from simulator.readers.message_parts import listed
from simulator.readers.yields.files import read_index, read_yields
from simulator.readers.yields.records import MonthlyIndex, Yields

SITE = "site"  # the region of a site's own index
_GUESS_WORTH_A_WARNING = 0.1
_POOR_CORRELATION = 0.85


@dataclass(frozen=True)
class Area:
    """Regions (all, if none is named), or else a site at a `point` or `location`."""

    regions: Sequence[str] = ()
    near_km: float = 10.0
    point: Sequence[float] | None = None
    location: Sequence[float] | None = None
    radius_km: float = 25.0

    @property
    def is_site(self) -> bool:
        return bool(self.point or self.location)


@dataclass(frozen=True)
class Start:
    """The start index: a file, or a wind series with a power curve. Without either it is flat."""

    index: Path | None = None
    wind: Sequence[Path] = ()
    power_curve: Path | None = None
    turbine_type: str | None = None


@dataclass(frozen=True)
class ProductionIndex:
    regions: list[RegionIndex]
    without_index: list[str]
    rules: IndexRules
    months: Ints


def the_index_of(region: str, regions: Collection[str], path: Path, on_remarks: OnRemarks) -> str:
    """Which of an index file's regions serves a region. A single one serves all."""
    if region in regions:
        return region
    if len(regions) > 1:
        raise InputError(
            f"{path}: has no index for the region {region!r}; "
            f"with --region, choose one of {listed(regions)}"
        )
    (only,) = regions
    if region and only not in ("", SITE):
        on_remarks((), [f"{path}: its only region, {only!r}, stands in for {region!r}"])
    return only


def _members(yields: Yields, area: Area, on_remarks: OnRemarks) -> dict[str, Bools]:
    if area.is_site:
        return {SITE: site_members(yields, area.point, area.location, 1000 * area.radius_km)}
    regions = sorted(set(yields.regions))
    if unknown := [name for name in area.regions if name not in regions]:
        raise InputError(f"--region {unknown[0]}: not in the yields; choose from {listed(regions)}")
    if area.near_km and yields.position_m is not None:
        near = f"turbines within {area.near_km:g} km of a region's own count towards it (--near-km)"
        unplaced = np.isnan(yields.position_m).any(axis=1).sum()
        lost = f"{unplaced:,} turbine(s) have no position, and count in their own region only"
        on_remarks([near], [lost] if unplaced else [])
    return {r: region_members(yields, r, 1000 * area.near_km) for r in area.regions or regions}


def _starts(
    start: Start, regions: list[str], options: ReadOptions, on_remarks: OnRemarks
) -> dict[str, MonthlyIndex]:
    if start.wind and start.power_curve:
        curve = read_power_curve(start.power_curve, start.turbine_type)
        series = read_one_series(start.wind, options, on_remarks)
        return dict.fromkeys(regions, index_from_wind(series, curve, start.wind[0]))
    if start.index:
        with passed_on(on_remarks) as warnings:
            given = read_index(start.index, options.decimal, warnings)
        return {r: given[the_index_of(r, given, start.index, on_remarks)] for r in regions}
    return {}


def _warnings(index: ProductionIndex) -> list[str]:
    regions = index.regions
    cases = {
        f"no index, for want of {index.rules.min_turbines} turbines with {MIN_MONTHS} usable "
        "months each (see --min-turbines, --near-km and --reference-years)": index.without_index,
        "the yields cover only part of the 100 % period, so the level is that of their own "
        "years; give a start index that covers the period": [
            one.region for one in regions if one.share_guessed > _GUESS_WORTH_A_WARNING
        ],
        "no turbine links the early months to the late ones, so only the start index sets their "
        "levels": [one.region for one in regions if not one.linked],
        f"the start index follows the yields poorly (correlation below {_POOR_CORRELATION}); "
        "check that it is from the same area": [
            one.region for one in regions if one.start_correlation < _POOR_CORRELATION
        ],
        "the iteration did not settle; give a start index": [
            one.region for one in regions if not one.settled
        ],
    }
    return [f"{listed(names)}: {what}" for what, names in cases.items() if names]


def production_index(
    files: Sequence[Path],
    area: Area,
    start: Start,
    *,
    reference_years: tuple[int, int] | None = None,
    min_turbines: int = MIN_TURBINES,
    max_downtime_h: float = MAX_DOWNTIME_H,
    options: ReadOptions,
    on_remarks: OnRemarks,
) -> ProductionIndex:
    """All that `wind-index` computes."""
    required = ["turbine"] if area.is_site else ["turbine", "region"]
    with passed_on(on_remarks) as warnings:
        yields = read_yields(files, required, options.decimal, warnings)
    members = _members(yields, area, on_remarks)
    starts = _starts(start, list(members), options, on_remarks)
    rules = IndexRules(reference_years or all_years(yields), min_turbines, max_downtime_h)
    if starts and not reference_years:
        own = "100 % is the yields' own years; --reference-years can name others of the start index"
        on_remarks([own], ())
    found = {r: region_index(yields, r, rows, rules, starts.get(r)) for r, rows in members.items()}
    if not any(found.values()):
        raise InputError(
            f"{files[0]}: no month has {min_turbines} turbines with {MIN_MONTHS} usable months "
            f"each (of at most {max(rows.sum() for rows in members.values())} turbines); "
            "add yields, widen --near-km or --radius-km, or lower --min-turbines"
        )
    without = [region for region, one in found.items() if not one]
    index = ProductionIndex([one for one in found.values() if one], without, rules, yields.months)
    on_remarks((), _warnings(index))
    return index
