"""What a turbine carries from one decision to the next, and across a restart."""

import json
from dataclasses import dataclass, field

from pydantic import TypeAdapter, ValidationError

from controller.core.guard import Guard, Ledger
from controller.core.slots import DAY_S, SLOT_S
from controller.settings.wiring.turbine_wiring import Wiring

_UNDO_S = 7 * DAY_S


@dataclass(frozen=True)
class Leap:
    """The ledger as it was before it leapt over more than a day, to `to_s`."""

    to_s: int
    before: Ledger | None


@dataclass
class Memory:
    stopped_since_s: int | None = None
    stood_slot_s: int | None = None  # the slot of the last decision, if that is a confirmed stop
    foreign_value: float | None = None  # kept while our stop stands in its place
    stop_is_ours: bool = False  # a stop pulse or method was sent, and no start since
    register: str = ""  # the command register that the foreign value belongs to
    ledgers: dict[int, Ledger] = field(default_factory=dict)
    leaps: dict[int, Leap] = field(default_factory=dict)

    @classmethod
    def from_text(cls, text: str | None) -> "Memory":
        try:
            return _JSON.validate_json(text or "{}")
        except ValidationError:
            return cls()

    def text(self) -> str:
        return json.dumps(_JSON.dump_python(self))  # unlike pydantic, json keeps a NaN

    def wire_to(self, wiring: Wiring) -> None:
        """A value that was found in one register must never be handed back to another."""
        if (register := wiring.command_place) != self.register:
            self.register, self.foreign_value, self.stop_is_ours = register, None, False

    def advance(self, guard: Guard, slot_s: int, wind_speed_mps: float) -> Ledger:
        """Charge the slots before `slot_s`, the last of which had this wind."""
        year = guard.year_of(slot_s)
        ledger = self._undo_wrong_leap(year, slot_s)
        if ledger is None or slot_s - ledger.slot_s > DAY_S:
            self.leaps[year] = Leap(slot_s, ledger)
        stood = self.stood_slot_s == slot_s - SLOT_S
        self.ledgers[year] = guard.advance(ledger, slot_s, wind_speed_mps, stood)
        return self.ledgers[year]

    def _undo_wrong_leap(self, year: int, slot_s: int) -> Ledger | None:
        """A clock that ran months ahead for a while must not freeze the ledger until then."""
        ledger, leap = self.ledgers.get(year), self.leaps.get(year)
        if ledger is None or leap is None:
            return ledger
        if slot_s < leap.to_s - DAY_S and ledger.slot_s - leap.to_s < _UNDO_S:
            del self.leaps[year]
            return leap.before
        return ledger


_JSON = TypeAdapter(Memory)
