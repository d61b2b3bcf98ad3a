"""The status document, from the daemon's state."""

import math
from collections.abc import Iterable
from zoneinfo import ZoneInfo

from controller import __version__
from controller.core.outlook import tonight
from controller.core.slots import iso_time, slot_of
from controller.runtime.account.summary import budget_note, budget_status
from controller.runtime.alarms import Code
from controller.runtime.context import Context
from controller.runtime.journal.entry import Confirmation
from controller.runtime.process.clock import elapsed_s, is_plausible
from controller.runtime.status.document import (
    FORMAT_VERSION,
    AlarmStatus,
    NightStatus,
    State,
    Status,
    TurbineStatus,
    period_statuses,
)
from controller.runtime.status.signals import (
    bat_status,
    cadence_status,
    request_status,
    rotor_times,
)
from controller.runtime.turbine.cycle import Cycle
from controller.settings import Site


def _known(value: float) -> float | None:
    return None if math.isnan(value) else value


def _time(time_s: float | None, zone: ZoneInfo) -> str | None:
    return None if time_s is None else iso_time(time_s, zone)


def _blank_turbine(turbine_id: str, reason: str) -> TurbineStatus:
    return TurbineStatus(
        id=turbine_id,
        state="unknown",
        command=None,
        confirmation=None,
        reason=reason,
        slot=None,
        decided_at=None,
        protected=False,
        rule=None,
        cut_in_mps=None,
        wind_speed_mps=None,
        temperature_c=None,
        rain_mm_h=None,
        humidity_percent=None,
        wind_direction_deg=None,
        rain_switch=None,
        rotor_speed_rpm=None,
        power_kw=None,
        decisions=None,
        bats=None,
        stop_request=None,
        rotor_times={},
        link_up=False,
        override=None,
        budget=None,
        budget_note=None,
        tonight=None,
        alarms=[],
    )


def absent_status(site: Site, now_s: float, code: Code, message: str) -> Status:
    """The document in place of a daemon that gives none."""
    now = iso_time(now_s, site.zone)
    return Status(
        format_version=FORMAT_VERSION,
        site=site.name,
        version=__version__,
        mode=None,
        running=code != Code.DAEMON_DOWN,
        healthy=False,
        time=now,
        started_at=None,
        settings_hash=None,
        alarms=[
            AlarmStatus(code=code.value, turbine=None, device=None, message=message, since=now)
        ],
        turbines=[_blank_turbine(t.id, "no answer from the daemon") for t in site.turbines],
    )


def _alarms(context: Context, turbine_id: str | None) -> list[AlarmStatus]:
    return [
        AlarmStatus(
            code=alarm.code.value,
            turbine=turbine_id,
            device=alarm.device,
            message=alarm.message,
            since=iso_time(alarm.since_s, context.site.zone),
        )
        for alarm in context.recorder.alarms.get(turbine_id, {}).values()
    ]


def _is_delayed(cycle: Cycle) -> bool:
    return cycle.is_pending and cycle.register.is_delayed and cycle.link.fault is None


def _state(cycle: Cycle, stop: bool) -> State:
    match cycle.confirmation:
        case Confirmation.NOT_SENT:
            return "shadow" if cycle.context.shadow else "suspended"
        case Confirmation.PENDING:
            return "withheld" if _is_delayed(cycle) else "unknown"
        case Confirmation.WITHHELD:
            return "withheld"
    return "stopped" if cycle.is_stopped else "stopping" if stop else "released"


def _night(cycle: Cycle, level: int, now_s: float) -> NightStatus:
    outlook = tonight(cycle.turbine.rulebook.at_level(level), slot_of(now_s))
    zone = cycle.context.site.zone
    return NightStatus(
        sunset=_time(outlook.sunset_s, zone),
        sunrise=_time(outlook.sunrise_s, zone),
        periods=period_statuses(outlook, zone),
    )


def _turbine(cycle: Cycle) -> TurbineStatus:
    status, zone = _blank_turbine(cycle.turbine.id, "not decided yet"), cycle.context.site.zone
    status["alarms"] = _alarms(cycle.context, cycle.turbine.id)
    if (order := cycle.order) is None:
        return status
    weather = cycle.weather
    status |= {
        "state": _state(cycle, order.stop),
        "command": order.command,
        "confirmation": cycle.confirmation.value,
        "reason": order.reason,
        "slot": iso_time(order.slot_s, zone),
        "decided_at": iso_time(cycle.decided_at_s, zone),
        "protected": order.protected,
        "rule": order.rule,
        "cut_in_mps": order.cut_in_mps,
        "wind_speed_mps": _known(weather.wind_speed_mps),
        "temperature_c": _known(weather.temperature_c),
        "rain_mm_h": _known(weather.rain_mm_h),
        "humidity_percent": _known(weather.humidity_percent),
        "wind_direction_deg": _known(weather.wind_direction_deg),
        "rain_switch": _known(weather.rain_switch),
        "rotor_speed_rpm": _known(cycle.rotor_rpm),
        "power_kw": _known(cycle.power_kw),
        "decisions": cadence_status(cycle),
        "bats": bat_status(cycle),
        "stop_request": request_status(cycle),
        "rotor_times": rotor_times(cycle),
        "link_up": cycle.link.fault is None,
    }
    if _is_delayed(cycle):
        wait_s = max(cycle.register.resend_at_s - elapsed_s(), 0)
        status["reason"] += f"; the release waits {wait_s:.0f} s for min_interval_s"
    if override := cycle.ordered_under:
        status["override"] = {
            "kind": override.kind,
            "reason": override.reason,
            "by": override.by,
            "since": iso_time(override.since.timestamp(), zone),
            "until": iso_time(override.until.timestamp(), zone),
        }
    if order.cause != "invalid_clock":
        status["budget"] = budget_status(cycle.turbine, cycle.account.book, cycle.account.year)
        is_open = status["budget"] is not None
        status["budget_note"] = budget_note(cycle.context.site, cycle.turbine, is_open)
    return status


def build_status(context: Context, cycles: Iterable[Cycle], started_at_s: float) -> Status:
    site, now_s = context.site, context.clock.now_s()
    turbines, nights = [], dict[object, NightStatus]()
    for cycle in cycles:
        turbines.append(status := _turbine(cycle))
        if is_plausible(now_s):
            # Most turbines of a park share their rules, and so their night.
            key = id(cycle.turbine.rulebook.rules), cycle.guard_level
            if key not in nights:
                nights[key] = _night(cycle, cycle.guard_level, now_s)
            status["tonight"] = nights[key]
    alarms = _alarms(context, None) + [alarm for each in turbines for alarm in each["alarms"]]
    return Status(
        format_version=FORMAT_VERSION,
        site=site.name,
        version=__version__,
        mode=context.mode,
        running=True,
        healthy=not alarms,
        time=iso_time(now_s, site.zone),
        started_at=iso_time(started_at_s, site.zone),
        settings_hash=site.digest,
        alarms=alarms,
        turbines=turbines,
    )
