"""One seeded night of faults for a park, under the production daemon, watched by referees."""

import asyncio
import random
import sqlite3
from collections import Counter
from contextlib import contextmanager
from copy import copy
from dataclasses import replace
from unittest.mock import patch

from controller.field import Field
from controller.runtime.journal.reading import verify
from controller.runtime.journal.store import Store
from controller.settings import load_site
from simulator.demo.fast_time import run_fast
from tests.support.edge.rig import Rig, at
from tests.support.faults import kinds
from tests.support.faults.machine import LIMIT, Machine, Port
from tests.support.faults.referee import WATCH_S, Referee

_START, _FAULTS_END, _END = "21:20", "03:00", "04:10"
_FIRST_FAULT_S, _ALARMS_END_S = 700, 3000  # after the start, and after the faults' end
_OF_ALL = (
    *("silent", "slow", "flaky", "dead_register", "zeros"),
    *("no_wind", "wild_wind", "no_temperature", "jumped_temperature", "no_rotor", "dead_rotor"),
    *("refuses", "forgets_writes", "odd_answers", "shows_late", "ignores_commands", "stalled"),
    *("reboot", "hold", "suspend"),
)
_OF_DETECTORS = ("deaf_detector", "chatter")
_OF_KINDS = {
    "relay": ("silent_relay", "silent_mast", "silent"),
    "node": ("late_release",),
    "methods": ("late_release",),
    "counter": (*_OF_DETECTORS, "silent_detector", "counter_reset"),
    "level": (*_OF_DETECTORS, "no_request"),
}
TURBINE_FAULTS = {*_OF_ALL, "foreign", *(fault for each in _OF_KINDS.values() for fault in each)}
DAEMON_FAULTS = ("ahead", "behind", "year_1970", "full_disk", "restart", "bad_reload", "reload")
# Modbus cannot read and write in one step: on a slow line, a stop can bury the other party's
# release unseen. That ends in a lasting alarm, which has its own test.
_NOT_TOGETHER = (("suspend", "hold"), ("foreign", "slow"), ("foreign", "shows_late"))
_SITES = {}


def play(folder, seed, park=None, only=()):
    """The seed chooses the `park`'s kinds and the faults, unless `only` names some, all at once."""

    async def night():
        rig = FaultNight(folder / str(seed), seed, park or kinds.kinds_of(seed), only)
        with (
            patch("controller.runtime.daemon.load_site", lambda _: rig.load_site()),
            patch("controller.runtime.journal.writer._GATHER_S", 9),  # fewer, larger writes
        ):
            await rig.play()
        return rig

    return run_fast(night())


