"""Internal: a Modbus server that plays a site's turbines on loopback.

    park = VirtualPark({turbine.id: turbine.settings for ...}, {id: series}, now=time.time)
    async with park.serving() as endpoints:     # serving(port=0) picks free ports
        park.turbines[turbine_id].ignores_commands = True

It runs no timer: each request works out the state at `now()`, so time may pass at any pace.
"""

from simulator.virtual_turbine.model import Behaviour, VirtualTurbine
from simulator.virtual_turbine.server import VirtualPark

__all__ = ["Behaviour", "VirtualPark", "VirtualTurbine"]
