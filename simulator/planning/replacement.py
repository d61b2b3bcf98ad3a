"""A turbine's rules once the planned one is among them, and what a replaced rule leaves behind.

The new rule spans `model.season`. It takes over the replaced rule's name, conditions and years.
On that rule's other dates the model says nothing, so the rule stays there as it was.
"""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import count, groupby
from typing import Any, TypeVar

import numpy as np

from controller.core.calendar.season import ALWAYS, WHOLE_YEAR, Season, date_of
from controller.core.rulebook import Rulebook
from controller.core.rules import Rule, TableRule
from controller.core.slots import SLOT_H, thousandths
from controller.core.table import CutInTable
from controller.settings import Site, Turbine
from controller.settings.rules import TERM_KEYS, RuleSettings
from simulator.planning import remarks as say

_NEW_NAME = "plan"
_LEAP_YEAR = 2024
_NAME_LETTERS = 100  # a name may have 120

_Rule = TypeVar("_Rule", bound=Rule)


@dataclass(frozen=True)
class RuleChange:
    """Each rule as the site file's keys and as built. `new_keys` lacks the table.

    `outside` names those of the `staying` rules that are what is left of the `old` one.
    """

    staying_keys: tuple[dict[str, Any], ...]
    staying: tuple[Rule, ...]
    outside: tuple[str, ...]
    new_keys: dict[str, Any]
    new: TableRule
    old: Rule | None

    def in_season(self, rules: Iterable[Rule]) -> list[str]:
        """The names of these rules, less what is left of the old one."""
        return [rule.name for rule in rules if rule.name not in self.outside]

    def counts(self, rule: Rule, first_day: int) -> bool:
        """Whether a plan may rely on a rule: from the data's first day until the new one ends."""
        (first, last), (new_first, new_last) = rule.season.valid, self.new.season.valid
        return rule.terms.bats is None and first <= max(new_first, first_day) and last >= new_last


@dataclass(frozen=True)
class Lowering:
    """Of the hours that the old rule protected in the season's days.

    `share` of them have a lower cut-in or none. `unprotected_h` have none, and `most_mps` is the
    most by which any other is lower.
    """

    share: float
    most_mps: float
    unprotected_h: float

    def in_words(self, rule: str) -> str:
        """Nothing is rounded down to 0."""
        how = [say.LOWER_BY(mps=self.most_mps)] if self.most_mps else []
        how += [say.UNPROTECTED(hours=max(self.unprotected_h, 1))] if self.unprotected_h else []
        return say.LOWERS(rule=rule, share=max(self.share, 0.01), how=how)


def in_any_year(rule: _Rule) -> _Rule:
    """The rule without its years, so that it can be tried on the years of the data."""
    return replace(rule, season=replace(rule.season, valid=ALWAYS))


def season_keys(season: Season) -> dict[str, str]:
    edges = {"start": season.start, "end": season.end}
    keys = {edge: f"{month:02}-{day:02}" for edge, (month, day) in edges.items()}
    return keys | ({"begins": "evening"} if season.begins_in_evening else {})


def seasons_outside(old: Season, planned: Season) -> list[Season]:
    """The runs of the old season's dates that are not planned. They may span New Year."""
    days = WHOLE_YEAR.days_in(_LEAP_YEAR)
    # Counted from a planned date, no run is cut in two by the year's end.
    days = np.roll(days, -int(planned.contains(days).argmax()))
    left = Season(old.start, old.end).contains(days) & ~planned.contains(days)
    seasons = []
    for is_left, run in groupby(zip(left, map(date_of, days), strict=True), lambda pair: pair[0]):
        if is_left:
            dates = [(date.month, date.day) for _, date in run]
            seasons.append(Season(dates[0], dates[-1]))
    return sorted(seasons, key=lambda season: season.start)


