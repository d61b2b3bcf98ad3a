"""The night clock: which night a slot belongs to, and how far into that night it starts."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import cached_property, lru_cache
from zoneinfo import ZoneInfo

import numpy as np

from controller.core.calendar.season import WHOLE_YEAR, Season, date_of, day_number, month_of
from controller.core.calendar.sun import Nights, nights_after
from controller.core.slots import DAY_S, SLOT_S, SLOTS_PER_DAY, Bools, Floats, Ints, slot_of

INTERVALS = 11  # dusk, then the ten tenths of the night
DAYTIME = -1  # the night interval of a slot that is in no night
DUSK_PERCENT = 15


@dataclass(frozen=True, eq=False)
class Position:
    """Where slots lie in their nights. After sunrise, a slot's night is the coming one."""

    clock: "NightClock"
    slots_s: Ints
    evening: Ints  # the night's date
    local_date: Ints  # the slot's own date
    sunset_s: Ints
    sunrise_s: Ints
    sunless: Bools
    night_interval: Ints

    @property
    def night_time(self) -> Floats:
        """0 at sunset and 1 at sunrise; NaN where the sun does not set."""
        length_s = self.sunrise_s - self.sunset_s
        since_s = self.slots_s - self.sunset_s
        return np.asarray(since_s / np.where(length_s > 0, length_s, np.nan))

    @property
    def slot_count(self) -> Ints:
        return slots_in_night(self.sunrise_s - self.sunset_s)

    def month(self, season: Season) -> Ints:
        return month_of(self.date(season))

    def date(self, season: Season) -> Ints:
        """The date that counts for each slot: always one of the season's, if either date is."""
        if self.clock.calendar_months:
            own = season.contains(self.local_date)
        else:
            own = ~season.contains(self.evening)
        return np.where(own, self.local_date, self.evening)


def slots_in_night(length_s: Ints) -> Ints:
    """The method's nZI: slots from the start of dusk to sunrise, rounded up."""
    return -(-length_s * (100 + DUSK_PERCENT) // (100 * SLOT_S))


def night_interval(slots_s: Ints, sunset_s: Ints, sunrise_s: Ints) -> Ints:
    """0 for dusk, 1-10 for the tenths, else DAYTIME. Whole numbers keep the edges exact."""
    since_s, length_s = slots_s - sunset_s, sunrise_s - sunset_s
    inside = (100 * since_s >= -DUSK_PERCENT * length_s) & (since_s < length_s)
    tenth = 10 * since_s // np.maximum(length_s, 1) + 1
    return np.where(inside, np.maximum(tenth, 0), DAYTIME)


@dataclass(frozen=True)
class NightClock:
    """A site's nights. With `calendar_months`, the month changes at midnight, not next evening."""

    latitude: float
    longitude: float
    zone: ZoneInfo
    calendar_months: bool = False

    @cached_property
    def _noon_s(self) -> int:
        """Mean solar noon of date 0. Near the date line, zone and longitude differ by a day."""
        zone_s = (self.zone.utcoffset(datetime(2020, 1, 1)) or timedelta()).total_seconds()  # noqa: DTZ001
        solar_s = self.longitude * 240
        return round(DAY_S / 2 - solar_s - round((zone_s - solar_s) / DAY_S) * DAY_S)

    def day_start_s(self, day: int) -> int:
        """A day is the 144 slots from solar noon on, so that it holds one whole night."""
        return day * DAY_S + slot_of(self._noon_s)

    def day_of(self, slot_s: int) -> int:
        return (slot_s - self.day_start_s(0)) // DAY_S

    def nights(self, first_day: int, last_day: int) -> Nights:
        first_year = date_of(first_day).year
        years = [_nights_of(self, year) for year in range(first_year, date_of(last_day).year + 1)]
        offset = day_number(date(first_year, 1, 1))
        wanted = slice(first_day - offset, last_day - offset + 1)
        return Nights(
            np.concatenate([year.sunset_s for year in years])[wanted],
            np.concatenate([year.sunrise_s for year in years])[wanted],
            np.concatenate([year.sunless for year in years])[wanted],
        )

    def local_times_s(self, days: Ints, minutes: int, *, latest: bool = False) -> Ints:
        """A clock time on each date. One that daylight saving skips or repeats is early or late."""
        choose = max if latest else min
        clocks = (
            datetime.combine(date_of(day), time(), self.zone) + timedelta(minutes=minutes)
            for day in days.tolist()
        )
        times_s = [choose(at.timestamp(), at.replace(fold=1).timestamp()) for at in clocks]
        return np.array(times_s, dtype=np.int64)

    def locate(self, slots_s: Ints) -> Position:
        first = self.day_of(int(slots_s.min())) - 2
        last = self.day_of(int(slots_s.max())) + 2
        nights = self.nights(first, last)
        midnights_s = self.local_times_s(np.arange(first, last + 1), 0)
        index = np.searchsorted(nights.sunrise_s, slots_s, side="right")
        # A sunless night begins where the one before ends, so no slot is left out between them.
        sunset_s, sunrise_s = nights.sunset_s[index], nights.sunrise_s[index]
        return Position(
            clock=self,
            slots_s=slots_s,
            evening=first + index,
            local_date=first + np.searchsorted(midnights_s, slots_s, side="right") - 1,
            sunset_s=sunset_s,
            sunrise_s=sunrise_s,
            sunless=nights.sunless[index] & (slots_s >= sunset_s),
            night_interval=night_interval(slots_s, sunset_s, sunrise_s),
        )

    def day_slots_s(self, first_day: int, count: int) -> Ints:
        """Every slot of `count` days; it reshapes to (count, 144)."""
        return self.day_start_s(first_day) + SLOT_S * np.arange(count * SLOTS_PER_DAY)

    def locate_days(self, first_day: int, count: int) -> Position:
        return self.locate(self.day_slots_s(first_day, count))


@lru_cache(maxsize=128)
def _nights_of(clock: NightClock, year: int) -> Nights:
    days = WHOLE_YEAR.days_in(year)
    return nights_after(clock.latitude, clock.longitude, days * DAY_S + clock._noon_s)
