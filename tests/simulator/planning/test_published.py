"""Step 7 against the figures printed in Behr & Rudolph (2013)."""

from dataclasses import replace

import numpy as np
import pytest

from controller.errors import InputError
from controller.settings import read_table
from simulator.planning.published import quotient, table_from_q, threshold_of
from tests.support.published import EXAMPLE_MODEL, EXAMPLE_SLOT_COUNT, TABLE_10_AS_PRINTED

TABLE_7 = [
    *((0, 2.7, 44198.86), (0, 3.2, 69175.57), (0, 3.6, 102330.04), (0, 3.8, 126301.24)),
    *((0, 3.5, 92466.43), (0, 4.8, 433422.09), (0, 4.9, 499389.69), (0, 5.0, 577457.47)),
    (1, 4.3, 31799.27),
]


@pytest.mark.parametrize(("interval", "wind", "q"), TABLE_7)
def test_table_7(interval, wind, q):
    risk = EXAMPLE_MODEL.fatalities(wind, 5, interval, EXAMPLE_SLOT_COUNT)
    assert quotient(np.array(wind), risk) == pytest.approx(q, rel=1e-5)


def test_table_8_threshold():
    q = np.array([266595, 257216, 252759, 252759, 251261, 251096, 250676])
    running = np.array([0.978632, 0.984160, 0.988750, 0.993340, 0.997719, 1.002339, 1.010655])
    assert threshold_of(q, np.diff(running, prepend=0), 1.0) == 251261


def test_all_77_cells_of_table_10_follow_from_q():
    activity = EXAMPLE_MODEL.detector.activity
    month = activity.month.copy()
    month[4] = month[5]  # the printed table gives April May's coefficient
    detector = replace(EXAMPLE_MODEL.detector, activity=replace(activity, month=month))
    slot_counts = dict(zip(range(4, 11), (73, 64, 59, 62, 70, 81, 92), strict=True))
    table = table_from_q(replace(EXAMPLE_MODEL, detector=detector), 251261, slot_counts)
    np.testing.assert_array_equal(table.cut_in_mps, read_table(TABLE_10_AS_PRINTED).cut_in_mps)


def test_a_cell_is_never_zero():
    assert np.nanmin(table_from_q(EXAMPLE_MODEL, 0, {7: 62}).cut_in_mps) == 0.1
    with pytest.raises(InputError, match="no wind up to 10 m/s reaches Q"):
        table_from_q(EXAMPLE_MODEL, 1e12, {7: 62})
