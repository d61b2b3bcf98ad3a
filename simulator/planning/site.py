"""From a site, its data and its surveys to a plan for each turbine."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from controller.core.remarks import ABOUT
from controller.core.risk import Budget
from controller.errors import InputError
from controller.settings import Site, Turbine
from simulator.climate.long_term import ReferenceFiles
from simulator.climate.long_term.site_wind import synthetic_wind
from simulator.climate.long_term.synthetic import Synthetic
from simulator.planning.cautions import approvals, plan_notices, plan_warnings
from simulator.planning.margins import Freedom
from simulator.planning.planner import Guarding, Method, TurbinePlan, plan_turbine
from simulator.planning.replacement import Lowering, RuleChange, change_rules, in_any_year, lowering
from simulator.planning.seasons import measured_samples, reference_samples
from simulator.planning.trial import NO_TABLE, Seasons, Trial
from simulator.readers import ReadOptions, read_site_series
from simulator.readers.detections import Recordings
from simulator.readers.detections.remarks import Remarks
from simulator.recordings import Survey, SurveyOptions
from simulator.recordings.turbines import survey_site
from simulator.replay import TurbineReplay
from simulator.replay.energy import EnergyChoice, configured_curve
from simulator.replay.moments import resolved
from simulator.replay.replayer import standard_error
from simulator.series import Series


@dataclass(frozen=True)
class PlanOptions:
    """The options of `plan`. `share_of_years` of a reference's must keep the budget."""

    method: Method = "closed-loop"
    replace: str | None = None
    guard: bool = False
    energy: EnergyChoice = "auto"
    share_of_years: float = 0.95
    max_stops: int | None = None
    price_per_mwh: float | None = None
    one_way_guard: bool = False


@dataclass(frozen=True)
class PlanInputs:
    """The mappings are by turbine id, and may lack any."""

    series: Sequence[Series]
    surveys: Mapping[str, Survey] = field(default_factory=dict)
    references: Mapping[str, Synthetic] = field(default_factory=dict)


@dataclass(frozen=True)
class SitePlan:
    """`site` is the one that was given. `changes` and `lowerings` are by turbine id.

    `paths` are the files that it was made from.
    """

    site: Site
    options: PlanOptions
    surveys: Mapping[str, Survey]
    turbines: tuple[TurbinePlan, ...]
    changes: Mapping[str, RuleChange]
    lowerings: Mapping[str, Lowering]
    notices: tuple[str, ...]
    warnings: tuple[str, ...]
    paths: tuple[Path, ...] = ()

    @property
    def planned_site(self) -> Site:
        """The site with each planned turbine's new rules and budget."""
        turbines = {turbine.id: turbine for turbine in self.site.turbines}
        for plan in self.turbines:
            change = self.changes[plan.id]
            new = [replace(change.new, table=plan.table or NO_TABLE)] if plan.has_rule else []
            rulebook = replace(plan.rulebook, rules=(*change.staying, *new))
            turbines[plan.id] = replace(
                turbines[plan.id], rulebook=rulebook, budget=plan.trial.budget
            )
        return replace(self.site, turbines=tuple(turbines.values()))

    def approvals(self, plan: TurbinePlan) -> list[str]:
        return list(approvals(plan, self.lowerings.get(plan.id)))

    def rules_relied_on(self, plan: TurbinePlan) -> list[str]:
        return self.changes[plan.id].in_season(plan.trial.others.rules)

    @property
    def replays(self) -> list[TurbineReplay]:
        """The measured seasons under the new rules."""
        return [TurbineReplay(plan.id, plan.verdicts, (), plan.years) for plan in self.turbines]


def check_options(site: Site, options: PlanOptions, has_reference: bool) -> None:
    """What can be refused before any data is read."""
    site.require_model()
    names = {rule.name: None for turbine in site.turbines for rule in turbine.rulebook.rules}
    if options.replace is not None and options.replace not in names:
        remedy = f"choose from {', '.join(names)}" if names else "it has none, so leave it out"
        raise InputError(f"--replace {options.replace}: {site.path} has no such rule; {remedy}")
    if options.method == "published" and (has_reference or options.max_stops is not None):
        option = "--reference-series" if has_reference else "--max-stops"
        raise InputError(f"{option} is for --method closed-loop; leave out one of them")
    if options.one_way_guard and not options.guard:
        raise InputError("--one-way-guard is a kind of guard; add --guard")
    for turbine in site.turbines:
        if (guard := turbine.rulebook.guard) and options.guard and guard.rule != options.replace:
            raise InputError(
                f"{site.path}: {turbine.id} has a guard already; add --replace {guard.rule}"
            )


