"""What the reader of a turbine's plan must know before it goes into service."""

from collections.abc import Iterator

from controller.core.calendar.season import ALWAYS, date_of
from controller.core.rule_words import season_words
from controller.core.slots import SLOTS_PER_DAY
from controller.settings import Turbine
from simulator.climate.long_term.remarks import TOO_FEW_FOR_SHARE
from simulator.climate.long_term.verdict import years_needed
from simulator.planning import remarks as say
from simulator.planning.planner import TurbinePlan
from simulator.planning.replacement import Lowering, RuleChange
from simulator.planning.trial import GAP_ALLOWANCE, Seasons
from simulator.replay.cautions import missing_signal_warnings, resolution_warnings, season_warnings
from simulator.replay.remarks import NO_ROTOR_TIMES

_NOTABLE_NIGHTS = 7


def _about_rules(turbine: Turbine, plan: TurbinePlan, change: RuleChange) -> Iterator[str]:
    counted = {rule.name for rule in plan.trial.others.rules}
    for rule in change.staying:
        if rule.name not in (*counted, *change.outside):
            phrase = say.NO_CREDIT_FOR_BATS if rule.terms.bats else say.NO_CREDIT_FOR_YEARS
            yield phrase(rule=rule.name)
    guard = turbine.rulebook.guard
    if guard and change.old and guard.rule == change.old.name and not plan.guard:
        yield say.GUARD_DROPPED(rule=guard.rule)
    if not plan.has_rule:
        return
    if change.old and change.old.terms.bats:
        yield say.TRIGGER_DROPPED(rule=change.new.name)
    if change.new.season.valid != ALWAYS:
        edges = zip((say.FROM, say.UNTIL), change.new.season.valid, ALWAYS, strict=True)
        years = [phrase(day=date_of(day)) for phrase, day, never in edges if day != never]
        yield say.LIMITED_YEARS(rule=change.new.name, years=years)
    if plan.rulebook.cadence != turbine.rulebook.cadence:
        yield say.SHORTER_MEAN(mean_s=plan.rulebook.cadence.wind_mean_s)


def _about_seasons(plan: TurbinePlan, seasons: Seasons) -> Iterator[str]:
    limit = plan.trial.budget.limit
    for sample, year, verdict in zip(plan.samples, plan.years, plan.verdicts, strict=True):
        yield from season_warnings(year, verdict)
        nights = int(sample.missing_nights.sum()) // SLOTS_PER_DAY
        if nights >= _NOTABLE_NIGHTS and plan.method == "closed-loop":
            yield say.GAP_ALLOWANCE(year=verdict.year, nights=nights, allowance=GAP_ALLOWANCE)
        if not verdict.within_budget:
            yield say.MISSES(year=verdict.year, fatalities=verdict.fatalities, budget=limit)
    count, share = len(seasons.reference), seasons.share_of_years
    if 0 < count < (needed := years_needed(share)):
        yield TOO_FEW_FOR_SHARE(count=count, percent=100 * share, needed=needed)


def approvals(plan: TurbinePlan, lower: Lowering | None) -> Iterator[str]:
    """What the authority must agree to."""
    if lower:
        yield lower.in_words(plan.trial.name)
    if (alone := plan.fatalities_without_guard) is not None:
        hint = say.ONE_WAY_HINT() if plan.method == "closed-loop" else ""
        yield say.RESTS_ON_GUARD(fatalities=alone, budget=plan.trial.budget.limit, hint=hint)


def plan_warnings(
    turbine: Turbine,
    plan: TurbinePlan,
    seasons: Seasons,
    change: RuleChange,
    lower: Lowering | None,
) -> Iterator[str]:
    series = plan.samples[0].replay.year.series
    yield from approvals(plan, lower)
    yield from _about_rules(turbine, plan, change)
    yield from missing_signal_warnings(plan.rulebook, series)
    yield from resolution_warnings(plan.rulebook, series)
    yield from _about_seasons(plan, seasons)
    if plan.table is None or Seasons(plan.samples).are_kept(plan.trial, None):
        staying = change.in_season(plan.trial.others.rules)
        how = say.BY_OTHER_RULES(rules=staying) if staying else say.WITH_NO_STOP()
        yield (say.NO_TABLE if plan.table is None else say.TABLE_IN_RESERVE)(how=how)
    if plan.table is None and plan.guard:
        yield say.GUARD_ALONE(rule=plan.trial.name)


def plan_notices(turbine: Turbine, change: RuleChange) -> Iterator[str]:
    for rule in change.staying:
        if rule.name in change.outside:
            yield say.OLD_RULE_STAYS(season=season_words(rule.season), rule=rule.name)
    if turbine.settings.dynamics is None:
        yield NO_ROTOR_TIMES()
