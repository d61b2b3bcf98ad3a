"""The planner's parts, each against a result that can be worked out by hand."""

from itertools import product

import numpy as np
import pytest

from controller.core.dynamics import Dynamics
from controller.core.table import TABLE_SHAPE
from simulator.planning.ladder import build_guard
from simulator.planning.margins import Freedom, Variant, best_first, variants
from simulator.planning.prices import CUT_INS_MPS, Prices, learn_prices
from simulator.planning.published import q_threshold, threshold_of
from simulator.planning.trial import Seasons, first_that_keeps
from simulator.planning.yardsticks import cheapest_stops, flat_table, least_loss_scores, scores
from simulator.replay.run import left_risk
from tests.support.planning import TEN_NIGHTS, sample_of, summer, trial_of

ROTOR = Dynamics(60, 120)
SLOW_RISE_MPS = np.repeat(np.roll(np.arange(0.025, 8, 0.05), -80), 3)  # from 4.025 on, and round


@pytest.fixture(scope="module")
def august():
    return sample_of(trial_of(), summer(), ROTOR)


@pytest.mark.parametrize("first", range(9))
def test_bisection_finds_the_first_that_keeps(first):
    assert first_that_keeps(range(8), lambda value: value >= first) == (
        first if first < 8 else None
    )


@pytest.mark.parametrize(
    ("share", "years", "needed"),
    [
        (0.95, 20, 19),
        (0.95, 21, 20),
        (0.95, 2, 2),
        (0.55, 20, 11),
        (0.5, 3, 2),
        (1, 7, 7),
        (1, 0, 0),
    ],
)
def test_the_share_of_reference_years_is_rounded_up(share, years, needed):
    assert Seasons([], [None] * years, share).needed_in_reference == needed


def test_a_table_must_keep_every_measured_season_and_the_share_of_the_reference():
    trial = trial_of()
    calm, windy = (sample_of(trial, summer(wind_mps)) for wind_mps in (3.0, 12.0))
    lax = flat_table(TEN_NIGHTS, 2.0)
    assert not Seasons([windy, calm]).are_kept(trial, lax)
    assert Seasons([windy], [calm, windy], 0.5).are_kept(trial, lax)
    assert not Seasons([windy], [calm, windy], 0.51).are_kept(trial, lax)
    mildest = Seasons([calm]).mildest(trial, CUT_INS_MPS, lambda c: flat_table(TEN_NIGHTS, c))
    assert mildest == 3.05


def test_a_budget_that_is_just_spent_is_not_kept(august):
    spent = august.fatalities(trial_of().others)
    for limit, kept in ((spent, False), (spent * 1.0001, True)):
        assert Seasons([august]).are_kept(trial_of(limit), None) is kept
        assert Seasons([], [august]).kept_in_reference(trial_of(limit), None) == kept


def test_the_search_counts_as_the_verdict_does(august):
    rulebook = trial_of().rulebook(flat_table(TEN_NIGHTS, 5.0))
    assert august.fatalities(rulebook) == pytest.approx(scores(rulebook, [august])[0].fatalities)


def test_missing_nights_get_a_quarter_more_than_their_estimate():
    trial, series = trial_of(), summer(3.0)
    series.wind_speed_mps[4 * 144 + 72 : 6 * 144 + 72] = np.nan  # two whole nights
    series.wind_speed_mps[8 * 144] = np.nan  # and one slot, which gets no allowance
    whole, gappy = (sample_of(trial, one) for one in (summer(3.0), series))
    assert gappy.missing_nights.sum() == 2 * 144
    ratio = gappy.fatalities(trial.others) / whole.fatalities(trial.others)
    assert ratio == pytest.approx(1 + 0.25 * 2 / 10, abs=0.002)


def test_the_published_threshold_is_for_the_mean_season_not_their_sum(august):
    alone = q_threshold([august], 0.2)
    assert q_threshold([august, august], 0.2) == alone < q_threshold([august], 0.1)


def test_the_published_threshold_stays_below_the_limit():
    q, risk = np.array([3.0, 1.0, 2.0]), np.array([1.0, 4.0, 2.0])
    assert [threshold_of(q, risk, limit) for limit in (1, 3, 3.1, 7.1)] == [np.inf, 3, 2, 1]


def test_a_level_stops_the_steps_that_cost_no_more():
    prices = np.full((*TABLE_SHAPE, len(CUT_INS_MPS)), np.nan)
    prices[8] = np.arange(1, len(CUT_INS_MPS) + 1)
    tables = [Prices(prices).table(level) for level in (0, 99.9, 100, np.inf)]
    assert [table.cut_in_mps[8, 3] for table in tables] == [0.05, 4.95, 5.0, 15.0]
    assert tables[0].months == [8]
    assert Prices(prices).levels == list(range(1, 301))


