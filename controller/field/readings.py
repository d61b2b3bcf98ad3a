"""From a register's raw value to a reading, and which single values are no reading. Pure."""

import math
from dataclasses import dataclass

from controller.field.device import Sample, Words
from controller.settings.wiring.registers import Register
from controller.settings.wiring.signals import Bats, Flag, Measurement, Signal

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
    """A value in its signal's unit, a flag's 1 or 0, or a count. Or NaN, and `fault` says why."""

    value: float = math.nan
    fault: str | None = None
    words: Words = ()


def own_part(register: Register, raw: float) -> float:
    """The register's bit if it names one, or else the whole value."""
    if register.bit is None:
        return raw
    return float(int(raw) >> register.bit & 1) if raw.is_integer() else math.nan


def _is_marker(signal: Signal, raw: float) -> bool:
    if signal.has_markers and raw in NO_VALUE_MARKERS.get(signal.type, ()):
        return True
    if signal.node or signal.type.startswith("float"):
        return any(math.isclose(raw, marker, rel_tol=1e-7) for marker in signal.no_value)
    # A manual's 0xFFFF and -1 are the same bits.
    return any((raw - marker) % 2 ** (16 * signal.count) == 0 for marker in signal.no_value)


def _measured(signal: Measurement, raw: float, words: Words) -> Reading:
    value = round(raw * signal.gain + signal.shift, 6)
    if signal.node is None and 0 < abs(raw) < _SMALLEST_FLOAT:
        fault = f"{raw:.2g} is too small to be a measurement; check byte_order"
    elif not signal.valid_min <= value <= signal.valid_max:
        limits = f"{signal.valid_min:g} to {signal.valid_max:g}"
        fault = f"{value:g} {signal.SYMBOL} is outside the valid range of {limits}"
    else:
        return Reading(value, None, words)
    return Reading(fault=fault, words=words)


def interpret(signal: Signal, sample: Sample) -> Reading:
    raw, words = own_part(signal, float(sample.raw)), sample.words
    if not math.isfinite(raw):
        return Reading(fault=f"the register holds {raw}, which is no number", words=words)
    if _is_marker(signal, sample.raw):
        fault = f"the register holds the no-value marker {sample.raw:.12g}"
        return Reading(fault=fault, words=words)
    if isinstance(signal, Measurement):
        return _measured(signal, raw, words)
    if isinstance(signal, Bats) and signal.kind != "level" and not signal.inverted:
        return Reading(raw, None, words)
    assert isinstance(signal, Flag)
    return Reading(float((raw != 0) != signal.inverted), None, words)
