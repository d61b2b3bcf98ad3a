"""Modbus behind the device interface."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Protocol

from controller.field.device import RefusedError, Sample, Words
from controller.field.modbus.bus import Bus
from controller.field.modbus.decoding import pack, unpack
from controller.field.modbus.messages import read_request, write_request
from controller.field.modbus.unit import Unit
from controller.settings.wiring.commands import Method, Output
from controller.settings.wiring.modbus import ModbusSettings
from controller.settings.wiring.registers import Register


class Answering(Protocol):
    """A `Unit`, or a stand-in for it."""

    longest_s: float

    async def ask(self, request: bytes) -> Words: ...

    def close(self) -> None: ...


class ModbusDevice:
    def __init__(self, unit: Answering) -> None:
        self._unit = unit

    @property
    def longest_s(self) -> float:
        return self._unit.longest_s

    async def read(self, register: Register) -> Sample:
        words = await self._unit.ask(read_request(register))
        return Sample(unpack(register, words), words)

    async def write(self, output: Output, raw: float) -> None:
        await self._unit.ask(write_request(output, pack(output, raw)))

    async def call(self, method: Method) -> None:
        raise RefusedError("Modbus has no methods")

    def close(self) -> None:
        self._unit.close()


class ModbusNetwork:
    """All Modbus devices of a site. `users` has an entry for each turbine's use of one."""

    def __init__(self, users: Iterable[ModbusSettings]) -> None:
        by_endpoint = defaultdict(list)
        for settings in users:
            by_endpoint[settings.device[0]].append(settings)
        self._buses = {endpoint: Bus(sharing) for endpoint, sharing in by_endpoint.items()}
        self._units: dict[tuple[str, int], Unit] = {}

    def open(self, settings: ModbusSettings) -> ModbusDevice:
        """Turbines on one unit queue apart, so that one's silent register delays no other.

        Not so where the unit's requests must be seen together: for a gap, or RTU's late replies.
        """
        unit = Unit(settings, self._buses[settings.device[0]])
        if settings.is_rtu or settings.request_gap_s:
            unit = self._units.setdefault(settings.device, unit)
        return ModbusDevice(unit)
