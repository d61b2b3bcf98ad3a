"""The code that is mutated, and the quick tests that try each part's mutants."""

from typing import NamedTuple


class Part(NamedTuple):
    code: str
    tests: tuple[str, ...]
    too_slow: tuple[str, ...] = ()  # words in the names of tests that are left out


PARTS = {
    "core": Part("controller/core", ("tests/controller/core",), ("test_slot_by_slot_", "night_intervals_rise")),
    "cycle": Part("controller/runtime/turbine", ("tests/controller/runtime/test_safety_rules.py",)),
    "planner": Part("simulator/planning", ("tests/simulator/planning/test_search.py",)),
}
