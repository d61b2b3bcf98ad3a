"""Controllers of other makers, simulated minute by minute on six weeks of La Haute Borne's wind.

They share nothing with the product but the times of the sun. The permit is `NIGHTS`.
"""

from dataclasses import dataclass, replace
from functools import cache
from zoneinfo import ZoneInfo

import numpy as np

from controller.core.calendar.night import NightClock
from tests.support.edge.operation import excerpt, season
from tests.support.sites import PLACE

NIGHTS = {
    "name": "permit",
    "season": {"start": "04-01", "end": "10-31"},
    "window": {"start": "sunset", "end": "sunrise"},
    "cut_in_mps": 6.0,
    "min_temperature_c": 10,
    "max_rain_mm_h": 0.2,
}


@cache
def weather():
    """With showers, and with the power of a turbine that runs freely."""
    series = excerpt(season(), "2014-08-15T12:00Z", "2014-09-26T12:00Z")
    random, wind_mps = np.random.default_rng(11), series.wind_speed_mps
    showers = np.repeat(random.random(len(wind_mps) // 6) < 0.04, 6)
    free_kw = np.clip(4.2 * (wind_mps - 2.5).clip(0) ** 2.8, 0, 2050)
    return replace(
        series,
        temperature_c=series.temperature_c.round(1),
        rain_mm_h=showers * random.uniform(0.1, 3, len(wind_mps)).round(2),
        power_kw=(free_kw * random.uniform(0.8, 1.2, len(wind_mps))).round(1),
    )


def minutes_s(series):
    return np.arange(series.start_s, series.end_s, 60)


def is_night(times_s):
    clock = NightClock(PLACE["latitude"], PLACE["longitude"], ZoneInfo(PLACE["timezone"]))
    nights = clock.nights(clock.day_of(times_s[0]) - 1, clock.day_of(times_s[-1]) + 1)
    return times_s >= nights.sunset_s[np.searchsorted(nights.sunrise_s, times_s, "right")]


def for_a_while(flags, minutes):
    """Each flag, and the given minutes after it."""
    return np.convolve(flags, np.ones(minutes + 1))[: len(flags)] > 0


def driven(series, stop, stop_min=1, start_min=2, idle_rpm=0.3):
    """Rotor speed and power by the minute. The rotor keeps its speed until it has stopped."""
    wind_mps, free_kw = (np.repeat(v, 10) for v in (series.wind_speed_mps, series.power_kw))
    still = for_a_while(~for_a_while(~stop, stop_min), start_min) | (wind_mps < 2.5)
    rotor_rpm = np.where(still, idle_rpm, np.minimum(6.5 + 0.75 * wind_mps, 17))
    return rotor_rpm, np.where(still, -3.0, free_kw)


def with_means(series, rotor_rpm, power_kw):
    rotor_rpm, power_kw = (v.reshape(-1, 10).mean(axis=1).round(2) for v in (rotor_rpm, power_kw))
    return replace(series, rotor_speed_rpm=rotor_rpm, power_kw=power_kw)


@dataclass(frozen=True)
class Controller:
    """The defaults obey the permit slot by slot."""

    exact: bool = False  # switches at the sun's minute
    lag_slots: int = 1
    cut_in_mps: float = 6.0
    margin_mps: float = 0.0
    min_temperature_c: float = 10.0
    clock_late_min: int = 0
    ends_early_min: int = 0
    off_on_days: tuple = ()
    stop_min: int = 1
    start_min: int = 2

    def stops(self, series):
        times_s = minutes_s(series)
        night = is_night(times_s - 60 * self.clock_late_min + 59)  # it drops the sun's seconds
        night &= is_night(times_s + 60 * self.ends_early_min) | (not self.ends_early_min)
        if not self.exact:
            night = np.repeat(night.reshape(-1, 10).any(axis=1), 10)
        wind_mps, temperature_c, rain_mm_h = (
            np.roll(values, self.lag_slots)
            for values in (series.wind_speed_mps, series.temperature_c, series.rain_mm_h)
        )
        calm = np.zeros(len(wind_mps), dtype=bool)
        for slot, mps in enumerate(wind_mps):
            calm[slot] = mps < self.cut_in_mps + self.margin_mps * calm[slot - 1]
        wanted = calm & ~(temperature_c < self.min_temperature_c) & ~(rain_mm_h > 0.2)
        in_service = ~np.isin(np.arange(len(times_s)) // 1440, self.off_on_days)
        return night & np.repeat(wanted, 10) & in_service

    @cache  # noqa: B019
    def operated(self):
        stop = self.stops(weather())
        return with_means(weather(), *driven(weather(), stop, self.stop_min, self.start_min))
