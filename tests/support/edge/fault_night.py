"""One seeded night of faults for a park, under the production daemon, watched by a referee.

The referee shares no code with the rules. It knows the rig's one rule, what each turbine has told
the daemon, and what the daemon then wrote.
"""

import asyncio
import math
import random
import sqlite3
from collections import Counter
from contextlib import contextmanager
from copy import copy
from dataclasses import replace
from unittest.mock import patch

from controller.runtime.alarms import Code
from controller.runtime.journal.reading import verify
from controller.runtime.journal.store import Store
from tests.support.edge.plant import NO_VALUE, RELEASE, STOP
from tests.support.edge.rig import Rig, at, turbine

_START, _FAULTS_END, _END = "21:20", "03:00", "04:10"
_CHECK_S, _WATCH_S, _READ_DELAY_S = 290, 60, 5
_LIMIT = 7  # another party's value
_SWITCHES = ("silent", "forgets_writes", "ignores_commands", "stalled")
_RAW = {"no_wind": (0, NO_VALUE), "wild_wind": (0, 9000), "no_temperature": (1, 0x8000)}
_RAW |= {"no_rotor": (2, NO_VALUE)}
TURBINE_FAULTS = (*_SWITCHES, *_RAW, "slow", "refuses", "reboot", "foreign", "hold", "suspend")
DAEMON_FAULTS = ("ahead", "behind", "year_1970", "full_disk", "restart", "bad_reload")
_NO_EXCUSE = (*_RAW, "ignores_commands", "stalled", "full_disk", "bad_reload")
_SITES = {}


def is_protected(time_s):
    return not 4 * 3600 <= time_s % 86400 < 22 * 3600


