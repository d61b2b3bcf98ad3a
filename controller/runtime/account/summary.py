"""An account in figures and words, for the status, the alarms and `budget`."""

from controller.core.budget.ledger import Ledger
from controller.core.slots import iso_time
from controller.runtime.account.book import Book, meter_of
from controller.runtime.alarms import Code
from controller.runtime.status.document import BudgetStatus
from controller.settings import Site, Turbine
from controller.settings.site import SOUTHERN, is_southern

UNOBSERVED_SHARE = 0.05  # of the budget, from which unobserved slots raise an alarm


def budget_status(turbine: Turbine, book: Book, year: int | None) -> BudgetStatus | None:
    meter, guard = meter_of(turbine), turbine.rulebook.guard
    if meter is None or year is None or (ledger := book.ledgers.get(year)) is None:
        return None
    origin, zone, expected = book.origins.get(year), meter.clock.zone, None
    if guard is not None:
        # From the slot on, not from its day: what tonight has cost so far is in `spent`.
        expected = guard.expected_after(ledger.slot_s)[min(ledger.level, len(guard.tables))].item()
    return BudgetStatus(
        year=year,
        limit=meter.budget.limit,
        spent=ledger.spent,
        guard_level=ledger.level if guard else 0,
        guarded=guard is not None,
        unobserved=ledger.unobserved,
        expected=expected,
        assumed=0.0 if origin is None or origin.correction else origin.carried,
        since=None if origin is None else iso_time(origin.since_s, zone),
        corrected=origin is not None and origin.correction is not None,
        until=iso_time(ledger.slot_s, zone),
    )


def budget_note(site: Site, turbine: Turbine, is_open: bool) -> str | None:
    """Why a site with a model shows no figure for this turbine, or what limits its figure."""
    if site.settings.model is None:
        return None
    if is_southern(site.settings):
        return SOUTHERN
    if turbine.budget is None:
        return "the risk model needs a site_factor and rotor_diameter_m; add them"
    if turbine.rulebook.bat_holds_s:
        unknown = "the risk model knows nothing of rules that wait for bats"
        if turbine.rulebook.guard is None:
            return f"{unknown}, so it gives no figure"
        return f"{unknown}: this figure only steers the guard, and is no estimate of fatalities"
    return None if is_open else "the account opens at the first start in service"


def alarms_of(turbine: Turbine, ledger: Ledger) -> dict[Code, str]:
    """Only a guard acts on the account, and only until the season is over."""
    if (guard := turbine.rulebook.guard) is None:
        return {}
    alarms, limit = {}, guard.budget.limit
    if ledger.spent >= limit:
        spent = f"{ledger.spent:.2f} of the budget of {limit:g} is spent"
        alarms[Code.BUDGET_SPENT] = (
            f"{spent}; the guard is at its strictest; check the total with `batcurtail budget`"
        )
    if ledger.unobserved >= UNOBSERVED_SHARE * limit:
        alarms[Code.BUDGET_UNOBSERVED] = (
            f"{ledger.unobserved:.2f} of the budget of {limit:g} was charged for slots that the "
            "daemon did not observe; get the true total from `batcurtail-sim audit` on SCADA data, "
            "and enter it with `batcurtail budget --set SPENT --reason TEXT`"
        )
    return alarms if alarms and guard.is_in_season(ledger.slot_s) else {}
