"""Where each device is in a rehearsal. The daemon and the virtual turbine both ask here."""

from collections.abc import Iterator, Mapping
from itertools import count

from controller.settings.wiring.modbus import LOOPBACK, ModbusSettings
from controller.settings.wiring.turbine_wiring import Connection, Wiring

# Ports below 1024 need root, and on this PC they would belong to a real device.
_FIRST_UNPRIVILEGED_PORT, _SPARE_PORT, _SPARE_OPCUA_PORT = 1024, 5020, 4840
_UNIT_IDS = range(1, 248)

_Place = tuple[int, int | None]  # a port and a unit id; an OPC UA server takes the whole port


def _candidates(real: Connection) -> Iterator[_Place]:
    is_usable = real.port >= _FIRST_UNPRIVILEGED_PORT
    if isinstance(real, ModbusSettings):
        port = real.port if is_usable else _SPARE_PORT
        yield port, real.device_id
        yield from ((port, device_id) for device_id in _UNIT_IDS)
        yield from ((spare, device_id) for spare in count(_SPARE_PORT) for device_id in _UNIT_IDS)
    else:
        yield from [(real.port, None)] * is_usable
        yield from ((spare, None) for spare in count(_SPARE_OPCUA_PORT))


def _first_free(real: Connection, taken: set[_Place]) -> _Place:
    ports = {port for port, _ in taken}
    return next(
        (port, unit)
        for port, unit in _candidates(real)
        if (port not in ports if unit is None else not {(port, unit), (port, None)} & taken)
    )


def _stand_in(real: Connection, place: _Place) -> Connection:
    port, unit = place
    if not isinstance(real, ModbusSettings):
        return real.on_loopback(port)
    return ModbusSettings(host=LOOPBACK, port=port, device_id=unit, timeout_s=real.timeout_s)


def rehearsal_connections(turbines: Mapping[str, Wiring]) -> dict[str, dict[str, Connection]]:
    """By turbine and device name: all on loopback, with their ports and unit ids where free."""
    real = {turbine_id: wiring.connections for turbine_id, wiring in turbines.items()}
    every = [each for its in real.values() for each in its.values()]
    places: dict[tuple[str, int], _Place] = {}
    # Those that are on loopback already choose first, and so stay where they are.
    for each in sorted(every, key=lambda each: f"{LOOPBACK}:" not in each.device[0]):
        if each.device not in places:
            places[each.device] = _first_free(each, set(places.values()))
    return {
        turbine_id: {name: _stand_in(each, places[each.device]) for name, each in its.items()}
        for turbine_id, its in real.items()
    }
