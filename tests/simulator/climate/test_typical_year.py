import calendar

import numpy as np
import pytest

from controller.errors import InputError
from simulator.climate.typical_year.distances import finkelstein_schafer, rose_distance
from simulator.climate.typical_year.quantities import weather_quantities
from simulator.climate.typical_year.selection import Selection, assemble, choose_months
from simulator.series import PowerCurve, Series
from tests.support.sites import seconds

WIND = {"wind": 1.0}


def by_year(values):
    """From 2001 on, each year a day's 144 values over and over."""
    days = [365 + calendar.isleap(2001 + n) for n in range(len(values))]
    return np.concatenate([np.tile(day, count) for day, count in zip(values, days, strict=True)])


def series_of(winds, **others):
    signals = {name: by_year(values) for name, values in others.items()}
    return Series("", seconds("2001-01-01T00:00Z"), by_year(winds), **signals)


def ramps(*offsets):
    return [np.linspace(0, 10, 144) + offset for offset in offsets]


def choose(series, weights=WIND, curve=None, **options):
    return choose_months(series, weather_quantities(series, curve), Selection(weights, **options))


def years(months):
    return [month.year for month in months]


def test_the_distance_by_hand():
    # At 1, 2, 3, 4 the month has 1/4, 2/4, 3/4, 1 and the reference 1/8, 2/8, 3/8, 4/8.
    assert finkelstein_schafer(np.arange(1.0, 5), np.arange(1.0, 9)) == pytest.approx(10 / 32)
    assert finkelstein_schafer(np.array([0.0, 0, 1]), np.array([0.0, 0, 0, 0, 1, 1])) == 0


def test_the_rose_joins_at_north():
    assert rose_distance(np.array([359.0, 360]), np.array([0.0, 14])) == 0
    assert rose_distance(np.array([0.0, 90]), np.array([0.0, 270])) == 0.5


def test_the_distribution_decides_not_the_mean():
    steady = np.linspace(5.9, 6.1, 144)  # has exactly the mean of all years
    months = choose(series_of([steady, *ramps(0, 0.8, 2.2)]))
    assert years(months) == [2003] * 12
    assert months[0].deviation_percent["wind"] == pytest.approx(100 * (5.8 / 6 - 1))


def test_weights_decide_between_wind_and_power():
    series = series_of(ramps(0, 1, 2), power_kw=ramps(1, 0, 2))
    assert years(choose(series, {"wind": 3, "power": 1})) == [2002] * 12
    assert years(choose(series, {"wind": 1, "power": 3})) == [2001] * 12


def test_power_ignores_wind_that_the_curve_does_not_feel():
    light, strong = np.linspace(0, 2, 72), np.linspace(4, 10, 72)
    winds = [np.r_[light + a, strong + b] for a, b in [(0, 0.6), (0.7, 0), (1.4, 0.3)]]
    curve = PowerCurve(np.array([3.5, 12]), np.array([0.0, 2000]), "test")
    assert years(choose(series_of(winds))) == [2002] * 12
    assert years(choose(series_of(winds), {"power": 1}, curve)) == [2003] * 12


def test_direction_picks_from_the_best_five_only():
    def rose(east):
        return np.where(np.arange(144) < east, 90.0, 270.0)

    roses = [rose(east) for east in (72, 90, 0, 144, 0, 126, 72)]  # 72 on the whole
    series = series_of(ramps(0, 1, 2, 3, 4, 5, 6), wind_direction_deg=roses)
    assert years(choose(series)) == [2004] * 12
    assert years(choose(series, WIND | {"direction": 1})) == [2002] * 12


def test_data_and_reference_periods_differ():
    series = series_of(ramps(0, 1, 2, 3, 4))
    months = choose(series, data_period=(2001, 2002), reference_period=(2003, 2005))
    assert years(months) == [2002] * 12
    assert months[0].reference_means["wind"] == pytest.approx(8)


def test_an_incomplete_month_is_not_eligible():
    series = series_of(ramps(0, 1, 1.8))
    series.wind_speed_mps[365 * 144 :][: 2 * 144] = np.nan
    assert years(choose(series))[1:] == [2002] * 11
    assert choose(series)[0].data_years == (2001, 2003)
    assert choose(series, least_coverage=0.9)[0].year == 2002
    with pytest.raises(InputError, match="data period has no January with 95%"):
        choose(series, data_period=(2002, 2002))


@pytest.mark.parametrize(("source", "year", "days"), [(2004, 2019, 365), (2003, 2020, 366)])
def test_leap_days_keep_the_months_in_place(source, year, days):
    series = series_of(ramps(0, 0, 0, 0))
    series.wind_speed_mps[:] = np.arange(len(series.wind_speed_mps))
    typical = assemble(series, choose(series, data_period=(source, source)), year)
    assert len(typical.wind_speed_mps) == days * 144
    for day in ("02-28", "03-01", "12-31"):
        own = typical.span("wind_speed_mps", seconds(f"{year}-{day}T00:00Z"), 144)
        taken = series.span("wind_speed_mps", seconds(f"{source}-{day}T00:00Z"), 144)
        assert own.tolist() == taken.tolist()
