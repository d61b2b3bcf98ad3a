"""A turbine in memory, below the real link: it answers Modbus requests without a socket."""

import asyncio
import struct
from dataclasses import dataclass, field

from controller.core.slots import SLOT_S
from controller.field.device import NoAnswerError, RefusedError

STOP, RELEASE, NO_VALUE = 1, 0, 0xFFFF
TIMEOUT_S = 3
_RUN_DOWN_S = 40


@dataclass
class Write:
    time_s: float
    address: int
    value: int
    replaced: int


@dataclass
class Plant:
    """Wired as `tests.support.edge.modbus.wiring`. Wind and temperature are numbers or functions of
    the time; the time is the daemon's, as a turbine's mean rolls over on the same clock."""

    now: object
    wind_mps: object = 3.0
    temperature_c: object = 18.0
    holding: dict = field(default_factory=lambda: {0: RELEASE, 1: 0})
    raw: dict = field(
        default_factory=dict
    )  # input registers that show this word, or function of time
    silent: bool = False
    hangs: bool = False
    delay_s: float = 0.0
    refuses: set = field(default_factory=set)  # holding addresses that cannot be written
    forgets_writes: bool = False
    ignores_commands: bool = False
    stalled: bool = False
    timeout_s: float = TIMEOUT_S
    writes: list = field(default_factory=list)
    fault: str | None = None
    longest_s: float = 5 * TIMEOUT_S + 10
    _stopped_at_s: float = -SLOT_S

    @property
    def command(self):
        return self.holding[0]

    @property
    def commands(self):
        return [write for write in self.writes if write.address == 0]

    @property
    def beats(self):
        return [write for write in self.writes if write.address == 1]

    @property
    def rotor_rpm(self):
        since_s = asyncio.get_running_loop().time() - self._stopped_at_s
        obeys = self.command == STOP and not self.ignores_commands and since_s >= _RUN_DOWN_S
        return 0.0 if self.stalled or obeys else 11.0

    def word(self, address):
        if address in self.raw:
            word = self.raw[address]
            return word(self.now()) if callable(word) else word
        if address == 2:
            return round(self.rotor_rpm * 100)
        value, counts = ((self.wind_mps, 100), (self.temperature_c, 10))[address]
        return round((value(self.now()) if callable(value) else value) * counts) & 0xFFFF

    def close(self):
        pass

    async def ask(self, request):
        if self.hangs:
            await asyncio.Event().wait()
        if self.delay_s:
            await asyncio.sleep(self.delay_s)
        if self.silent:
            await asyncio.sleep(self.timeout_s)
            self.fault = f"no reply within {self.timeout_s} s"
            raise NoAnswerError(self.fault)
        self.fault = None
        function, address, value = struct.unpack(">BHH", request)
        if function in (3, 4):
            return (self.holding[address] if function == 3 else self.word(address),)
        assert function == 6
        if address in self.refuses:
            raise RefusedError("device failure")
        write = Write(self.now(), address, value, self.holding.get(address))
        self.writes.append(write)
        if not self.forgets_writes:
            if address == 0 and value == STOP != self.command:
                self._stopped_at_s = asyncio.get_running_loop().time()
            self.holding[address] = value
        return ()