@pytest.mark.parametrize(
    ("winds_mps", "next_mps"), [(SLOW_RISE_MPS, 4.025), ([3.025, 6.025], 6.025)]
)
def test_the_price_is_power_over_risk_of_the_wind_that_follows(winds_mps, next_mps):
    trial = trial_of()
    prices = learn_prices(trial, [sample_of(trial, summer(winds_mps))]).kw_per_fatality
    risk = trial.budget.model.fatalities(next_mps, 8, 2, 64)  # these nights have 64 slots
    step = int(winds_mps[0] / 0.05)
    assert prices[8, 2, step] == pytest.approx(next_mps**3 / risk, rel=0.1)
    assert (np.diff(prices[8]) >= 0).all()


@pytest.mark.parametrize("times_s", [(0, 0), (60, 120), (600, 600), (300, 1500), (0, 1800)])
def test_the_cheapest_stops_are_those_of_trying_every_sequence(times_s):
    dynamics, (power, risk) = Dynamics(*times_s), np.random.default_rng(1).random((2, 30, 8)) ** 2

    def cost(stop, days):
        lost, taken = dynamics.idle_share(stop), dynamics.turning_share(stop)
        return (power[days] * lost + risk[days] * taken).sum(axis=-1)

    every = np.array(list(product([False, True], repeat=8)))
    least = [cost(every, day).min() for day in range(30)]
    assert cost(cheapest_stops(power, risk, dynamics), slice(None)) == pytest.approx(least)


def test_no_stop_is_made_for_nothing():
    assert not cheapest_stops(np.zeros((1, 5)), np.zeros((1, 5)), ROTOR).any()


def test_the_least_loss_spends_the_budget_and_grows_with_the_rotor_times(august):
    (slow,) = least_loss_scores(Seasons([august]))
    (instant,) = least_loss_scores(Seasons([sample_of(trial_of(), summer())]))
    assert 0.195 < slow.fatalities < 0.2
    assert instant.energy_lost_mwh < slow.energy_lost_mwh
    assert slow.stops < instant.stops


def test_each_margin_gets_its_mildest_table(august):
    found = variants(trial_of(), Seasons([august]), Freedom(margin=True))
    assert [one.release_margin_mps for one in found] == [0, 0.2, 0.3, 0.4, 0.6, 0.8, 1.0]
    assert found[-1].stops < 0.7 * found[0].stops
    for one in found:
        levels = one.prices.levels
        milder, own = (one.prices.table(levels[levels.index(one.level) - n]) for n in (1, 0))
        assert one.trial.fatalities(own, [august]) < 0.2 <= one.trial.fatalities(milder, [august])
        assert one.loss == one.energy_lost_mwh
    assert len(variants(trial_of(), Seasons([august]), Freedom())) == 1


def test_the_best_variant_saves_a_quarter_of_the_stops_at_the_least_loss():
    losses = {100: 10, 76: 9, 75: 12, 70: 11, 50: 13}
    found = [Variant(None, None, 0, stops, stops, loss, loss) for stops, loss in losses.items()]
    assert [one.stops for one in best_first(found)] == [70, 75, 50, 76, 100]


def test_a_cap_allows_as_many_stops_as_it_names():
    assert [Freedom(max_stops=10).allows(stops) for stops in (10, 11)] == [True, False]
    assert Freedom().allows(10**6)


def test_the_ladder_rises_from_the_table_and_ends_where_little_is_left_to_save(august):
    (one,) = variants(trial_of(), Seasons([august]), Freedom())
    table = one.prices.table(one.level)
    guard = build_guard(one.trial, table, one.prices, one.level, [august] * 4)
    cut_ins_mps = np.array([each.cut_in_mps[8] for each in (table, *guard.tables)])
    assert (np.diff(cut_ins_mps, axis=0) >= 0).all()
    assert np.diff(cut_ins_mps, axis=0).any(axis=1).all()

    def left(some_table):
        return left_risk(august.replay, one.trial.rulebook(some_table)).filled.sum()

    expected = 10 * guard.expected[:, 8]
    assert expected[[0, -1]] == pytest.approx([left(table), left(guard.tables[-1])])
    floor = left(flat_table(TEN_NIGHTS, 15.0))
    assert expected[-1] - floor < 0.01 * 0.2 <= expected[-2] - floor
    assert (guard.planned_for["stop_s"], guard.planned_for["site_factor"]) == (60, 3.2516)
    assert guard.reserve == 0.005


def test_moved_weather_is_that_of_some_days_before(august):
    own, later = (august.moved(days).replay.year for days in (0, 1))
    assert len(own.days) == 10
    assert later.wind_speed_mps[144:].tolist() == own.wind_speed_mps[:-144].tolist()
