"""The time under audit, the rules in force in its parts, and where one season ends."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from controller.core.calendar.night import NightClock
from controller.core.calendar.season import WHOLE_YEAR, Season, date_of, day_number
from controller.core.slots import DAY_S, Bools, Ints
from controller.settings import Turbine

_COMMON_YEAR = 2023
_STUB_S = DAY_S


@dataclass(frozen=True)
class Period:
    """The slots that start in [from_s, to_s). An infinite end stands for the data's own."""

    from_s: float = -math.inf
    to_s: float = math.inf

    def within(self, first_s: float, end_s: float) -> "Period":
        """With each open end closed by these."""
        return Period(
            first_s if math.isinf(self.from_s) else self.from_s,
            end_s if math.isinf(self.to_s) else self.to_s,
        )

    def __and__(self, other: "Period") -> "Period":
        return Period(max(self.from_s, other.from_s), min(self.to_s, other.to_s))

    def __bool__(self) -> bool:
        return self.from_s < self.to_s

    def contains(self, times_s: Ints) -> Bools:
        return (times_s >= self.from_s) & (times_s < self.to_s)


@dataclass(frozen=True)
class InForce:
    """The turbine's settings in a period.

    `knows_bats`: its bat detector is on record. `is_measured`: rotor speed or power was wired.
    """

    period: Period
    turbine: Turbine
    knows_bats: bool = False
    is_measured: bool = False


@dataclass(frozen=True)
class AuditYear:
    """Twelve months that hold one whole season, which begins in `year`."""

    year: int
    period: Period
    spans_new_year: bool


def days_of(clock: NightClock, period: Period) -> range:
    return range(clock.day_of(int(period.from_s)), clock.day_of(int(period.to_s) - 1) + 1)


def _start_in_pause(covered: Bools) -> date:
    """The last date of the longest run that no season covers. The year's ends are covered."""
    edges = np.flatnonzero(np.diff(covered, prepend=True, append=True))  # starts and ends in turn
    first, end = edges[::2], edges[1::2]
    return date_of(int(WHOLE_YEAR.days_in(_COMMON_YEAR)[end[np.argmax(end - first)] - 1]))


def audit_years(clock: NightClock, rules: Sequence[InForce], period: Period) -> Iterator[AuditYear]:
    """Those that touch the period. They part at noon, on a date that is in no rule's season.

    Rules that cover every date leave no such pause. Their years part at midnight: on the first day
    of their season if they have only one, else on New Year.
    """
    if not period:
        return
    days = WHOLE_YEAR.days_in(_COMMON_YEAR)
    covered = np.zeros(len(days), dtype=np.bool_)
    seasons = {(r.season.start, r.season.end) for e in rules for r in e.turbine.rulebook.rules}
    for start, end in seasons:
        covered |= Season(start, end).contains(days)
    month, day = min(seasons)[0] if len(seasons) == 1 else (1, 1)
    spans_new_year = bool(
        covered[0] and covered[-1] and (not covered.all() or (month, day) > (1, 1))
    )

    def start_s(year: int) -> int:
        new_year = day_number(date(year, 1, 1))
        if covered.all():
            first = day_number(date(year, month, 1)) + day - 1
            midnight_s = int(clock.local_times_s(np.array([first]), 0)[0])
            # A year's export in another zone reaches some hours into the next. They are no season.
            if 0 < midnight_s - period.from_s < _STUB_S < period.to_s - midnight_s:
                return int(period.from_s)
            if 0 < period.to_s - midnight_s < _STUB_S < midnight_s - period.from_s:
                return math.ceil(period.to_s)
            return midnight_s
        if spans_new_year:
            return clock.day_start_s(day_number(_start_in_pause(covered).replace(year=year)))
        return clock.day_start_s(new_year - int(covered[0]))  # a season has its first morning

    touched = days_of(clock, period)
    for year in range(date_of(touched[0]).year - 1, date_of(touched[-1]).year + 2):
        whole = Period(start_s(year), start_s(year + 1))
        if whole & period:
            yield AuditYear(year, whole, spans_new_year)
