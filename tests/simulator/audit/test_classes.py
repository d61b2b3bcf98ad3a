"""Each definition on a few slots of one evening, worked out by hand. The cut-in is 6 m/s."""

import math

import numpy as np
import pytest

from controller.errors import InputError
from simulator.audit.classes import SlotClass
from simulator.audit.periods import Period
from simulator.series import Series
from tests.support.edge.operation import BLANKET, audit, blanket_site
from tests.support.sites import seconds

START_S = seconds("2014-07-01T22:00+02:00")
NAN = math.nan


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return blanket_site(tmp_path_factory.mktemp("site"), model=None)


def evening(wind, **signals):
    arrays = {name: np.array(values, dtype=float) for name, values in signals.items()}
    return Series("R80711", START_S, np.array(wind, dtype=float), **arrays)


def last_class(site, series, **criteria):
    (season,) = audit(site, series, Period(series.end_s - 600), **criteria).seasons
    assert season.totals.protected_slots == 1
    return season.episodes[0].kind.name.lower() if season.episodes else "correct"


@pytest.mark.parametrize(
    ("wind", "rotor", "expected"),
    [
        ([5, 5, 5], [0, 0, 9], "missed"),
        ([7, 7, 5], [9, 9, 9], "late"),
        ([5, 5, 7], [0, 0, 9], "early"),
        ([7, 7, 7], [9, 9, 0], "unjustified"),
        ([5, 5, 5], [0, 0, 0], "correct"),
        ([7, 7, 5], [9, 9, 0], "correct"),
        ([5, 5, 7], [0, 0, 0], "correct"),
        ([7, 7, 7], [9, 9, 9], "correct"),
        # Equal wind is released, and equal rotor speed stands.
        ([6, 6, 6], [9, 9, 9], "correct"),
        ([5.999, 5.999, 5.999], [0, 0, 9], "missed"),
        ([5, 5, 5], [0, 0, 2.0], "correct"),
        ([5, 5, 5], [0, 0, 2.01], "missed"),
        ([5, 5, 5], [0, 0, -9], "missed"),
        # A first slot may keep half the speed on top of the threshold; no later one may.
        ([7, 5, 5], [10, 10, 7.0], "correct"),
        ([7, 5, 5], [10, 10, 7.1], "missed"),
        ([7, 5, 7], [10, 10, 7.0], "correct"),
        ([7, 5, 5], [10, NAN, 9], "correct"),
        ([5, 5, 5], [10, 10, 3], "missed"),
        ([5, 5, NAN], [0, 0, 0], "no_data"),
        ([5, 5, 5], [0, 0, NAN], "no_data"),
        # After a gap a controller may have stopped in doubt, or may have had the wind.
        ([7, NAN, 7], [9, 9, 0], "correct"),
        ([7, NAN, 7], [9, 9, 9], "correct"),
        ([7, NAN, 5], [9, 9, 9], "late"),
    ],
)
def test_a_slot_is_classed_by_both_winds(site, wind, rotor, expected):
    assert last_class(site, evening(wind, rotor_speed_rpm=rotor)) == expected


@pytest.mark.parametrize(
    ("rotor", "criteria", "expected"),
    [
        ([10, 10, 3], {"run_down_s": 0}, "missed"),
        ([10, NAN, 3], {"run_down_s": 0}, "missed"),
        ([10, 10, 14], {"run_down_s": 600}, "correct"),
        ([10, 10, 3], {"run_down_s": 0, "standstill_rpm": 3}, "correct"),
    ],
)
def test_run_down_and_standstill_are_settings(site, rotor, criteria, expected):
    assert last_class(site, evening([7, 5, 5], rotor_speed_rpm=rotor), **criteria) == expected


@pytest.mark.parametrize(
    ("wind", "power", "expected"),
    [
        ([5, 5, 5], [0, 0, -4], "correct"),
        ([5, 5, 5], [0, 0, 20], "missed"),
        ([7, 5, 5], [600, 200, 60], "correct"),
        ([7, 5, 5], [600, 200, 190], "missed"),
        ([7, 7, 7], [600, 600, -4], "unjustified"),
    ],
)
def test_power_stands_in_for_rotor_speed(site, wind, power, expected):
    assert last_class(site, evening(wind, power_kw=power)) == expected


