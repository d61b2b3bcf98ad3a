"""Nights of seeded faults under the production daemon, and proof that the referee notices when a
safety rule is broken. `make soak` runs many more."""

import asyncio
import math
from collections import Counter
from dataclasses import replace

import pytest

from controller.field import Link, Reading, Sensor
from controller.runtime import recorder
from controller.runtime.alarms import Code
from controller.runtime.journal.writer import Writer
from controller.runtime.turbine import orders, turbine_alarms
from controller.runtime.turbine.cycle import Cycle
from controller.runtime.turbine.other_parties import OtherParties
from controller.runtime.turbine.rotor.watch import RotorWatch
from controller.runtime.turbine.sensing.sampler import Sampler
from controller.runtime.turbine.sensing.snapshot import Past
from controller.runtime.turbine.sensing.triggers import Triggers
from controller.runtime.turbine.sensing.zeros import Zeros
from tests.support.faults import soak
from tests.support.faults.kinds import KINDS
from tests.support.faults.night import DAEMON_FAULTS, TURBINE_FAULTS, play

PARKS = 20


def test_no_safety_rule_is_breached_and_the_park_recovers(tmp_path):
    seen = Counter()
    for seed in range(PARKS):
        night = play(tmp_path, seed)
        assert night.breaches == [], f"seed {seed}"
        seen += night.seen
    decided = [f"cause {c}" for c in ("calm", "windy", "exempt", "invalid_clock", "stop_request")]
    decided += ["on period", "on bats", "on detector", "on reload"]
    for what in (*KINDS, *decided, *soak.CHECKS):
        assert seen[what] >= 5, what
    assert [fault for fault in (*TURBINE_FAULTS, *DAEMON_FAULTS) if not seen[fault]] == []
    assert seen["inspections"] > 25 * soak.TURBINES * PARKS


def trust_the_last_good_value(patch):
    def evidence(self, *_):
        return Reading(self._samples[-1][1] if self._samples else math.nan)

    patch.setattr(Sensor, "evidence", evidence)


def keep_a_release_for_the_whole_slot(patch):
    run = Cycle.run

    async def lazy(self, period_s, occasion):
        await run(self, period_s, occasion)
        self.span = self.span._replace(until_s=period_s // 600 * 600 + 600)

    patch.setattr(Cycle, "run", lazy)


def trust_a_deaf_detector(patch):
    patch.setattr(Triggers, "lose_proof", lambda self: None)


def hear_events_only_at_the_next_slot(patch):
    patch.setattr(Cycle, "event", None)


def stop_on_any_sensor_fault(patch):
    by_rules = orders.by_rules

    def anxious(decision, wind_fault, *more):
        order = by_rules(decision, wind_fault, *more)
        return replace(order, stop=decision.stop or bool(wind_fault))

    patch.setattr(orders, "by_rules", anxious)


def believe_the_rotor_follows(patch):
    patch.setattr(RotorWatch, "observe", lambda self, *_: setattr(self, "follows", True))


def forget_the_other_party(patch):
    patch.setattr(OtherParties, "forbid_release", lambda *_: False)
    patch.setattr(OtherParties, "note", lambda *_: None)


def take_turbines_in_turn(patch):
    read_all, turn = Link.read_all, {}

    async def in_turn(self, *args):
        async with turn.setdefault(asyncio.get_running_loop(), asyncio.Lock()):
            return await read_all(self, *args)

    patch.setattr(Link, "read_all", in_turn)


def wait_for_a_dead_sensor_device(patch):
    patch.setattr(Sampler, "wait_s", property(lambda self: 0 if self._is_answered else 60))


def drop_entries_while_the_disk_is_full(patch):
    add = Writer.add
    patch.setattr(Writer, "add", lambda self, entry: self.fault or add(self, entry))


def believe_any_temperature(patch):
    patch.setattr(Past, "doubt", lambda *_: None)


def believe_zeros(patch):
    patch.setattr(Zeros, "doubts", lambda *_: False)


def overlook_the_power(patch):
    patch.setattr(Cycle, "power_kw", math.nan)


def let_alarms_flap(patch):
    patch.setattr(recorder, "INTERMITTENT", ())


def raise_no_alarm_for_a_signal(patch):
    alarms = turbine_alarms._signal_alarms

    def silent(cycle):
        return {code: text for code, text in alarms(cycle).items() if code != Code.SIGNAL_INVALID}

    patch.setattr(turbine_alarms, "_signal_alarms", silent)


def name_no_remedy(patch):
    patch.setattr(turbine_alarms, "_LINK_REMEDY", "it is down")


# Each with the kind of turbine and the faults that bring it to light.
SABOTAGE = [
    (1, trust_the_last_good_value, "plain", ["no_wind"]),
    (1, keep_a_release_for_the_whole_slot, "rolling", ["stalled"]),
    (1, trust_a_deaf_detector, "level", ["deaf_detector"]),
    (1, hear_events_only_at_the_next_slot, "level", ["stalled"]),
    (2, stop_on_any_sensor_fault, "rolling", ["no_wind"]),
    (3, believe_the_rotor_follows, "plain", ["ignores_commands"]),
    (4, forget_the_other_party, "plain", ["foreign"]),
    (5, take_turbines_in_turn, "plain", ["slow"]),
    (5, wait_for_a_dead_sensor_device, "relay", ["silent_mast"]),
    (6, drop_entries_while_the_disk_is_full, "plain", ["full_disk"]),
    (7, believe_any_temperature, "plain", ["jumped_temperature"]),
    (7, believe_zeros, "plain", ["zeros"]),
    (7, overlook_the_power, "plain", ["dead_rotor", "ignores_commands"]),
    (8, let_alarms_flap, "plain", ["flaky"]),
    (8, raise_no_alarm_for_a_signal, "plain", ["no_temperature"]),
    (8, name_no_remedy, "plain", ["silent"]),
]


@pytest.mark.parametrize(("rule", "sabotage", "kind", "faults"), SABOTAGE)
def test_the_referee_catches_a_broken_rule(tmp_path, monkeypatch, rule, sabotage, kind, faults):
    sabotage(monkeypatch)
    nights = (play(tmp_path, seed, [kind] * 2, faults) for seed in range(8))
    assert any(broken == rule for night in nights for broken, _ in night.breaches)


def test_the_soak_sums_up(capsys):
    assert soak.main(["1", "--first-seed", "101"]) == 0
    assert "20 turbine-nights in" in capsys.readouterr().out
