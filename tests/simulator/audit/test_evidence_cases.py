"""Passes that must not pass, and failures that must not fail, each with its right value."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from controller.errors import InputError
from controller.settings import load_site
from simulator.audit import Criteria, audit_site
from simulator.audit.classes import SlotClass
from simulator.audit.periods import Period
from simulator.readers import write_series
from simulator.series import Series
from tests.support.controllers import NIGHTS, Controller, weather
from tests.support.edge.operation import (
    BLANKET,
    audit,
    before,
    blanket_site,
    calm,
    commanded,
    excerpt,
    operated,
    protected,
    season,
)
from tests.support.sites import PLACE, TURBINE, seconds, write_site

NAN = np.nan
EVENING_S = seconds("2014-07-01T22:00+02:00")


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return blanket_site(tmp_path_factory.mktemp("site"))


def only(result):
    (found,) = result.seasons
    return found


def codes(found):
    return [doubt.code for doubt in found.doubts]


def slots(start_s, wind, rotor, **others):
    signals = {"rotor_speed_rpm": rotor, **others}
    arrays = {name: np.array(values, dtype=float) for name, values in signals.items()}
    return Series("R80711", start_s, np.array(wind, dtype=float), **arrays)


@pytest.mark.parametrize("rpm", [0.0, 0.4, 11 * np.pi / 30])
def test_production_refutes_a_rotor_signal(site, rpm):
    never = replace(season(), rotor_speed_rpm=np.full(len(calm()), rpm))
    result, by_power = audit(site, never), audit(site, season())
    owed = commanded() & before(commanded()) & calm() & (season().power_kw > 0)
    assert (result.compliant, only(result).evidence) == (False, "power")
    assert result.total("missed_slots") == by_power.total("missed_slots") >= owed.sum() > 4000
    assert "shows standstill most of the time" in result.warnings[0]


def test_production_refutes_single_slots_and_fills_a_gap_of_the_rotor_signal(site):
    series = slots(EVENING_S, [5] * 6, [0, 0, 0, 0, NAN, NAN], power_kw=[0, 0, 10, 120, 120, 0])
    result = audit(site, series)
    assert (result.total("missed_slots"), result.total("no_data_slots")) == (2, 1)
    assert "in 1 missed slots the rotor speed shows standstill" in result.warnings[0]
    assert "produced 0.02 MWh" in result.warnings[0]


def test_a_signal_that_never_moves_proves_nothing_but_a_parked_turbine_does(site):
    dead = replace(season(), rotor_speed_rpm=np.zeros(len(calm())), power_kw=None)
    found = only(audit(site, dead))
    assert (found.compliant, codes(found)) == (None, ["audit.unproven"])
    assert audit(site, replace(dead, power_kw=np.full(len(calm()), -4.0))).compliant is True


def test_turning_without_wind_is_counted_and_leaves_no_verdict(site):
    slots_s = season().slots_s
    blank = (slots_s >= seconds("2014-07-01T12:00Z")) & (slots_s < seconds("2014-07-19T12:00Z"))
    wind_mps = np.where(blank, NAN, season().wind_speed_mps)
    turning = only(audit(site, replace(operated(commanded() & ~blank), wind_speed_mps=wind_mps)))
    assert (turning.compliant, codes(turning)) == (None, ["audit.without_wind"])
    assert (turning.totals.turning_without_wind_slots, turning.totals.missed_slots) == (18 * 60, 0)
    in_doubt = commanded() | (blank & protected())
    stopped = only(audit(site, replace(operated(in_doubt), wind_speed_mps=wind_mps)))
    assert (stopped.compliant, stopped.totals.turning_without_wind_slots) == (True, 0)


def test_five_nights_of_false_wind_leave_no_verdict_but_a_power_limit_does(site):
    slots_s, obeyed = season().slots_s, operated(commanded())
    off = (slots_s >= seconds("2014-07-10T08:00Z")) & (slots_s < seconds("2014-07-15T16:00Z"))
    breach, wind_mps = operated(commanded() & ~off), season().wind_speed_mps
    power_kw = season().power_kw * (off | ~commanded())
    flickering = np.where(off, 8 + 0.01 * (np.arange(len(off)) % 3), wind_mps)
    for false in (
        replace(breach, wind_speed_mps=wind_mps + 6 * off, power_kw=power_kw),
        replace(breach, wind_speed_mps=flickering, power_kw=None),
    ):
        found = only(audit(site, false))
        assert (found.compliant, codes(found)) == (None, ["audit.false_wind"])
    assert found.totals.false_wind_slots == 5 * 60
    limited_kw = np.minimum(season().power_kw, np.where(off, 30, 9999)) * ~commanded()
    assert audit(site, replace(obeyed, power_kw=limited_kw)).compliant is True


def test_a_stuck_rain_gauge_exempts_nothing(tmp_path, site):
    rainy = blanket_site(tmp_path, rules=[BLANKET | {"max_rain_mm_h": 0.2}])
    never = operated(np.full(len(calm()), False))
    result = audit(rainy, replace(never, rain_mm_h=np.full(len(calm()), 0.5)))
    assert result.total("exempt_slots") == 0
    assert result.total("missed_slots") == audit(site, never).total("missed_slots")
    assert "the rain is stuck or has jumped in 12882 protected slots" in result.warnings[0]


def test_a_jump_of_temperature_exempts_nothing(tmp_path):
    site = blanket_site(tmp_path, rules=[BLANKET | {"min_temperature_c": 10}])
    series = slots(EVENING_S, [5] * 6, [0, 0, 0, 9, 9, 9], temperature_c=[28, 28, 0, 0, 0, 0])
    assert audit(site, series).total("missed_slots") == 3


def test_a_jump_before_the_night_is_named(tmp_path):
    site = blanket_site(tmp_path, rules=[BLANKET | {"min_temperature_c": 10}])
    cold_c = [28, 2.8, 2.2, 2.1, 2.0, 1.9]
    series = slots(seconds("2014-07-01T19:30+02:00"), [5] * 6, [9] * 6, temperature_c=cold_c)
    assert (
        "outside the protected time, first at 2014-07-01 19:40" in audit(site, series).warnings[0]
    )


def test_mostly_exempt_is_no_verdict_unless_the_limit_is_raised(tmp_path):
    site = blanket_site(tmp_path, rules=[BLANKET | {"min_temperature_c": 10}])
    tenth = season().temperature_c / 10 + 0.001 * (np.arange(len(calm())) % 2)
    series = replace(
        operated(np.full(len(calm()), False)), temperature_c=np.nan_to_num(tenth, nan=1)
    )
    found = only(audit(site, replace(series, keeps_frozen=True)))
    assert (found.compliant, codes(found)) == (None, ["audit.mostly_exempt"])
    assert found.totals.exempt_slots == found.totals.wind_stop_slots == (protected() & calm()).sum()
    assert audit(site, replace(series, keeps_frozen=True), max_exempt=1).compliant is True


@pytest.mark.parametrize(("cold", "compliant"), [(8, True), (9, None)])
def test_exactly_80_percent_may_be_exempt(tmp_path, cold, compliant):
    site = blanket_site(tmp_path, rules=[BLANKET | {"min_temperature_c": 10}])
    series = slots(EVENING_S, [5] * 10, [0] * 10, temperature_c=[9] * cold + [11] * (10 - cold))
    assert audit(site, series).compliant is compliant


@pytest.mark.parametrize(
    ("rotor", "missed"), [([0, 0, 6], 0), ([0, 0, 6, 8], 0), ([0, 0, 8, 8], 1), ([0, 6, 6, 8], 1)]
)
def test_only_the_part_before_sunrise_is_required(tmp_path, rotor, missed):
    """The sun rises at 06:32:34."""
    site = blanket_site(tmp_path, rules=[NIGHTS])
    series = slots(seconds("2026-08-16T06:00+02:00"), [4.2] * (1 + len(rotor)), [0, *rotor])
    assert audit(site, series).total("missed_slots") == missed


def test_an_exact_minute_controller_has_no_missed_slot_and_no_clock_error(tmp_path):
    site = blanket_site(tmp_path, rules=[NIGHTS])
    found = only(audit(site, Controller(exact=True).operated()))
    assert (found.totals.missed_slots, found.clock_shift) == (0, None)
    assert found.totals.partial_slots > 20
    stopped_h = Controller(exact=True).stops(weather()).sum() / 60
    assert found.totals.stopped_h == pytest.approx(stopped_h, rel=0.02)


def test_a_table_may_be_followed_to_the_minute(tmp_path):
    """On 1 July the last tenth of the night, at 3.4 m/s, follows one at 5.3 m/s."""
    site = load_site(write_site(tmp_path))
    night = site.clock.locate(EVENING_S + 600 * np.arange(48))
    cut_in_mps = site.turbines[0].rulebook.schedule(night).cut_in_mps
    last = np.flatnonzero(night.night_interval == 9)[-1]
    change_s = night.sunset_s[0] + 0.9 * (night.sunrise_s[0] - night.sunset_s[0])
    assert cut_in_mps[last + 1] < 5 < cut_in_mps[last]
    turning = np.clip((night.slots_s + 600 - change_s) / 600, 0, 1)
    assert 0.2 < turning[last] < 0.8
    assert audit(site, slots(EVENING_S, [5] * 48, 10 * turning), Period(EVENING_S + 7200)).compliant
    early = slots(EVENING_S, [5] * 48, 10 * np.ceil(turning))
    assert audit(site, early, Period(EVENING_S + 7200)).total("missed_slots") == 1


@pytest.mark.parametrize(
    ("start", "end", "names"),
    [
        ("10-01", "04-30", ["2013/14"]),
        ("01-01", "03-31", ["2014"]),
        ("01-01", "12-31", ["2014"]),
        ("07-01", "06-30", ["2013/14"]),
    ],
)
def test_a_season_is_not_cut_at_new_year(tmp_path, start, end, names):
    """South of the equator, where the risk model gives no figure."""
    place = PLACE | {"latitude": -38.2, "longitude": 145.0, "timezone": "Australia/Melbourne"}
    site = blanket_site(
        tmp_path, site=place, rules=[BLANKET | {"season": {"start": start, "end": end}}]
    )
    wind_mps = np.array([NAN] * 36 + [7, 8] * 1422)
    result = audit(site, slots(seconds("2014-01-01T00:00+11:00"), wind_mps, [0] * 36 + [9] * 2844))
    assert [found.name for found in result.seasons] == names
    assert (result.compliant, result.total("protected_slots")) == (True, 20 * 60)
    assert only(result).totals.fatalities_observed is None


@pytest.mark.parametrize(
    ("first", "name", "gap"), [("2013-12-31T23:00", "2014", 0), ("2013-12-22T01:00", "2013", -1)]
)
def test_an_hour_beyond_the_year_is_no_season_of_its_own(tmp_path, first, name, gap):
    site = blanket_site(tmp_path, rules=[BLANKET | {"season": {"start": "01-01", "end": "12-31"}}])
    series = slots(seconds(f"{first}+01:00"), [7, 8] * 720, [9] * 1440)
    series.rotor_speed_rpm[gap] = NAN
    found = only(audit(site, series))
    assert (found.name, found.compliant, found.totals.protected_slots) == (name, True, 600)


def test_a_wind_tolerance_and_the_slots_near_the_cut_in(site):
    series = slots(EVENING_S, [5.95] * 3 + [5.9] * 2 + [5.89] * 3, [9] * 8)
    strict = only(audit(site, series, Period(EVENING_S + 600), run_down_s=0)).totals
    assert (strict.missed_slots, strict.missed_near_cut_in_slots) == (7, 5)
    lenient = audit(site, series, Period(EVENING_S + 600), run_down_s=0, wind_tolerance_mps=0.1)
    assert (lenient.total("missed_slots"), lenient.total("tolerated_slots")) == (2, 4)
    stopped = slots(EVENING_S, [5.95] * 4, [0] * 4)
    assert audit(site, stopped, wind_tolerance_mps=0.1).total("unjustified_slots") == 0


def test_a_slow_rotor_gets_the_time_that_dynamics_gives_it(tmp_path):
    series = Controller(stop_min=12, start_min=9).operated()
    assert audit(blanket_site(tmp_path, rules=[NIGHTS]), series).compliant is False
    slow = TURBINE | {"dynamics": {"stop_s": 600, "start_s": 540}}
    site = blanket_site(tmp_path, rules=[NIGHTS], turbines=[slow])
    write_series(tmp_path / "scada.csv", Controller(stop_min=10, start_min=9).operated())
    result = audit_site(site, tmp_path / "scada.csv")
    assert (result.compliant, result.total("unjustified_slots")) == (True, 0)
    assert result.criteria.run_down_s == 600


def test_rotor_times_count_in_the_fatalities(tmp_path, site):
    timed = blanket_site(tmp_path, turbines=[TURBINE | {"dynamics": {"stop_s": 60, "start_s": 0}}])
    first_slots = commanded() & ~before(commanded())
    without, with_times, turning = (
        only(audit(where, replace(operated(stop), rotor_speed_rpm=9.0 * ~stop))).totals.fatalities
        for where, stop in (
            (site, commanded()),
            (timed, commanded()),
            (site, commanded() & ~first_slots),
        )
    )
    assert with_times - without == pytest.approx((turning - without) / 10, rel=0.05)


def test_the_figure_for_the_guards_account_ends_with_the_data(site):
    """La Haute Borne 2014 without stops is 9.19 by an independent calculation."""
    never = operated(np.full(len(calm()), False))
    assert only(audit(site, never)).totals.budget_spent == pytest.approx(9.19, rel=0.01)
    spring = only(audit(site, excerpt(never, "2014-03-01T00:00Z", "2014-06-01T12:00Z")))
    assert spring.totals.budget_spent == pytest.approx(spring.totals.fatalities_observed)
    assert seconds("2014-06-01T03:00Z") < spring.spent_until_s < seconds("2014-06-01T04:00Z")
    week = only(audit(site, excerpt(never, "2014-08-01T12:00Z", "2014-08-08T12:00Z")))
    assert week.totals.budget_spent is None


@pytest.mark.parametrize(
    ("keys", "signal", "values", "missed"),
    [
        ({"valid": {"to": "2013-12-31"}}, "temperature_c", [15] * 3, 0),
        ({"valid": {"from": "2014-01-01"}}, "temperature_c", [15] * 3, 2),
        ({"min_temperature_c": 10}, "temperature_c", [10] * 3, 2),
        ({"temperature_above_c": 10}, "temperature_c", [10] * 3, 0),
        ({"cut_in_mps": 5}, "temperature_c", [15] * 3, 0),
        ({"cut_in_mps": 5, "stop_at_cut_in": True}, "temperature_c", [15] * 3, 2),
        ({"wind_direction_deg": {"from": 315, "to": 90}}, "wind_direction_deg", [91] * 3, 0),
        ({"wind_direction_deg": {"from": 315, "to": 90}}, "wind_direction_deg", [90, NAN, 0], 2),
        ({"max_humidity_percent": 90}, "humidity_percent", [91] * 3, 0),
        ({"max_humidity_percent": 90}, "humidity_percent", [90] * 3, 2),
        ({"only_when_dry": True}, "rain_switch", [1] * 3, 0),
        ({"only_when_dry": True}, "rain_switch", [0] * 3, 2),
    ],
)
def test_every_term_of_a_permit_counts(tmp_path, keys, signal, values, missed):
    site = blanket_site(tmp_path, rules=[BLANKET | keys])
    series = slots(EVENING_S, [5] * 3, [9] * 3, **{signal: values})
    assert len(audit(site, series).episodes(SlotClass.MISSED)) == (missed > 0)
    assert audit(site, series).total("missed_slots") == missed


def test_the_python_api_takes_the_sites_local_times_and_refuses_bad_arguments(tmp_path, site):
    write_series(tmp_path / "scada.csv", slots(EVENING_S, [5.1, 5.2, 5.3], [0, 0, 9]))
    result = audit_site(site, [tmp_path / "scada.csv"], end=datetime(2014, 7, 1, 22, 20))
    assert (result.compliant, result.total("protected_slots")) == (True, 2)
    with pytest.raises(InputError, match="either DATA"):
        audit_site(site)
    with pytest.raises(InputError, match="min_coverage is 90; give from 0 to 1"):
        Criteria(min_coverage=90)
