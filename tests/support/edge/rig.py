"""The production daemon in fast time, with `Plant`s for turbines and a real journal.

@fast
async def test_something(tmp_path):
    async with Rig(tmp_path, "23:00") as rig:     # one turbine, in 3 m/s
        await rig.until("23:30")
        assert rig.plant.command == STOP

The site lies in UTC, and protects 22:00 to 04:00 below 6 m/s and from 10 °C on, from April to
October. Times of day belong to the night of 1 July 2026.
"""

import asyncio
from datetime import UTC, datetime
from functools import wraps

from controller.field import Field
from controller.field.modbus.device import ModbusDevice
from controller.runtime.context import Context
from controller.runtime.daemon import Daemon
from controller.runtime.journal.reading import read_decisions
from controller.runtime.overrides import Override, read_overrides, write_overrides
from controller.runtime.process.state_folder import StateFolder
from controller.runtime.recorder import Recorder
from controller.settings import load_site
from simulator.demo.fast_time import FastClock, run_fast
from tests.support.edge.modbus import wiring
from tests.support.edge.plant import Plant
from tests.support.sites import PLACE, TURBINE, seconds, write_site

RULE = {
    "name": "permit",
    "season": {"start": "04-01", "end": "10-31"},
    "window": {"start": "22:00", "end": "04:00"},
    "cut_in_mps": 6.0,
    "min_temperature_c": 10,
}


def fast(test):
    @wraps(test)
    def run(*args, **kwargs):
        return run_fast(test(*args, **kwargs))

    return run


def at(time):
    if not isinstance(time, str):
        return time
    return seconds(time if "T" in time else f"2026-07-0{1 + (time < '12')}T{time}Z")


def signal(address, **keys):
    return {"register": "input", "address": address} | keys


def turbine(number=1, wind=None, more=None, **changes):
    """A turbine whose steady test weather is not taken for a frozen sensor.

    `more` has further signals, or replaces some, each as `signal(address, **keys)`.
    """
    entry = wiring({"host": "127.0.0.1", "device_id": number}, **changes)
    for name in ("wind_speed", "temperature"):
        entry["signals"][name]["frozen_after_min"] = 0
    entry["signals"]["wind_speed"] |= wind or {}
    entry["signals"] |= more or {}
    return TURBINE | {"id": f"T{number}"} | entry


class Rig:
    def __init__(self, folder, start, *, shadow=False, watch_period_s=1.0, **sections):
        self.clock = FastClock(at(start), watch_period_s)
        self.shadow, self._site_folder, self._sections = shadow, folder, {}
        self.folder = StateFolder(folder / "state")
        self.folder.path.mkdir(parents=True, exist_ok=True)
        self.plants, self.entries, self.fed_at_s = {}, [], []
        self.write_site(**sections)

    def write_site(self, **sections):
        self._sections |= sections
        defaults = {"site": PLACE | {"timezone": "UTC"}, "rules": [RULE], "turbines": [turbine()]}
        site = defaults | self._sections
        site["daemon"] = {"state_dir": "state"} | site.get("daemon", {})
        self.config = write_site(self._site_folder, **site)
        for name in [entry["id"] for entry in site["turbines"]] + list(site.get("devices", ())):
            self.plants.setdefault(name, Plant(self.clock.now_s))

    @property
    def plant(self):
        return self.plants["T1"]

    def _open_field(self, site):
        return Field(
            {t.id: t.settings for t in site.turbines},
            read_only=self.shadow,
            open_device=lambda turbine_id, name, to: ModbusDevice(self.plants[name or turbine_id]),
        )

    def load_site(self):
        return load_site(self.config)

    def hear(self, entry):
        self.entries.append(entry)

    def _fed(self):
        self.fed_at_s.append(self.clock.now_s())

    async def __aenter__(self):
        self.recorder = Recorder(self.folder.journal, self.clock, listen=self.hear)
        context = Context(self.load_site(), self.clock, self.recorder, self.shadow)
        self.daemon = Daemon(context, self.folder, self._fed, self._open_field)
        self._running = asyncio.create_task(self.daemon.run())
        return self

    async def __aexit__(self, *_):
        self.daemon.end()
        await self._running

    async def until(self, time):
        await self.clock.sleep_until(at(time))

    def override(self, kind, until="03:00", turbine_id="T1"):
        """`None` resumes."""
        overrides = read_overrides(self.folder.overrides)
        overrides.pop(turbine_id, None)
        if kind:
            since, end = (datetime.fromtimestamp(s, UTC) for s in (self.clock.now_s(), at(until)))
            overrides[turbine_id] = Override(
                kind=kind, reason="service", by="ops", since=since, until=end
            )
        write_overrides(self.folder.overrides, overrides)

    @property
    def alarms(self):
        return {alarm.code for active in self.recorder.alarms.values() for alarm in active.values()}

    @property
    def status(self):
        return self.daemon.status()["turbines"][0]

    def of_kind(self, kind):
        return [entry for entry in self.entries if entry.kind == kind]

    @property
    def decisions(self):
        return [entry for entry in self.of_kind("decision") if entry.occasion != "exit"]

    @property
    def stored(self):
        return list(read_decisions(self.folder.journal))
