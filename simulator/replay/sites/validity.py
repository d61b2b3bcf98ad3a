"""Rules that are in force only in some years, replayed on the wind of other years."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from controller.core.calendar.season import ALWAYS, day_number
from controller.core.remarks import Remark
from controller.core.rulebook import Rulebook
from controller.settings import Site
from simulator.replay import remarks
from simulator.series import Series


def _in_force(rulebook: Rulebook, day: int) -> Rulebook:
    rules = tuple(
        replace(rule, season=replace(rule.season, valid=ALWAYS))
        for rule in rulebook.rules
        if rule.season.valid[0] <= day <= rule.season.valid[1]
    )
    guard = rulebook.guard
    is_guarded = guard is not None and guard.rule in (rule.name for rule in rules)
    return replace(rulebook, rules=rules, guard=guard if is_guarded else None)


def with_rules_of(site: Site, day: date | None) -> Site:
    """The site as if the rules that are in force on that day had been in force always."""
    if day is None:
        return site
    turbines = (replace(t, rulebook=_in_force(t.rulebook, day_number(day))) for t in site.turbines)
    return replace(site, turbines=tuple(turbines))


def untried_rule_warnings(rulebook: Rulebook, series: Series) -> Iterator[Remark]:
    """A verdict says nothing of a rule that is in force only before or after the data."""
    first, last = (rulebook.clock.day_of(s) for s in (series.start_s, series.end_s - 1))
    for rule in rulebook.rules:
        if rule.season.valid[0] > last or rule.season.valid[1] < first:
            yield remarks.UNTRIED_RULE(rule=rule.name)
