"""A decision as the journal keeps it: the order, and all that it was made on (safety rule 6)."""

import math
from typing import TYPE_CHECKING

from controller.runtime.journal.entry import Entry
from controller.runtime.turbine.orders import Order

if TYPE_CHECKING:
    from controller.runtime.turbine.cycle import Cycle


def _whole(seconds: float) -> float | None:
    return None if math.isnan(seconds) else math.floor(seconds)


def decision_entry(cycle: "Cycle", order: Order, occasion: str) -> Entry:
    """Without its confirmation, which is known only once the order has been sent."""
    measured, weather, rulebook = cycle.snapshot, cycle.weather, cycle.turbine.rulebook
    return Entry(
        time_s=cycle.decided_at_s,
        kind="decision",
        turbine=cycle.turbine.id,
        slot_s=order.slot_s,
        command=order.command,
        cause=order.cause,
        reason=order.reason,
        rule=order.rule,
        cut_in_mps=order.cut_in_mps,
        wind_speed_mps=measured.wind_speed_mps,
        temperature_c=weather.temperature_c,
        rain_mm_h=weather.rain_mm_h,
        power_kw=measured.power_kw,
        rotor_speed_rpm=measured.rotor_speed_rpm,
        rotor_end_rpm=measured.rotor_end_rpm,
        occasion=occasion,
        mode=cycle.context.mode,
        settings_hash=cycle.context.site.digest,
        stopped_share=measured.stopped_share,
        humidity_percent=weather.humidity_percent,
        wind_direction_deg=weather.wind_direction_deg,
        rain_switch=weather.rain_switch,
        decision_wind_mps=None if rulebook.cadence.is_slot_wise else weather.wind_speed_mps,
        since_bat_s=_whole(weather.since_bat_s),
        detector_sound_s=_whole(weather.detector_sound_s),
        stop_request=weather.stop_request,
        **({} if order.cause == "invalid_clock" else cycle.account.journal_fields()),
    )
