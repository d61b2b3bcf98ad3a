"""A journal entry, and how entries are chained. docs/journal.md describes each field."""

import hashlib
import json
import math
from collections.abc import Sequence
from enum import StrEnum
from typing import NamedTuple, get_args, get_type_hints

FIRST_HASH = bytes(32)


class Confirmation(StrEnum):
    """How far a command is known to have taken effect."""

    NOT_SENT = "not_sent"  # shadow mode, or suspended
    PENDING = "pending"  # the register does not read back yet
    WITHHELD = "withheld"  # no release, because the register holds another party's value
    REGISTER = "register"  # the register reads back
    ROTOR = "rotor"  # and the rotor was seen to stop after a stop, or to turn after a release
    FAILED = "failed"  # the register reads back, but the rotor did not follow in time


class Entry(NamedTuple):
    """A decision or an event. A decision's measured values describe the slot before `slot_s`."""

    time_s: float
    kind: str
    turbine: str | None = None
    slot_s: int | None = None
    command: str | None = None
    cause: str | None = None
    reason: str | None = None
    rule: str | None = None
    cut_in_mps: float | None = None
    wind_speed_mps: float | None = None
    temperature_c: float | None = None
    rain_mm_h: float | None = None
    power_kw: float | None = None
    rotor_speed_rpm: float | None = None
    rotor_end_rpm: float | None = None
    confirmation: str | None = None
    occasion: str | None = None
    mode: str | None = None
    guard_level: int | None = None
    budget_spent: float | None = None
    settings_hash: str | None = None
    # From format 2 on. Further fields may only be added at the end: see `chained`.
    stopped_share: float | None = None
    humidity_percent: float | None = None
    wind_direction_deg: float | None = None
    rain_switch: float | None = None
    decision_wind_mps: float | None = None  # the rolling mean that was decided on
    since_bat_s: float | None = None
    detector_sound_s: float | None = None
    stop_request: float | None = None
    duration_s: float | None = None
    details: str | None = None


FORMAT_1_FIELDS = Entry._fields[: Entry._fields.index("settings_hash") + 1]
_SQL_TYPES = {int: "INTEGER", float: "REAL", str: "TEXT"}
COLUMN_TYPES = {
    name: _SQL_TYPES[(get_args(hint) or (hint,))[0]] for name, hint in get_type_hints(Entry).items()
}


def stored(entry: Entry) -> list[object]:
    """The values exactly as SQLite will give them back, so that their hash holds."""
    values: list[object] = []
    for value, column_type in zip(entry, COLUMN_TYPES.values(), strict=True):
        if isinstance(value, str):
            values.append(value.encode(errors="backslashreplace").decode())
        elif value is None or not math.isfinite(value):
            values.append(None)
        else:  # adding 0.0 turns -0.0 into the 0.0 that SQLite keeps
            values.append(float(value) + 0.0 if column_type == "REAL" else int(value))
    return values


def chained(previous_hash: bytes, number: int, values: Sequence[object]) -> bytes:
    """Empty fields at the end are left out, so that an entry of format 1 keeps its hash."""
    count = len(values)
    while count > len(FORMAT_1_FIELDS) and values[count - 1] is None:
        count -= 1
    text = json.dumps([number, *values[:count]], separators=(",", ":"), default=repr)
    return hashlib.sha256(previous_hash + text.encode()).digest()
