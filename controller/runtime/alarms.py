"""The alarms. Each stands while its cause does; docs/safety.md has the table."""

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
    STOP_UNCONFIRMED = "stop_unconfirmed"
    RESTART_FAILED = "restart_failed"
    OVERRIDE_OVERDUE = "override_overdue"
    BUDGET_SPENT = "budget_spent"
    CYCLE_FAILED = "cycle_failed"
    # The daemon's
    CLOCK_INVALID = "clock_invalid"
    JOURNAL_FAILED = "journal_failed"
    JOURNAL_DAMAGED = "journal_damaged"
    SETTINGS_REFUSED = "settings_refused"
    OVERRIDES_UNREADABLE = "overrides_unreadable"
    STATUS_UNAVAILABLE = "status_unavailable"
    # Seen from outside, by `status`
    DAEMON_DOWN = "daemon_down"
    DAEMON_STALE = "daemon_stale"


class Alarm(NamedTuple):
    message: str
    since_s: float