def _budget(site: Site, turbine: Turbine, surveys: Mapping[str, Survey]) -> Budget:
    survey = surveys.get(turbine.id)
    budget = site.require_budget(turbine, survey.site_factor if survey else None)
    if survey and survey.activity_model:
        detector = replace(budget.model.detector, activity=survey.activity_model)
        budget = replace(budget, model=replace(budget.model, detector=detector))
    # The season is the site's, so a quiet month goes only if it was quiet at every survey.
    seasons = [survey.season for survey in surveys.values()] or [budget.season]
    return replace(budget, season=min(seasons, key=lambda season: season.start))


def _trial(turbine: Turbine, budget: Budget, change: RuleChange, first_day: int) -> Trial:
    rules = tuple(in_any_year(rule) for rule in change.staying if change.counts(rule, first_day))
    others = replace(turbine.rulebook, rules=rules, guard=None)
    return Trial(others, in_any_year(change.new), budget)


def _guarding(turbine: Turbine, seasons: Seasons, options: PlanOptions) -> Guarding:
    """The published method and a reference both ask for a table that does its work alone."""
    if not options.guard:
        return None
    stands_alone = options.one_way_guard or options.method == "published" or seasons.reference
    return "one-way" if stands_alone or turbine.settings.dynamics is None else "two-way"


def _freedom(
    site: Site, turbine: Turbine, change: RuleChange, series: Series, options: PlanOptions
) -> Freedom:
    """A plan chooses only what the site file leaves open, and what the data can show."""
    if options.method == "published":
        return Freedom()
    own, cadence = turbine.settings, turbine.rulebook.cadence
    is_rolling = not cadence.is_slot_wise and resolved(cadence, series) == cadence
    has_margin = own.hysteresis is not None or "hysteresis" in site.settings.model_fields_set
    has_mean = "wind_mean_s" in (own.decisions or site.settings.decisions).model_fields_set
    stops_matter = own.dynamics is not None or is_rolling or options.max_stops is not None
    return Freedom(
        margin=stops_matter and not has_margin,
        # All rules share the mean, and a shorter one would change what another permit says.
        wind_mean=is_rolling and not (has_mean or has_margin or change.staying),
        max_stops=options.max_stops,
    )


@dataclass(frozen=True)
class _Planned:
    plan: TurbinePlan
    change: RuleChange
    lowering: Lowering | None
    notices: list[str]
    warnings: list[str]


def _plan(site: Site, series: Series, inputs: PlanInputs, options: PlanOptions) -> _Planned:
    turbine, survey = site.turbine(series.turbine), inputs.surveys.get(series.turbine)
    budget = _budget(site, turbine, inputs.surveys)
    change = change_rules(site, turbine, budget.season, options.replace)
    trial = _trial(turbine, budget, change, site.clock.day_of(series.start_s))
    curve = configured_curve(site, turbine)
    measured, warnings = measured_samples(trial, turbine.dynamics, series, curve, options.energy)
    long = inputs.references.get(turbine.id)
    seasons = Seasons(
        measured=measured,
        reference=reference_samples(trial, turbine.dynamics, long) if long else (),
        share_of_years=options.share_of_years,
        annual_yield_mwh=turbine.settings.annual_yield_mwh,
        standard_error=survey.standard_error if survey else standard_error(site, turbine),
    )
    freedom = _freedom(site, turbine, change, measured[0].replay.year.series, options)
    plan = plan_turbine(
        turbine.id, trial, seasons, options.method, _guarding(turbine, seasons, options), freedom
    )
    lower = lowering(turbine.rulebook, change, plan.table)
    warnings += plan_warnings(turbine, plan, seasons, change, lower)
    return _Planned(plan, change, lower, list(plan_notices(turbine, change)), warnings)


def plan_site(site: Site, inputs: PlanInputs, options: PlanOptions) -> SitePlan:
    """A plan for every turbine with data. If any cannot be planned, there is none."""
    check_options(site, options, bool(inputs.references))
    done, problems = dict[str, _Planned](), []
    for series in inputs.series:
        try:
            done[series.turbine] = _plan(site, series, inputs, options)
        except InputError as error:
            problems += [f"{series.turbine}: {problem}" for problem in error.problems]
    if problems:
        raise InputError(*problems)
    return SitePlan(
        site=site,
        options=options,
        surveys=inputs.surveys,
        turbines=tuple(one.plan for one in done.values()),
        changes={name: one.change for name, one in done.items()},
        lowerings={name: one.lowering for name, one in done.items() if one.lowering},
        notices=tuple(ABOUT(subject=n, remark=t) for n, one in done.items() for t in one.notices),
        warnings=tuple(ABOUT(subject=n, remark=t) for n, one in done.items() for t in one.warnings),
    )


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
