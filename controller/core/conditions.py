"""Conditions: weather in which a rule does not apply, and the bats that it may wait for.

Only a value can set a rule aside: every comparison with NaN is false, so a missing value grants
no exemption. Values are compared in thousandths, so that "equal" means the same in every unit.
"""

from dataclasses import dataclass
from typing import Any, ClassVar, Literal, TypeAlias

import numpy as np

from controller.core.slots import Bools, Floats, Ints, thousandths
from controller.core.weather import Observed

# One value for all months, or thirteen with a month as index and NaN for a month without one.
Monthly: TypeAlias = float | tuple[float, ...]

_FULL_CIRCLE = thousandths(360)


def in_month(values: Monthly, month: Ints) -> Floats:
    return np.asarray(values)[month] if isinstance(values, tuple) else np.asarray(float(values))


@dataclass(frozen=True)
class Threshold:
    """Sets a rule aside beyond a limit, and with `at_limit` also at it."""

    signal: Literal["temperature_c", "rain_mm_h", "humidity_percent"]
    side: Literal["below", "above"]
    limit: Monthly
    at_limit: bool = False
    lasting_slots: int = 1  # rain only: this many successive slots must be beyond the limit

    def sets_aside(self, seen: Observed[Any], month: Ints) -> Bools:
        wanted = self.lasting_slots
        history = (getattr(seen, self.signal), *seen.earlier_rain_mm_h, np.nan)[:wanted]
        limit, sign = thousandths(in_month(self.limit, month)), -1 if self.side == "below" else 1
        aside = np.array(True)
        for values in history:  # the NaN at its end is reached if too few slots are known
            excess = sign * (thousandths(values) - limit)
            aside = aside & (excess >= 0 if self.at_limit else excess > 0)
        return aside


@dataclass(frozen=True)
class Dry:
    """Sets a rule aside when a rain switch said wet for more than half of the slot."""

    signal: ClassVar[str] = "rain_switch"

    def sets_aside(self, seen: Observed[Any], month: Ints) -> Bools:
        return thousandths(seen.rain_switch) > thousandths(0.5)


@dataclass(frozen=True)
class Sector:
    """Sets a rule aside in wind from outside a sector. It runs clockwise and includes its edges."""

    from_deg: float
    to_deg: float
    signal: ClassVar[str] = "wind_direction_deg"

    def sets_aside(self, seen: Observed[Any], month: Ints) -> Bools:
        first = thousandths(self.from_deg)
        width = (thousandths(self.to_deg) - first) % _FULL_CIRCLE
        return np.asarray((thousandths(seen.wind_direction_deg) - first) % _FULL_CIRCLE > width)


Condition: TypeAlias = Threshold | Dry | Sector


@dataclass(frozen=True)
class BatTrigger:
    """A rule that applies only for `hold_s` after a bat.

    Silence proves that no bat was there only if the detector was sound for all of that time.
    Without that proof the rule applies, at `fallback_cut_in_mps` if there is one.
    """

    hold_s: float
    fallback_cut_in_mps: float | None = None

    def heard(self, seen: Observed[Any]) -> Bools:
        return np.asarray(seen.since_bat_s) < self.hold_s

    def proven(self, seen: Observed[Any]) -> Bools:
        return np.asarray(seen.detector_sound_s) >= self.hold_s

    def applying_mps(self, cut_in_mps: Floats, seen: Observed[Any]) -> Floats:
        """The rule's cut-in, its fallback, or NaN where the rule is set aside."""
        fallback_mps = cut_in_mps
        if self.fallback_cut_in_mps is not None:
            fallback_mps = np.where(np.isnan(cut_in_mps), np.nan, self.fallback_cut_in_mps)
        for_bats_mps = np.where(self.heard(seen), cut_in_mps, np.nan)
        for_doubt_mps = np.where(self.proven(seen), np.nan, fallback_mps)
        return np.asarray(np.fmax(for_bats_mps, for_doubt_mps))
