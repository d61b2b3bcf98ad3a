"""Rolling decisions, bat detectors and stop requests, simulated minute by minute."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from simulator.audit import Criteria
from simulator.audit.auditor import audit_turbine
from simulator.audit.periods import Period
from simulator.readers.detections import Passes
from simulator.series import FineSeries
from tests.support.controllers import driven, for_a_while, minutes_s, weather, with_means
from tests.support.edge.operation import BLANKET, audit, blanket_site, excerpt

ROLLING = {"every_s": 60, "wind_mean_s": 600}
FOR_BATS = BLANKET | {"only_with_bats": {"hold_min": 30}}


@cache
def gusty():
    """A week, and its wind by the minute."""
    week = excerpt(weather(), "2014-08-15T12:00Z", "2014-08-22T12:00Z")
    gusts = np.convolve(np.random.default_rng(5).normal(size=7 * 1440), np.ones(5), "same")
    wind_mps = (np.repeat(week.wind_speed_mps, 10) + 0.7 * gusts).clip(0).round(2)
    return replace(week, wind_speed_mps=wind_mps.reshape(-1, 10).mean(axis=1)), wind_mps


def in_window():
    hour = (minutes_s(gusty()[0]) // 3600 + 2) % 24
    return (hour >= 20) | (hour < 6)


def operated(stop, *, fine):
    series, wind_mps = gusty()
    rotor_rpm, power_kw = driven(series, stop)
    by_minute = FineSeries(series.start_s, 60, wind_mps, power_kw, rotor_rpm) if fine else None
    return replace(with_means(series, rotor_rpm, power_kw), fine=by_minute)


def rolling_stops():
    return in_window() & (np.convolve(gusty()[1], [0] + [0.1] * 10)[: 7 * 1440].round(3) < 6)


def calm_stops():
    return in_window() & np.repeat(np.roll(gusty()[0].wind_speed_mps, 1).round(3) < 6, 10)


@pytest.fixture(scope="module")
def rolling(tmp_path_factory):
    return blanket_site(tmp_path_factory.mktemp("rolling"), decisions=ROLLING)


def test_rolling_decisions_pass_on_minute_data_and_three_minutes_too_many_do_not(rolling):
    stop = rolling_stops()
    result = audit(rolling, operated(stop, fine=True))
    assert (result.compliant, result.total("unjustified_slots"), result.warnings) == (True, 0, ())
    long_stop = np.flatnonzero(~for_a_while(~stop, 60) & (np.arange(len(stop)) % 10 == 9))
    windy = long_stop[np.repeat(gusty()[0].wind_speed_mps, 10)[long_stop - 20] > 3][0] - 29
    stop[windy : windy + 3] = False
    assert audit(rolling, operated(stop, fine=True)).total("missed_slots") == 1


def test_ten_minute_data_cannot_resolve_them_but_shows_a_turbine_that_never_stops(rolling):
    result = audit(rolling, operated(rolling_stops(), fine=False))
    assert (result.compliant, result.total("missed_slots")) == (None, 0)
    assert result.total("unresolved_slots") > 0
    assert "cannot resolve decisions every 60 s" in result.warnings[0]
    assert audit(rolling, operated(np.zeros(7 * 1440, bool), fine=False)).compliant is False


@pytest.mark.parametrize("fine", [True, False])
def test_a_bat_rule_is_checked_against_the_detections(tmp_path, fine):
    site, series = blanket_site(tmp_path, rules=[FOR_BATS]), gusty()[0]
    bats = np.random.default_rng(2).random(7 * 1440) < 0.01
    sound_s = np.array([[series.start_s - 86_400, series.end_s]])
    passes = Passes(minutes_s(series)[bats], np.ones(bats.sum(), dtype=int), sound_s)

    def audited(stop, heard):
        data = operated(stop, fine=fine)
        return audit_turbine(site, site.turbines[0], data, Criteria(), Period(), heard)

    obedient = calm_stops() & for_a_while(bats, 29)
    result = audited(obedient, passes)
    assert (result.compliant, result.seasons[0].totals.fatalities_observed) == (True, None)
    assert min(result.total("bat_stop_slots"), result.total("no_bat_slots")) > 30
    assert audited(calm_stops() & for_a_while(bats, 9), passes).compliant is False
    assert audited(obedient, replace(passes, sound_s=sound_s[:0])).compliant is False
    unproven = replace(passes, sound_s=sound_s[:0], unproven_s=sound_s)
    assert audited(obedient, unproven).compliant is None
    (blind,) = audited(obedient, None).seasons
    assert (blind.compliant, blind.doubts[0].code) == (None, "audit.bats_unknown")
    assert audited(calm_stops(), None).compliant is True


def test_other_rules_still_fail_a_turbine_whose_bats_are_unknown(tmp_path):
    site = blanket_site(tmp_path, rules=[FOR_BATS, BLANKET | {"name": "low", "cut_in_mps": 4.5}])
    result = audit(site, operated(np.zeros(7 * 1440, bool), fine=False))
    assert result.compliant is False
    assert min(result.total("missed_slots"), result.total("unresolved_slots")) > 10


def test_a_detector_that_never_hears_a_bat_proves_nothing(tmp_path):
    site = blanket_site(tmp_path, rules=[FOR_BATS])
    series = with_means(weather(), *driven(weather(), np.zeros(42 * 1440, bool)))
    silence = Passes(np.zeros(0, int), np.zeros(0, int), np.array([[0, series.end_s]]))
    (found,) = audit_turbine(site, site.turbines[0], series, Criteria(), Period(), silence).seasons
    assert (found.compliant, found.doubts[0].code) == (None, "audit.silent_detector")


def test_a_stop_request_justifies_a_stop_and_is_shown_apart(tmp_path):
    site, series = blanket_site(tmp_path), gusty()[0]
    windy = (in_window() & ~for_a_while(calm_stops(), 20))[::10] & (series.wind_speed_mps > 6)
    request = np.zeros(len(windy))
    request[np.flatnonzero(np.convolve(windy, np.ones(5), "valid") == 5)[0] + np.arange(4)] = 1
    stopped = operated(calm_stops() | np.repeat(request > 0, 10), fine=False)
    unasked = audit(site, stopped).seasons[0].totals
    asked = audit(site, replace(stopped, stop_request=request)).seasons[0].totals
    # In the first of the four slots the rotor still ran down.
    assert (unasked.unjustified_slots, asked.unjustified_slots, asked.requested_slots) == (3, 0, 3)
    assert asked.requested_energy_mwh == unasked.unjustified_energy_mwh > 0
    assert asked.requested_h == pytest.approx(4 / 6, abs=0.001)
