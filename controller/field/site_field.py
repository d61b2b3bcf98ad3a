"""The links of a site, and the devices that they share."""

from collections.abc import Callable, Mapping

from controller.field.contact import Contact, word_of
from controller.field.device import Device
from controller.field.link import Link
from controller.field.modbus.device import ModbusNetwork
from controller.field.opcua.advice import expiring
from controller.field.rehearsal import rehearsal_connections
from controller.field.sharing import Sharing
from controller.settings import Site
from controller.settings.wiring.modbus import ModbusSettings
from controller.settings.wiring.turbine_wiring import Connection, Wiring

# Given a turbine's id, the device's name and its settings.
OpenDevice = Callable[[str, str, Connection], Device]


def _real_devices(connections: list[Connection]) -> OpenDevice:
    modbus = ModbusNetwork(each for each in connections if isinstance(each, ModbusSettings))
    servers: dict[Connection, Device] = {}

    def open_device(turbine_id: str, name: str, connection: Connection) -> Device:
        if isinstance(connection, ModbusSettings):
            return modbus.open(connection)
        from controller.field.opcua.device import OpcUaDevice  # asyncua is an extra, and large

        if connection not in servers:
            servers[connection] = OpcUaDevice(connection)
        return servers[connection]

    return open_device


def expiring_certificates(site: Site, now_s: float) -> list[str]:
    """In words, with the remedy: the certificates of any device that end soon, or have ended."""
    return expiring(site.opcua_servers(), now_s)


class Field:
    """A link for each turbine that has a device. Nothing is opened before its first use.

    Without `asks_witness`, any request that gets no answer counts as the device being down.
    """

    def __init__(
        self,
        turbines: Mapping[str, Wiring],
        *,
        read_only: bool = False,
        rehearse: bool = False,
        asks_witness: bool = True,
        open_device: OpenDevice | None = None,
    ) -> None:
        real = {turbine_id: wiring.connections for turbine_id, wiring in turbines.items()}
        connections = rehearsal_connections(turbines) if rehearse else real
        open_device = open_device or _real_devices(
            [each for its in connections.values() for each in its.values()]
        )
        wired = {turbine_id: turbines[turbine_id] for turbine_id, its in real.items() if its}
        sharing = Sharing(
            word_of(connections[turbine_id][wiring.device_names[key]], signal)
            for turbine_id, wiring in wired.items()
            for key, signal in (wiring.signals.wired if wiring.signals else {}).items()
        )
        self.links: dict[str, Link] = {}
        for turbine_id, wiring in wired.items():
            contacts, names = {}, wiring.device_names
            for name, to in connections[turbine_id].items():
                parts = {key: part for key, part in wiring.parts.items() if names[key] == name}
                device = open_device(turbine_id, name, to)
                contacts[name] = Contact(to, device, parts, sharing, asks_witness)
            self.links[turbine_id] = Link(wiring, contacts, sharing, read_only)

    def close(self) -> None:
        """Call it in the event loop. Operations that are under way end with a fault."""
        for link in self.links.values():
            for contact in link.devices.values():
                contact.device.close()
