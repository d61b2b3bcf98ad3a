"""Which of a turbine's alarms stand, and their words."""

from controller.runtime.alarms import Code
from controller.runtime.journal.entry import Confirmation
from controller.runtime.turbine.cycle import Cycle


def turbine_alarms(cycle: Cycle) -> dict[Code, str]:
    alarms = _command_alarms(cycle) if cycle.confirmation != Confirmation.NOT_SENT else {}
    if cycle.link.fault:
        alarms[Code.LINK_DOWN] = cycle.link.fault
    if invalid := [f"{name}: {why}" for name, why in cycle.instruments.faults.items() if why]:
        alarms[Code.SIGNAL_INVALID] = "; ".join(invalid)
    override = cycle.override
    if override and cycle.context.clock.now_s() >= override.until.timestamp():
        alarms[Code.OVERRIDE_OVERDUE] = (
            f"{override.words}; it was to end by {override.until:%Y-%m-%d %H:%M} and goes on "
            "until `batcurtail resume`"
        )
    guard, ledger = cycle.turbine.rulebook.guard, cycle.ledger
    # After the season the guard is at level 0, and a ledger opened then counts as spent.
    if guard and ledger and ledger.level and ledger.spent >= guard.budget.limit:
        spent = f"{ledger.spent:.2f} of the budget of {guard.budget.limit:g} is spent"
        alarms[Code.BUDGET_SPENT] = f"{spent}; the guard is at its strictest"
    return alarms


def _command_alarms(cycle: Cycle) -> dict[Code, str]:
    alarms, settings = cycle.register.alarms(cycle.link), cycle.context.settings
    if cycle.rotor.follows is False and cycle.rotor.stop:
        alarms[Code.STOP_UNCONFIRMED] = (
            f"the rotor is not down to {settings.standstill_rpm:g} rpm "
            f"{settings.run_down_s:g} s after the stop"
        )
    elif cycle.rotor.follows is False:
        alarms[Code.RESTART_FAILED] = (
            f"the rotor still stands after {settings.restart_s:g} s of release "
            f"in at least {settings.restart_wind_mps:g} m/s"
        )
    return alarms
