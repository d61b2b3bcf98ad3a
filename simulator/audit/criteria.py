"""What an audit takes for standstill, and how much it tolerates."""

import math
from dataclasses import dataclass

from controller.core.slots import Bools, Ints


@dataclass(frozen=True)
class Criteria:
    """The fields are those of `audit --json`."""

    max_missed_slots: int = 0
    min_coverage: float = 0.9
    standstill_rpm: float = 2.0
    standstill_kw: float = 0.0
    run_down_s: float = 300.0
    start_wind_mps: float = 3.5


@dataclass(frozen=True)
class Period:
    """The slots that start in [from_s, to_s). An infinite end stands for the data's own."""

    from_s: float = -math.inf
    to_s: float = math.inf

    def within(self, first_s: float, end_s: float) -> "Period":
        """With each open end closed by these."""
        return Period(
            first_s if math.isinf(self.from_s) else self.from_s,
            end_s if math.isinf(self.to_s) else self.to_s,
        )

    def contains(self, slots_s: Ints) -> Bools:
        return (slots_s >= self.from_s) & (slots_s < self.to_s)
