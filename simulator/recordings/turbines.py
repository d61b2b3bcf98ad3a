"""Whose recordings are whose, on a site of several turbines."""

from collections.abc import Iterable
from dataclasses import replace

import polars as pl

from controller.core.coefficients import DETECTORS
from controller.core.risk import Detector
from controller.errors import InputError
from controller.settings import Site, Turbine
from simulator.readers import ReadOptions
from simulator.readers.detections.files import Remarks, detections_of
from simulator.readers.detections.outages import DetectorLog, NightSpan
from simulator.readers.message_parts import listed
from simulator.readers.series.turbine_matching import configured_id
from simulator.recordings.survey import Survey, SurveyOptions, evaluate_survey
from simulator.series import Series


def _detector(site: Site, turbine: Turbine, options: SurveyOptions) -> Detector:
    """With the activity model that the site file names, since the factor must fit that one."""
    published = DETECTORS[site.require_model().detector]
    return published if options.own_model else turbine.detector or published


def _id_at(site: Site, name: str) -> str | None:
    return configured_id(name, ReadOptions(turbine_ids=tuple(t.id for t in site.turbines)))


def _log_at(site: Site, log: DetectorLog, turbine_id: str) -> DetectorLog:
    def applies(span: NightSpan) -> bool:
        if span.turbine and _id_at(site, span.turbine) is None:
            raise InputError(
                f"nights are declared for {span.turbine!r}, which is not configured; choose from "
                f"{listed(turbine.id for turbine in site.turbines)}"
            )
        return not span.turbine or _id_at(site, span.turbine) == turbine_id

    return DetectorLog(*(tuple(filter(applies, spans)) for spans in vars(log).values()))


def _rows_by_turbine(
    site: Site, ids: list[str], rows: pl.DataFrame, remarks: Remarks
) -> dict[str, pl.DataFrame]:
    names = rows["turbine"].unique(maintain_order=True).to_list()
    if set(names) <= {""}:
        if len(ids) > 1:
            remarks.warnings.append(
                "the recordings name no turbine, so each turbine takes them as its own; name the "
                "one that carried the detector with --detections-turbine"
            )
        return dict.fromkeys(ids, rows)
    if "" in names and len(ids) > 1:
        raise InputError(
            f"{rows.filter(turbine='')['path'][0]}: names no turbine, unlike other files of "
            "recordings; name it with --detections-turbine"
        )
    owners = {name: _id_at(site, name) if name else ids[0] for name in names}
    others = [name for name, owner in owners.items() if owner not in ids]
    if len(others) == len(names):
        raise InputError(
            f"{rows['path'][0]}: the recordings are from {listed(others)}, but the wind data is "
            f"from {listed(ids)}; use the same names, or give --detections-column turbine=none"
        )
    if others:
        remarks.warnings.append(f"recordings without wind data are left out: {listed(others)}")
    owner = pl.col("turbine").replace_strict(owners, return_dtype=pl.String)
    return {i: rows.filter(owner == i) for i in ids if i in owners.values()}


def _stand_in(site: Site, turbine: Turbine, busiest: Survey, remarks: Remarks) -> Survey | None:
    """For a turbine without recordings: None if the site file gives it a site factor."""
    own = turbine.settings.site_factor
    configured = site.require_model().site_factor if own is None else own
    highest = f"the highest recorded is {busiest.site_factor:.2f}, at {busiest.turbine}"
    if configured is not None:
        remarks.warnings.append(
            f"{turbine.id}: has no recordings, and keeps the site file's factor of "
            f"{configured:.2f}; {highest}"
        )
        return None
    remarks.warnings.append(f"{turbine.id}: has no recordings, and borrows a factor: {highest}")
    # That March was quiet at another turbine is no reason to leave this one unprotected.
    season = site.require_model().season.build()
    return replace(
        busiest, turbine=turbine.id, season=season, dropped_months=(), notices=(), warnings=()
    )


def survey_site(
    site: Site,
    every: Iterable[Series],
    rows: pl.DataFrame,
    options: SurveyOptions,
    remarks: Remarks,
) -> dict[str, Survey]:
    """By turbine id. A turbine that keeps its configured site factor has no entry."""
    series, season = {one.turbine: one for one in every}, site.require_model().season.build()
    surveys = {}
    for name, own in _rows_by_turbine(site, list(series), rows, remarks).items():
        detector, detections = _detector(site, site.turbine(name), options), detections_of(own)
        here = replace(options, log=_log_at(site, options.log, name))
        try:
            surveys[name] = evaluate_survey(
                site.clock, detector, season, series[name], detections, here
            )
        except InputError as error:
            raise InputError(f"{listed(map(str, detections.paths))}: {name}: {error}") from None
    busiest = max(surveys.values(), key=lambda survey: survey.site_factor)
    found = {
        name: surveys.get(name) or _stand_in(site, site.turbine(name), busiest, remarks)
        for name in series
    }
    return {name: survey for name, survey in found.items() if survey is not None}