def test_rotor_speed_outranks_power_unless_it_is_empty(site):
    idling = evening([5, 5, 5], rotor_speed_rpm=[4, 4, 4], power_kw=[0, 0, 0])
    empty = evening([5, 5, 5], rotor_speed_rpm=[NAN] * 3, power_kw=[0, 0, 0])
    assert last_class(site, idling) == "missed"
    assert audit(site, empty).seasons[0].evidence == "power"


@pytest.mark.parametrize(
    ("wind", "temperature", "rotor", "expected"),
    [
        ([5, 5, 5], [8, 8, 8], [9, 9, 9], "correct"),
        ([5, 5, 5], [8, 8, 12], [9, 9, 9], "late"),
        ([5, 5, 5], [12, 12, 8], [0, 0, 9], "early"),
        ([5, 5, 5], [NAN, NAN, NAN], [9, 9, 9], "missed"),
        ([5, 5, 5], [8, 8, 8], [0, 0, 0], "unjustified"),
        # Nothing turns a rotor in these winds.
        ([2, 2, 2], [8, 8, 8], [0, 0, 0], "correct"),
        ([2, 2, 4], [8, 8, 8], [0, 0, 0], "correct"),
    ],
)
def test_cold_sets_the_rule_aside(tmp_path, wind, temperature, rotor, expected):
    site = blanket_site(tmp_path, rules=[BLANKET | {"min_temperature_c": 10}])
    series = evening(wind, temperature_c=temperature, rotor_speed_rpm=rotor)
    assert last_class(site, series) == expected


@pytest.mark.parametrize(
    ("hysteresis", "wind", "rotor", "expected"),
    [
        ({"release_margin_mps": 0.5}, [5, 6.2, 6.2], [0, 0, 0], "correct"),
        ({"release_margin_mps": 0.5}, [5, 6.2, 6.2], [0, 0, 9], "correct"),
        ({"release_margin_mps": 0.5}, [5, 6.5, 6.2], [0, 0, 0], "unjustified"),
        ({"min_stop_min": 30}, [7, 7, 7, 5, 7, 7, 7], [9, 9, 9, 9, 0, 0, 0], "correct"),
        ({"min_stop_min": 30}, [7, 7, 7, 5, 7, 7, 7, 7], [9, 9, 9, 9, 0, 0, 0, 0], "unjustified"),
    ],
)
def test_hysteresis_excuses_a_stop_but_demands_none(tmp_path, hysteresis, wind, rotor, expected):
    site = blanket_site(tmp_path, hysteresis=hysteresis)
    assert last_class(site, evening(wind, rotor_speed_rpm=rotor)) == expected


@pytest.mark.parametrize(("gaps", "compliant"), [(3, True), (4, False)])
def test_exactly_90_percent_of_data_is_enough(site, gaps, compliant):
    series = evening([7] * 30, rotor_speed_rpm=[NAN] * gaps + [9] * (30 - gaps))
    result = audit(site, series)
    assert result.compliant is compliant
    assert [(e.kind, e.slots) for e in result.seasons[0].episodes] == [(SlotClass.NO_DATA, gaps)]


def test_no_protected_slot_is_no_verdict(site):
    noon = Series("R80711", START_S - 36000, np.full(6, 5.0), rotor_speed_rpm=np.full(6, 9.0))
    result = audit(site, noon)
    assert result.compliant is None
    assert "no verdict" in result.warnings[0]


def test_data_that_cannot_show_a_stop_is_refused(site):
    hourly = Series("R80711", START_S, np.full(6, 5.0), step_s=3600)
    with pytest.raises(InputError) as refusal:
        audit(site, hourly)
    assert "neither rotor speed nor power" in refusal.value.problems[0]
    assert "every 60 minutes" in refusal.value.problems[1]
