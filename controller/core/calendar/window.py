"""A daily window between two anchors, each a wall-clock time or an offset from the sun."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from controller.core.calendar.night import DUSK_PERCENT, NightClock, Position
from controller.core.calendar.season import Season
from controller.core.slots import SLOT_S, Bools, Ints

_NOON_MIN = 12 * 60


@dataclass(frozen=True)
class Anchor:
    """`dusk` is the start of night interval 0: 15 % of the night's length before sunset."""

    event: Literal["dusk", "sunset", "sunrise", "midnight"]
    offset_min: int = 0

    def is_before(self, noon_min: int) -> bool:
        return self.offset_min < noon_min if self.event == "midnight" else self.event == "sunrise"

    def __str__(self) -> str:
        if self.event == "midnight":
            return f"{self.offset_min // 60:02}:{self.offset_min % 60:02}"
        return f"{self.event}{self.offset_min:+}min" if self.offset_min else self.event


class Overlap(NamedTuple):
    """Each slot's part in a window, with end <= start if it has none, and that window's date."""

    start_s: Ints
    end_s: Ints
    evening: Ints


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

    def overlap(self, position: Position, season: Season) -> Overlap:
        """With the windows of the season, and with any window on a date of the season."""
        slots_s, ends_s = position.slots_s, position.slots_s + SLOT_S
        days = np.arange(position.local_date.min() - 2, position.local_date.max() + 3)
        start_s, end_s = self.edges_s(position.clock, days)
        evenings = days - self._is_early_morning
        exists = end_s > start_s
        of_season = exists & season.contains(evenings if season.begins_in_evening else days)
        on_date = season.has_morning(position.local_date)
        dark = position.sunless & self.follows_sun & (on_date | season.contains(position.evening))
        part = Overlap(slots_s, np.where(dark, ends_s, slots_s), position.evening)
        # Where both kinds of window hold a slot, the later pass gives the season's own.
        for chosen, may_hold in ((exists, on_date & ~dark), (of_season, ~dark)):
            if chosen.any():
                own = Overlap(start_s[chosen], end_s[chosen], evenings[chosen])
                part = _joined(part, own, slots_s, may_hold)
        return part

    @property
    def _is_early_morning(self) -> bool:
        """Clock times from midnight to noon, which lie in the night of the day before."""
        return not self.follows_sun and self.start.offset_min < self.end.offset_min <= _NOON_MIN

    def __str__(self) -> str:
        return f"{self.start} to {self.end}"


def _times_s(anchor: Anchor, clock: NightClock, days: Ints, *, latest: bool) -> tuple[Ints, Bools]:
    """The anchor on each calendar date, and whether its event happens at all."""
    if anchor.event == "midnight":
        return clock.local_times_s(days, anchor.offset_min, latest=latest), np.full(len(days), True)
    evenings = days - (anchor.event == "sunrise")
    nights = clock.nights(int(evenings[0]), int(evenings[-1]))
    event_s = nights.sunrise_s if anchor.event == "sunrise" else nights.sunset_s
    if anchor.event == "dusk":
        event_s = event_s - (nights.sunrise_s - nights.sunset_s) * DUSK_PERCENT // 100
    return event_s + 60 * anchor.offset_min, nights.sunrise_s > nights.sunset_s


def _joined(part: Overlap, windows: Overlap, slots_s: Ints, may_hold: Bools) -> Overlap:
    """`part`, replaced in each slot that one of these successive windows overlaps."""
    begun = np.searchsorted(windows.start_s, slots_s + SLOT_S, side="left")
    over = np.searchsorted(windows.end_s, slots_s, side="right")
    holds = may_hold & (begun > over)
    first, last = np.where(holds, over, 0), np.where(holds, begun - 1, 0)
    return Overlap(
        np.where(holds, np.maximum(windows.start_s[first], slots_s), part.start_s),
        np.where(holds, np.minimum(windows.end_s[last], slots_s + SLOT_S), part.end_s),
        np.where(holds, windows.evening[last], part.evening),
    )
