"""Reading for a site: with the options of its `data` section, and matched to its turbines."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import UTC
from pathlib import Path
from typing import TYPE_CHECKING

from controller.core.calendar.zones import zone_or_offset
from controller.errors import InputError
from simulator.readers.message_parts import listed
from simulator.readers.options import ReadOptions
from simulator.readers.reading import read_series
from simulator.readers.series.checks import lag_warnings
from simulator.readers.series.summary import Summary, summarise
from simulator.readers.turbine_matching import match_turbines, matching_warnings
from simulator.readers.understood import Reading
from simulator.series import Dataset

if TYPE_CHECKING:  # reading without a site need not import its validation
    from controller.settings import Site


def site_read_options(site: "Site", options: ReadOptions | None = None) -> ReadOptions:
    """The options for a site's files: what `options` leave open, the site file settles.

    It is safe to pass the result in again.
    """
    given, data = options or ReadOptions(), site.settings.data
    ids = tuple(turbine.id for turbine in site.turbines)
    if given.turbine is not None and given.turbine not in ids:
        raise InputError(f"--turbine {given.turbine}: not configured; choose from {listed(ids)}")
    books = [turbine.rulebook for turbine in site.turbines]
    needs_fine = any(not book.cadence.is_slot_wise or book.bat_holds_s for book in books)
    ignore_offsets = data.ignore_offsets if given.ignore_offsets is None else given.ignore_offsets
    return replace(
        given,
        timezone=given.timezone or (zone_or_offset(data.timezone) if data.timezone else None),
        default_zone=given.default_zone or site.zone,
        ignore_offsets=ignore_offsets,
        stamp=given.stamp or data.stamp,
        columns={**data.columns.model_dump(exclude_none=True), **given.columns},
        units={**data.units.model_dump(exclude_none=True), **given.units},
        scale={**data.scale.model_dump(exclude_none=True), **given.scale},
        date_order=given.date_order or data.date_order,
        decimal=given.decimal or data.decimal,
        keep_frozen=given.keep_frozen or data.keep_frozen,
        keep_fine=given.keep_fine or needs_fine,
        turbine_ids=given.turbine_ids or ids,
        longitude=site.settings.site.longitude,
    )


def under_own_names(site: "Site", options: ReadOptions) -> ReadOptions:
    """With the site's `data` section and zone, for series that need not be its turbines'."""
    settled = site_read_options(site, replace(options, turbine=None))
    return replace(settled, turbine=options.turbine, turbine_ids=())


def read_site_series(
    site: "Site",
    paths: Iterable[Path | str] | Path | str,
    options: ReadOptions | None = None,
    progress: Callable[[Path, float], object] = lambda path, share: None,
) -> Dataset:
    """`read_series` for a site: the series of its turbines, in its order.

    Turbines that are only in the data or only in the site get a warning.
    """
    options = site_read_options(site, options)
    matched = match_turbines(read_series(paths, options, progress), options)
    found = [series.turbine for series in matched.dataset.series]
    warnings = matching_warnings(found, matched.unconfigured, options)
    return replace(matched.dataset, warnings=(*matched.dataset.warnings, *warnings))


def inspect_files(
    paths: Iterable[Path],
    site: "Site | None",
    options: ReadOptions,
    progress: Callable[[Path, float], object],
) -> tuple[Reading, list[Summary]]:
    """All that `inspect` computes: the series under their own names, and a summary of each."""
    reading = read_series(paths, under_own_names(site, options) if site else options, progress)
    reading = replace(reading, warnings=reading.warnings + lag_warnings(reading.series))
    return reading, summarise(reading, options.timezone or (site.zone if site else UTC))
