"""All accounts of a daemon, and what happens to them between decisions.

Operators' corrections are taken up, and an account whose settings have changed is worked out anew.
That reads a season of the journal, so it runs in a thread, for one turbine at a time.
"""

import asyncio
from contextlib import suppress
from dataclasses import replace

from controller.core.slots import slot_of
from controller.errors import InputError
from controller.runtime.account.account import Account
from controller.runtime.account.book import Book, meter_of, year_of
from controller.runtime.account.corrections import read_corrections, remove_corrections
from controller.runtime.account.history import has_decision, shadow_saw_a_stop, worked_out
from controller.runtime.context import Context
from controller.runtime.journal.reading import read_accounts
from controller.runtime.process.clock import elapsed_s, is_plausible
from controller.runtime.process.state_folder import StateFolder
from controller.settings import Turbine

_AGAIN_S, _RETRY_S = 5.0, 3600.0


class Accounts:
    def __init__(self, context: Context, folder: StateFolder) -> None:
        self._context, self._folder = context, folder
        self._accounts = {
            turbine_id: Account(context, turbine_id, Book.from_text(text))
            for turbine_id, text in read_accounts(folder.journal).items()
        }
        self._working: asyncio.Task[None] | None = None
        self._retry_at_s = 0.0
        for turbine in () if context.shadow else context.site.turbines:
            self._look_for_shadow(turbine)

    def _look_for_shadow(self, turbine: Turbine) -> None:
        """The time since the last service will be charged as unobserved. Shadow may know better."""
        book, year = (
            self.of(turbine.id).book,
            year_of(turbine, slot_of(self._context.clock.now_s())),
        )
        if year in book.ledgers and year in book.origins:
            with suppress(InputError):  # the journal has alarms of its own
                if shadow_saw_a_stop(self._folder.journal, turbine.id, book.ledgers[year].slot_s):
                    book.origins[year] = replace(book.origins[year], is_estimate=True)

    def of(self, turbine_id: str) -> Account:
        if turbine_id not in self._accounts:
            self._accounts[turbine_id] = Account(self._context, turbine_id, Book())
        return self._accounts[turbine_id]

    def watch(self) -> None:
        """Call every second or so, and once before the first decision."""
        self._take_corrections()
        is_busy = self._working is not None and not self._working.done()
        if self._context.shadow or is_busy or self._context.recorder.writer.has_waiting:
            return
        for turbine in self._context.site.turbines:
            if self._is_due(turbine, account := self.of(turbine.id)):
                self._working = asyncio.create_task(self._work_out(turbine, account))
                return

    def close(self) -> None:
        if self._working is not None:
            self._working.cancel()

    def _take_corrections(self) -> None:
        context, path = self._context, self._folder.corrections
        if not (waiting := read_corrections(path)) or not is_plausible(context.clock.now_s()):
            return
        for turbine in context.site.turbines:
            if correction := waiting.get(turbine.id):
                self.of(turbine.id).correct(turbine, correction)
        is_taken = all(self.of(name).book.has(each) for name, each in waiting.items())
        if is_taken and not context.recorder.writer.has_waiting:
            remove_corrections(path)

    def _is_due(self, turbine: Turbine, account: Account) -> bool:
        if (ledger := account.ledger) is None or not account.book.needs_journal(ledger.year):
            return False
        return account.follows(turbine) and elapsed_s() >= self._retry_at_s

    async def _work_out(self, turbine: Turbine, account: Account) -> None:
        ledger, meter, site = account.ledger, meter_of(turbine), self._context.site
        if ledger is None or meter is None:
            return
        origin, rpm = account.book.origins.get(ledger.year), site.settings.daemon.standstill_rpm
        journal = self._folder.journal
        try:
            # The decision that made the last charge may still be on its way to the disk.
            if not await asyncio.to_thread(has_decision, journal, turbine.id, ledger.slot_s):
                self._retry_at_s = elapsed_s() + _AGAIN_S
                return
            found = await asyncio.to_thread(
                worked_out, journal, turbine, meter, (ledger, origin), rpm
            )
        except InputError as error:  # the journal has alarms of its own, and the estimate stays
            self._retry_at_s = elapsed_s() + _RETRY_S
            self._context.recorder.log("warning", "budget_not_worked_out", {"reason": str(error)})
            return
        # A correction or a reload in the meantime makes the result worthless.
        if account.book.origins.get(ledger.year) is origin and self._context.site is site:
            account.take_over(turbine, ledger, *found)
