"""Faults planted in a real season are found exactly."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from controller.core.budget.guard import Guard
from controller.core.calendar.season import date_of
from controller.core.rulebook import Hysteresis
from controller.core.table import CutInTable
from controller.settings import load_site
from simulator.audit.classes import SlotClass
from simulator.audit.periods import Period
from simulator.replay import replay_turbine
from tests.support.edge.operation import (
    audit,
    before,
    blanket_site,
    calm,
    commanded,
    excerpt,
    faulty,
    operated,
    protected,
    season,
)
from tests.support.haute_borne import whole
from tests.support.sites import TURBINE, seconds, write_site


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return blanket_site(tmp_path_factory.mktemp("site"))


@pytest.fixture(scope="module")
def table_site(tmp_path_factory):
    return load_site(write_site(tmp_path_factory.mktemp("table")))


def replayed_stops(site, series):
    (year,) = replay_turbine(site, site.turbines[0], series).years
    return np.isin(series.slots_s, year.year.position.slots_s[year.real.stop])


def spans(result, kind):
    return [(episode.start_s, episode.slots) for episode in result.episodes(kind)]


def planted(runs):
    return [(season().slots_s[run.start], run.stop - run.start) for run in runs]


def test_an_obedient_rotor_is_compliant(site):
    result = audit(site, operated(commanded()))
    (found,) = result.seasons
    totals = found.totals
    assert result.compliant is True
    assert (
        totals.protected_slots == protected().sum() == 214 * 60 + 36 + 6
    )  # 1 April's morning, DST
    assert (totals.missed_slots, totals.early_slots, totals.unjustified_slots) == (0, 0, 0)
    assert totals.late_slots == (protected() & calm() & ~before(calm())).sum() > 300
    assert totals.run_down_slots == (commanded() & ~before(commanded())).sum()
    assert totals.correct_slots == totals.protected_slots - totals.late_slots
    assert (found.clock_shift, found.unaudited_slots, totals.coverage) == (None, 0, 1)


def test_a_rotor_with_foresight_is_compliant_too(site):
    stop = protected() & calm()
    result = audit(site, replace(operated(stop), rotor_speed_rpm=np.where(stop, 0.0, 10.0)))
    assert result.compliant is True
    assert result.total("early_slots") == (commanded() & ~calm()).sum()


def test_planted_faults_are_found_exactly(site):
    series, missed, needless = faulty()
    result = audit(site, series)
    assert result.compliant is False
    assert spans(result, SlotClass.MISSED) == planted(missed)
    assert spans(result, SlotClass.UNJUSTIFIED) == planted(needless)
    assert spans(result, SlotClass.NO_DATA) == [(seconds("2014-06-10T20:00+02:00"), 60)]
    assert result.seasons[0].clock_shift is None
    assert audit(site, series, max_missed_slots=19).compliant is False
    assert audit(site, series, max_missed_slots=20).compliant is True


def test_a_needless_stop_costs_what_the_power_curve_gives(tmp_path):
    (tmp_path / "curve.csv").write_text("wind_speed_mps,power_kw\n0,0\n10,1000\n25,2500\n")
    site = blanket_site(tmp_path, turbines=[TURBINE | {"power_curve": "curve.csv"}])
    series, _, needless = faulty()
    expected_mwh = [100 * series.wind_speed_mps[run].sum() / 6000 for run in needless]
    result = audit(site, series)
    found_mwh = [episode.energy_lost_mwh for episode in result.episodes(SlotClass.UNJUSTIFIED)]
    assert found_mwh == pytest.approx(expected_mwh)
    assert result.seasons[0].totals.unjustified_energy_mwh == pytest.approx(sum(expected_mwh))
    months = result.seasons[0].profile.months
    assert sum(month.needless_mwh for month in months) == pytest.approx(sum(expected_mwh))


def test_without_a_curve_it_costs_about_what_was_really_produced(site):
    series, _, needless = faulty()
    produced_mwh = sum(season().power_kw[run].sum() for run in needless) / 6000
    totals = audit(site, series).seasons[0].totals
    assert totals.unjustified_energy_mwh == pytest.approx(produced_mwh, rel=0.15)


def test_fatalities_are_those_of_the_slots_that_turned(table_site):
    # La Haute Borne 2014 by an independent calculation: 1.775 under table 10, 9.19 without stops.
    obedient = operated(replayed_stops(table_site, season()))
    idle = operated(np.full(len(season().slots_s), False))
    kept, spent = (audit(table_site, series).seasons[0] for series in (obedient, idle))
    assert (kept.compliant, kept.totals.within_budget) == (True, True)
    assert kept.totals.fatalities == pytest.approx(1.775, rel=0.01)
    assert kept.profile.risk.fatalities[-1] == pytest.approx(kept.totals.fatalities)
    assert (spent.totals.within_budget, spent.clock_shift) == (False, None)
    assert spent.totals.fatalities == pytest.approx(9.19, rel=0.01)


def test_a_few_nights_are_not_scaled_up_to_a_season(site):
    week = excerpt(operated(commanded()), "2014-08-01T12:00Z", "2014-08-08T12:00Z")
    (found,) = audit(site, week).seasons
    assert (found.compliant, found.totals.protected_slots) == (True, 7 * 60)
    assert found.totals.fatalities is None
    assert 0 < found.totals.fatalities_observed < 0.2
    assert found.unaudited_slots == protected().sum() - 7 * 60


def test_a_period_beyond_the_data_lacks_data(site):
    week = excerpt(operated(commanded()), "2014-08-01T12:00Z", "2014-08-08T12:00Z")
    result = audit(site, week, Period(to_s=seconds("2014-08-10T12:00Z")))
    assert (result.compliant, result.total("no_data_slots")) == (False, 2 * 60)


@pytest.mark.parametrize("error_h", [1, -1, 2, -2])
def test_a_wrong_clock_in_the_controller_is_found(site, error_h):
    (found,) = audit(site, operated(commanded(error_h))).seasons
    shift = found.clock_shift
    assert (found.compliant, shift.shift_h, shift.against) == (False, error_h, "sun")
    assert (shift.missed_slots, shift.missed_slots_shifted) == (found.totals.missed_slots, 0)


def test_an_export_in_the_wrong_zone_is_found_under_a_table(table_site):
    series = operated(replayed_stops(table_site, season()))
    shift = audit(table_site, replace(series, start_s=series.start_s - 3600)).seasons[0].clock_shift
    assert (shift.shift_h, shift.against, shift.missed_slots_shifted) == (-1, "sun", 0)


def test_a_rotor_logged_by_another_clock_is_found(site):
    shift = audit(site, operated(np.roll(commanded(), 6))).seasons[0].clock_shift
    assert (shift.shift_h, shift.against, shift.missed_slots_shifted) == (1, "wind", 0)


def test_a_clock_that_was_wrong_for_a_month_is_dated(site):
    slots_s = season().slots_s
    july = (slots_s >= seconds("2014-07-01T12:00Z")) & (slots_s < seconds("2014-08-01T12:00Z"))
    shift = audit(site, operated(np.where(july, commanded(1), commanded()))).seasons[0].clock_shift
    assert shift.shift_h == 1
    assert date(2014, 7, 1) <= date_of(shift.first_day) <= date(2014, 7, 3)
    assert date(2014, 7, 29) <= date_of(shift.last_day) <= date(2014, 7, 31)


def test_a_turbine_that_was_never_curtailed_fits_no_clock(table_site):
    result = audit(table_site, whole())
    found = [(s.year, s.compliant, s.evidence, s.clock_shift) for s in result.seasons]
    assert found == [(2014, False, "power", None), (2015, False, "power", None)]


def with_rulebook(site, **changes):
    (turbine,) = site.turbines
    return replace(
        site, turbines=(replace(turbine, rulebook=replace(turbine.rulebook, **changes)),)
    )


def guarded(site, base="table"):
    """A guard that expects too much risk, and so raises every cut-in to 7 m/s."""
    raised = CutInTable(np.full((13, 11), 7.0))
    expected = np.array([[1.0] * 13, [0.0] * 13])
    guard = Guard("permit", site.clock, site.turbines[0].budget, (raised,), expected, 0.0)
    return with_rulebook(site, guard=replace(guard, base=base))


def test_a_mild_table_without_its_guard_gets_no_verdict(table_site):
    (turbine,) = table_site.turbines
    tight = replace(turbine, budget=replace(turbine.budget, limit=0.1))
    site = replace(table_site, turbines=(tight,))
    table_alone = operated(replayed_stops(site, season()))
    assert audit(guarded(site), table_alone).compliant is True
    mild = guarded(site, "mild_table")
    (found,) = audit(mild, table_alone).seasons
    assert (found.compliant, [d.code for d in found.doubts]) == (None, ["audit.guard_ignored"])
    assert audit(mild, operated(replayed_stops(mild, season()))).compliant is True


@pytest.mark.parametrize(
    "stricter", [guarded, lambda site: with_rulebook(site, hysteresis=Hysteresis(0.5, 1800))]
)
def test_the_sites_own_extra_stops_are_neither_needless_nor_owed(table_site, stricter):
    site = stricter(table_site)
    with_extra = operated(replayed_stops(site, season()))
    totals = audit(site, with_extra).seasons[0].totals
    assert (totals.missed_slots, totals.unjustified_slots) == (0, 0)
    assert totals.held_slots > 300
    assert audit(table_site, with_extra).total("unjustified_slots") > 300
    assert audit(site, operated(replayed_stops(table_site, season()))).compliant is True
