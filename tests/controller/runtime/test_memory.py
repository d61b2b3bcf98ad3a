"""What a turbine's cycle carries across a restart."""

import math

from controller.runtime.turbine.memory import Memory


def test_memory_that_cannot_be_understood_is_a_fresh_one():
    assert Memory.from_text('{"stopped_since_s": "noon"}') == Memory.from_text(None) == Memory()


def test_a_foreign_value_that_is_no_number_is_not_forgotten():
    assert math.isnan(Memory.from_text(Memory(foreign_value=math.nan).text()).foreign_value)
