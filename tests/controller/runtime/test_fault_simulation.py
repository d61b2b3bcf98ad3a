"""1,000 turbine-nights of seeded faults under the production daemon, and proof that the referee
notices when a safety rule is broken."""

import asyncio
import math
from collections import Counter
from dataclasses import replace

import pytest

from controller.field import Reading, Sensor
from controller.runtime.journal.writer import Writer
from controller.runtime.turbine import orders
from controller.runtime.turbine.command_register import CommandRegister
from controller.runtime.turbine.cycle import Cycle
from controller.runtime.turbine.rotor.watch import RotorWatch
from simulator.demo.fast_time import run_fast
from tests.support.edge.fault_night import DAEMON_FAULTS, TURBINE_FAULTS, FaultNight

TURBINES, SEEDS, SHARES = 20, 50, 2


def play(folder, seed, turbines=TURBINES):
    async def night():
        rig = FaultNight(folder / str(seed), seed, turbines)
        await rig.play()
        return rig

    return run_fast(night())


@pytest.mark.parametrize("share", range(SHARES))
def test_no_safety_rule_is_breached_and_the_park_recovers(tmp_path, share):
    seen, seeds = Counter(), range(share, SEEDS, SHARES)
    for seed in seeds:
        night = play(tmp_path, seed)
        assert night.breaches == [], f"seed {seed}"
        seen += night.seen
    for what in (*TURBINE_FAULTS, *DAEMON_FAULTS, "calm", "windy", "exempt", "invalid_clock"):
        assert seen[what] >= 5, what
    assert seen["inspections"] > 25 * TURBINES * len(seeds)


def trust_the_last_good_value(patch):
    def evidence(self, now_s):
        return Reading(self._samples[-1][1] if self._samples else math.nan)

    patch.setattr(Sensor, "evidence", evidence)


def stop_on_any_sensor_fault(patch):
    by_rules = orders.by_rules

    def anxious(decision, wind_fault):
        return replace(by_rules(decision, wind_fault), stop=decision.stop or bool(wind_fault))

    patch.setattr(orders, "by_rules", anxious)


def believe_the_rotor_follows(patch):
    patch.setattr(RotorWatch, "observe", lambda self, *_: setattr(self, "follows", True))


def forget_the_other_party(patch):
    patch.setattr(CommandRegister, "_note", lambda self, found: self._on_read(found.state))


def take_turbines_in_turn(patch):
    run, turn = Cycle.run, {}

    async def in_turn(self, *args):
        async with turn.setdefault(asyncio.get_running_loop(), asyncio.Lock()):
            await run(self, *args)

    patch.setattr(Cycle, "run", in_turn)


def drop_entries_while_the_disk_is_full(patch):
    add = Writer.add
    patch.setattr(Writer, "add", lambda self, entry: self.fault or add(self, entry))


@pytest.mark.parametrize(
    ("rule", "sabotage"),
    [
        (1, trust_the_last_good_value),
        (2, stop_on_any_sensor_fault),
        (3, believe_the_rotor_follows),
        (4, forget_the_other_party),
        (5, take_turbines_in_turn),
        (6, drop_entries_while_the_disk_is_full),
    ],
)
def test_the_referee_catches_a_broken_rule(tmp_path, monkeypatch, rule, sabotage):
    sabotage(monkeypatch)
    nights = (play(tmp_path, seed, turbines=6) for seed in range(12))
    assert any(broken == rule for night in nights for broken, _ in night.breaches)
