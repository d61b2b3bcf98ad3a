"""One turbine's year under audit, slot by slot."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from controller.core.rulebook import Limits
from controller.core.slots import Bools, Floats, Ints
from controller.settings import Turbine
from simulator.audit.classes import Calls, SlotClass, becalmed, classify
from simulator.audit.criteria import Criteria, Period
from simulator.audit.journal import Commands
from simulator.audit.motion import Motion, motion_of
from simulator.replay.decisions import IDEAL, REAL, decide_year, guard_levels
from simulator.replay.year import Year
from simulator.series import PowerCurve


@dataclass(frozen=True, eq=False)
class YearSlots:
    """`curve` prices a stop. `commands` comes only with a journal."""

    year: Year
    turbine: Turbine
    criteria: Criteria
    period: Period
    curve: PowerCurve | None
    commands: Commands | None

    @cached_property
    def limits(self) -> Limits:
        return self.year.limits(self.turbine.rulebook, IDEAL)

    @cached_property
    def audited(self) -> Bools:
        return self.limits.protected & self.period.contains(self.year.position.slots_s)

    @cached_property
    def calls(self) -> Calls:
        return Calls.of(self.year, self.turbine.rulebook)

    @cached_property
    def motion(self) -> Motion:
        return motion_of(self.year, self.audited, self.criteria, self.curve, self.commands)

    @cached_property
    def turning(self) -> Bools:
        return self.calls.turning(self.motion)

    @cached_property
    def _uncalled(self) -> Bools:
        """Standing although no wind called for it."""
        classes = classify(self.year, self.calls, self.motion, self.audited, np.array(False))
        return np.asarray(classes == SlotClass.UNJUSTIFIED)

    @cached_property
    def held(self) -> Bools:
        """Standing only for the site's own release margin, minimum stop or guard."""
        year, rulebook = self.year, self.turbine.rulebook
        if self.commands is not None:
            return self._uncalled & np.isin(year.position.slots_s, self.commands.held_s)
        return self._uncalled & decide_year(year, rulebook, REAL, guard_levels(year, rulebook)).stop

    @cached_property
    def becalmed(self) -> Bools:
        """Standing only for want of wind."""
        return self._uncalled & ~self.held & becalmed(self.year, self.criteria.start_wind_mps)

    @cached_property
    def classes(self) -> Ints:
        return classify(self.year, self.calls, self.motion, self.audited, self.held | self.becalmed)

    def where(self, kind: SlotClass) -> Bools:
        return np.asarray(self.classes == kind)

    @cached_property
    def power_kw(self) -> Floats | None:
        """Had the turbine run freely."""
        return None if self.curve is None else self.curve.at(self.year.wind_speed_mps)

    @cached_property
    def risk(self) -> Floats:
        """Fatalities if the rotor turns; NaN without a model or data, and outside the period."""
        year, budget = self.year, self.turbine.budget
        if budget is None:
            return np.full(len(self.audited), np.nan)
        risk = year.exposure(budget.season).fatalities(budget.model, year.wind_speed_mps)
        return np.where(
            self.motion.known & self.period.contains(year.position.slots_s), risk, np.nan
        )

    @cached_property
    def risk_coverage(self) -> float:
        """The share of the model's season whose risk is known."""
        if (budget := self.turbine.budget) is None:
            return 0.0
        known = ~np.isnan(self.risk[self.year.exposure(budget.season).due])
        return float(known.mean()) if len(known) else 0.0
