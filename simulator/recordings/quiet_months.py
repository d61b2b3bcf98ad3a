"""Dropping a March or April with hardly any activity, as the method allows."""

from dataclasses import dataclass

import numpy as np

from controller.core.calendar.months import month_name
from controller.core.calendar.season import Season, month_of
from simulator.recordings import remarks as say
from simulator.recordings.nights import RecordedYear
from simulator.replay.year import day_sums

QUIET_BELOW = {"batcorder": 20, "anabat_sd1": 15}  # recordings in a whole month
_LEAST_NIGHTS = 10


@dataclass(frozen=True)
class QuietMonths:
    """The season that is left, and for each month looked at, why it went or stayed."""

    season: Season
    dropped: tuple[int, ...] = ()
    reasons: tuple[str, ...] = ()


def _per_whole_month(year: RecordedYear, month: int) -> float | None:
    in_month = month_of(year.year.days) == month
    valid = year.valid & in_month
    if valid.sum() < _LEAST_NIGHTS:
        return None
    return float(day_sums(year.count)[valid].sum() * in_month.sum() / np.count_nonzero(valid))


def drop_quiet_months(years: list[RecordedYear], season: Season, detector: str) -> QuietMonths:
    """A month goes if it was quiet in every year that shows it. April goes only after March."""
    limit, dropped, reasons = QUIET_BELOW[detector], [], []
    for month in (3, 4):
        if season.start[0] != month or season.end[0] == month:
            continue
        name = month_name(month)
        counts = [n for year in years if (n := _per_whole_month(year, month)) is not None]
        if not counts:
            reasons.append(say.MONTH_UNSEEN(month=name, nights=_LEAST_NIGHTS))
            break
        if max(counts) >= limit:
            reasons.append(say.MONTH_STAYS(month=name, count=max(counts), limit=limit))
            break
        reasons.append(say.MONTH_DROPPED(month=name, count=max(counts), limit=limit))
        dropped.append(month)
        season = Season((month + 1, 1), season.end)
    return QuietMonths(season, tuple(dropped), tuple(reasons))
