"""Parts of the status document in words, for `status` and the page alike.

After an upgrade, `status` may get the document of an older daemon, which lacks the newer keys.
"""

from collections.abc import Iterator

from controller.runtime.status.document import (
    AlarmStatus,
    BatStatus,
    BudgetStatus,
    TurbineStatus,
    clock_of,
    moment_of,
)


def alarm_place(alarm: AlarmStatus) -> str | None:
    """None for the daemon's own."""
    device = alarm.get("device")
    return ", ".join(filter(None, [alarm["turbine"], device and f"device {device}"])) or None


def guard_words(budget: BudgetStatus) -> str:
    return f"guard level {budget['guard_level']}" if budget.get("guarded", True) else "no guard"


def budget_details(budget: BudgetStatus) -> Iterator[str]:
    if (unobserved := budget.get("unobserved", 0)) >= 0.005:
        yield f"{unobserved:.2f} of it unobserved"
    if (assumed := budget.get("assumed", 0)) >= 0.005:
        yield f"{assumed:.2f} of it assumed for earlier nights"
    if (expected := budget.get("expected")) is not None:
        yield f"{expected:.2f} more expected"
    if since := budget.get("since"):
        yield f"{'corrected on' if budget['corrected'] else 'counted since'} {since[:10]}"


def _length(seconds: float) -> str:
    return f"{seconds:g} s" if seconds % 60 else f"{seconds / 60:g} min"


def _bats(bats: BatStatus, now: str) -> str:
    if (last := bats["last_heard"]) is None:
        heard = "no bat heard yet"
    else:
        heard = f"last bat at {clock_of(last) if last[:10] == now[:10] else moment_of(last)}"
    if bats["hold_until"]:
        heard += f", hold until {clock_of(bats['hold_until'])}"
    if bats["detector_trusted"]:
        return f"{heard}; detector sound"
    doubt = "not yet sound for a whole hold" if bats["detector_sound"] else "not known to be sound"
    return f"{heard}; detector {doubt}, so the rule applies"


def between_slots(turbine: TurbineStatus, now: str) -> Iterator[str]:
    """What else decides than the slot's weather."""
    if cadence := turbine.get("decisions"):
        every, mean = _length(cadence["every_s"]), _length(cadence["wind_mean_s"])
        yield f"decides every {every} on the mean wind of {mean}"
    if bats := turbine.get("bats"):
        yield _bats(bats, now)
    if request := turbine.get("stop_request"):
        yield {
            "on": "an outside system requests a stop",
            "off": "no outside system requests a stop",
            "unknown": "the stop request cannot be read",
        }[request]


def rotor_times(turbine: TurbineStatus) -> str | None:
    if not (times := turbine.get("rotor_times")):
        return None
    found = [
        f"{key} {time['median_s']:.0f} (median of {time['count']}; "
        f"the site file has {'none' if time['set_s'] is None else format(time['set_s'], 'g')})"
        for key, time in times.items()
    ]
    return f"rotor times seen: {', '.join(found)}"
