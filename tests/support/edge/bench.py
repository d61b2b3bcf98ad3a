"""A turbine's `Cycle` on a real link, without the daemon around it."""

from datetime import UTC, datetime
from types import SimpleNamespace

from controller.field import Field, Reading
from controller.field.modbus.device import ModbusDevice
from controller.runtime.context import Context
from controller.runtime.overrides import Override
from controller.runtime.process.clock import elapsed_s
from controller.runtime.turbine.agenda import Agenda
from controller.runtime.turbine.cycle import Cycle
from controller.runtime.turbine.memory import Memory
from tests.support.edge.rig import Rig, at, turbine


class Bench:
    """It stands in for the journal and the account, and keeps what they are told."""

    def __init__(self, folder, start, more=None, own=None, shadow=False, **sections):
        rig = Rig(folder, start, turbines=[turbine(more=more) | (own or {})], **sections)
        self.clock, self.plant, self.site = rig.clock, rig.plant, rig.load_site()
        self.plants = rig.plants
        self.entries, self.events, self.stored, self.shares = [], [], [], []
        self.alarms = {}
        recorder = SimpleNamespace(
            set_alarms=lambda _, alarms: setattr(self, "alarms", alarms),
            log=lambda *_: None,
            record=self.entries.append,
            event=lambda kind, _, **facts: self.events.append(facts),
            writer=SimpleNamespace(remember=lambda _, text: self.stored.append(text)),
        )
        self._warm = {} if own and "signals" in own else {"temperature": 18}
        self.context = Context(self.site, self.clock, recorder, shadow)
        self.restart(Memory())

    def restart(self, memory=None):
        (own,) = self.site.turbines
        field = Field(
            {own.id: own.settings},
            open_device=lambda _, name, to: ModbusDevice(self.plants[name or "T1"]),
        )
        account = SimpleNamespace(
            advance=lambda *given: self.shares.append(given[-1]) or 0,
            level=0,
            journal_fields=dict,
            alarms=lambda _: {},
        )
        memory = memory or Memory.from_text(self.stored[-1])
        self.cycle = cycle = Cycle(self.context, own, field.links[own.id], memory, account)
        cycle.instruments.connect(cycle.link, lambda: False, None)
        self.agenda = Agenda(cycle)

    async def read(self, time=None, **values):
        if time:
            await self.clock.sleep_until(at(time))
        for name, value in values.items():
            reading = Reading(fault="no reply") if value is None else Reading(value)
            self.cycle.instruments.note(name, reading, elapsed_s(), True)
        self.cycle.watch_rotor()

    async def decide(self, time, wind_speed, **values):
        """The two jobs of a slot's decision, with its readings between them."""
        await self.read(time)
        assert await self.do() <= 0.001
        for sampler in self.cycle.instruments.samplers.values():
            sampler.request([])
        await self.read(wind_speed=wind_speed, **self._warm | values)
        assert await self.do() <= 0.001
        return self.entries[-1]

    async def do(self):
        """The next job, if it is due. Returns how long it was to be waited for."""
        wait_s, job = self.agenda.next()
        if wait_s <= 0.001:
            await job()
        return round(wait_s, 2)

    def override(self, kind, until="03:00"):
        since, end = (datetime.fromtimestamp(at(time), UTC) for time in ("13:00", until))
        self.context.overrides["T1"] = Override(
            kind=kind, reason="x", by="y", since=since, until=end
        )
