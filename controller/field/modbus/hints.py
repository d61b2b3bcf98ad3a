"""Likely wiring mistakes, judged from one reading. Pure."""

from collections.abc import Iterator, Mapping

from controller.field.device import Words
from controller.field.modbus.decoding import decode, unpack
from controller.settings.wiring.commands import Output
from controller.settings.wiring.registers import Register
from controller.settings.wiring.signals import Measurement

# The size of everyday values, by symbol. Anything else but 0 deserves a second look.
_USUAL = {
    "m/s": (0.3, 30.0),
    "°C": (0.05, 45.0),
    "mm/h": (0.01, 50.0),
    "rpm": (0.01, 30.0),
    "kW": (0.1, 20000.0),
    "%": (10.0, 105.0),
    "°": (0.1, 360.0),
}
_BYTE_ORDERS = ("CDAB", "ABCD", "BADC", "DCBA")
_OTHER_TYPES = {
    "uint16": ("int16",),
    "uint32": ("float32", "int32"),
    "int32": ("float32",),
    "float32": ("int32",),
}
_OTHER_TABLES = {"input": "holding", "holding": "input", "coil": "discrete", "discrete": "coil"}


def _usual_value(signal: Measurement, words: Words) -> float | None:
    low, high = _USUAL[signal.SYMBOL]
    value = decode(signal, words).value
    return value if low <= abs(value) <= high else None


def _other_layouts(signal: Measurement) -> Iterator[Mapping[str, object]]:
    orders = [order for order in _BYTE_ORDERS if order != signal.byte_order]
    if signal.count == 1:
        orders = ["BADC" if signal.byte_order in ("ABCD", "CDAB") else "ABCD"]
    yield from ({"byte_order": order} for order in orders)
    yield from ({"type": other} for other in _OTHER_TYPES.get(signal.type, ()))


def _other_scales(signal: Measurement) -> Iterator[Mapping[str, object]]:
    if signal.SYMBOL == "°C":
        yield from ({"unit": unit} for unit in ("c", "k", "f") if unit != signal.unit)
    for factor in (0.1, 0.01, 0.001, 10, 100, 1000):
        yield {"scale": float(f"{signal.scale * factor:.6g}")}


def _fitting(
    signal: Measurement, words: Words, changes: Iterator[Mapping[str, object]]
) -> list[str]:
    return [
        f"{key}: {str(setting).removesuffix('.0')} would give {value:g} {signal.SYMBOL}"
        for change in changes
        if (value := _usual_value(signal.model_copy(update=change), words)) is not None
        for key, setting in change.items()
    ]


def value_hints(signal: Measurement, words: Words) -> list[str]:
    """Other settings under which unusual words would be an everyday value."""
    reading = decode(signal, words)
    is_plain = unpack(signal, words) == 0 or _usual_value(signal, words) is not None
    if is_plain or signal.is_bit or signal.bit is not None or "no-value" in (reading.fault or ""):
        return []
    layouts = _fitting(signal, words, _other_layouts(signal))[:2]
    scales = _fitting(signal, words, _other_scales(signal))[:2]
    return scales + layouts if signal.count == 1 else layouts + scales


def other_places(register: Register) -> list[tuple[Register, str]]:
    """Where a register that is not at its address may be, and why there."""
    table, address = str(register.table), register.addresses.start
    places: list[tuple[str, int, str]] = []
    if meant := register.as_manual_number:
        places.append((*meant, f"{address} looks like a manual's number"))
    elif address > 0:
        places.append((table, address - 1, "the manual may count from 1"))
    if not isinstance(register, Output) and not meant:
        places.append((_OTHER_TABLES[table], address, "it may be in another table"))
    return [
        (register.model_copy(update={"table": table, "address": address}), why)
        for table, address, why in places
    ]
