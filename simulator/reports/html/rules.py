"""The rules in a report's words, once for all turbines that share them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from controller.core.rulebook import Rulebook
from controller.core.rules import Rule, TableRule
from controller.settings import Turbine
from simulator.reports.language import Language


@dataclass(frozen=True)
class RuleText:
    """`table` has a month's name and its cut-ins for each row; None is no stop."""

    name: str
    sentences: list[str]
    table: list[tuple[str, list[float | None]]]

    @property
    def digits(self) -> int:
        """As few as show every cut-in as it is."""
        cells = [cell for _, row in self.table for cell in row if cell]
        return next((d for d in (1, 2) if all(round(c, d) == round(c, 3) for c in cells)), 3)


@dataclass(frozen=True)
class RuleGroup:
    ids: list[str]
    rules: list[RuleText]
    hysteresis: list[str]


def _rule_text(rule: Rule, rulebook: Rulebook, say: Language) -> RuleText:
    season, table = say.season(rule.season), []
    if isinstance(rule, TableRule):
        sentences = [say("rules.table", season=season)]
        for month in sorted(rule.season.months, key=lambda m: (m - rule.season.start[0]) % 12):
            row_mps = rule.table.cut_in_mps[month].tolist()
            table.append(
                (say.month(month), [None if math.isnan(c) else c or None for c in row_mps])
            )
    else:
        start, end = say.anchor(rule.window.start), say.anchor(rule.window.end)
        wind = say.number(rule.cut_in_mps)
        sentences = [say("rules.window", season=season, start=start, end=end, wind=wind)]
    for key, limit in (
        ("rules.cold", rule.conditions.min_temperature_c),
        ("rules.wet", rule.conditions.max_rain_mm_h),
    ):
        if limit is not None:
            sentences.append(say(key, limit=say.number(limit)))
    if rulebook.guard is not None and rulebook.guard.rule == rule.name:
        sentences.append(say("rules.guard"))
    return RuleText(rule.name, sentences, table)


def _hysteresis(rulebook: Rulebook, say: Language) -> list[str]:
    values = {
        "rules.margin": rulebook.hysteresis.release_margin_mps,
        "rules.min_stop": rulebook.hysteresis.min_stop_s / 60,
    }
    return [say(key, value=say.number(value)) for key, value in values.items() if value]


def rule_groups(turbines: Sequence[Turbine], say: Language) -> list[RuleGroup]:
    groups: dict[str, RuleGroup] = {}
    for turbine in turbines:
        rulebook = turbine.rulebook
        rules = [_rule_text(rule, rulebook, say) for rule in rulebook.rules]
        group = RuleGroup([], rules, _hysteresis(rulebook, say))
        groups.setdefault(repr(group), group).ids.append(turbine.id)
    return list(groups.values())
