"""Dates in arrays, and the season: a span of dates that returns every year."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from controller.core.calendar.months import MONTH_NAMES
from controller.core.slots import Bools, Ints

_EPOCH = date(1970, 1, 1)
ALWAYS = (-(2**31), 2**31)  # the validity of a season that has no first and no last year


def day_number(day: date) -> int:
    return (day - _EPOCH).days


def date_of(day: int) -> date:
    return _EPOCH + timedelta(days=int(day))


def _month_and_day(days: Ints) -> Ints:
    """100 × month + day. Converting each distinct date once is what keeps long series fast."""
    first = days.min()
    dates = np.arange(first, days.max() + 1).astype("datetime64[D]")
    months = dates.astype("datetime64[M]")
    codes = (months.astype(np.int64) % 12 + 1) * 100 + (dates - months).astype(np.int64) + 1
    return np.asarray(codes[days - first])


def month_of(days: Ints) -> Ints:
    return _month_and_day(days) // 100


def third_of(days: Ints) -> Ints:
    """0 for a month's days 1-10, 1 for 11-20, and 2 for the rest."""
    return np.minimum((_month_and_day(days) % 100 - 1) // 10, 2)


@dataclass(frozen=True)
class Season:
    """From `start` to `end`, each (month, day) and both included. It may span New Year.

    It returns every year from the first to the last date in `valid`.
    """

    start: tuple[int, int]
    end: tuple[int, int]
    begins_in_evening: bool = False
    valid: tuple[int, int] = ALWAYS

    def contains(self, days: Ints) -> Bools:
        codes = _month_and_day(days)
        begun = codes >= 100 * self.start[0] + self.start[1]
        not_over = codes <= 100 * self.end[0] + self.end[1]
        inside = begun & not_over if self.start <= self.end else begun | not_over
        if self.valid == ALWAYS:
            return inside
        return inside & (days >= self.valid[0]) & (days <= self.valid[1])

    def has_morning(self, days: Ints) -> Bools:
        """The dates whose early hours belong to the season, whatever the evening before."""
        return self.contains(days) & (not self.begins_in_evening)

    def days_in(self, year: int) -> Ints:
        """The season's dates within one calendar year."""
        days = np.arange(day_number(date(year, 1, 1)), day_number(date(year + 1, 1, 1)))
        return days[self.contains(days)]

    @property
    def months(self) -> list[int]:
        days = Season(self.start, self.end).days_in(2024)  # a leap year
        return sorted(set(month_of(days).tolist()))

    def __str__(self) -> str:
        return " to ".join(f"{day} {MONTH_NAMES[month]}" for month, day in (self.start, self.end))


WHOLE_YEAR = Season((1, 1), (12, 31))
