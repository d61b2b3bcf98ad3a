"""A daemon's journal as operating data: a series like any SCADA export, and its commands."""

import math
from array import array
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from controller.core.slots import SLOT_S, Floats, Ints
from controller.runtime.journal.by_slot import SlotRecord
from controller.runtime.journal.entry import Confirmation
from simulator.series import Series

_SIGNALS = ("wind_speed_mps", "power_kw", "temperature_c", "rotor_speed_rpm", "rain_mm_h")
_READ_BACK = (Confirmation.REGISTER, Confirmation.ROTOR)
_HEAD = 7  # a row's slot and flags, before its signals
_HOLDING = ("no_wind", "margin", "min_stop")


@dataclass(frozen=True, eq=False)
class Commands:
    """Slots by what the daemon did in them."""

    decided_s: Ints
    read_back_stop_s: Ints
    read_back_release_s: Ints
    held_s: Ints  # stopped by doubt, hysteresis or the guard
    shadow_slots: int
    rehearsed: bool


def _row(record: SlotRecord) -> Iterable[float]:
    stop, read_back = record.command == "stop", record.confirmation in _READ_BACK
    held = record.cause in _HOLDING or (record.cause == "calm" and bool(record.guard_level))
    yield record.slot_s
    yield from (record.command is not None, read_back and stop, read_back and not stop, held)
    yield from (record.mode == "shadow", record.mode == "rehearsal")
    yield from (math.nan if (v := getattr(record, name)) is None else v for name in _SIGNALS)


def _operating_data(turbine: str, rows: Floats) -> tuple[Series, Commands]:
    slots_s, flags, measured = (
        rows[:, 0].astype(np.int64),
        rows[:, 1:_HEAD].T > 0,
        rows[:, _HEAD:].T,
    )
    index = (slots_s - slots_s.min()) // SLOT_S
    signals = np.full((len(_SIGNALS), index.max() + 1), np.nan)
    signals[:, index] = measured
    wind_mps, *others = signals
    power_kw, temperature_c, rotor_rpm, rain_mm_h = (
        None if np.isnan(v).all() else v for v in others
    )
    start_s = int(slots_s.min())
    series = Series(turbine, start_s, wind_mps, power_kw, temperature_c, rotor_rpm, rain_mm_h)
    decided_s, stop_s, release_s, held_s, shadow_s, rehearsed_s = (slots_s[flag] for flag in flags)
    return series, Commands(
        decided_s, stop_s, release_s, held_s, len(shadow_s), len(rehearsed_s) > 0
    )


def operating_data(records: Iterable[SlotRecord]) -> dict[str, tuple[Series, Commands]]:
    """By turbine. Rows are packed as they come, since a park's year has millions."""
    packed: dict[str, array[float]] = defaultdict(lambda: array("d"))
    for record in records:
        packed[record.turbine].extend(_row(record))
    return {
        turbine: _operating_data(turbine, np.array(values).reshape(-1, _HEAD + len(_SIGNALS)))
        for turbine, values in packed.items()
    }
