"""The night clock against PyEphem, an independent ephemeris."""

import math
from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

import ephem
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from controller.core.calendar.night import DAYTIME, NightClock
from controller.core.calendar.season import WHOLE_YEAR, date_of, day_number

SITES = {
    "Bavaria": (49.0, 11.5, "Europe/Berlin"),
    "Iowa": (42.0, -93.5, "America/Chicago"),
    "Iowa in UTC": (42.0, -93.5, "UTC"),
    "Victoria": (-37.8, 143.0, "Australia/Melbourne"),
    "western China": (39.5, 76.0, "Asia/Shanghai"),
    "65 N": (65.0, 25.5, "Europe/Helsinki"),
    "Kiritimati": (1.9, -157.4, "Pacific/Kiritimati"),
}


def ephem_night_s(latitude, longitude, noon):
    observer = ephem.Observer()
    observer.lat, observer.lon = math.radians(latitude), math.radians(longitude)
    observer.pressure, observer.horizon = 0, math.radians(-0.8333)
    observer.date = noon.astimezone(UTC).replace(tzinfo=None)
    sunset = observer.next_setting(ephem.Sun(), use_center=True)
    sunrise = observer.next_rising(ephem.Sun(), start=sunset, use_center=True)
    return [event.datetime().replace(tzinfo=UTC).timestamp() for event in (sunset, sunrise)]


@pytest.mark.parametrize("site", SITES)
def test_sunset_and_sunrise_are_within_30_s_on_every_day(site):
    latitude, longitude, zone = SITES[site]
    days = WHOLE_YEAR.days_in(2026).tolist()
    nights = NightClock(latitude, longitude, ZoneInfo(zone)).nights(days[0], days[-1])
    noons = [datetime(*date_of(day).timetuple()[:3], 12, tzinfo=ZoneInfo(zone)) for day in days]
    expected_s = np.array([ephem_night_s(latitude, longitude, noon) for noon in noons])
    assert np.abs(np.column_stack([nights.sunset_s, nights.sunrise_s]) - expected_s).max() < 30


def test_nights_join_across_new_year():
    clock = NightClock(49.0, 11.5, ZoneInfo("Europe/Berlin"))
    first = day_number(date(2026, 12, 29))
    assert np.abs(np.diff(clock.nights(first, first + 6).sunset_s) - 86_400).max() < 90


@settings(max_examples=60)
@given(st.floats(-90, 90), st.floats(-180, 180), st.integers(0, 30_000))
def test_night_intervals_rise_through_each_night_anywhere(latitude, longitude, day):
    position = NightClock(latitude, longitude, ZoneInfo("UTC")).locate_days(day, 3)
    assert (np.diff(position.evening) >= 0).all()
    assert (position.slots_s < position.sunrise_s).all()
    assert (position.night_interval[position.sunless] != DAYTIME).all()
    for evening in np.unique(position.evening):
        assert (np.diff(position.night_interval[position.evening == evening]) >= 0).all()
