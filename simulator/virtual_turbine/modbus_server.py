"""The virtual Modbus devices of one port, served by pymodbus."""

import math
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager
from typing import Any

from pymodbus.constants import ExcCodes
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from controller.field.device import Words
from controller.field.modbus.decoding import pack, unpack
from controller.field.readings import NO_VALUE_MARKERS
from controller.settings.wiring.modbus import LOOPBACK
from controller.settings.wiring.registers import BIT_TABLES, Register, as_stored
from simulator.virtual_turbine.cells import Cell

_TABLES = {1: "coil", 2: "discrete", 3: "holding", 4: "input"}
_TABLES |= {5: "coil", 6: "holding", 15: "coil", 16: "holding"}


def _encoded(register: Register, raw: float) -> Words:
    """A gap, or a value that the register cannot hold, shows as "no value"."""
    if register.is_bit:
        return (int(raw > 0),)
    try:
        stored = as_stored(raw if "float" in register.type else round(raw), register.type)
    except ValueError:
        stored = NO_VALUE_MARKERS.get(register.type, (math.nan,))[0]
    return pack(register, stored)


class _Device:
    """The registers of one device id."""

    def __init__(self, cells: list[Cell]) -> None:
        self._cells: dict[tuple[str | None, int], Cell] = {
            (cell.register.table, address): cell
            for cell in reversed(cells)
            for address in cell.register.addresses
        }

    def _block(self, table: str) -> list[SimData]:
        """One span over all of a table's registers; `_access` refuses the gaps."""
        addresses = [address for its, address in self._cells if its == table] or [0]
        count = max(addresses) - min(addresses) + 1
        if table in BIT_TABLES:
            return [SimData(min(addresses), values=[False] * count, datatype=DataType.BITS)]
        return [SimData(min(addresses), count=count, datatype=DataType.REGISTERS)]

    def build(self, device_id: int) -> SimDevice:
        coils, discrete, holding, inputs = (self._block(_TABLES[code]) for code in (1, 2, 3, 4))
        return SimDevice(device_id, (coils, discrete, holding, inputs), action=self._access)

    def _words(self, table: str, addresses: list[int] | range) -> dict[int, int]:
        """Each cell is read once, so that the halves of a value belong together."""
        return {
            address: word
            for cell in dict.fromkeys(self._cells[table, at] for at in addresses)
            for address, word in zip(
                cell.register.addresses, _encoded(cell.register, cell.read()), strict=True
            )
        }

    def _write(self, table: str, wanted: range, words: Words) -> ExcCodes | None:
        """Outputs can be written, each as a whole."""
        targets = dict.fromkeys(self._cells[table, at] for at in wanted)
        is_whole = sum(cell.register.count for cell in targets) == len(words)
        if not is_whole or not all(cell.is_writable for cell in targets):
            return ExcCodes.ILLEGAL_ADDRESS
        for cell in targets:
            first = cell.register.addresses.start - wanted.start
            if not cell.write(unpack(cell.register, words[first : first + cell.register.count])):
                return ExcCodes.DEVICE_FAILURE
        return None

    async def _access(
        self, function: int, start: int, address: int, count: int, memory: list[int], new: Any
    ) -> ExcCodes | None:
        """pymodbus calls this before each read or write of its own `memory`."""
        if (table := _TABLES.get(function)) is None:
            return ExcCodes.ILLEGAL_FUNCTION
        is_bit = table in BIT_TABLES
        # For bits, `count` and `start` are in words of 16.
        wanted = range(address, address + (len(new) if new else 1 if is_bit else count))
        if any((table, at) not in self._cells for at in wanted):
            return ExcCodes.ILLEGAL_ADDRESS
        if new:
            return self._write(table, wanted, tuple(map(int, new)))
        if function > 4:  # pymodbus reads its memory for the echo, which must repeat the request
            return None
        if not all(self._cells[table, at].is_readable for at in wanted):
            return ExcCodes.ILLEGAL_ADDRESS
        if is_bit:
            near = range(address, address + 16 * count)
            for at, word in self._words(
                table, [a for a in near if (table, a) in self._cells]
            ).items():
                index, bit = divmod(at - 16 * start, 16)
                memory[index] = memory[index] & ~(1 << bit) | word << bit
        else:
            for at, word in self._words(table, wanted).items():
                memory[at - start] = word
        return None


@asynccontextmanager
async def serve_modbus(devices: Mapping[int, list[Cell]], port: int) -> AsyncIterator[int]:
    """`devices` are by device id. Yields the port. Raises `OSError` if it cannot listen."""
    built = [_Device(cells).build(device_id) for device_id, cells in devices.items()]
    server = ModbusTcpServer(built, address=(LOOPBACK, port))
    try:
        if not await server.listen():
            raise OSError("it was in use")
        listener: Any = server.transport
        yield listener.sockets[0].getsockname()[1]
    finally:
        await server.shutdown()  # type: ignore[no-untyped-call]
