"""Between register words and values, and which single values are no reading. Pure."""

import math
import struct
from collections.abc import Sequence
from dataclasses import dataclass

from controller.settings.wiring.registers import STRUCT_CODES, Register, Signal

Words = tuple[int, ...]

# What devices send for "no value": SunSpec's markers, and a saturated analogue input.
NO_VALUE_MARKERS: dict[str, tuple[int, ...]] = {
    "uint16": (0xFFFF,),
    "int16": (-0x8000, 0x7FFF),
    "uint32": (0xFFFF_FFFF,),
    "int32": (-0x8000_0000, 0x7FFF_FFFF),
}
# Swapped words turn 5.5 into 2.3e-41, which would pass as calm, frost or standstill.
_SMALLEST_FLOAT = 1e-12


@dataclass(frozen=True)
class Reading:
    """A value in m/s, °C, mm/h, rpm or kW; or NaN, and then `fault` says why."""

    value: float = math.nan
    fault: str | None = None
    words: Words = ()


def _reordered(words: Sequence[int], byte_order: str) -> Words:
    """From wire order to big-endian, or back."""
    if byte_order in ("BADC", "DCBA"):
        words = [(word & 0xFF) << 8 | word >> 8 for word in words]
    return tuple(reversed(words) if byte_order in ("CDAB", "DCBA") else words)


def unpack(register: Register, words: Words) -> float:
    """The unscaled value in a register's words."""
    if register.is_bit:
        return float(words[0])
    data = struct.pack(f">{len(words)}H", *_reordered(words, register.byte_order))
    return float(struct.unpack(">" + STRUCT_CODES[register.type], data)[0])


def pack(register: Register, raw: float) -> Words:
    """The words that hold an unscaled value, which must fit the register's type."""
    if register.is_bit:
        return (int(raw),)
    value = raw if register.type.startswith("float") else int(raw)
    data = struct.pack(">" + STRUCT_CODES[register.type], value)
    return _reordered(struct.unpack(f">{register.count}H", data), register.byte_order)


def _is_marker(signal: Signal, raw: float) -> bool:
    if raw in NO_VALUE_MARKERS.get(signal.type, ()):
        return True
    if signal.type.startswith("float"):
        return any(math.isclose(raw, marker, rel_tol=1e-7) for marker in signal.no_value)
    # A manual's 0xFFFF and -1 are the same bits.
    return any((raw - marker) % 2 ** (16 * signal.count) == 0 for marker in signal.no_value)


def decode(signal: Signal, words: Words) -> Reading:
    raw = unpack(signal, words)
    value = round(raw * signal.gain + signal.shift, 6)
    if not math.isfinite(raw):
        fault = f"the register holds {raw}, which is no number"
    elif _is_marker(signal, raw):
        fault = f"the register holds the no-value marker {raw:.12g}"
    elif 0 < abs(raw) < _SMALLEST_FLOAT:
        fault = f"{raw:.2g} is too small to be a measurement; check byte_order"
    elif not signal.valid_min <= value <= signal.valid_max:
        limits = f"{signal.valid_min:g} to {signal.valid_max:g}"
        fault = f"{value:g} {signal.SYMBOL} is outside the valid range of {limits}"
    else:
        return Reading(value, None, words)
    return Reading(fault=fault, words=words)
