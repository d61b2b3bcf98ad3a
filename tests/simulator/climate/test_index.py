import numpy as np
import pytest

from controller.errors import InputError
from simulator.climate.index.regions import IndexRules, all_years, region_index
from simulator.climate.index.start import index_from_wind
from simulator.readers.yields.records import MonthlyIndex, month_number
from simulator.series import PowerCurve, Series
from tests.support.yields import FIRST, changing_fleet_kwh, exact_kwh, fleet, true_percent

PERCENT = true_percent(4)


def index_of(yields, reference=None, start=None):
    everyone = np.ones(len(yields.turbines), bool)
    return region_index(
        yields, "north", everyone, IndexRules(reference or all_years(yields)), start
    )


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("downtime_is_reported", [True, False])
def test_a_known_index_is_recovered_despite_outages_and_turnover(seed, downtime_is_reported):
    percent = true_percent(10, seed)
    energy_kwh, downtime_h = changing_fleet_kwh(percent, seed)
    found = index_of(fleet(energy_kwh, downtime_h if downtime_is_reported else None))
    assert found.index.percent == pytest.approx(percent, rel=0.025)


def test_index_count_and_deviation_follow_the_published_formula():
    energy_kwh = exact_kwh(PERCENT) * np.random.default_rng(1).uniform(0.97, 1.03, (12, 48))
    found = index_of(fleet(energy_kwh))
    annual_kwh = 12 * (energy_kwh / found.index.percent * 100).mean(axis=1)
    each = energy_kwh * 12 * 100 / annual_kwh[:, None]
    assert list(found.annual_kwh.values()) == pytest.approx(annual_kwh)
    assert found.index.percent == pytest.approx(each.mean(axis=0))
    assert found.std_percent == pytest.approx(each.std(axis=0, ddof=1))
    assert found.index.percent.mean() == pytest.approx(100)
    assert set(found.turbines) == {12}


def test_the_filters_at_their_limits():
    energy_kwh, downtime_h = exact_kwh(PERCENT), np.zeros((12, 48))
    energy_kwh[0, 11:] = np.nan  # 11 months: never counts
    energy_kwh[1, 12:] = np.nan  # 12 months: counts
    downtime_h[2, :2] = 48, 48.1
    energy_kwh[3, 2:6] *= [0, 0.85, 0.91, 10]
    energy_kwh[4, 20] = np.nan  # leaves 9
    found = index_of(fleet(energy_kwh, downtime_h))
    assert found.turbines[:7].tolist() == [11, 10, 10, 10, 11, 10, 11]
    assert found.index.months.tolist() == [FIRST + n for n in range(48) if n != 20]
    assert (found.stood_still, found.outside_band, found.short_record) == (2, 2, 11)
    assert index_of(fleet(exact_kwh(PERCENT, turbines=9))) is None


def test_the_reference_years_average_100():
    found = index_of(fleet(exact_kwh(PERCENT)), (2011, 2012))
    assert found.index.percent == pytest.approx(100 * PERCENT / PERCENT[12:36].mean())


def test_an_extra_winter_does_not_tilt_the_level():
    seasons = np.resize(true_percent(1), 27)
    assert index_of(fleet(exact_kwh(seasons))).index.percent == pytest.approx(seasons)


def test_a_start_index_carries_the_level_from_years_without_yields():
    percent = true_percent(14)
    start = MonthlyIndex(FIRST + np.arange(len(percent)), 3 * percent)
    yields = fleet(exact_kwh(percent[-24:]), first=month_number(2022, 1))
    found = index_of(yields, (2010, 2023), start)
    assert found.index.percent == pytest.approx(percent[-24:])
    assert found.annual_kwh["T2"] == pytest.approx(2e6)
    assert found.start_correlation == pytest.approx(1)
    with pytest.raises(InputError, match=r"first 2010.*--start-index"):
        index_of(yields, (2010, 2023))


def test_only_the_start_index_links_fleets_that_never_ran_together():
    energy_kwh = exact_kwh(PERCENT, turbines=20)
    energy_kwh[:10, 24:] = energy_kwh[10:, :24] = np.nan
    found = index_of(fleet(energy_kwh), start=MonthlyIndex(FIRST + np.arange(48), PERCENT))
    assert found.index.percent == pytest.approx(PERCENT)
    assert not found.linked
    assert index_of(fleet(exact_kwh(PERCENT))).linked


def test_a_start_from_wind_is_monthly_energy_without_incomplete_months():
    wind_mps = np.repeat([5.0, 10.0, 7.0], np.array([31, 28, 20]) * 144)
    wind_mps[:100] = np.nan
    curve = PowerCurve(np.array([5.0, 10.0]), np.array([100.0, 800.0]), "test")
    start = index_from_wind(Series("", 0, wind_mps), curve, "wind.csv")
    energy = np.array([31 * 100, 28 * 800])
    assert start.months.tolist() == [0, 1]
    assert start.percent == pytest.approx(100 * energy / energy.mean())
