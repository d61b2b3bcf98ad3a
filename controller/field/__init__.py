"""Internal: the daemon's side towards the devices. It knows the protocols, and keeps no schedule.

    field = Field({turbine.id: turbine.settings for ...}, read_only=shadow, rehearse=rehearse)
    link = field.links[turbine_id]          # connects on first use, and again after any failure
    await link.read_all(names)              # {name: Reading}
    await link.read_command()               # CommandReading
    await link.write_command(stop=True)     # in the command's style; CommandReading of the result
    await link.restore_command(value)       # the same, for a foreign value read earlier
    await link.beat()                       # None, or the fault in words
    link.devices[link.device_of["rain"]].fault   # why that device is down, or None
    field.close()                           # before opening another: a serial port has one user

No operation of a link raises. They may be called concurrently and may be cancelled.

From the top down: `link` has a turbine's operations and `writer` its command styles, `contact`
judges whether a device is down, `sharing` reads a shared signal once, and `device` is what
`modbus` and `opcua` implement.
"""

from controller.field.link import CommandReading, Link
from controller.field.readings import Reading
from controller.field.sensors import Sensor, weather_sensors
from controller.field.site_field import Field, expiring_certificates

__all__ = [
    "CommandReading",
    "Field",
    "Link",
    "Reading",
    "Sensor",
    "expiring_certificates",
    "weather_sensors",
]
