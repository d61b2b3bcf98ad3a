"""Between register words and values. Pure."""

import struct
from collections.abc import Sequence

from controller.field.device import Sample, Words
from controller.field.readings import Reading, interpret
from controller.settings.wiring.registers import STRUCT_CODES, Register
from controller.settings.wiring.signals import Signal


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


def decode(signal: Signal, words: Words) -> Reading:
    return interpret(signal, Sample(unpack(signal, words), words))
