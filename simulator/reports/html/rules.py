"""The rules in a report's words, once for all turbines that share them."""

from collections.abc import Sequence
from dataclasses import dataclass

from controller.core.rule_words import rule_sentences, rulebook_sentences, table_rows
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
    rows = table_rows(rule) if isinstance(rule, TableRule) else ()
    table = [(say.remark(name), cells) for name, cells in rows]
    return RuleText(rule.name, list(map(say.remark, rule_sentences(rule, rulebook))), table)


def rule_groups(turbines: Sequence[Turbine], say: Language) -> list[RuleGroup]:
    groups: dict[str, RuleGroup] = {}
    for turbine in turbines:
        rulebook = turbine.rulebook
        rules = [_rule_text(rule, rulebook, say) for rule in rulebook.rules]
        group = RuleGroup([], rules, list(map(say.remark, rulebook_sentences(rulebook))))
        groups.setdefault(repr(group), group).ids.append(turbine.id)
    return list(groups.values())
