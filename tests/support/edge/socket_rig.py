"""The daemon of `Rig` in fast time, but with real Modbus over sockets."""

import asyncio
from contextlib import ExitStack, asynccontextmanager

from controller.field import Field
from tests.support.edge.modbus import LoopPeer, sound
from tests.support.edge.rig import Rig, turbine

WIND, TEMPERATURE, ROTOR = 0, 1, 2  # input registers
CALM, WINDY = 300, 900


def now_s():
    return asyncio.get_running_loop().time()


def later(delay_s, action, *arguments):
    asyncio.get_running_loop().call_later(delay_s, action, *arguments)


def only(is_meant, fault):
    """A fault for some requests; the others are answered soundly."""
    return lambda request: (fault if is_meant(request) else sound)(request)


def wired(peer, number=1, **changes):
    """A turbine on that peer with every default, and without rotor speed."""
    entry = turbine(number, **changes) | {"modbus": where(peer, number)}
    del entry["signals"]["rotor_speed"]
    return entry


def where(peer, device_id=1):
    return {"host": "127.0.0.1", "port": peer.port, "device_id": device_id}


def written(peer, address=0, table="holding"):
    return [words[0] for _, its, at, words in peer.writes if (its, at) == (table, address)]


@asynccontextmanager
async def peers(count=1):
    """Each shows 3 m/s and 18 °C."""
    with ExitStack() as stack:
        found = [stack.enter_context(LoopPeer()) for _ in range(count)]
        for peer in found:
            peer.units[1].input.update({WIND: CALM, TEMPERATURE: 180})
        yield found


class SocketRig(Rig):
    def _open_field(self, site):
        return Field({each.id: each.settings for each in site.turbines}, read_only=self.shadow)

    @property
    def raised(self):
        """Every alarm that began, in order, as its code and message."""
        return [(entry.cause, entry.reason) for entry in self.of_kind("alarm")]

    @property
    def codes(self):
        return [code for code, _ in self.raised]

    @property
    def state(self):
        return self.status["state"]

    async def wait(self, seconds):
        await self.until(self.clock.now_s() + seconds)
