"""The figures printed in Behr & Rudolph (2013)."""

import math

import numpy as np
import pytest

from controller.core.budget.coefficients import ANABAT_SD1, BATCORDER
from controller.core.calendar.night import DAYTIME, night_interval, slots_in_night
from controller.core.risk import RiskModel, rotor_correction
from tests.support.published import EXAMPLE_MODEL, EXAMPLE_SLOT_COUNT, TABLES_4_TO_6
from tests.support.sites import seconds


def test_step_2_example():
    assert BATCORDER.activity.recordings(4.1, 7, 1, 3.2516) == pytest.approx(0.23887761, rel=1e-6)


def test_table_3_night_intervals():
    slots_s = seconds("2010-05-22T19:40+02:00") + 600 * np.arange(17)
    sunset_s, sunrise_s = seconds("2010-05-22T21:16+02:00"), seconds("2010-05-23T06:12+02:00")
    expected = [DAYTIME] * 2 + [0] * 8 + [1] * 5 + [2] * 2
    assert night_interval(slots_s, sunset_s, sunrise_s).tolist() == expected
    assert slots_in_night(sunrise_s - sunset_s) == 62


@pytest.mark.parametrize(("interval", "wind", "recordings", "per_night", "per_slot"), TABLES_4_TO_6)
def test_tables_4_to_6(interval, wind, recordings, per_night, per_slot):
    slot = (wind, 5, interval, EXAMPLE_SLOT_COUNT)
    ours = EXAMPLE_MODEL.night_recordings(*slot)
    assert ours == pytest.approx(recordings, rel=1e-6)
    corrected = BATCORDER.fatality.per_night(ours, wind) * EXAMPLE_MODEL.rotor_correction
    assert corrected == pytest.approx(per_night, abs=5e-5)
    assert EXAMPLE_MODEL.fatalities(*slot) == pytest.approx(per_slot, rel=1e-5)


def test_anabat_follows_the_printed_formulas():
    slot = math.exp(-4.68073388 - 0.53621608 * 5 - 0.00948506 * 25 + 0.89802724 + 3.09224942 + 2)
    activity = (math.log(slot * 68 / 2.57636597 + 1) - 0.79538) / 1.088398
    wind = (5 - 5.211521) / 1.892224
    night = math.exp(-2.811 + 0.662 * activity - 0.277 * wind - 0.231 * wind**2)
    model = RiskModel(ANABAT_SD1, 2.0, rotor_correction(100))
    assert model.fatalities(5.0, 8, 2, 68) == pytest.approx(night / 68 * 2.57636597 * 2.04)


@pytest.mark.parametrize("detector", [BATCORDER, ANABAT_SD1])
def test_a_months_weights_average_one_and_winter_has_no_model(detector):
    assert detector.night_weights[3:12].mean(axis=1) == pytest.approx(1, abs=1e-6)
    assert np.isnan(RiskModel(detector, 3, 1).fatalities(4.0, np.array([12, 1, 2]), 1, 90)).all()