class FaultNight(Rig):
    """`breaches` has a (rule, words) for each breach; rule 0 is a failure to recover.

    `faults` has the PC's active faults, each with the time at which it began.
    """

    def __init__(self, folder, seed, park, only):
        super().__init__(folder, _START, watch_period_s=WATCH_S, **kinds.sections(park))
        self.breaches, self.seen, self.faults = [], Counter(park), {}
        self._only = only
        self._dice, self._time = random.Random(seed), asyncio.get_running_loop().time
        self._span_s, self._good_text = at(_FAULTS_END) - at(_START), self.config.read_text()
        self.referees = {
            f"T{n}": Referee(self, f"T{n}", Machine(kind, self._dice, self.clock, self._span_s))
            for n, kind in enumerate(park, 1)
        }

    def load_site(self):
        """Parsing a park's file anew for each start and reload would take a third of the time."""
        text = self.config.read_text()
        if text not in _SITES:
            _SITES[text] = load_site(self.config)
        site = _SITES[text]
        source = copy(site._source)
        source.path = self.config
        return replace(site, _source=source)

    def _open_field(self, site):
        wirings = {turbine.id: turbine.settings for turbine in site.turbines}

        def open_device(turbine_id, name, _):
            keys = {id(part): key for key, part in wirings[turbine_id].parts.items()}
            return Port(self.referees[turbine_id].machine, name.rstrip("0123456789"), keys)

        return Field(wirings, open_device=open_device)

    def hear(self, entry):
        super().hear(entry)
        if entry.turbine in self.referees:
            self.referees[entry.turbine].hear(entry)

    async def play(self):
        async with self, asyncio.TaskGroup() as group:
            group.create_task(self._inspect())
            # The PC's faults follow each other. A turbine's overlap at random.
            share_s = (self._span_s - _FIRST_FAULT_S) / 3
            chosen = [fault for fault in self._only if fault in DAEMON_FAULTS] * 3
            for index, fault in enumerate(
                chosen if self._only else self._dice.sample(DAEMON_FAULTS, 3)
            ):
                times = self._times(_FIRST_FAULT_S + index * share_s, share_s)
                group.create_task(self._trouble_the_pc(fault, *times))
            for referee in self.referees.values():
                times = None
                for fault in self._faults_for(referee.machine.kind):
                    if times is None or not self._only:
                        times = self._times(_FIRST_FAULT_S, self._span_s - _FIRST_FAULT_S)
                    group.create_task(self._trouble(referee, fault, *times))
        self._judge_journal()

    def _times(self, earliest_s, room_s):
        length_s = self._dice.uniform(2000 if self._only else 5, 2400)
        return earliest_s + self._dice.uniform(0, room_s - length_s), length_s

    def _faults_for(self, kind):
        if self._only:
            return [fault for fault in self._only if fault in TURBINE_FAULTS]
        chosen = self._dice.sample(_OF_ALL + ("foreign",) * (kind in kinds.BY_VALUE), 3)
        if own := _OF_KINDS.get(kind):
            chosen = list(dict.fromkeys([*self._dice.sample(own, min(len(own), 2)), *chosen[:2]]))
        for first, second in _NOT_TOGETHER:
            if first in chosen and second in chosen:
                chosen.remove(second)
        return chosen

    async def _trouble(self, referee, fault, start_s, length_s):
        await asyncio.sleep(start_s)
        machine = referee.machine
        self.seen[fault] += 1
        machine.faults[fault] = self._time()
        referee.note_begin(fault)
        if fault in ("hold", "suspend"):
            self.override(fault, "04:00", referee.name)
        elif fault in ("foreign", "reboot"):
            machine.hold(LIMIT if fault == "foreign" else machine.power_on_value)
        elif fault == "counter_reset":
            machine.reset_counter()
        await asyncio.sleep(length_s)
        referee.note_end(fault)
        del machine.faults[fault]
        if fault in ("hold", "suspend"):
            self.override(None, turbine_id=referee.name)
        elif fault == "foreign":  # and the other party lifts its limit
            machine.hold(machine.release_value)

    async def _trouble_the_pc(self, fault, start_s, length_s):
        await asyncio.sleep(start_s)
        self.seen[fault] += 1
        self.faults[fault] = self._time()
        if fault == "restart":
            await self.__aexit__()
            await asyncio.sleep(length_s / 4)
            await self.__aenter__()
        else:
            with self._pc_fault(fault):
                await asyncio.sleep(length_s)
                if fault == "full_disk" and length_s > 700 and "journal_failed" not in self.alarms:
                    self.breaches.append((6, "no alarm journal_failed"))
        del self.faults[fault]
        for referee in self.referees.values():
            referee.note_end_at_pc(fault)

    @contextmanager
    def _pc_fault(self, fault):
        if fault == "full_disk":
            with patch.object(
                Store, "append", side_effect=sqlite3.OperationalError("disk is full")
            ):
                yield
        elif fault.endswith("reload"):
            self.config.write_text("rules: [" if fault == "bad_reload" else f"{self._good_text}\n")
            self.daemon.reload()
            yield
            self.config.write_text(self._good_text)
            self.daemon.reload()
        else:
            step_s = self._dice.choice((10, 400, 4000, 40000)) * (1 if fault == "ahead" else -1)
            step_s = -self.clock.now_s() if fault == "year_1970" else step_s
            self.clock.set(self.clock.now_s() + step_s)
            yield
            self.clock.set(self.clock.now_s() - step_s)

    async def _inspect(self):
        """A second after each scheduled decision, every turbine must be as it should."""
        for period_s in range(0, at(_END) - at(_START), kinds.EVERY_S):
            is_slot = period_s % 600 == 0
            await asyncio.sleep(period_s + kinds.READ_DELAY_S * is_slot + 1 - self._time())
            has_recovered = period_s > self._span_s + _ALARMS_END_S
            for referee in self.referees.values():
                if is_slot or referee.machine.kind in ("rolling", *kinds.EVENTS):
                    referee.inspect(at(_START) + period_s, has_recovered)
                if has_recovered:
                    referee.expect_no_alarm()
            if has_recovered and (alarms := self.recorder.alarms.get(None)):
                self.breaches.append((0, f"alarms are active: {alarms}"))

    def _judge_journal(self):
        def key(entry):
            return entry.time_s, entry.turbine, entry.command, entry.reason

        if list(map(key, self.stored)) != list(map(key, self.of_kind("decision"))):
            self.breaches.append((6, "a decision is not on disk"))
        for referee in self.referees.values():
            referee.judge_records()
        if not verify(self.folder.journal).intact:
            self.breaches.append((6, "the chain is broken"))
