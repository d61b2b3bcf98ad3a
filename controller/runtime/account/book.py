"""A turbine's accounts, one for each year: all of them that must survive a restart. Pure.

An account has a `Ledger` with its totals, and an `Origin` from which those can be worked out anew:
the slot at which it was opened or last corrected, and the total at that slot.
"""

import json
from dataclasses import dataclass, field, replace

from pydantic import TypeAdapter, ValidationError

from controller.core.budget.ledger import Ledger, RiskMeter, reference_risk
from controller.core.calendar.season import date_of
from controller.core.slots import DAY_S, slot_of
from controller.runtime.journal.entry import Entry
from controller.settings import Turbine

_UNDO_S = 7 * DAY_S


@dataclass(frozen=True)
class Correction:
    """An operator's figure for the total. `given_s` tells one correction from another."""

    spent: float
    reason: str
    by: str
    given_s: float


@dataclass(frozen=True)
class Origin:
    since_s: int
    carried: float  # the total at `since_s`
    basis: str  # all settings that the totals and the level depend on
    reference_risk: float
    correction: Correction | None = None
    is_estimate: bool = False  # the journal is still to be read, as after a change of the basis


@dataclass(frozen=True)
class Leap:
    """The ledger as it was before it leapt over more than a day, to `to_s`."""

    to_s: int
    before: Ledger | None


def meter_of(turbine: Turbine) -> RiskMeter | None:
    """None for a turbine that has no account.

    The model knows nothing of rules that wait for bats, so it gives no figure for them. Only a
    guard, which needs the figure, counts all the same.
    """
    rulebook = turbine.rulebook
    if rulebook.guard is not None:
        return rulebook.guard.meter
    if turbine.budget is None or rulebook.bat_holds_s:
        return None
    return RiskMeter(rulebook.clock, turbine.budget)


def year_of(turbine: Turbine, slot_s: int) -> int:
    return date_of(turbine.rulebook.clock.day_of(slot_s)).year


def opened(turbine: Turbine, slot_s: int) -> Ledger:
    """Without a guard there is no plan that tells the earlier nights' share: they are left out."""
    if (guard := turbine.rulebook.guard) is not None:
        return guard.open_ledger(slot_s)
    return Ledger(year_of(turbine, slot_s), slot_s, 0.0, 0, 0)


def with_level(turbine: Turbine, ledger: Ledger) -> Ledger:
    guard = turbine.rulebook.guard
    return replace(ledger, level=0) if guard is None else guard.with_level(ledger)


def origin_at(turbine: Turbine, meter: RiskMeter, since_s: int) -> Origin:
    clock, budget, carried = meter.clock, meter.budget, opened(turbine, since_s).spent
    reference = reference_risk(budget.model)
    guard = turbine.rulebook.guard  # in another ladder, a level means other cut-ins
    ladder = (guard.expected.sum(), budget.limit) if guard else ()
    figures = reference, meter.usual_wind_mps, clock.latitude, clock.longitude, *ladder
    basis = " ".join([*(f"{x:.9g}" for x in figures), f"{budget.season} {clock.calendar_months}"])
    return Origin(since_s, carried, basis, reference)


@dataclass
class Book:
    """A ledger without an origin was stored by format 1 of the journal."""

    ledgers: dict[int, Ledger] = field(default_factory=dict)
    origins: dict[int, Origin] = field(default_factory=dict)
    leaps: dict[int, Leap] = field(default_factory=dict)

    @classmethod
    def from_text(cls, text: str | None) -> "Book":
        try:
            return _JSON.validate_json(text or "{}")
        except ValidationError:
            return cls()

    def text(self) -> str:
        return json.dumps(_JSON.dump_python(self))

    def needs_journal(self, year: int) -> bool:
        """Whether the year's totals must still be compared with the journal: see history.py."""
        origin = self.origins.get(year)
        return year in self.ledgers and (origin is None or origin.is_estimate)

    def follow(self, turbine: Turbine, meter: RiskMeter, year: int) -> None:
        """Take up settings that may have changed. Totals are scaled until the journal is read."""
        if (ledger := self.ledgers.get(year)) is None:
            return
        old, guard = self.origins.get(year), turbine.rulebook.guard
        if old is None and guard is not None:  # format 1 climbed to the top of the ladder
            highest = guard.highest_level(guard.clock.day_of(ledger.slot_s), ledger.spent)
            self.ledgers[year] = replace(ledger, level=min(ledger.level, highest))
        if old and (new := origin_at(turbine, meter, old.since_s)).basis != old.basis:
            ratio = new.reference_risk / old.reference_risk
            carried = old.carried * ratio if old.correction else new.carried
            spent = carried + (ledger.spent - old.carried) * ratio
            ledger = replace(ledger, spent=spent, unobserved=ledger.unobserved * ratio)
            self.ledgers[year] = with_level(turbine, ledger)
            self.origins[year] = replace(
                new, carried=carried, correction=old.correction, is_estimate=True
            )
            self.leaps.pop(year, None)  # what it would bring back has the old basis

    def advance(
        self,
        turbine: Turbine,
        meter: RiskMeter,
        slot_s: int,
        wind_speed_mps: float,
        stopped_share: float | None,
    ) -> Ledger:
        """Charge the slots before `slot_s`, the last of which had this wind and share."""
        year = year_of(turbine, slot_s)
        ledger = self._undo_wrong_leap(year, slot_s)
        if ledger is None or slot_s - ledger.slot_s > DAY_S:
            self.leaps[year] = Leap(slot_s, ledger)
        if ledger is None:
            ledger, self.origins[year] = opened(turbine, slot_s), origin_at(turbine, meter, slot_s)
        keeper = turbine.rulebook.guard or meter
        self.ledgers[year] = keeper.advance(ledger, slot_s, wind_speed_mps, stopped_share)
        return self.ledgers[year]

    def correct(
        self, turbine: Turbine, meter: RiskMeter, at_s: float, correction: Correction
    ) -> Entry:
        """Set the total of all slots that have ended, and return the entry that records it.

        None of those slots counts as unobserved any more.
        """
        slot_s, spent = slot_of(at_s), correction.spent
        year = year_of(turbine, slot_s)
        was = f"{self.ledgers[year].spent:.4f}" if year in self.ledgers else "a new account"
        self.ledgers[year] = ledger = with_level(turbine, Ledger(year, slot_s, spent, 0, 0))
        origin = origin_at(turbine, meter, slot_s)
        self.origins[year] = replace(origin, carried=spent, correction=correction)
        self.leaps.pop(year, None)
        reason = f"set from {was} to {spent:g} by {correction.by}: {correction.reason}"
        entry = Entry(at_s, "budget", turbine.id, cause="set", reason=reason)
        return entry._replace(budget_spent=spent, guard_level=ledger.level)

    def has(self, correction: Correction) -> bool:
        return any(origin.correction == correction for origin in self.origins.values())

    def _undo_wrong_leap(self, year: int, slot_s: int) -> Ledger | None:
        """A clock that ran months ahead for a while must not freeze the ledger until then."""
        ledger, leap = self.ledgers.get(year), self.leaps.get(year)
        if ledger is None or leap is None:
            return ledger
        if slot_s < leap.to_s - DAY_S and ledger.slot_s - leap.to_s < _UNDO_S:
            del self.leaps[year]
            return leap.before
        return ledger


_JSON = TypeAdapter(Book)
