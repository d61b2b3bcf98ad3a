"""A daily window between two anchors, each a wall-clock time or an offset from the sun."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from controller.core.calendar.night import NightClock, Position
from controller.core.calendar.season import Season
from controller.core.slots import SLOT_S, Bools, Ints

_NOON_MIN = 12 * 60


@dataclass(frozen=True)
class Anchor:
    event: Literal["sunset", "sunrise", "midnight"]
    offset_min: int = 0

    def is_before(self, noon_min: int) -> bool:
        return self.offset_min < noon_min if self.event == "midnight" else self.event == "sunrise"

    def __str__(self) -> str:
        if self.event == "midnight":
            return f"{self.offset_min // 60:02}:{self.offset_min % 60:02}"
        return f"{self.event}{self.offset_min:+}min" if self.offset_min else self.event


@dataclass(frozen=True)
class Window:
    """Two clock times span midnight when the end is not after the start.

    Beside a sun anchor, a clock time before noon is the morning's and a later one the evening's.
    So `sunset` to `22:00` is empty when the sun sets at 22:10, and does not last a whole day.
    """

    start: Anchor
    end: Anchor

    @property
    def follows_sun(self) -> bool:
        return not self.start.event == self.end.event == "midnight"

    def edges_s(self, clock: NightClock, days: Ints) -> tuple[Ints, Ints]:
        """Start and end on consecutive dates. Where there is no window, end <= start."""
        start_next_day = self.follows_sun and self.start.is_before(_NOON_MIN)
        end_next_day = self.end.is_before(_NOON_MIN + 1)
        if not self.follows_sun:
            end_next_day = self.end.offset_min <= self.start.offset_min
        by_day = start_next_day and not end_next_day  # such as sunrise to sunset
        start_days = days + (start_next_day and not by_day)
        start_s, has_start = _times_s(self.start, clock, start_days, latest=False)
        end_s, has_end = _times_s(self.end, clock, days + end_next_day, latest=True)
        return start_s, np.where((has_start & has_end) | by_day, end_s, start_s)

    def covers(self, position: Position, season: Season) -> Bools:
        """The slots that overlap a window of the season, or any window on a date of the season."""
        days = np.arange(position.local_date.min() - 2, position.local_date.max() + 3)
        start_s, end_s = self.edges_s(position.clock, days)
        exists = end_s > start_s
        of_season = exists & season.contains(days)
        on_date = season.contains(position.local_date)
        covered = _overlap(position.slots_s, start_s[of_season], end_s[of_season])
        covered |= on_date & _overlap(position.slots_s, start_s[exists], end_s[exists])
        if self.follows_sun:
            covered |= position.sunless & (on_date | season.contains(position.evening))
        return covered

    def __str__(self) -> str:
        return f"{self.start} to {self.end}"


def _times_s(anchor: Anchor, clock: NightClock, days: Ints, *, latest: bool) -> tuple[Ints, Bools]:
    """The anchor on each calendar date, and whether its event happens at all."""
    if anchor.event == "midnight":
        return clock.local_times_s(days, anchor.offset_min, latest=latest), np.full(len(days), True)
    evenings = days - (anchor.event == "sunrise")
    nights = clock.nights(int(evenings[0]), int(evenings[-1]))
    event_s = nights.sunset_s if anchor.event == "sunset" else nights.sunrise_s
    return event_s + 60 * anchor.offset_min, nights.sunrise_s > nights.sunset_s


def _overlap(slots_s: Ints, start_s: Ints, end_s: Ints) -> Bools:
    begun = np.searchsorted(start_s, slots_s + SLOT_S, side="left")
    over = np.searchsorted(end_s, slots_s, side="right")
    return begun > over
