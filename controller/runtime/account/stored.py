"""The accounts as commands see them: read from the state folder, with or without a daemon."""

import os
import sqlite3
from contextlib import closing
from dataclasses import replace

import numpy as np

from controller.core.risk import Exposure
from controller.core.slots import DAY_S, SLOT_S
from controller.errors import InputError
from controller.runtime.account.book import Book, Correction, meter_of, with_level
from controller.runtime.account.history import worked_out
from controller.runtime.journal.queries import snapshot
from controller.runtime.journal.reading import read_accounts, read_decisions
from controller.runtime.journal.store import Store
from controller.runtime.process.state_folder import StateFolder
from controller.settings import Site, Turbine


def stored_books(folder: StateFolder) -> dict[str, Book]:
    """Unlike the daemon, a command refuses a journal that it cannot read."""
    try:
        folder.journal.stat()
    except (FileNotFoundError, NotADirectoryError):
        return {}
    except OSError:
        pass  # the next step says why
    with snapshot(folder.journal):
        return {k: Book.from_text(text) for k, text in read_accounts(folder.journal).items()}


def bring_up_to_date(
    site: Site, folder: StateFolder, turbine: Turbine, book: Book, year: int
) -> None:
    """Work the year's account out for the site file as it is, as the daemon will."""
    if (meter := meter_of(turbine)) is None:
        return
    book.follow(turbine, meter, year)
    if book.needs_journal(year):
        old, rpm = book.ledgers[year], site.settings.daemon.standstill_rpm
        account = old, book.origins.get(year)
        new, book.origins[year] = worked_out(folder.journal, turbine, meter, account, rpm)
        book.ledgers[year] = old if new == old else with_level(turbine, new)


def may_write(folder: StateFolder) -> bool:
    """A journal that another user made would be one that the daemon cannot write."""
    if folder.journal.exists():
        return os.geteuid() in (0, folder.journal.stat().st_uid)
    return os.geteuid() == folder.path.stat().st_uid


def store_corrections(site: Site, folder: StateFolder, corrections: dict[str, Correction]) -> None:
    """Enter them in the journal. Call only with the daemon's lock held."""
    books, entries, texts = stored_books(folder), [], {}
    for turbine in site.turbines:
        book, meter = books.get(turbine.id, Book()), meter_of(turbine)
        if (correction := corrections.get(turbine.id)) and meter and not book.has(correction):
            entries.append(book.correct(turbine, meter, correction.given_s, correction))
            texts[turbine.id] = book.text()
    try:
        with closing(Store(folder.journal)) as store:
            store.append(entries, {}, texts)
    except (sqlite3.Error, OSError) as error:
        raise InputError(
            f"{folder.journal}: cannot be written ({error}), so nothing was corrected; "
            "check the disk, and try again"
        ) from None


def level_in_force(site: Site, turbine: Turbine, slot_s: int) -> int | None:
    """The guard's level in that slot, from the service's state folder; None if it is not known.

    It is known for a day on which the daemon decided with this site file, and for the next day
    once the night before it is charged.
    """
    guard, folder = turbine.rulebook.guard, StateFolder.of(site)
    if guard is None or not guard.is_in_season(slot_s):
        return 0
    start_s = guard.clock.day_start_s(guard.clock.day_of(slot_s))
    try:
        book = stored_books(folder).get(turbine.id, Book())
        if (ledger := book.ledgers.get(year := guard.year_of(slot_s))) is None:
            return None
        if slot_s < ledger.slot_s:
            decided = read_decisions(folder.journal, start_s, slot_s + SLOT_S, turbine.id)
            found = [entry for entry in decided if entry.mode != "shadow"][-1:]
            return found[0].guard_level if found and found[0].settings_hash == site.digest else None
        if start_s - ledger.slot_s >= DAY_S:
            return None
        bring_up_to_date(site, folder, turbine, book, year)
    except InputError:
        return None
    if (ledger := book.ledgers[year]).slot_s >= start_s:
        return ledger.level
    between = guard.clock.locate(np.arange(ledger.slot_s, start_s, SLOT_S))
    if Exposure.of(between, guard.budget.season).due.any():
        return None
    return guard.with_level(replace(ledger, slot_s=start_s)).level
