from datetime import date

import numpy as np
import pytest

from controller.core.calendar.season import day_number
from controller.settings import load_site
from simulator.replay import replay_turbine
from simulator.replay.profiles import Operation, carpet, replay_profile
from simulator.replay.year import Year
from tests.support.edge.operation import blanket_site, protected, season
from tests.support.sites import PLACE, write_site


@pytest.fixture(scope="module")
def replay(tmp_path_factory):
    site = blanket_site(tmp_path_factory.mktemp("site"))
    return replay_turbine(site, site.turbines[0], season())


def test_the_profile_adds_up_to_the_verdict(replay):
    profile, verdict = replay_profile(replay.years[0]), replay.seasons[0]
    assert len(profile.risk.days) == 231
    assert profile.risk.fatalities[-1] == pytest.approx(verdict.fatalities)
    assert profile.risk.uncurtailed[-1] == pytest.approx(verdict.fatalities_uncurtailed)
    assert [month.month for month in profile.months] == list(range(3, 11))
    assert sum(month.lost_mwh for month in profile.months) == pytest.approx(verdict.energy_lost_mwh)
    assert np.count_nonzero(profile.carpet.states) == protected().sum()
    assert (profile.carpet.states == Operation.STOPPED).sum() / 6 == pytest.approx(
        verdict.stopped_h
    )


@pytest.mark.parametrize("evening", [date(2014, 6, 21), date(2014, 10, 30)])
def test_a_carpet_is_in_local_time_in_summer_and_winter(replay, evening):
    found = replay_profile(replay.years[0]).carpet
    rows = np.flatnonzero(found.states[:, day_number(evening) - found.days[0]])
    assert found.first_h + rows[[0, -1]] / 6 == pytest.approx([20, 30 - 1 / 6])


def test_the_sun_is_drawn_where_an_ephemeris_has_it(replay):
    ephem = pytest.importorskip("ephem")
    observer = ephem.Observer()
    observer.lat, observer.lon = str(PLACE["latitude"]), str(PLACE["longitude"])
    observer.date, observer.pressure, observer.horizon = "2014/6/21 12:00", 0, "-0:34"
    events = (observer.next_setting(ephem.Sun()), observer.next_rising(ephem.Sun()))
    expected_h = [14 + 24 * (event - observer.date) for event in events]
    found = replay_profile(replay.years[0]).carpet
    day = day_number(date(2014, 6, 21)) - found.days[0]
    assert [found.sunset_h[day], found.sunrise_h[day]] == pytest.approx(expected_h, abs=0.02)


def test_a_polar_day_has_no_sun_lines_and_loses_no_slot(tmp_path):
    place = {"latitude": 69.6, "longitude": 18.9, "timezone": "Europe/Oslo"}
    year = Year(load_site(write_site(tmp_path, site=place)).clock, season(), 2014)
    every = np.ones(365 * 144, dtype=np.int64)
    found = carpet(year, every, every > 0)
    assert found.states.sum() == len(every)
    assert np.isnan(found.sunset_h[[0, 171]]).all()
    assert not np.isnan(found.sunset_h[90])
