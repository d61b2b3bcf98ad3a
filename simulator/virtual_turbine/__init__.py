"""Internal: Modbus and OPC UA servers that play a site's turbines on loopback.

    park = VirtualPark({turbine.id: turbine.settings for ...}, {id: series}, now=time.time)
    async with park.serving(port=0):            # without a port: where a rehearsal looks
        field = Field(park.wirings)
        park.turbines[turbine_id].ignores_commands = True

It runs no timer: each request works out the state at `now()`, so time may pass at any pace.
"""

from simulator.virtual_turbine.model import VirtualTurbine
from simulator.virtual_turbine.park import VirtualPark
from simulator.virtual_turbine.surroundings import Behaviour

__all__ = ["Behaviour", "VirtualPark", "VirtualTurbine"]
