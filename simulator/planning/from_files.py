"""From a site and its files to a plan: all that `batcurtail-sim plan` works out."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from controller.settings import Site
from simulator.climate.long_term import ReferenceFiles
from simulator.climate.long_term.site_wind import synthetic_wind
from simulator.planning.site import PlanInputs, PlanOptions, SitePlan, check_options, plan_site
from simulator.readers import ReadOptions, read_site_series
from simulator.readers.detections import Recordings
from simulator.readers.detections.remarks import Remarks
from simulator.recordings import SurveyOptions
from simulator.recordings.turbines import survey_site


def make_plan(
    site: Site,
    data: Sequence[Path | str] | Path | str,
    choices: PlanOptions | None = None,
    *,
    options: ReadOptions | None = None,
    recordings: Recordings | None = None,
    survey: SurveyOptions | None = None,
    reference: ReferenceFiles | None = None,
    progress: Callable[[Path, float], object] = lambda path, share: None,
    on_remarks: Callable[[Sequence[str], Sequence[str]], object] = lambda notices, warnings: None,
) -> SitePlan:
    """A plan for each of the site's turbines that the files in `data` have wind for.

    `options` say how to read those files. `recordings` give the site factors, and `reference`
    further years in which the budget must hold. Nothing is written: see `write_plan`.

    Raises `InputError` if any turbine cannot be planned. What was assumed may explain such an
    error, so `on_remarks` gets the notices and warnings in either case.
    """
    choices, said = choices or PlanOptions(), Remarks()
    check_options(site, choices, has_reference=reference is not None)
    try:
        dataset = read_site_series(site, data, options, progress)
        said.notices += dataset.notices
        said.warnings += dataset.warnings
        inputs, paths = PlanInputs(dataset.series), [*site.inputs, *dataset.paths]
        if recordings is not None:
            surveys = survey_site(site, dataset.series, recordings, survey or SurveyOptions(), said)
            inputs = replace(inputs, surveys=surveys)
            paths += recordings.paths
        if reference is not None:
            wind = synthetic_wind(site, dataset.series, reference, choices.energy)
            said.notices += wind.notices
            said.warnings += wind.warnings
            inputs = replace(inputs, references=wind.by_turbine)
            paths += reference.paths
        plan = plan_site(site, inputs, choices)
        said.notices += plan.notices
        said.warnings += plan.warnings
    finally:
        on_remarks(said.notices, said.warnings)
    notices, warnings, used = (
        tuple(said.notices),
        tuple(said.warnings),
        dict.fromkeys(map(Path, paths)),
    )
    return replace(plan, notices=notices, warnings=warnings, paths=tuple(used))
