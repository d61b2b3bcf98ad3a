"""From a site, its data and its surveys to what each turbine's planning starts from."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count

from controller.core.risk import Budget
from controller.core.rules import Terms
from controller.errors import InputError
from controller.settings import Site, Turbine
from simulator.climate.long_term.synthetic import Synthetic
from simulator.planning.planner import Method, Seasons, TurbinePlan, plan_turbine
from simulator.planning.splice import spliced
from simulator.planning.trial import Sample, Trial
from simulator.recordings import Survey
from simulator.replay.energy import EnergyChoice, configured_curve
from simulator.replay.replayer import missing_signal_warnings, replay_years
from simulator.replay.verdict import LEAST_COVERAGE, WARN_COVERAGE
from simulator.series import PowerCurve, Series

_RULE_NAME = "plan"


@dataclass(frozen=True)
class PlanOptions:
    method: Method = "closed-loop"
    replace: str | None = None
    guard: bool = False
    energy: EnergyChoice = "auto"
    confidence: float = 0.95


@dataclass(frozen=True)
class PlanInputs:
    """The mappings are by turbine id, and may lack any."""

    series: Sequence[Series]
    surveys: Mapping[str, Survey] = field(default_factory=dict)
    references: Mapping[str, Synthetic] = field(default_factory=dict)


@dataclass(frozen=True)
class SitePlan:
    site: Site
    options: PlanOptions
    surveys: Mapping[str, Survey]
    turbines: tuple[TurbinePlan, ...]
    warnings: tuple[str, ...]


def check_options(site: Site, options: PlanOptions) -> None:
    """What can be refused before any data is read."""
    site.require_model()
    names = {rule.name: None for turbine in site.turbines for rule in turbine.rulebook.rules}
    if options.replace is not None and options.replace not in names:
        remedy = f"choose from {', '.join(names)}" if names else "it has none, so leave it out"
        raise InputError(f"--replace {options.replace}: {site.path} has no such rule; {remedy}")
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


def _trial(turbine: Turbine, budget: Budget, replaced: str | None) -> Trial:
    rules = {rule.name: rule for rule in turbine.rulebook.rules}
    old = rules.pop(replaced, None) if replaced else None
    names = (f"{_RULE_NAME}-{n}" if n > 1 else _RULE_NAME for n in count(1))
    name = old.name if old else next(name for name in names if name not in rules)
    others = replace(turbine.rulebook, rules=tuple(rules.values()), guard=None)
    return Trial(others, name, old.terms if old else Terms(), budget)


def _samples(
    trial: Trial, series: Series, curve: PowerCurve | None, energy: EnergyChoice
) -> list[Sample]:
    replays = replay_years(trial.others, trial.budget, series, curve, energy)
    return [sample for sample in map(Sample, replays) if sample.coverage > 0]


def _usable(samples: Sequence[Sample]) -> list[Sample]:
    return [sample for sample in samples if sample.coverage >= LEAST_COVERAGE]


def _coverages(samples: Sequence[Sample]) -> str:
    return ", ".join(f"{s.coverage:.0%} in {s.replay.year.number}" for s in samples) or "none"


def _too_little(trial: Trial, samples: Sequence[Sample]) -> InputError:
    return InputError(
        f"too little data to plan: a season needs wind for {LEAST_COVERAGE:.0%} of the night "
        f"slots from {trial.budget.season}, and the data has {_coverages(samples)}; add data"
    )


def _warnings(plan: TurbinePlan, samples: Sequence[Sample], series: Series) -> Iterator[str]:
    yield from missing_signal_warnings(plan.rulebook, series)
    for sample in samples:
        if sample.coverage <= WARN_COVERAGE:
            scaled = f"fatalities are scaled up by Z = {1 / sample.coverage:.2f}"
            outcome = scaled if sample.coverage >= LEAST_COVERAGE else "the season is left out"
            covered = f"wind for {sample.coverage:.0%} of the night slots"
            yield f"{sample.replay.year.number}: {covered}; {outcome}"
    limit = plan.trial.budget.limit
    if all(sample.risk[~sample.replay.real.stop].sum() < limit for sample in plan.samples):
        staying = ", ".join(rule.name for rule in plan.trial.others.rules)
        how = f"by the rules that stay ({staying}; see --replace)" if staying else "with no stop"
        yield f"the measured seasons need no new table: the budget is kept {how}"
    for score in plan.scores:
        if score.fatalities >= limit:
            yield (
                f"{score.year}: under a real controller this table gives {score.fatalities:.3f} "
                f"fatalities and misses the budget of {limit:g}; --method closed-loop keeps it"
            )


def _plan(
    site: Site, series: Series, inputs: PlanInputs, options: PlanOptions
) -> tuple[TurbinePlan, list[str]]:
    turbine = site.turbine(series.turbine)
    trial = _trial(turbine, _budget(site, turbine, inputs.surveys), options.replace)
    curve, warnings = configured_curve(site, turbine), []
    samples = _samples(trial, series, curve, options.energy)
    if len(samples) > 1 and not _usable(samples):
        years = [s.replay.year for s in sorted(samples, key=lambda s: s.coverage, reverse=True)]
        warnings.append(
            f"no season has enough wind ({_coverages(samples)}), so the gaps of "
            f"{years[0].number} are filled from the same dates of the other years"
        )
        samples = _samples(trial, spliced(years), curve, options.energy)
    if not _usable(samples):
        raise _too_little(trial, samples)
    long = inputs.references.get(turbine.id)
    seasons = Seasons(
        measured=_usable(samples),
        reference=_usable(_samples(trial, long.series, long.curve, "auto")) if long else (),
        confidence=options.confidence,
        annual_yield_mwh=turbine.settings.annual_yield_mwh,
    )
    plan = plan_turbine(turbine.id, trial, seasons, options.method, options.guard)
    warnings += _warnings(plan, samples, series)
    return plan, [f"{turbine.id}: {warning}" for warning in warnings]


def plan_site(site: Site, inputs: PlanInputs, options: PlanOptions) -> SitePlan:
    """A plan for every turbine with data. If any cannot be planned, there is none."""
    check_options(site, options)
    plans, warnings, problems = [], [], []
    for series in inputs.series:
        try:
            plan, remarks = _plan(site, series, inputs, options)
        except InputError as error:
            problems += [f"{series.turbine}: {problem}" for problem in error.problems]
        else:
            plans.append(plan)
            warnings += remarks
    if problems:
        raise InputError(*problems)
    return SitePlan(site, options, inputs.surveys, tuple(plans), tuple(warnings))
