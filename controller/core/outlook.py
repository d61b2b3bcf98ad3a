"""What is scheduled for a night, before its weather is known."""

from dataclasses import dataclass
from itertools import groupby

import numpy as np

from controller.core.rulebook import Rulebook
from controller.core.slots import SLOT_S, SLOTS_PER_DAY
from controller.core.weather import Weather

_YEAR_DAYS = 367


@dataclass(frozen=True)
class Period:
    """Consecutive protected slots with one cut-in."""

    start_s: int
    end_s: int
    cut_in_mps: float
    stop_at_cut_in: bool = False


@dataclass(frozen=True)
class Outlook:
    """`sunset_s` and `sunrise_s` are None where the sun does not set or does not rise."""

    day: int
    sunset_s: int | None
    sunrise_s: int | None
    periods: tuple[Period, ...]


def outlook(rulebook: Rulebook, day: int) -> Outlook:
    position = rulebook.clock.locate_days(day, 1)
    schedule = rulebook.schedule(position)
    cut_in_mps = np.nan_to_num(schedule.cut_in_mps).tolist()
    at_cut_in = np.broadcast_to(schedule.limits(Weather()).stop_at_cut_in, schedule.count).tolist()
    periods = []
    start_s = int(position.slots_s[0])
    for (value_mps, is_included), run in groupby(zip(cut_in_mps, at_cut_in, strict=True)):
        end_s = start_s + SLOT_S * len(list(run))
        if value_mps:
            periods.append(Period(start_s, end_s, value_mps, is_included))
        start_s = end_s
    night = rulebook.clock.nights(day, day)
    sunset_s, sunrise_s = night.sunset_s.item(), night.sunrise_s.item()
    if night.sunless.item() or sunset_s == sunrise_s:
        return Outlook(day, None, None, tuple(periods))
    return Outlook(day, sunset_s, sunrise_s, tuple(periods))


def tonight(rulebook: Rulebook, now_s: int) -> Outlook:
    """The night under way, or the coming one once that is over."""
    day = rulebook.clock.day_of(now_s)
    current = outlook(rulebook, day)
    end_s = max([current.sunrise_s or now_s + 1, *(period.end_s for period in current.periods)])
    return current if now_s < end_s else outlook(rulebook, day + 1)


def next_protected(rulebook: Rulebook, day: int) -> list[Outlook]:
    """The first protected night from `day` on; two, if that is only a season's first morning."""
    firsts = {max(day, rule.season.valid[0] - 1) for rule in rulebook.rules}
    for first in sorted(firsts):
        cut_in_mps = rulebook.schedule(rulebook.clock.locate_days(first, _YEAR_DAYS)).cut_in_mps
        if len(protected := np.flatnonzero(~np.isnan(cut_in_mps))):
            found = first + int(protected[0]) // SLOTS_PER_DAY
            is_whole = any(rule.season.contains(np.array([found]))[0] for rule in rulebook.rules)
            return [outlook(rulebook, each) for each in range(found, found + 2 - is_whole)]
    return []
