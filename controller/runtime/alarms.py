"""The alarms. Each is active while its cause lasts; docs/safety.md has the table."""

import math
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple


class Code(StrEnum):
    # A turbine's
    LINK_DOWN = "link_down"
    SIGNAL_INVALID = "signal_invalid"
    COMMAND_FAILED = "command_failed"
    COMMAND_OVERWRITTEN = "command_overwritten"
    FOREIGN_VALUE = "foreign_value"
    HEARTBEAT_FAILED = "heartbeat_failed"
    DETECTOR_FAILED = "detector_failed"
    STOP_REQUEST_FAILED = "stop_request_failed"
    STOP_UNCONFIRMED = "stop_unconfirmed"
    RESTART_FAILED = "restart_failed"
    OVERRIDE_OVERDUE = "override_overdue"
    BUDGET_SPENT = "budget_spent"
    BUDGET_UNOBSERVED = "budget_unobserved"
    GUARD_MISMATCH = "guard_mismatch"
    CYCLE_FAILED = "cycle_failed"
    # The daemon's
    CLOCK_INVALID = "clock_invalid"
    JOURNAL_FAILED = "journal_failed"
    JOURNAL_DAMAGED = "journal_damaged"
    SETTINGS_REFUSED = "settings_refused"
    OVERRIDES_UNREADABLE = "overrides_unreadable"
    STATUS_UNAVAILABLE = "status_unavailable"
    CERTIFICATE_EXPIRING = "certificate_expiring"
    # Seen from outside, by `status`
    DAEMON_DOWN = "daemon_down"
    DAEMON_STALE = "daemon_stale"


# Faults that can come and go by themselves, and that are looked at again and again.
INTERMITTENT = frozenset(
    {
        *(Code.LINK_DOWN, Code.SIGNAL_INVALID, Code.COMMAND_FAILED, Code.HEARTBEAT_FAILED),
        *(Code.DETECTOR_FAILED, Code.STOP_REQUEST_FAILED, Code.STOP_UNCONFIRMED),
        Code.CYCLE_FAILED,
    }
)
QUIET_S = 900.0


class Alarm(NamedTuple):
    """`device` is set for an alarm about one of the site's named devices."""

    code: Code
    message: str
    since_s: float
    device: str | None = None


@dataclass
class Relapse:
    """Keeps an alarm from flapping (safety rule 8).

    The first time, an alarm ends with its fault. If the fault is back within `QUIET_S`, it counts
    as one that lasts, and its alarm ends only when it has been away for that long.
    """

    _gone_at_s: float | None = -math.inf  # None while the fault is there
    _came_back: bool = False

    def keeps_alarm(self, is_faulty: bool, now_s: float) -> bool:
        if self._gone_at_s is None:
            self._gone_at_s = None if is_faulty else now_s
        elif is_faulty:
            self._came_back, self._gone_at_s = now_s - self._gone_at_s < QUIET_S, None
        return self._gone_at_s is None or (self._came_back and now_s - self._gone_at_s < QUIET_S)
