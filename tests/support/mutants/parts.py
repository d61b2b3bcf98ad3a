"""The code that is mutated, and the quick tests that try each part's mutants.

The tests run in a forked process, where polars would hang: none of them may read a data file anew.
"""

from typing import NamedTuple


class Part(NamedTuple):
    code: str
    tests: list[str]
    too_slow: tuple[str, ...] = ()  # words in the names of tests that are left out


_PLANNING = ("search", "published", "replacement", "choices", "what_counts")

PARTS = {
    "core": Part(
        "controller/core",
        ["tests/controller/core"],
        ("test_slot_by_slot_", "night_intervals_rise"),
    ),
    "cycle": Part("controller/runtime/turbine", ["tests/controller/runtime/turbine"]),
    "planner": Part(
        "simulator/planning", [f"tests/simulator/planning/test_{name}.py" for name in _PLANNING]
    ),
}
