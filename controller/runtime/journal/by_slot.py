"""The journal by slot, as an audit needs it: a slot's commands beside its own measurements."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from controller.core.slots import SLOT_S
from controller.runtime.journal.entry import Entry
from controller.runtime.journal.reading import read_decisions
from controller.runtime.process.clock import is_plausible

_MEASURED = (
    *("wind_speed_mps", "temperature_c", "rain_mm_h"),
    *("humidity_percent", "wind_direction_deg", "rain_switch"),
    *("power_kw", "rotor_speed_rpm", "rotor_end_rpm", "stopped_share"),
)
_DECIDED = ("command", "cause", "confirmation", "mode", "cut_in_mps", "guard_level")
_OPEN_SLOTS = 300  # how far back a clock may step and still add to the same record
MEASURED_WITHIN_S = 2 * SLOT_S  # how far past a slot's start its measurements are recorded


@dataclass(slots=True)
class SlotRecord:
    """Every field describes the slot that starts at `slot_s`. None is not known.

    `decisions` are all that were made in the slot, and the command is that of the last; a stop on
    exit is no decision of the rules and is left out. The measurements were recorded with the next
    slot's decision.
    """

    turbine: str
    slot_s: int
    command: str | None = None
    cause: str | None = None
    confirmation: str | None = None
    mode: str | None = None
    cut_in_mps: float | None = None
    guard_level: int | None = None
    wind_speed_mps: float | None = None
    temperature_c: float | None = None
    rain_mm_h: float | None = None
    power_kw: float | None = None
    rotor_speed_rpm: float | None = None  # the mean, with any run-down in it
    rotor_end_rpm: float | None = None  # as the slot ended
    humidity_percent: float | None = None
    wind_direction_deg: float | None = None
    rain_switch: float | None = None
    stopped_share: float | None = None
    decisions: list[Entry] = field(default_factory=list)


def _counts(decision: Entry) -> bool:
    return decision.occasion != "exit" and is_plausible(decision.time_s)


def read_slots(
    path: Path, from_s: float = -math.inf, to_s: float = math.inf, turbine: str | None = None
) -> Iterator[SlotRecord]:
    """The slots that start in [from_s, to_s), in order unless the clock was set back.

    A slot comes twice only if the clock was set back by more than two days.
    """
    return slots_of(read_decisions(path, from_s, to_s + MEASURED_WITHIN_S, turbine), from_s, to_s)


def slots_of(decisions: Iterable[Entry], from_s: float, to_s: float) -> Iterator[SlotRecord]:
    records: dict[str, dict[int, SlotRecord]] = {}
    for decision in filter(_counts, decisions):
        turbine, slot_s = decision.turbine or "", decision.slot_s or 0
        own = records.setdefault(turbine, {})
        for at_s, names in ((slot_s - SLOT_S, _MEASURED), (slot_s, _DECIDED)):
            if not from_s <= at_s < to_s:
                continue
            record = own.get(at_s) or own.setdefault(at_s, SlotRecord(turbine, at_s))
            for name in names:
                # A slot's first decision is the one that looked back on exactly the slot before.
                if names is _DECIDED or getattr(record, name) is None:
                    setattr(record, name, getattr(decision, name))
            if names is _DECIDED:
                record.decisions.append(decision)
        while len(own) > _OPEN_SLOTS:
            yield own.pop(next(iter(own)))
    for own in records.values():
        yield from own.values()
