"""The virtual turbines' registers, served by pymodbus."""

import math
import socket
from collections import defaultdict
from collections.abc import AsyncIterator, Callable, Mapping
from contextlib import AsyncExitStack, asynccontextmanager
from typing import Any

from pymodbus.constants import ExcCodes
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from controller.errors import InputError
from controller.field.device import Words
from controller.field.modbus.decoding import pack, unpack
from controller.field.readings import NO_VALUE_MARKERS
from controller.field.rehearsal import rehearsal_endpoints
from controller.settings.wiring.commands import Output
from controller.settings.wiring.modbus import LOOPBACK, ModbusSettings
from controller.settings.wiring.registers import Register, as_stored
from controller.settings.wiring.signals import Signal
from controller.settings.wiring.turbine_wiring import Wiring
from simulator.series import Series
from simulator.virtual_turbine.model import Behaviour, VirtualTurbine

_TABLES = {1: "coil", 2: "discrete", 3: "holding", 4: "input"}
_TABLES |= {5: "coil", 6: "holding", 15: "coil", 16: "holding"}


def _encoded(signal: Signal, value: float) -> Words:
    """A gap, or a value that the register cannot hold, shows as "no value"."""
    raw = (value - signal.shift) / signal.gain
    if signal.is_bit:
        return (int(raw > 0),)
    try:
        return pack(signal, as_stored(raw if "float" in signal.type else round(raw), signal.type))
    except ValueError:
        return pack(signal, NO_VALUE_MARKERS.get(signal.type, (math.nan,))[0])


class _Device:
    """The registers of one device id, which several turbines may share."""

    def __init__(self, turbines: list[VirtualTurbine], now: Callable[[], float]) -> None:
        self._now = now
        self._cells: dict[tuple[str, int], tuple[VirtualTurbine, str, Register]] = {}
        for turbine in turbines:
            for name, register in turbine.wiring.registers.items():
                for address in register.addresses:
                    self._cells.setdefault((register.table, address), (turbine, name, register))

    def _block(self, table: str) -> list[SimData]:
        """One span over all of a table's registers; `_access` refuses the gaps."""
        addresses = [address for its, address in self._cells if its == table] or [0]
        count = max(addresses) - min(addresses) + 1
        if table in ("coil", "discrete"):
            return [SimData(min(addresses), values=[False] * count, datatype=DataType.BITS)]
        return [SimData(min(addresses), count=count, datatype=DataType.REGISTERS)]

    def build(self, device_id: int) -> SimDevice:
        coils, discrete, holding, inputs = (self._block(_TABLES[code]) for code in (1, 2, 3, 4))
        return SimDevice(device_id, (coils, discrete, holding, inputs), action=self._access)

    def _words(self, turbine: VirtualTurbine, name: str, register: Register) -> Words:
        if isinstance(register, Signal):
            return _encoded(register, turbine.value(name, self._now()))
        return pack(register, turbine.command if name == "command" else turbine.heartbeat)

    def _word(self, table: str, address: int) -> int:
        turbine, name, register = self._cells[table, address]
        return self._words(turbine, name, register)[address - register.address]

    def _write(self, table: str, address: int, words: Words) -> ExcCodes | None:
        """Command and heartbeat can be written, each as a whole."""
        targets = dict.fromkeys(
            self._cells[table, at] for at in range(address, address + len(words))
        )
        is_whole = sum(register.count for _, _, register in targets) == len(words)
        if not is_whole or not all(isinstance(register, Output) for _, _, register in targets):
            return ExcCodes.ILLEGAL_ADDRESS
        for turbine, name, register in targets:
            first = register.address - address
            store = turbine.set_command if name == "command" else turbine.set_heartbeat
            store(unpack(register, words[first : first + register.count]), self._now())
        return None

    async def _access(
        self, function: int, start: int, address: int, count: int, memory: list[int], new: Any
    ) -> ExcCodes | None:
        """pymodbus calls this before each read or write of its own `memory`."""
        if (table := _TABLES.get(function)) is None:
            return ExcCodes.ILLEGAL_FUNCTION
        is_bit = table in ("coil", "discrete")
        # For bits, `count` and `start` are in words of 16.
        wanted = range(address, address + (len(new) if new else 1 if is_bit else count))
        if any((table, at) not in self._cells for at in wanted):
            return ExcCodes.ILLEGAL_ADDRESS
        if new:
            return self._write(table, address, tuple(map(int, new)))
        if is_bit:
            for at in (at for its, at in self._cells if its == table):
                index, bit = divmod(at - 16 * start, 16)
                memory[index] = memory[index] & ~(1 << bit) | self._word(table, at) << bit
        else:
            for at in wanted:
                memory[at - start] = self._word(table, at)
        return None


def _why_not(port: int) -> str:
    """pymodbus only says that it cannot listen."""
    try:
        socket.create_server((LOOPBACK, port)).close()
    except OSError as error:
        return str(error.strerror).partition(" (")[0].lower()
    return "it was in use"


class VirtualPark:
    """A virtual turbine for each turbine with `modbus`. One without a series makes its wind up."""

    def __init__(
        self,
        wirings: Mapping[str, Wiring],
        series: Mapping[str, Series],
        now: Callable[[], float],
        behaviour: Behaviour | None = None,
    ) -> None:
        self._now, self._endpoints = now, rehearsal_endpoints(wirings)
        self.turbines = {
            name: VirtualTurbine(wirings[name], series.get(name), behaviour or Behaviour(), now())
            for name in self._endpoints
        }

    def _devices_on(self, port: int) -> list[SimDevice]:
        sharing = defaultdict(list)
        for name, endpoint in self._endpoints.items():
            if endpoint.port == port:
                sharing[endpoint.device_id].append(self.turbines[name])
        return [_Device(its, self._now).build(device_id) for device_id, its in sharing.items()]

    @asynccontextmanager
    async def serving(self, port: int | None = None) -> AsyncIterator[dict[str, ModbusSettings]]:
        """Listen where `run --rehearse` looks, or on free ports if `port` is 0."""
        bound = {}
        async with AsyncExitStack() as servers:
            for planned in sorted({endpoint.port for endpoint in self._endpoints.values()}):
                wanted = planned if port is None else port
                server = ModbusTcpServer(self._devices_on(planned), address=(LOOPBACK, wanted))
                servers.push_async_callback(server.shutdown)
                if not await server.listen():
                    raise InputError(
                        f"cannot listen on {LOOPBACK}:{wanted} ({_why_not(wanted)}); end the "
                        "program that has the port, or configure another under modbus"
                    )
                listener: Any = server.transport
                bound[planned] = listener.sockets[0].getsockname()[1]
            yield {
                name: endpoint.model_copy(update={"port": bound[endpoint.port]})
                for name, endpoint in self._endpoints.items()
            }
