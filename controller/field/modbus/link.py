"""One turbine's link, and the field that holds the links of a site."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal

from controller.field.modbus.bus import Bus
from controller.field.modbus.decoding import Reading, Words, decode, pack, unpack
from controller.field.modbus.device import Device
from controller.field.modbus.messages import ModbusError, read_request, write_request
from controller.field.rehearsal import rehearsal_endpoints
from controller.settings.wiring.registers import Output, Register, as_stored
from controller.settings.wiring.turbine_wiring import ModbusSettings, Wiring

_LAST_BEAT = 0x7FFF  # fits every type


@dataclass(frozen=True)
class CommandReading:
    """What the command register holds: `foreign` is neither our stop nor our release.

    `state` is None, and `value` NaN, if it could not be read. After a write, `fault` is None
    only if the register read back as written.
    """

    state: Literal["stop", "release", "foreign"] | None = None
    value: float = math.nan
    fault: str | None = None
    words: Words = ()


class Link:
    """The only way to write to a turbine, and it writes only command and heartbeat."""

    def __init__(self, wiring: Wiring, modbus: ModbusSettings, bus: Bus, read_only: bool) -> None:
        self.wiring, self.modbus = wiring, modbus
        self._device, self._read_only = Device(modbus, bus), read_only
        self._signals = wiring.signals.wired if wiring.signals else {}
        self._beats = 0

    @property
    def fault(self) -> str | None:
        """Why the last request got no answer. None if it got one, even a refusal."""
        return self._device.fault

    @property
    def longest_s(self) -> float:
        return self._device.longest_s

    async def read_words(self, register: Register) -> Reading:
        """Any register's words and unscaled value, unchecked."""
        try:
            words = await self._device.ask(read_request(register))
        except ModbusError as error:
            return Reading(fault=str(error))
        return Reading(unpack(register, words), None, words)

    async def read(self, name: str) -> Reading:
        """A signal by its key under `signals`."""
        if (signal := self._signals.get(name)) is None:
            return Reading(fault=f"{name} is not configured")
        raw = await self.read_words(signal)
        return raw if raw.fault else decode(signal, raw.words)

    async def read_all(self, names: Iterable[str]) -> dict[str, Reading]:
        """Signals in turn. If the first gets no answer, the others share its fault."""
        readings: dict[str, Reading] = {}
        unreachable = None
        for name in names:
            readings[name] = Reading(fault=unreachable) if unreachable else await self.read(name)
            if len(readings) == 1 and name in self._signals:
                unreachable = self.fault
        return readings

    async def read_command(self) -> CommandReading:
        if (command := self.wiring.command) is None:
            return CommandReading(fault="command is not configured")
        raw = await self.read_words(command)
        if raw.fault:
            return CommandReading(fault=raw.fault)
        return CommandReading(command.meaning_of(raw.value), raw.value, None, raw.words)

    async def write_command(self, stop: bool) -> CommandReading:
        """Write, whatever the register holds, and read back."""
        if (command := self.wiring.command) is None:
            return CommandReading(fault="command is not configured")
        return await self._write_and_read(
            command, pack(command, command.stop if stop else command.release)
        )

    async def restore_command(self, value: float) -> CommandReading:
        """Hand back a foreign `value` that our stop displaced, and read back."""
        if (command := self.wiring.command) is None:
            return CommandReading(fault="command is not configured")
        try:
            words = pack(command, as_stored(value, command.type))
        except ValueError as error:  # the register's type has changed since
            return CommandReading(fault=str(error))
        return await self._write_and_read(command, words)

    async def _write_and_read(self, command: Output, words: Words) -> CommandReading:
        if fault := await self._write(command, words):
            return CommandReading(fault=fault)
        found = await self.read_command()
        if found.fault or found.words == words:
            return found
        fault = (
            f"wrote {unpack(command, words):.12g}, but the register reads back {found.value:.12g}"
        )
        return CommandReading(found.state, found.value, fault, found.words)

    async def beat(self) -> str | None:
        """Write the heartbeat's next value. Returns the fault, if any."""
        if (heartbeat := self.wiring.heartbeat) is None:
            return "heartbeat is not configured"
        toggles = heartbeat.is_bit or heartbeat.pattern == "toggle"
        value = (self._beats + 1) % 2 if toggles else self._beats % _LAST_BEAT + 1
        fault = await self._write(heartbeat, pack(heartbeat, value))
        self._beats += fault is None
        return fault

    async def _write(self, output: Output, words: Words) -> str | None:
        if self._read_only:
            return "the link is read-only"
        try:
            await self._device.ask(write_request(output, words))
        except ModbusError as error:
            return str(error)
        return None


class Field:
    """A link for each turbine that has `modbus`. Nothing is opened before its first use."""

    def __init__(
        self, turbines: Mapping[str, Wiring], *, read_only: bool = False, rehearse: bool = False
    ) -> None:
        real = {name: wiring.modbus for name, wiring in turbines.items() if wiring.modbus}
        endpoints = rehearsal_endpoints(turbines) if rehearse else real
        users = defaultdict(list)
        for modbus in endpoints.values():
            users[modbus.device[0]].append(modbus)
        self._buses = {endpoint: Bus(sharing) for endpoint, sharing in users.items()}
        self.links = {
            name: Link(turbines[name], modbus, self._buses[modbus.device[0]], read_only)
            for name, modbus in endpoints.items()
        }

    def close(self) -> None:
        """Call it in the event loop. Operations that are under way end with a fault."""
        for bus in self._buses.values():
            bus.close()
