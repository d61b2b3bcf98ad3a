"""Internal: the Modbus side of the daemon. It starts no task and keeps no schedule.

    field = Field({turbine.id: turbine.settings for ...}, read_only=shadow, rehearse=rehearse)
    link = field.links[turbine_id]          # connects on first use, and again after any failure
    await link.read("rotor_speed")          # Reading
    await link.read_all(names)              # {name: Reading}; a dead turbine is asked only once
    await link.read_command()               # CommandReading
    await link.write_command(stop=True)     # CommandReading of the read-back
    await link.restore_command(value)       # the same, for a foreign value read earlier
    await link.beat()                       # None, or the fault in words
    field.close()                           # before opening another: a serial port has one user

No operation raises, and each request ends within `link.longest_s`. Operations may be called
concurrently and may be cancelled. A turbine that answered last time gets a second attempt, and
attempts on a failing one are spaced by a back-off of at most a second. `link.fault` says why
the turbine cannot be reached, and is None once it answers again.

`weather_sensors` gives a pure `Sensor` for wind, and for temperature and rain where wired.
`add(time_s, reading)` every reading, valid or not: a `sampled` sensor's periodically, any other's
just before the decision. `evidence(now_s)` is then the value to decide on.
"""

from controller.field.modbus.decoding import Reading
from controller.field.modbus.link import CommandReading, Field, Link
from controller.field.sensors import Sensor, weather_sensors

__all__ = ["CommandReading", "Field", "Link", "Reading", "Sensor", "weather_sensors"]
