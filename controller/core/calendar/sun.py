"""Sunset and sunrise for every night of a year, at any place.

astral's own `sunset()` and `sunrise()` raise on some ordinary dates and pair events by calendar
day. So only the sun's position comes from astral, and the horizon crossing is bisected between
solar noon and solar midnight, where there is at most one.
"""

from dataclasses import dataclass

import numpy as np
from astral.julian import julianday_to_juliancentury
from astral.sun import eq_of_time, sun_declination

from controller.core.slots import DAY_S, Bools, Floats, Ints

HORIZON_DEG = -0.8333  # the upper limb with standard refraction, seen from height 0
_JULIAN_DAY_OF_1970 = 2440587.5
_HALVINGS = 18  # half a day to 0.2 s


@dataclass(frozen=True, eq=False)
class Nights:
    """Consecutive nights.

    Where the sun does not set, sunset equals sunrise. Where it does not rise, solar noon stands
    in for the missing event and the night is `sunless`.
    """

    sunset_s: Ints
    sunrise_s: Ints
    sunless: Bools


class _SunPath:
    """The sun's position at each UTC midnight of a period; it moves smoothly between them."""

    def __init__(self, latitude: float, longitude: float, noons_s: Ints) -> None:
        days = np.arange(noons_s[0] // DAY_S - 1, noons_s[-1] // DAY_S + 3)
        centuries = [julianday_to_juliancentury(day + _JULIAN_DAY_OF_1970) for day in days.tolist()]
        self._times_s = days * DAY_S
        self._declination = np.radians([sun_declination(century) for century in centuries])
        self._lead_s = np.array([eq_of_time(century) for century in centuries]) * 60
        self._latitude = np.radians(latitude)
        self._longitude = longitude

    def lead_s(self, time_s: Floats | Ints) -> Floats:
        """How far the true sun is ahead of the mean sun."""
        return np.asarray(np.interp(time_s, self._times_s, self._lead_s))

    def is_up(self, time_s: Floats) -> Bools:
        declination = np.interp(time_s, self._times_s, self._declination)
        solar_time_s = time_s + self.lead_s(time_s) + self._longitude * 240
        swing = np.cos(self._latitude) * np.cos(declination)
        height = np.sin(self._latitude) * np.sin(declination)
        height -= swing * np.cos(2 * np.pi * solar_time_s / DAY_S)
        return np.asarray(height > np.sin(np.radians(HORIZON_DEG)))

    def crossing_s(self, noon_s: Floats, midnight_s: Floats) -> Ints:
        """Ends at noon if the sun is never up, and at midnight if it is never down."""
        for _ in range(_HALVINGS):
            middle_s = (noon_s + midnight_s) / 2
            up = self.is_up(middle_s)
            noon_s, midnight_s = np.where(up, middle_s, noon_s), np.where(up, midnight_s, middle_s)
        return np.rint(midnight_s).astype(np.int64)


def nights_after(latitude: float, longitude: float, mean_noons_s: Ints) -> Nights:
    """The night that follows each of some consecutive mean solar noons."""
    noons_s = np.append(mean_noons_s, mean_noons_s[-1] + DAY_S)
    sun = _SunPath(latitude, longitude, noons_s)
    true_noons_s = noons_s - sun.lead_s(noons_s)
    before_s, after_s = true_noons_s[:-1], true_noons_s[1:]
    midnight_s = (before_s + after_s) / 2
    rises = sun.is_up(true_noons_s)
    sets = ~sun.is_up(midnight_s)
    sunset_s = sun.crossing_s(before_s, midnight_s)
    sunrise_s = np.where(sets, sun.crossing_s(after_s, midnight_s), sunset_s)
    return Nights(sunset_s, sunrise_s, sets & ~(rises[:-1] & rises[1:]))