def _weather(dice, mean, spread):
    """A value for each slot, which the turbine shows only from 3 s into the slot."""
    values = [round(max(dice.gauss(mean, spread), 0), 1) for _ in range(144)]
    return lambda time_s: values[int((time_s - 3) // 600) % 144]


class FaultNight(Rig):
    """`breaches` has a (rule, words) for each breach; rule 0 is a failure to recover."""

    def __init__(self, folder, seed, turbines):
        beat = {"register": "holding", "address": 1, "period_s": 900}
        super().__init__(
            folder,
            _START,
            watch_period_s=_WATCH_S,
            turbines=[turbine(n + 1, heartbeat=None if n % 4 else beat) for n in range(turbines)],
            daemon={"check_period_s": _CHECK_S},
        )
        self.breaches, self.seen = [], Counter()
        self._dice, self._loop = random.Random(seed), asyncio.get_running_loop()
        self._active = {name: {} for name in (None, *self.plants)}  # fault: since when
        self._excused_until_s = dict.fromkeys(self._active, 0.0)
        self._latest, self._limit_seen = {}, set()
        for name, plant in self.plants.items():
            plant.wind_mps = _weather(self._dice, self._dice.uniform(4, 8), 1.5)
            plant.temperature_c = _weather(self._dice, self._dice.choice((9, 16, 18)), 1)
            plant.timeout_s = 20
            plant.on_write = lambda write, name=name: self._judge_write(name, write)

    def load_site(self):
        """Parsing a park's file anew for each start would take a fifth of the time."""
        text = self.config.read_text()
        if text not in _SITES:
            _SITES[text] = super().load_site()
        site = _SITES[text]
        source = copy(site._source)
        source.path = self.config
        return replace(site, _source=source)

    async def play(self):
        span_s = at(_FAULTS_END) - at(_START)
        async with self, asyncio.TaskGroup() as group:
            group.create_task(self._inspect())
            group.create_task(self._plague(None, DAEMON_FAULTS, span_s))
            for name in self.plants:
                group.create_task(self._plague(name, TURBINE_FAULTS, span_s))
        self._judge_journal()

    def _breach(self, rule, name, words):
        now_s = self.clock.now_s() % 86400
        self.breaches.append((rule, f"{name} at {now_s:.0f} s: {words}; {self._active[name]}"))

    # The faults

    async def _plague(self, name, faults, span_s):
        async def one(fault, start_s, length_s):
            await asyncio.sleep(start_s)
            self.seen[fault] += 1
            self._active[name][fault] = self._loop.time()
            if fault == "restart":
                await self.__aexit__()
                await asyncio.sleep(length_s / 4)
                await self.__aenter__()
            else:
                with self._turbine_fault(name, fault) if name else self._daemon_fault(fault):
                    await asyncio.sleep(length_s)
                    if fault == "full_disk" and length_s > 700 and len(self._active[None]) == 1:
                        self._expect_alarm(6, None, Code.JOURNAL_FAILED)
            del self._active[name][fault]
            if fault not in _NO_EXCUSE:
                self._excused_until_s[name] = self._loop.time() + _CHECK_S + 100

        # A turbine's faults overlap at random. The PC's follow each other.
        chosen, share_s = self._dice.sample(faults, 3), span_s / 3
        # Modbus cannot read and write in one step: on a slow line, a stop can bury the other
        # party's release unseen. That ends in a standing alarm, which has its own test.
        for first, second in (("suspend", "hold"), ("foreign", "slow")):
            if first in chosen and second in chosen:
                chosen.remove(second)
        plans = []
        for index, fault in enumerate(chosen):
            length_s = self._dice.uniform(5, 2400)
            earliest_s, room_s = (0, span_s) if name else (index * share_s, share_s)
            plans.append(
                one(fault, earliest_s + self._dice.uniform(0, room_s - length_s), length_s)
            )
        await asyncio.gather(*plans)

    @contextmanager
    def _turbine_fault(self, name, fault):
        plant = self.plants[name]
        if fault in _SWITCHES:
            with patch.object(plant, fault, True):
                yield
        elif fault in _RAW:
            address, plant.raw[_RAW[fault][0]] = _RAW[fault]
            yield
            plant.raw.pop(address, None)
        elif fault in ("slow", "refuses"):
            change = ("delay_s", 2.5) if fault == "slow" else ("refuses", {0})
            with patch.object(plant, *change):
                yield
        elif fault in ("hold", "suspend"):
            self.override(fault, "04:00", name)
            yield
            self.override(None, turbine_id=name)
        else:
            plant.holding[0] = _LIMIT if fault == "foreign" else RELEASE
            yield
            if fault == "foreign":  # and the other party lifts its limit
                plant.holding[0] = RELEASE

    @contextmanager
    def _daemon_fault(self, fault):
        if fault == "full_disk":
            with patch.object(
                Store, "append", side_effect=sqlite3.OperationalError("disk is full")
            ):
                yield
        elif fault == "bad_reload":
            self.config.write_text("rules: [")
            self.daemon.reload()
            yield
            self.write_site()
            self.daemon.reload()
        else:
            step_s = self._dice.choice((10, 400, 4000, 40000)) * (1 if fault == "ahead" else -1)
            step_s = -self.clock.now_s() if fault == "year_1970" else step_s
            self.clock.set(self.clock.now_s() + step_s)
            yield
            self.clock.set(self.clock.now_s() - step_s)

    def _has_lasted(self, name, fault, least_s):
        return self._loop.time() - self._active[name].get(fault, math.inf) > least_s

    def _is_excused(self, name):
        """Only a turbine's own faults, and those of the PC, excuse a wrong register."""
        return any(
            self._loop.time() < self._excused_until_s[who] or set(self._active[who]) - {*_NO_EXCUSE}
            for who in (name, None)
        )

    # The referee

    def _may_run(self, plant, now_s):
        """Whether the turbine has shown, in this slot and rolled over, weather that lets it run."""

        def shown(signal):
            time_s, word = plant.served.get(signal, (0, NO_VALUE))
            return word if time_s // 600 == now_s // 600 and time_s % 600 >= 3 else NO_VALUE

        return not is_protected(now_s) or 600 <= shown("wind") <= 6000 or shown("temperature") < 100

    def _judge_write(self, name, write):
        plant = self.plants[name]
        self._note_limit(name)
        if write.address not in ((0, 1) if int(name[1:]) % 4 == 1 else (0,)):
            self._breach(4, name, f"wrote to {write.address}")
        if write.address != 0:
            return
        if self._has_lasted(name, "suspend", _WATCH_S + 60):
            self._breach(4, name, "commanded while suspended")
        if write.value != RELEASE:
            return
        sent_s = write.time_s - plant.delay_s
        if not self._may_run(plant, sent_s):
            self._breach(1, name, "released without fresh, valid evidence")
        if sent_s < 1e9 or self._has_lasted(name, "hold", _WATCH_S + 10):
            self._breach(1, name, "released against a hold or without a clock")
        if name in self._limit_seen:
            self._breach(4, name, "lifted another party's limit")

    def hear(self, entry):
        super().hear(entry)
        name = entry.turbine
        if entry.kind == "decision":
            self._latest[name] = entry
            self.seen[entry.cause] += 1
            by_choice = entry.cause in ("hold", "exit", "invalid_clock")
            if entry.command == "stop" and not is_protected(entry.slot_s) and not by_choice:
                self._breach(2, name, entry.reason)
        if entry.confirmation in ("register", "rotor"):
            served, stop = self.plants[name].served, self._latest[name].command == "stop"
            if served["command"][1] != (STOP if stop else RELEASE):
                self._breach(3, name, "confirmed without reading back")
            if stop and entry.confirmation == "rotor" and served["rotor"][1] > 200:
                self._breach(3, name, "confirmed with a turning rotor")
        if name is not None:
            self._note_limit(name)

    def _note_limit(self, name):
        """A limit counts from when the daemon has read it until it has read a release."""
        found = self.plants[name].served.get("command", (0, None))[1]
        if found == _LIMIT:
            self._limit_seen.add(name)
        elif found == RELEASE:
            self._limit_seen.discard(name)

    def _expect_alarm(self, rule, name, code):
        if code not in self.recorder.alarms.get(name, {}):
            self._breach(rule, name, f"no alarm {code}")

    async def _inspect(self):
        """A second after each scheduled read, every register must be right."""
        await asyncio.sleep(_READ_DELAY_S + 1)
        for slot_s in range(at(_START), at(_END), 600):
            for name, plant in self.plants.items():
                if not self._is_excused(name):
                    self._inspect_turbine(name, plant, slot_s + _READ_DELAY_S + 1)
                elif slot_s > at(_FAULTS_END) + 600:
                    self._breach(0, name, "still excused")
            if slot_s > at(_FAULTS_END) + 1500 and self.alarms:
                self._breach(0, None, f"alarms stand: {self.alarms}")
            await asyncio.sleep(600)

    def _inspect_turbine(self, name, plant, now_s):
        self.seen["inspections"] += 1
        if self._latest[name].slot_s != now_s // 600 * 600:
            self._breach(5, name, "was not commanded within a second")
        if plant.command != (RELEASE if self._may_run(plant, now_s) else STOP):
            self._breach(1 if is_protected(now_s) else 2, name, f"holds {plant.command}")
        stop_s = [write for write in plant.commands[-3:] if write.value == write.replaced == STOP]
        ignores = self._has_lasted(name, "ignores_commands", 1300)
        if len(stop_s) == 3 and ignores and len(self._active[name]) == 1 and plant.rotor_rpm:
            self._expect_alarm(3, name, Code.STOP_UNCONFIRMED)

    def _judge_journal(self):
        def key(entry):
            return entry.time_s, entry.turbine, entry.command, entry.reason

        stored = self.stored
        if list(map(key, stored)) != list(map(key, self.of_kind("decision"))):
            self._breach(6, None, "a decision is not on disk")
        recorded = {(entry.turbine, entry.slot_s // 600, entry.command) for entry in stored}
        for name, plant in self.plants.items():
            for write in plant.commands:
                # A release is written in its own slot; a stop may still be under way in the next.
                if write.value == RELEASE and not any(
                    (name, (write.time_s - late_s) // 600, "release") in recorded
                    for late_s in (0, 3)
                ):
                    self._breach(6, name, "a release has no decision")
        if not verify(self.folder.journal).intact:
            self._breach(6, None, "the chain is broken")
