import numpy as np
import pytest

from simulator.climate.index.correction import correct_yields
from simulator.readers.yields.records import MonthlyIndex
from tests.support.yields import fleet, true_percent


def corrected(energy_kwh, percent, downtime_h=None):
    yields = fleet(np.array([energy_kwh], float), downtime_h)
    return correct_yields(
        yields, 0, MonthlyIndex(yields.months, np.array(percent, float)), 48, 0.95
    )


def test_the_published_examples():
    assert round(corrected([100_000], [63]).annual_kwh) == 1_904_762
    assert corrected([100_000, 55_000], [100, 50]).annual_kwh == pytest.approx(1_260_000)


def test_the_interval_is_that_of_least_squares():
    # Residuals ±1000 alternate and are orthogonal to the index, so s² = 4e6 / 2.
    line = corrected([51e3, 49e3, 101e3, 99e3], [60, 60, 110, 110]).regression
    margin_kwh = 12 * 4.302653 * np.sqrt(2e6 * (1 / 4 + 15**2 / 2500))  # t at 2 degrees of freedom
    assert (line.intercept_kwh, line.slope_kwh_per_percent) == pytest.approx((-10_000, 1000))
    assert (line.low_kwh, line.high_kwh) == pytest.approx(
        1_080_000 + margin_kwh * np.array([-1, 1])
    )


def test_outages_are_left_out_whether_reported_or_not():
    percent, downtime_h = true_percent(2), np.zeros((1, 24))
    energy_kwh = 1000 * percent * np.random.default_rng(1).normal(1, 0.02, 24)
    energy_kwh[[0, 1, 13, 20]] *= [0.5, 0.6, 0.7, 0.9]
    downtime_h[0, 20], percent[23] = 72, np.nan
    result = corrected(energy_kwh, percent, downtime_h)
    assert {n: use for n, use in enumerate(result.use) if use != "used"} == {
        **dict.fromkeys([0, 1, 13], "outlier"),
        20: "downtime",
        23: "no index",
    }
    assert result.annual_kwh == pytest.approx(1.2e6, rel=0.01)
    assert result.simple_annual_kwh < 0.96 * 1.2e6


@pytest.mark.parametrize("memory", [0, 0.5])
def test_the_interval_holds_the_truth_about_as_often_as_it_says(memory):
    random, percent, hits = np.random.default_rng(1), true_percent(4), 0
    for _ in range(300):
        error = np.convolve(random.normal(0, 3000, 57), memory ** np.arange(10), "valid")
        line = corrected(1000 * percent + error, percent).regression
        hits += line.low_kwh < 1.2e6 < line.high_kwh
    assert 0.88 < hits / 300 < 0.99


@pytest.mark.parametrize(
    ("energy_kwh", "percent"),
    [
        ([9, 8, 7, 6], [60, 80, 100, 120]),
        ([5, 5, 5, 5], [60, 80, 100, 120]),
        ([5, 6, 7, 8], [90] * 4),
    ],
)
def test_without_a_rising_line_the_simple_rule_stands(energy_kwh, percent):
    result = corrected(energy_kwh, percent)
    assert result.regression is None
    assert result.annual_kwh == pytest.approx(1200 * np.mean(np.divide(energy_kwh, percent)))
