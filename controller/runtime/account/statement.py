"""What `batcurtail budget` shows of each turbine: its account's figures, and what they mean."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from controller.core.budget.ledger import Ledger
from controller.core.slots import SLOT_S, slot_of
from controller.runtime.account.book import Book, meter_of, year_of
from controller.runtime.account.corrections import read_corrections
from controller.runtime.account.stored import bring_up_to_date, stored_books
from controller.runtime.account.summary import alarms_of, budget_note, budget_status
from controller.runtime.process.state_folder import StateFolder
from controller.runtime.status.document import BudgetStatus, moment_of
from controller.settings import Site, Turbine
from controller.settings.guard_advice import guard_mismatch


@dataclass(frozen=True)
class Statement:
    id: str
    budget: BudgetStatus | None
    notes: list[str]
    warnings: list[str]


def statements(
    site: Site, folder: StateFolder, turbines: Iterable[Turbine], now_s: float
) -> list[Statement]:
    """Of this year's account, or else of the latest. Raises `InputError`."""
    books, waiting, found = stored_books(folder), read_corrections(folder.corrections), []
    for turbine in turbines:
        book, year = books.get(turbine.id, Book()), year_of(turbine, slot_of(now_s))
        year = year if year in book.ledgers else max(book.ledgers, default=year)
        bring_up_to_date(site, folder, turbine, book, year)
        budget = budget_status(turbine, book, year)
        notes = [budget_note(site, turbine, budget is not None)]
        warnings = [guard_mismatch(turbine)]
        if budget is not None:
            notes += _origin_in_words(book, budget)
            warnings += [*alarms_of(turbine, book.ledgers[year]).values()]
            warnings.append(_spent_too_early(turbine, book.ledgers[year]))
            warnings.append(_still_to_charge(turbine, book, year, slot_of(now_s)))
        if (correction := waiting.get(turbine.id)) and not book.has(correction):
            warnings.append(
                f"the correction to {correction.spent:g} is stored, and enters the account and the "
                "journal when the daemon takes it up; see `batcurtail status`"
            )
        found.append(
            Statement(turbine.id, budget, [*filter(None, notes)], [*filter(None, warnings)])
        )
    return found


def _origin_in_words(book: Book, budget: BudgetStatus) -> Iterator[str]:
    since, origin = moment_of(budget["since"] or ""), book.origins[budget["year"]]
    if correction := origin.correction:
        figure = f"{correction.spent:g}"
        if origin.carried != correction.spent:
            figure += f" ({origin.carried:.3f} in the present model)"
        yield f"set to {figure} on {since} by {correction.by}: {correction.reason}"
    elif budget["assumed"]:
        yield f"opened on {since}, with {budget['assumed']:.3f} assumed for the nights before"
    else:
        yield f"opened on {since}; no earlier night is counted"


def _spent_too_early(turbine: Turbine, ledger: Ledger) -> str | None:
    """Last year's total, entered after New Year, would burden the coming season."""
    if turbine.budget is None or not ledger.spent:
        return None
    first_day = turbine.budget.season.days_in(ledger.year)[0]
    if turbine.rulebook.clock.day_of(ledger.slot_s) >= first_day:
        return None
    return f"the season of {ledger.year} has not begun, and this counts against it; set it to 0"


def _still_to_charge(turbine: Turbine, book: Book, year: int, slot_s: int) -> str | None:
    """What the time without a daemon in service will cost, unless the total is corrected."""
    ledger, meter = book.ledgers[year], meter_of(turbine)
    if meter is None or year != year_of(turbine, slot_s) or slot_s - ledger.slot_s <= SLOT_S:
        return None
    if (cost := meter.advance(ledger, slot_s, math.nan, None).spent - ledger.spent) < 0.0005:
        return None
    return (
        f"no daemon has been in service since the time shown; the next start adds {cost:.3f} for "
        "those unobserved slots, unless you correct the total with --set"
    )
