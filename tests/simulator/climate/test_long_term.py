from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from controller.errors import InputError
from controller.settings import load_site
from simulator.climate.long_term.reference import Reference
from simulator.climate.long_term.synthetic import reference_years, synthetic_series
from simulator.climate.long_term.verdict import Spread
from simulator.replay import replay_turbine
from simulator.replay.year import Year
from simulator.series import Series
from tests.support.haute_borne import between, whole
from tests.support.recordings import CLOCK, SEASON
from tests.support.references import LEAD_H, YEARS, climate
from tests.support.sites import PERMIT, write_site


def measured_2014():
    return between(climate()[1], "2014-01-01", "2015-01-01")


def draw(measured, years=(2016,), reference=None, **options):
    reference = Reference.of(reference or climate()[0])
    return synthetic_series(CLOCK, SEASON, measured, reference, list(years), **options)


@cache
def synthetic():
    return draw(measured_2014(), YEARS)


def seasons(folder, series, **sections):
    site = load_site(write_site(folder, **sections))
    return replay_turbine(site, site.turbines[0], series).seasons


@pytest.mark.parametrize("conditions", [{}, {"min_temperature_c": 10}])
def test_unseen_years_are_predicted(tmp_path, conditions):
    rules = [PERMIT | conditions]
    predicted, true = (
        seasons(tmp_path, s, rules=rules) for s in (synthetic().series, climate()[1])
    )
    assert [season.year for season in predicted] == list(YEARS)
    for name in ("fatalities", "fatalities_uncurtailed", "energy_lost_mwh", "stops"):
        ratios = [getattr(a, name) / getattr(b, name) for a, b in zip(predicted, true, strict=True)]
        if name != "stops":  # a single year's count is largely its own gusts' doing
            assert ratios == pytest.approx([1] * len(YEARS), abs=0.15), name
        assert np.mean(ratios) == pytest.approx(1, abs=0.05), name


def test_the_lead_of_the_nacelle_is_found_and_reported():
    assert synthetic().lead_h == LEAD_H
    assert "2 h before" in synthetic().warnings[0]


def test_the_distribution_is_kept_by_month_and_time_of_day():
    def quartiles(series):
        years = [Year(CLOCK, series, year) for year in (2013, 2015, 2016)]
        wind = np.concatenate([year.wind_speed_mps for year in years])
        month = np.concatenate([year.month for year in years])
        quarter = np.arange(len(wind)) % 144 // 36
        cells = [(month == m) & (quarter == q) for m in range(3, 11) for q in range(4)]
        return np.array([np.quantile(wind[cell], [0.25, 0.5, 0.75]) for cell in cells])

    true = quartiles(climate()[1])
    assert np.abs(quartiles(synthetic().series) - true).mean() < 0.2
    assert np.abs(quartiles(climate()[0]) - true).mean() > 0.4


def test_real_10_minute_changes_survive_an_hourly_reference(tmp_path):
    """The reference is the real wind, blurred over 6 hours."""
    real = whole()
    known = np.flatnonzero(~np.isnan(real.wind_speed_mps))
    gapless = np.interp(np.arange(len(real.wind_speed_mps)), known, real.wind_speed_mps[known])
    blurred = np.convolve(gapless, np.ones(36) / 36, "same")
    reference = Series("", real.start_s, np.repeat(blurred[3::6], 6), step_s=3600)
    drawn = draw(between(real, "2014-01-01", "2015-01-01"), [2015], reference).series
    (predicted,), (_, true) = seasons(tmp_path, drawn), seasons(tmp_path, real)
    assert predicted.fatalities == pytest.approx(true.fatalities, rel=0.1)
    assert predicted.energy_lost_mwh == pytest.approx(true.energy_lost_mwh, rel=0.1)
    assert predicted.stops == pytest.approx(true.stops, rel=0.15)
    lag_cost, true_cost = (one.fatalities / one.fatalities_ideal - 1 for one in (predicted, true))
    assert lag_cost == pytest.approx(true_cost, rel=0.3)


def test_a_year_depends_on_the_seed_alone():
    def wind_2016(result):
        return Year(CLOCK, result.series, 2016).wind_speed_mps

    assert np.array_equal(wind_2016(draw(measured_2014())), wind_2016(synthetic()))
    assert not np.array_equal(wind_2016(draw(measured_2014(), seed=1)), wind_2016(synthetic()))


def test_wind_alone_is_enough():
    measured = replace(measured_2014(), power_kw=None, temperature_c=None)
    reference = replace(climate()[0], temperature_c=None, wind_direction_deg=None)
    result = draw(measured, reference=reference)
    assert (result.curve, result.series.power_kw, result.series.temperature_c) == (None,) * 3
    true_mps = Year(CLOCK, climate()[1], 2016).wind_speed_mps
    assert result.series.wind_speed_mps.mean() == pytest.approx(true_mps.mean(), rel=0.02)


def test_rain_comes_with_the_measured_days():
    measured = measured_2014()
    wet = np.arange(len(measured.wind_speed_mps)) // 36 % 5 == 0
    drawn = draw(replace(measured, rain_mm_h=2.0 * wet)).series.rain_mm_h
    assert np.nanmean(drawn) == pytest.approx(0.4, abs=0.06)


def test_months_that_were_not_measured_are_named():
    result = draw(between(climate()[1], "2014-06-01", "2014-10-01"))
    assert "in March, April, May, October;" in result.warnings[0]


def test_incomplete_seasons_are_left_out():
    reference = Reference.of(between(climate()[0], "2013-07-01", "2016-10-29"))
    years = reference_years(reference, CLOCK, SEASON)
    assert years.complete == [2014, 2015, 2016]
    assert "2013" in years.notices[0]
    assert "only 3 complete seasons" in years.warnings[0]


def test_an_unrelated_or_disjoint_reference_is_refused():
    reference = climate()[0]
    with pytest.raises(InputError, match="does not follow the reference"):
        draw(measured_2014(), reference=replace(reference, start_s=reference.start_s - 10**7 * 6))
    with pytest.raises(InputError, match="share 0 whole nights"):
        draw(measured_2014(), reference=between(reference, "2016-01-01", "2018-01-01"))


def test_p90_is_the_bad_tail():
    assert Spread.of(range(1, 21)) == Spread(p50=10.5, p90=18)
    assert Spread.of([None]) is None
