"""What is scheduled for a night, before its weather is known."""

from dataclasses import dataclass
from itertools import groupby

import numpy as np

from controller.core.rulebook import Rulebook
from controller.core.slots import SLOT_S


@dataclass(frozen=True)
class Period:
    """Consecutive protected slots with one cut-in."""

    start_s: int
    end_s: int
    cut_in_mps: float


@dataclass(frozen=True)
class Outlook:
    """`sunset_s` and `sunrise_s` are None where the sun does not set or does not rise."""

    day: int
    sunset_s: int | None
    sunrise_s: int | None
    periods: tuple[Period, ...]


def _outlook(rulebook: Rulebook, day: int) -> Outlook:
    position = rulebook.clock.locate_days(day, 1)
    cut_in_mps = np.nan_to_num(rulebook.schedule(position).cut_in_mps).tolist()
    periods = []
    start_s = int(position.slots_s[0])
    for value_mps, run in groupby(cut_in_mps):
        end_s = start_s + SLOT_S * len(list(run))
        if value_mps:
            periods.append(Period(start_s, end_s, value_mps))
        start_s = end_s
    night = rulebook.clock.nights(day, day)
    sunset_s, sunrise_s = night.sunset_s.item(), night.sunrise_s.item()
    if night.sunless.item() or sunset_s == sunrise_s:
        return Outlook(day, None, None, tuple(periods))
    return Outlook(day, sunset_s, sunrise_s, tuple(periods))


def tonight(rulebook: Rulebook, now_s: int) -> Outlook:
    """The night under way, or the coming one once that is over."""
    day = rulebook.clock.day_of(now_s)
    current = _outlook(rulebook, day)
    end_s = max([current.sunrise_s or now_s + 1, *(period.end_s for period in current.periods)])
    return current if now_s < end_s else _outlook(rulebook, day + 1)
