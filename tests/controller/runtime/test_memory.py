"""The budget guard's ledger in the daemon."""

import asyncio
import json
import math

import pytest

from controller.runtime.turbine.memory import Memory
from controller.settings import load_site
from tests.support.edge.rig import Rig, at, fast
from tests.support.sites import PERMIT

_MONTHS = list(range(3, 11))
_GUARD = {
    "format": "batcurtail-guard",
    "format_version": 1,
    "reserve": 0.0,
    "months": _MONTHS,
    "levels": [{"expected": [0.008] * 8}, {"expected": [0.0] * 8, "cut_in_mps": [[9.0] * 11] * 8}],
}


def guarded(folder, start, **sections):
    rig = Rig(folder, start, rules=[PERMIT | {"guard": "guard.json"}], **sections)
    (folder / "guard.json").write_text(json.dumps(_GUARD))
    return rig


def spent(rig):
    return [entry.budget_spent for entry in rig.decisions]


@fast
async def test_only_a_confirmed_stop_is_free(tmp_path):
    async with guarded(tmp_path, "23:00") as rig:
        await rig.until("23:20:30")
        rig.plant.ignores_commands = True
        await rig.until("23:35")
        assert rig.status["budget"]["spent"] == spent(rig)[-1]
    assert spent(rig)[0] == spent(rig)[1] == spent(rig)[2] < spent(rig)[3]


@fast
async def test_a_stop_that_began_late_in_its_slot_is_charged(tmp_path):
    async with guarded(tmp_path, "23:05") as rig:
        await rig.until("23:25")
    assert spent(rig)[0] < spent(rig)[1] == spent(rig)[2]


@fast
async def test_the_total_survives_a_restart_and_the_gap_is_charged(tmp_path):
    rig = guarded(tmp_path, "23:00")
    for start, end in (("23:00", "23:15"), ("23:16", "23:17"), ("00:00", "00:01")):
        await rig.until(start)
        async with rig:
            await rig.until(end)
    assert len(set(spent(rig)[:3])) == 1
    assert spent(rig)[3] > spent(rig)[2]


@fast
async def test_a_clock_before_2010_does_not_touch_the_ledger(tmp_path):
    async with guarded(tmp_path, "23:00") as rig:
        await rig.until("23:01")
        ledgers = rig.daemon._memory["T1"].ledgers
        before = dict(ledgers)
        rig.clock.set(at("2009-07-01T23:00Z"))
        await asyncio.sleep(1300)
        assert (ledgers, rig.status["budget"]) == (before, None)


@fast
async def test_a_spent_budget_raises_an_alarm(tmp_path):
    rig = guarded(tmp_path, "23:00")
    async with rig:
        await rig.until("23:01")
    rig.clock.set(at("2026-08-20T23:00Z"))  # seven weeks unobserved
    async with rig:
        await asyncio.sleep(10)
        assert rig.alarms == {"budget_spent"}
        assert (rig.status["cut_in_mps"], rig.status["budget"]["guard_level"]) == (9, 1)


@pytest.mark.parametrize("wrong", ["2026-09-20T23:00Z", "2027-07-01T23:00Z", "2015-07-01T23:00Z"])
@fast
async def test_a_clock_that_was_wrong_for_a_while_leaves_the_ledger_as_it_was(tmp_path, wrong):
    guard = load_site(guarded(tmp_path, "23:00").config).turbines[0].rulebook.guard
    sound, upset = Memory(), Memory()
    for memory in (sound, upset):
        memory.advance(guard, at("23:00"), 5.0)
    upset.advance(guard, at(wrong), 5.0)
    upset = Memory.from_text(upset.text())
    for time in ("23:10", "2027-04-01T23:00Z"):
        assert upset.advance(guard, at(time), 5.0) == sound.advance(guard, at(time), 5.0)


def test_memory_that_cannot_be_understood_is_a_fresh_one():
    assert Memory.from_text('{"ledgers": 3}') == Memory.from_text(None) == Memory()


def test_a_foreign_value_that_is_no_number_is_not_forgotten():
    assert math.isnan(Memory.from_text(Memory(foreign_value=math.nan).text()).foreign_value)
