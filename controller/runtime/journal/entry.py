"""A journal entry, and how entries are chained. docs/journal.md describes each field."""

import hashlib
import json
import math
from collections.abc import Sequence
from enum import StrEnum
from typing import NamedTuple

FIRST_HASH = bytes(32)


class Confirmation(StrEnum):
    """How far a command is known to have taken effect."""

    NOT_SENT = "not_sent"  # shadow mode, or suspended
    PENDING = "pending"  # the register does not read back yet
    WITHHELD = "withheld"  # no release, because the register holds another party's value
    REGISTER = "register"  # the register reads back
    ROTOR = "rotor"  # and the rotor was seen to stand after a stop, or to turn after a release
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


_INTEGERS = ("slot_s", "guard_level")
_REALS = ("time_s", "budget_spent", "_mps", "_c", "_mm_h", "_kw", "_rpm")
COLUMN_TYPES = {
    name: "INTEGER" if name in _INTEGERS else "REAL" if name.endswith(_REALS) else "TEXT"
    for name in Entry._fields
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
    text = json.dumps([number, *values], separators=(",", ":"), default=repr)
    return hashlib.sha256(previous_hash + text.encode()).digest()
