"""Rules that are valid, but unlikely to be what the permit says."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import permutations

import numpy as np

from controller.core.calendar.night import NightClock
from controller.core.calendar.season import ALWAYS, WHOLE_YEAR, Season, date_of
from controller.core.conditions import Threshold
from controller.core.rulebook import Rulebook
from controller.core.rules import Rule, WindowRule

_HIGHEST_USUAL_MPS = 12.0  # permits name 3 to 10 m/s, which is 11 to 36 km/h
_LEAST_DARK_SHARE = 0.25
_SOME_YEAR = 2024
_NO_RAIN = ("rain_mm_h", 0)


def _is_by_day(rule: WindowRule, clock: NightClock) -> bool:
    """Whether it is mostly light in the window, and the window leaves most of the night out."""
    days = WHOLE_YEAR.days_in(_SOME_YEAR)
    position = clock.locate_days(int(days[0]), len(days))
    every_year = replace(rule, season=replace(rule.season, valid=ALWAYS))
    protected = ~np.isnan(every_year.cover(position).cut_in_mps)
    dark = (position.night_interval > 0) & every_year.season.contains(position.evening)
    both = np.count_nonzero(protected & dark)
    return bool(both < _LEAST_DARK_SHARE * min(protected.sum(), dark.sum()))


def _own_warnings(rule: Rule, clock: NightClock) -> Iterator[str]:
    if isinstance(rule, WindowRule):
        cut_in_mps = float(np.nanmax(rule.cut_in_mps))
        if _is_by_day(rule, clock):
            yield (
                f"its window, {rule.window}, covers the day and hardly any of the night; "
                "check that start and end are not swapped"
            )
    else:  # a planned table may have a few high cells
        cells_mps = rule.table.cut_in_mps[rule.table.cut_in_mps > 0]
        cut_in_mps = float(np.median(cells_mps)) if len(cells_mps) else 0.0
    if cut_in_mps > _HIGHEST_USUAL_MPS:
        yield (
            f"a cut-in of {cut_in_mps:g} m/s looks like km/h; "
            f"{cut_in_mps:g} km/h is {cut_in_mps / 3.6:.2f} m/s"
        )
    for condition in rule.terms.conditions:
        if isinstance(condition, Threshold) and (condition.signal, condition.limit) == _NO_RAIN:
            yield (
                "with max_rain_mm_h 0, a reading of 0.001 mm/h releases the turbine; give the "
                "permit's rate, with rain_for_min if it must last, or use only_when_dry"
            )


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


@lru_cache(maxsize=16)
def _warnings(rules: tuple[Rule, ...], clock: NightClock) -> tuple[str, ...]:
    found = [f"rule {r.name}: {warning}" for r in rules for warning in _own_warnings(r, clock)]
    for earlier, later in permutations(rules, 2):
        if (day := _first_morning_in_common(earlier.season, later.season)) is not None:
            found.append(
                f"rules {earlier.name} and {later.name} overlap on the morning of "
                f"{date_of(day).day} {date_of(day):%B}, where the stricter one counts; if that "
                f"night is {earlier.name}'s alone, add `begins: evening` to {later.name}'s season"
            )
    if (day := _first_day_without_rule(rules)) is not None:
        found.append(f"no rule is in force on {date_of(day)}; add one, or check valid")
    return tuple(found)


def rule_warnings(rulebook: Rulebook) -> tuple[str, ...]:
    return _warnings(rulebook.rules, rulebook.clock)
