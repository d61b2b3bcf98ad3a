"""One turbine's account in the running daemon: the cycle charges it, and gets the guard's level.

Shadow mode only looks at the account. A rehearsal has its own, in its own state folder.
"""

from dataclasses import replace
from typing import Any

from controller.core.budget.ledger import Ledger
from controller.runtime.account.book import (
    Book,
    Correction,
    Origin,
    meter_of,
    opened,
    with_level,
    year_of,
)
from controller.runtime.account.summary import alarms_of
from controller.runtime.alarms import Code
from controller.runtime.context import Context
from controller.settings import Turbine
from controller.settings.guard_advice import guard_mismatch


class Account:
    """`year` is that of the last decision; None before it, or if the turbine has no account."""

    def __init__(self, context: Context, turbine_id: str, book: Book) -> None:
        self._context, self._id, self.book = context, turbine_id, book
        self.year: int | None = None
        self._followed: Turbine | None = None
        self._mismatch: str | None = None
        self._opening_level = 0

    @property
    def ledger(self) -> Ledger | None:
        return None if self.year is None else self.book.ledgers.get(self.year)

    @property
    def level(self) -> int:
        """Shadow mode without an account shows what a first start in service would do."""
        return self.ledger.level if self.ledger else self._opening_level

    def follows(self, turbine: Turbine) -> bool:
        """Whether the last decision was made with these very settings."""
        return self._followed is turbine

    def advance(
        self, turbine: Turbine, slot_s: int, wind_speed_mps: float, stopped_share: float | None
    ) -> int:
        """Charge the slots before `slot_s`, once, and return the level to decide it with.

        The wind and the share are those of the last of them; None is a rotor that nobody saw.
        """
        meter, year, before = meter_of(turbine), year_of(turbine, slot_s), self.ledger
        is_new = year != self.year or not self.follows(turbine)
        if not self.follows(turbine):
            self._followed, self._mismatch = turbine, guard_mismatch(turbine)
        self.year, self._opening_level = None if meter is None else year, 0
        if meter is None:
            return 0
        if is_new:
            self.book.follow(turbine, meter, year)
        if not self._context.shadow:
            self.book.advance(turbine, meter, slot_s, wind_speed_mps, stopped_share)
        if self.ledger is not before and not self._context.shadow:
            self._store()
        if self.ledger is None:
            self._opening_level = opened(turbine, slot_s).level
        return self.level

    def correct(self, turbine: Turbine, correction: Correction) -> None:
        """One that waited for the daemon's start counts from when it was given."""
        if (meter := meter_of(turbine)) is None or self.book.has(correction):
            return
        now_s = self._context.clock.now_s()
        at_s = now_s if self._followed else min(correction.given_s, now_s)
        self._context.recorder.record(self.book.correct(turbine, meter, at_s, correction))
        self._store()

    def take_over(self, turbine: Turbine, old: Ledger, new: Ledger, origin: Origin) -> None:
        """`old` was worked out anew as `new`. What has been charged since `old` stays."""
        ledger = self.book.ledgers[old.year]
        self.book.origins[old.year] = origin
        if new != old:
            self.book.ledgers[old.year] = ledger = with_level(
                turbine,
                replace(
                    ledger,
                    spent=new.spent + (ledger.spent - old.spent),
                    unobserved=new.unobserved + (ledger.unobserved - old.unobserved),
                    blind_slots=new.blind_slots + ledger.blind_slots - old.blind_slots,
                ),
            )
            self.book.leaps.pop(old.year, None)
            self._context.recorder.event(
                "budget",
                self._id,
                cause="worked_out",
                reason=f"worked out anew from the journal as {ledger.spent:.4f}",
                budget_spent=ledger.spent,
                guard_level=ledger.level,
            )
        self._store()

    def journal_fields(self) -> dict[str, Any]:
        """For a decision's entry."""
        if self.year is None or self._followed is None:
            return {}
        return {
            "guard_level": self.level if self._followed.rulebook.guard else None,
            "budget_spent": self.ledger.spent if self.ledger and not self._context.shadow else None,
        }

    def alarms(self, turbine: Turbine) -> dict[Code, str]:
        alarms = {Code.GUARD_MISMATCH: self._mismatch} if self._mismatch else {}
        return alarms | (alarms_of(turbine, self.ledger) if self.ledger else {})

    def _store(self) -> None:
        self._context.recorder.writer.remember_account(self._id, self.book.text())
