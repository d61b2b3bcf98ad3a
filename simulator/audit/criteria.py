"""What an audit takes for standstill, and how much it tolerates."""

import math
from dataclasses import dataclass, fields, replace

from controller.core.slots import SLOT_S
from controller.errors import InputError
from controller.settings import Site

HIGHEST = {
    "min_coverage": 1,
    "standstill_rpm": 10,
    "standstill_kw": 100,
    "start_wind_mps": 10,
    "wind_tolerance_mps": 1,
    "max_without_wind": 1,
    "max_exempt": 1,
}
LONGEST_RUN_DOWN_S = 3 * SLOT_S


@dataclass(frozen=True)
class Criteria:
    """The fields are those of `audit --json`. Shares are from 0 to 1."""

    max_missed_slots: int = 0
    min_coverage: float = 0.9
    standstill_rpm: float = 2.0
    standstill_kw: float = 0.0
    run_down_s: float = 300.0
    start_wind_mps: float = 3.5
    wind_tolerance_mps: float = 0.0
    max_without_wind: float = 0.005  # of the protected slots: about one night in a season
    max_exempt: float = 0.8  # of the slots that the wind alone would stop

    def __post_init__(self) -> None:
        for name in (field.name for field in fields(self)):
            if not 0 <= getattr(self, name) <= (highest := HIGHEST.get(name, math.inf)):
                raise InputError(f"{name} is {getattr(self, name)}; give from 0 to {highest:g}")

    @classmethod
    def for_site(cls, site: Site, **chosen: float | None) -> "Criteria":
        """The site's own standstill and rotor times, with each field that is given and not None."""
        daemon = site.settings.daemon
        stops_s = (turbine.dynamics.stop_s for turbine in site.turbines)
        run_down_s = max(cls.run_down_s, daemon.run_down_s, *stops_s)
        own = cls(standstill_rpm=daemon.standstill_rpm, run_down_s=run_down_s)
        return replace(own, **{k: v for k, v in chosen.items() if v is not None})  # type: ignore[arg-type]
