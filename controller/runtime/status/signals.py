"""The parts of a turbine's status that only some sites have."""

import math
from statistics import median
from typing import Literal

from controller.core.slots import iso_time
from controller.runtime.process.clock import elapsed_s
from controller.runtime.status.document import BatStatus, CadenceStatus, RotorTimeStatus
from controller.runtime.turbine.cycle import Cycle


def cadence_status(cycle: Cycle) -> CadenceStatus | None:
    if (cadence := cycle.turbine.rulebook.cadence).is_slot_wise:
        return None
    return CadenceStatus(every_s=cadence.every_s, wind_mean_s=cadence.wind_mean_s)


def bat_status(cycle: Cycle) -> BatStatus | None:
    """As it is now: a further bat prolongs a hold without a decision."""
    if not (holds_s := cycle.turbine.rulebook.bat_holds_s):
        return None
    triggers, zone, hold_s = cycle.instruments.triggers, cycle.context.site.zone, max(holds_s)
    ago_s, sound_s = triggers.since_bat_s(elapsed_s()), triggers.sound_s(elapsed_s())
    heard_s = cycle.context.clock.now_s() - ago_s
    return BatStatus(
        last_heard=iso_time(round(heard_s), zone) if ago_s >= 0 else None,
        hold_until=iso_time(round(heard_s + hold_s), zone) if ago_s < hold_s else None,
        detector_sound=sound_s >= 0,
        detector_trusted=sound_s >= hold_s,
    )


def request_status(cycle: Cycle) -> Literal["on", "off", "unknown"] | None:
    signals, triggers = cycle.turbine.settings.signals, cycle.instruments.triggers
    if signals is None or signals.stop_request is None:
        return None
    if triggers.request_fault or math.isnan(triggers.stop_request):
        return "unknown"
    return "on" if triggers.stop_request else "off"


def rotor_times(cycle: Cycle) -> dict[str, RotorTimeStatus]:
    dynamics, seen = cycle.turbine.settings.dynamics, cycle.seen_times
    return {
        key: RotorTimeStatus(
            median_s=median(times_s), count=len(times_s), set_s=getattr(dynamics, key, None)
        )
        for key in ("stop_s", "start_s")
        if (times_s := seen.get(key))
    }