def _begun(part: Season, old: Rule) -> Season:
    """Where a part of the old season follows another, the night between them is the earlier one's.

    So the later part begins in the evening. That is not done where it would change more: the
    first morning of `valid`, or the dates of a window that lies within one date.
    """
    days = WHOLE_YEAR.days_in(_LEAP_YEAR)
    eve = days[Season(part.start, part.start).contains(days)] - 1
    follows = bool(in_any_year(old).season.contains(eve)[0])
    window = None if isinstance(old, TableRule) or old.window.follows_sun else old.window
    by_date = window is not None and window.start.offset_min < window.end.offset_min
    is_safe = old.season.valid[0] == ALWAYS[0] and not by_date
    return replace(part, begins_in_evening=old.season.begins_in_evening or (follows and is_safe))


def _free_names(stem: str, taken: Collection[str]) -> Iterator[str]:
    names = (f"{stem}-{n}" if n > 1 else stem for n in count(1))
    return (name for name in names if name not in taken)


def _inherited(old: dict[str, Any], months: list[int]) -> dict[str, Any]:
    """The model cannot judge a rule that waits for bats, so that is not handed on."""
    keys = {k: old[k] for k in ("valid", *TERM_KEYS) if old.get(k) is not None}
    keys.pop("only_with_bats", None)
    for key in ("min_temperature_c", "temperature_above_c"):
        if isinstance(by_month := keys.get(key), dict):
            # A month that the old rule did not cover gets the limit that exempts least.
            given = {int(month): limit for month, limit in by_month.items()}
            keys[key] = {month: given.get(month, min(given.values())) for month in months}
    return keys


def _built(keys: dict[str, Any], table: CutInTable | None) -> Rule:
    return RuleSettings.model_validate(keys).build(table)


def change_rules(site: Site, turbine: Turbine, season: Season, replaced: str | None) -> RuleChange:
    own = turbine.settings.rules
    keys = {
        rule.name: rule.model_dump(mode="json", by_alias=True, exclude_unset=True)
        for rule in (site.settings.rules if own is None else own)
    }
    rules = {rule.name: rule for rule in turbine.rulebook.rules}
    old = rules.pop(replaced, None) if replaced else None
    new: dict[str, Any] = {
        "name": next(_free_names(_NEW_NAME, rules)),
        "season": season_keys(season),
    }
    outside = []
    if old is not None:
        old_keys = {key: value for key, value in keys.pop(old.name).items() if key != "guard"}
        begins = _begun(season, old)
        new = {"name": old.name, "season": season_keys(begins)} | _inherited(
            old_keys, season.months
        )
        names = _free_names(f"{old.name[:_NAME_LETTERS]}-outside", rules)
        for name, part in zip(names, seasons_outside(old.season, season), strict=False):
            keys[name] = old_keys | {"name": name, "season": season_keys(_begun(part, old))}
            rules[name] = _built(keys[name], old.table if isinstance(old, TableRule) else None)
            outside.append(name)
    rule = _built(new | {"table": "to be planned"}, None)
    assert isinstance(rule, TableRule)
    return RuleChange(tuple(keys.values()), tuple(rules.values()), tuple(outside), new, rule, old)


def lowering(rulebook: Rulebook, change: RuleChange, table: CutInTable | None) -> Lowering | None:
    """None if the table is nowhere below the rule that it replaces."""
    if change.old is None:
        return None
    days = Season(change.new.season.start, change.new.season.end).days_in(_LEAP_YEAR)
    position = rulebook.clock.locate_days(int(days[0]), len(days))
    new = replace(change.new, table=table or CutInTable.from_cells({}))
    parts = [rule for rule in change.staying if rule.name in change.outside]
    old_mps, new_mps = (
        replace(rulebook, rules=tuple(map(in_any_year, rules))).schedule(position).cut_in_mps
        for rules in ([change.old], [new, *parts])
    )
    protected = ~np.isnan(old_mps)
    unprotected, lower = protected & np.isnan(new_mps), thousandths(new_mps) < thousandths(old_mps)
    if not (unprotected | lower).any():
        return None
    return Lowering(
        share=float((unprotected | lower).sum() / protected.sum()),
        most_mps=round(float((old_mps - new_mps)[lower].max(initial=0)), 3),
        unprotected_h=float(unprotected.sum() * SLOT_H),
    )
