"""A register or node of a virtual device, whatever the protocol.

Several parts of the wiring may share one: the bits of a control word, two pulses in one command
word, a command and its feedback, or a mast that many turbines read.
"""

import math
from collections.abc import Callable, Hashable, Iterable
from typing import NamedTuple

from controller.settings.wiring.commands import Command, Method, Output
from controller.settings.wiring.registers import Register
from controller.settings.wiring.signals import Bats, Flag, Signal
from simulator.virtual_turbine.model import VirtualTurbine


class Part(NamedTuple):
    turbine: VirtualTurbine
    key: str
    place: Register | Method


class Cell:
    def __init__(self, register: Register, now: Callable[[], float]) -> None:
        self.register, self._now = register, now
        self.parts: list[tuple[VirtualTurbine, str, Register]] = []
        self._last_written = 0.0  # it keeps the bits that no part uses

    @property
    def is_writable(self) -> bool:
        return any(isinstance(register, Output) for *_, register in self.parts)

    @property
    def is_readable(self) -> bool:
        """A command that needs feedback is played as write-only."""
        return not all(
            isinstance(each, Command) and each.feedback and each.bit is None
            for *_, each in self.parts
        )

    def _raw(self, turbine: VirtualTurbine, key: str, register: Register) -> float:
        value = turbine.value(key, self._now())
        if not isinstance(register, Signal):
            return value
        if turbine.is_offline(self._now()) and key != "data_valid":
            return 0.0
        if isinstance(register, Bats) and register.kind == "counter":
            # It wraps before the sign bit, and before a float32 loses whole numbers.
            return value % {"uint16": 2**16, "int16": 2**15}.get(register.type, 2**24)
        if isinstance(register, Flag) and register.inverted:
            return 1 - value
        return (value - register.shift) / register.gain

    def read(self) -> float:
        """The unscaled value. A gap in the record is NaN, or in one bit, 0."""
        if self.register.bit is None:
            # A register that takes one code and shows another shows the feedback.
            shown = [part for part in self.parts if part[1] == "feedback"] or self.parts
            return self._raw(*shown[0])
        word, seen = int(self._last_written), set()
        for turbine, key, register in self.parts:
            if register.bit is not None and register.bit not in seen:
                seen.add(register.bit)
                is_on = self._raw(turbine, key, register) > 0
                word = word & ~(1 << register.bit) | is_on << register.bit
        return word

    def write(self, value: float) -> bool:
        """False if a turbine refuses it."""
        if not math.isfinite(value):
            return False
        self._last_written, is_taken = value, True
        for turbine, key, register in self.parts:
            if isinstance(register, Output):
                own = value if register.bit is None else int(value) >> register.bit & 1
                is_taken &= turbine.write(key, own, self._now())
        return is_taken


def cells_of(parts: Iterable[Part], now: Callable[[], float]) -> list[Cell]:
    cells: dict[Hashable, Cell] = {}
    for turbine, key, place in parts:
        if isinstance(place, Register):
            cells.setdefault(place.word, Cell(place, now)).parts.append((turbine, key, place))
    return list(cells.values())
