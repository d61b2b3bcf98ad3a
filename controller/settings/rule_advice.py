"""Rules that are valid, but unlikely to be what the permit says."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import permutations

import numpy as np

from controller.core.calendar.months import MONTH_NAMES
from controller.core.calendar.night import NightClock
from controller.core.calendar.season import ALWAYS, WHOLE_YEAR, Season, date_of
from controller.core.conditions import Threshold
from controller.core.rulebook import Rulebook
from controller.core.rules import Rule, WindowRule
from controller.core.units import UNITS
from controller.settings.files.yaml_source import Place

_HIGHEST_USUAL_MPS = 12.0  # permits name 3 to 10 m/s, which is 11 to 36 km/h
_LEAST_DARK_SHARE = 0.25
_SOME_YEAR = 2024
_NO_RAIN = ("rain_mm_h", 0)
_TROPIC_DEG = 23.5
_NORTH, _SOUTH = (1, {5, 6, 7, 8, 9}), (7, {11, 12, 1, 2, 3})  # midwinter and summer, as months


def _is_by_day(rule: WindowRule, clock: NightClock) -> bool:
    """Whether it is mostly light in the window, and the window leaves most of the night out."""
    days = WHOLE_YEAR.days_in(_SOME_YEAR)
    position = clock.locate_days(int(days[0]), len(days))
    every_year = replace(rule, season=replace(rule.season, valid=ALWAYS))
    protected = ~np.isnan(every_year.cover(position).cut_in_mps)
    dark = (position.night_interval > 0) & every_year.season.contains(position.evening)
    both = np.count_nonzero(protected & dark)
    return bool(both < _LEAST_DARK_SHARE * min(protected.sum(), dark.sum()))


def _cut_in_warnings(rule: Rule) -> Iterator[str]:
    if isinstance(rule, WindowRule):
        usual_mps = float(np.nanmax(rule.cut_in_mps))
        if isinstance(rule.cut_in_mps, tuple):
            given = np.flatnonzero(~np.isnan(rule.cut_in_mps)).tolist()
            if unused := [MONTH_NAMES[m] for m in given if m not in rule.season.months]:
                yield f"its cut-in for {', '.join(unused)} is not used; check its season"
    else:  # a planned table may have a few high cells
        cells_mps = rule.table.cut_in_mps[rule.table.cut_in_mps > 0]
        usual_mps = float(np.median(cells_mps)) if len(cells_mps) else 0.0
    fallback_mps = rule.terms.bats and rule.terms.bats.fallback_cut_in_mps
    if (cut_in_mps := max(usual_mps, fallback_mps or 0)) > _HIGHEST_USUAL_MPS:
        yield (
            f"a cut-in of {cut_in_mps:g} m/s looks like km/h; "
            f"{cut_in_mps:g} km/h is {cut_in_mps * UNITS['km/h'].factor:.2f} m/s"
        )


def _limit_warnings(limit: Threshold) -> Iterator[str]:
    if (limit.signal, limit.limit) == _NO_RAIN:
        yield (
            "with max_rain_mm_h 0, a reading of 0.001 mm/h releases the turbine; give the "
            "permit's rate, with rain_for_min if it must last, or use only_when_dry"
        )
    if limit.signal == "humidity_percent" and (percent := np.max(limit.limit)) <= 1:
        yield f"air is always more humid than {percent:g} %; write {100 * percent:g} for percent"


def _own_warnings(rule: Rule, clock: NightClock) -> Iterator[str]:
    first, last = rule.season.valid
    days = np.arange(first, min(last, first + 366) + 1)
    if first != ALWAYS[0] and not rule.season.contains(days).any():
        yield "no date of its season lies within valid, so it never applies; check both"
    if isinstance(rule, WindowRule) and _is_by_day(rule, clock):
        yield (
            f"its window, {rule.window}, covers the day and hardly any of the night; "
            "check that start and end are not swapped"
        )
    yield from _cut_in_warnings(rule)
    for condition in rule.terms.conditions:
        if isinstance(condition, Threshold):
            yield from _limit_warnings(condition)


def _has_only_winter(rules: tuple[Rule, ...], latitude: float) -> bool:
    """As when 1 April to 1 October is written 01-04 to 01-10."""
    midwinter, summer = _NORTH if latitude > 0 else _SOUTH
    months = {month for rule in rules for month in rule.season.months}
    return abs(latitude) > _TROPIC_DEG and midwinter in months and not months & summer


def _first_morning_in_common(earlier: Season, later: Season) -> int | None:
    """A date on which `later` begins at midnight, while the last night of `earlier` goes on."""
    first = max(later.valid[0], earlier.valid[0])
    first = int(WHOLE_YEAR.days_in(_SOME_YEAR - 1)[0]) if first == ALWAYS[0] else first
    days = first + np.arange(366)
    ends = earlier.contains(days - 1) & ~earlier.contains(days)
    shared = days[ends & later.has_morning(days) & ~later.contains(days - 1)]
    return int(shared[0]) if len(shared) else None


def _first_day_without_rule(rules: tuple[Rule, ...]) -> int | None:
    """The first date of a season on which an expired rule has no successor."""
    found: list[int] = []
    for season in (rule.season for rule in rules if rule.season.valid[1] != ALWAYS[1]):
        days = season.valid[1] + np.arange(1, 367)
        lost = replace(season, valid=ALWAYS).contains(days)
        for first, last in (rule.season.valid for rule in rules):
            lost &= (days < first) | (days > last)
        found += days[lost][:1].tolist()
    return min(found, default=None)


def rule_warnings(rulebook: Rulebook) -> Iterator[tuple[Place, str]]:
    """Each with its place in the list of rules."""
    rules = rulebook.rules
    for index, rule in enumerate(rules):
        for warning in _own_warnings(rule, rulebook.clock):
            yield (index,), f"rule {rule.name}: {warning}"
    for (_, earlier), (index, later) in permutations(enumerate(rules), 2):
        if (day := _first_morning_in_common(earlier.season, later.season)) is not None:
            overlap = (
                f"rules {earlier.name} and {later.name} overlap on the morning of "
                f"{date_of(day).day} {date_of(day):%B}, where the stricter one counts; if that "
                f"night is {earlier.name}'s alone, add `begins: evening` to {later.name}'s season"
            )
            yield (index, "season"), overlap
    if (day := _first_day_without_rule(rules)) is not None:
        yield (), f"no rule is in force on {date_of(day)}; add one, or check valid"
    if _has_only_winter(rules, rulebook.clock.latitude):
        remedy = "write dates as month-day, and check that start and end are not swapped"
        yield (0, "season"), f"the rules cover the winter and not the summer; {remedy}"
