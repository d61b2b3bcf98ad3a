"""A site's virtual turbines, and a server on loopback for each of their devices."""

import socket
from collections import defaultdict
from collections.abc import AsyncIterator, Callable, Mapping
from contextlib import AbstractAsyncContextManager, AsyncExitStack, asynccontextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from controller.errors import InputError
from controller.field.rehearsal import rehearsal_connections
from controller.settings.wiring.modbus import LOOPBACK, ModbusSettings
from controller.settings.wiring.turbine_wiring import OWN_DEVICE, Connection, DeviceSettings, Wiring
from simulator.series import Series
from simulator.virtual_turbine.cells import Part, cells_of
from simulator.virtual_turbine.modbus_server import serve_modbus
from simulator.virtual_turbine.model import VirtualTurbine
from simulator.virtual_turbine.surroundings import Behaviour

if TYPE_CHECKING:
    from simulator.readers.detections import Passes


def _why_not(port: int) -> str:
    """pymodbus only says that it cannot listen."""
    try:
        socket.create_server((LOOPBACK, port)).close()
    except OSError as error:
        return str(error.strerror).partition(" (")[0].lower()
    return "it was in use"


def _on_port(place: Connection, port: int) -> Connection:
    if isinstance(place, ModbusSettings):
        return place.model_copy(update={"port": port})
    return place.on_loopback(port)


def _rewired(wiring: Wiring, places: Mapping[str, Connection]) -> Wiring:
    """The same turbine, with each of its devices at another place."""
    devices = {
        name: DeviceSettings(modbus=at)
        if isinstance(at, ModbusSettings)
        else DeviceSettings(opcua=at)
        for name, at in places.items()
    }
    own = devices.pop(OWN_DEVICE, None)
    return wiring.model_copy(update=dict(own) if own else {}).bind(devices, Path())


class VirtualPark:
    """A virtual turbine for each turbine with a device. One without a series makes its wind up.

    While it is served, `wirings` leads to it. A signal that turbines share is the first one's.
    """

    def __init__(
        self,
        wirings: Mapping[str, Wiring],
        series: Mapping[str, Series],
        now: Callable[[], float],
        behaviour: Behaviour | None = None,
        passes: "Mapping[str, Passes] | None" = None,
    ) -> None:
        behaviour, passes = behaviour or Behaviour(), passes or {}
        self._now, self._places = now, rehearsal_connections(wirings)
        self.wirings: dict[str, Wiring] = {}
        self.turbines = {
            name: VirtualTurbine(wiring, series.get(name), behaviour, now(), passes.get(name))
            for name, wiring in wirings.items()
            if wiring.connections
        }

    def _servers(self) -> dict[int, dict[Connection, list[Part]]]:
        """By port, its devices and what is on each."""
        ports: dict[int, dict[Connection, list[Part]]] = defaultdict(dict)
        first: dict[object, Connection] = {}  # turbines may give one device different timeouts
        for name, turbine in self.turbines.items():
            wiring, devices = turbine.wiring, turbine.wiring.device_names
            for device, place in self._places[name].items():
                parts = ports[place.port].setdefault(first.setdefault(place.device, place), [])
                parts += [
                    Part(turbine, k, p) for k, p in wiring.parts.items() if devices[k] == device
                ]
        return ports

    def _server(
        self, devices: dict[Connection, list[Part]], port: int
    ) -> AbstractAsyncContextManager[int]:
        place, parts = next(iter(devices.items()))
        if isinstance(place, ModbusSettings):
            units = {at.device[1]: cells_of(its, self._now) for at, its in devices.items()}
            return serve_modbus(units, port)
        from simulator.virtual_turbine.opcua_server import serve_opcua  # needs the extra

        return serve_opcua(parts, self._now, port)

    @asynccontextmanager
    async def serving(self, port: int | None = None) -> AsyncIterator[dict[str, Connection]]:
        """Listen where `run --rehearse` looks, or on free ports if `port` is 0.

        Yields each turbine's own device, or else its first.
        """
        bound = {}
        async with AsyncExitStack() as servers:
            for planned, devices in sorted(self._servers().items()):
                wanted = planned if port is None else port
                try:
                    bound[planned] = await servers.enter_async_context(
                        self._server(devices, wanted)
                    )
                except OSError:
                    raise InputError(
                        f"cannot listen on {LOOPBACK}:{wanted} ({_why_not(wanted)}); end the "
                        "program that has the port, or configure another under modbus or opcua"
                    ) from None
            for name, turbine in self.turbines.items():
                places = {n: _on_port(at, bound[at.port]) for n, at in self._places[name].items()}
                self.wirings[name] = _rewired(turbine.wiring, places)
            yield {name: next(iter(at.connections.values())) for name, at in self.wirings.items()}
