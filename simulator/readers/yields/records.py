"""Monthly values. A month is a count of months since January 1970; a missing value is NaN."""

from dataclasses import dataclass

import numpy as np

from controller.core.slots import Floats, Ints

_EARTH_RADIUS_M = 6_371_000


def month_number(year: int, month: int) -> int:
    return (year - 1970) * 12 + month - 1


def year_of(months: Ints) -> Ints:
    return months // 12 + 1970


def month_name(month: int) -> str:
    """The month as `YYYY-MM`."""
    return str(np.datetime64(int(month), "M"))


def on_globe_m(latitude: Floats, longitude: Floats) -> Floats:
    """Rows of three coordinates, between which near distances are plain straight lines."""
    north, east = np.radians(latitude), np.radians(longitude)
    ring = np.cos(north)
    directions: Floats = np.stack([ring * np.cos(east), ring * np.sin(east), np.sin(north)], -1)
    return _EARTH_RADIUS_M * directions


@dataclass(frozen=True, eq=False)
class Yields:
    """A row for each turbine and a column for each of the consecutive `months`.

    Names are empty where the file has no such column. `on_map_m` has rows of x and y;
    `on_globe_m` is from latitude and longitude.
    """

    turbines: tuple[str, ...]
    regions: tuple[str, ...]
    months: Ints
    energy_kwh: Floats
    downtime_h: Floats | None = None
    on_map_m: Floats | None = None
    on_globe_m: Floats | None = None

    @property
    def position_m(self) -> Floats | None:
        return self.on_map_m if self.on_globe_m is None else self.on_globe_m


@dataclass(frozen=True, eq=False)
class MonthlyIndex:
    """Percent of a twelfth of the long-term annual yield, for rising `months`."""

    months: Ints
    percent: Floats

    def at(self, months: Ints) -> Floats:
        row = np.searchsorted(self.months, months).clip(max=len(self.months) - 1)
        return np.where(self.months[row] == months, self.percent[row], np.nan)
