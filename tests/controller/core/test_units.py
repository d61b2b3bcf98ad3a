import pytest

from controller.core.units import UNITS, unit_name


@pytest.mark.parametrize(
    ("spelling", "value", "converted"),
    [("°F", 212, 100), ("K", 273.15, 0), ("km / h", 36, 10), ("MW", 2, 2000), ("°", 90, 90)],
)
def test_a_spelling_leads_to_its_conversion(spelling, value, converted):
    factor, zero = UNITS[unit_name(spelling)]
    assert (value - zero) * factor == pytest.approx(converted)
