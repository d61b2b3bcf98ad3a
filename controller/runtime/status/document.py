"""The status document, which `status --json` prints and /status.json serves.

It is plain JSON. Times are ISO 8601 in the site's zone, and None is a value that is not known.
"""

from datetime import tzinfo
from typing import Literal, TypeAlias, TypedDict

from controller.core.outlook import Outlook
from controller.core.slots import iso_time

FORMAT_VERSION = 1

Mode: TypeAlias = Literal["service", "shadow", "rehearsal"]
State: TypeAlias = Literal[
    "unknown",  # nothing decided yet, or the register does not hold the command
    "released",
    "withheld",  # not released, because of another party's value or of `min_interval_s`
    "stopping",  # the register reads back, and the rotor is not yet seen to be stopped
    "stopped",
    "suspended",
    "shadow",
]


class AlarmStatus(TypedDict):
    code: str
    turbine: str | None  # None for the daemon's own, and for a device that turbines share
    device: str | None  # for an alarm about one of the site's named devices
    message: str
    since: str


class PeriodStatus(TypedDict):
    start: str
    end: str
    cut_in_mps: float


class NightStatus(TypedDict):
    sunset: str | None
    sunrise: str | None
    periods: list[PeriodStatus]


class OverrideStatus(TypedDict):
    kind: Literal["hold", "suspend"]
    reason: str
    by: str
    since: str
    until: str


class BudgetStatus(TypedDict):
    """Modelled fatalities, as the turbine's account has them."""

    year: int
    limit: float
    spent: float
    guard_level: int  # 0 without a guard
    guarded: bool
    unobserved: float  # the part of `spent` from slots that the daemon did not observe
    assumed: float  # the part that a guard takes for the nights before `since`
    expected: float | None  # in the rest of the season, at this level; None without a guard
    since: str | None  # when the account was opened or last corrected
    corrected: bool
    until: str  # all slots before this are charged


class CadenceStatus(TypedDict):
    every_s: int
    wind_mean_s: int


class BatStatus(TypedDict):
    last_heard: str | None
    hold_until: str | None  # None unless a bat was heard within the longest hold
    detector_sound: bool
    detector_trusted: bool  # sound for all of that hold, so that silence sets the rules aside


class RotorTimeStatus(TypedDict):
    """Of the latest stops or starts that the daemon has timed."""

    median_s: float
    count: int
    set_s: float | None  # what `dynamics` says


class TurbineStatus(TypedDict):
    """The weather is that of the last decision; rotor speed and power are the latest readings."""

    id: str
    state: State
    command: str | None  # stop or release
    confirmation: str | None
    reason: str
    slot: str | None
    decided_at: str | None
    protected: bool
    rule: str | None
    cut_in_mps: float | None
    wind_speed_mps: float | None
    temperature_c: float | None
    rain_mm_h: float | None
    humidity_percent: float | None
    wind_direction_deg: float | None
    rain_switch: float | None
    rotor_speed_rpm: float | None
    power_kw: float | None
    decisions: CadenceStatus | None  # None for one decision in a slot, on the slot before
    bats: BatStatus | None  # None without a rule that waits for bats
    stop_request: Literal["on", "off", "unknown"] | None  # None if it is not wired
    rotor_times: dict[str, RotorTimeStatus]  # by `stop_s` and `start_s`
    link_up: bool
    override: OverrideStatus | None
    budget: BudgetStatus | None  # None without an open account
    budget_note: str | None  # why there is none despite a model, or what limits its figure
    tonight: NightStatus | None
    alarms: list[AlarmStatus]


class Status(TypedDict):
    """`healthy` means running with no alarm. `alarms` holds all, the turbines' too."""

    format_version: int
    site: str
    version: str
    mode: Mode | None
    running: bool
    healthy: bool
    time: str
    started_at: str | None
    settings_hash: str | None
    alarms: list[AlarmStatus]
    turbines: list[TurbineStatus]


def period_statuses(outlook: Outlook, zone: tzinfo) -> list[PeriodStatus]:
    return [
        PeriodStatus(
            start=iso_time(period.start_s, zone),
            end=iso_time(period.end_s, zone),
            cut_in_mps=period.cut_in_mps,
        )
        for period in outlook.periods
    ]


def clock_of(time: str) -> str:
    """One of the document's times as `22:30`."""
    return time[11:16]


def moment_of(time: str) -> str:
    """One of the document's times as `2026-07-15 22:30`."""
    return f"{time[:10]} {clock_of(time)}"
