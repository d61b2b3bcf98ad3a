"""Where each turbine is in a rehearsal. The daemon and the virtual turbine both ask here."""

from collections.abc import Iterator, Mapping
from itertools import count

from controller.settings.wiring.turbine_wiring import LOOPBACK, ModbusSettings, Wiring

# Ports below 1024 need root, and on this PC they would belong to a real device.
_FIRST_UNPRIVILEGED_PORT, _SPARE_PORT = 1024, 5020


def _candidates(real: ModbusSettings) -> Iterator[tuple[int, int]]:
    port = real.port if real.port >= _FIRST_UNPRIVILEGED_PORT else _SPARE_PORT
    yield port, real.device_id
    yield from ((port, device_id) for device_id in range(1, 248))
    yield from ((spare, device_id) for spare in count(_SPARE_PORT) for device_id in range(1, 248))


def rehearsal_endpoints(turbines: Mapping[str, Wiring]) -> dict[str, ModbusSettings]:
    """Modbus TCP on loopback, with the configured port and device id wherever they are free."""
    real = {name: wiring.modbus for name, wiring in turbines.items() if wiring.modbus}
    places: dict[tuple[str, int], tuple[int, int]] = {}
    for own in sorted(real.values(), key=lambda own: own.device[0] != f"{LOOPBACK}:{own.port}"):
        if own.device not in places:
            taken = set(places.values())
            places[own.device] = next(place for place in _candidates(own) if place not in taken)
    return {
        name: ModbusSettings(
            host=LOOPBACK,
            port=places[own.device][0],
            device_id=places[own.device][1],
            timeout_s=own.timeout_s,
        )
        for name, own in real.items()
    }
