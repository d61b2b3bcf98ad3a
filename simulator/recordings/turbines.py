"""The survey of each turbine of a site, and what stands in where a turbine has none."""

from collections.abc import Iterable
from dataclasses import replace

from controller.core.budget.coefficients import DETECTORS
from controller.core.remarks import ABOUT
from controller.core.risk import Detector
from controller.errors import InputError
from controller.settings import Site, Turbine
from simulator.readers.detections import Recordings
from simulator.readers.detections.remarks import Remarks
from simulator.readers.detections.turbines import read_recordings
from simulator.readers.message_parts import listed
from simulator.recordings import remarks as say
from simulator.recordings.survey import Survey, SurveyOptions, evaluate_survey
from simulator.series import Series


def _detector(site: Site, turbine: Turbine, options: SurveyOptions) -> Detector:
    """With the activity model that the site file names, since the factor must fit that one."""
    published = DETECTORS[site.require_model().detector]
    return published if options.own_model else turbine.detector or published


def _stand_in(site: Site, turbine: Turbine, busiest: Survey, remarks: Remarks) -> Survey | None:
    """For a turbine without recordings: None if the site file gives it a site factor."""
    own = turbine.settings.site_factor
    configured = site.require_model().site_factor if own is None else own
    about = {"turbine": turbine.id, "highest": busiest.site_factor, "other": busiest.turbine}
    if configured is not None:
        remarks.warnings.append(say.KEEPS_FACTOR(**about, factor=configured))
        return None
    remarks.warnings.append(say.BORROWS_FACTOR(**about))
    # That March was quiet at another turbine is no reason to leave this one unprotected.
    season = site.require_model().season.build()
    return replace(
        busiest, turbine=turbine.id, season=season, dropped_months=(), notices=(), warnings=()
    )


def survey_site(
    site: Site,
    every: Iterable[Series],
    recordings: Recordings,
    options: SurveyOptions,
    remarks: Remarks,
) -> dict[str, Survey]:
    """By turbine id. A turbine that keeps its configured site factor has no entry."""
    series, season = {one.turbine: one for one in every}, site.require_model().season.build()
    surveys = {}
    for name, (detections, log) in read_recordings(site, list(series), recordings, remarks).items():
        detector = _detector(site, site.turbine(name), options)
        try:
            surveys[name] = evaluate_survey(
                site.clock, detector, season, series[name], detections, log, options
            )
        except InputError as error:
            raise InputError(f"{listed(map(str, detections.paths))}: {name}: {error}") from None
        remarks.notices += [ABOUT(subject=name, remark=text) for text in surveys[name].notices]
        remarks.warnings += [ABOUT(subject=name, remark=text) for text in surveys[name].warnings]
    busiest = max(surveys.values(), key=lambda survey: survey.site_factor)
    found = {
        name: surveys.get(name) or _stand_in(site, site.turbine(name), busiest, remarks)
        for name in series
    }
    return {name: survey for name, survey in found.items() if survey is not None}
