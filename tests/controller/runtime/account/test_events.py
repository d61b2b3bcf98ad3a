"""Ordinary events must not ruin the season: a trial, an outage, a suspension, new settings."""

import asyncio
import math
import shutil
import sqlite3
from contextlib import closing

import pytest

from controller.runtime.account.book import Correction
from controller.runtime.account.corrections import write_corrections
from controller.runtime.journal.reading import verify
from controller.runtime.process.state_folder import StateFolder
from tests.support.accounts import STORED, guarded, planned, spent
from tests.support.edge.rig import Rig, at, fast, turbine
from tests.support.sites import MODEL


async def budget_after(rig, start, seconds=60):
    rig.clock.set(at(start))
    async with rig:
        await asyncio.sleep(seconds)
        return rig.status["budget"]


@fast
async def test_a_shadow_trial_in_february_costs_nothing_in_june(tmp_path):
    tried, untried = (planned(tmp_path / name, "23:00") for name in "ab")
    tried.shadow = True
    assert await budget_after(tried, "2026-02-10T12:00Z", 1800) is None
    tried.shadow = False
    budget = await budget_after(tried, "2026-06-01T12:00Z")
    assert budget == await budget_after(untried, "2026-06-01T12:00Z")
    assert (budget["spent"], budget["unobserved"]) == (pytest.approx(0.6, abs=0.03), 0)
    assert tried.alarms == set()


@fast
async def test_a_shadow_run_only_looks_at_the_account_of_the_service(tmp_path):
    rig = guarded(tmp_path, "23:00")
    rig.plant.wind_mps = 9.5
    before = await budget_after(rig, "23:00")
    rig.shadow = True
    assert await budget_after(rig, "23:02", 3600) == before
    assert await budget_after(rig, "00:05") == before


async def service_around(folder, shadow, stalled):
    rig = guarded(folder, "22:00", watch_period_s=60)
    rig.plant.wind_mps, rig.plant.ignores_commands, rig.plant.stalled = 3.0, True, stalled
    before = await budget_after(rig, "21:59", 120)
    if shadow:
        rig.shadow = True
        await budget_after(rig, "22:02", 3 * 3600)
    rig.shadow = False
    return (await budget_after(rig, "01:03", 300))["spent"] - before["spent"]


@fast
async def test_shadow_between_two_services_adds_nothing_and_frees_a_stopped_rotor(tmp_path):
    off = await service_around(tmp_path / "a", shadow=False, stalled=True)
    assert await service_around(tmp_path / "b", shadow=True, stalled=False) == off > 0.02
    assert await service_around(tmp_path / "c", shadow=True, stalled=True) < off / 4


@fast
async def test_shadow_shows_the_level_with_which_the_service_would_open(tmp_path):
    rig = guarded(tmp_path, "23:00", model=MODEL | {"budget": 1.0}, shadow=True)
    rig.plant.wind_mps = 8.0
    assert await budget_after(rig, "23:00") is None
    assert (rig.decisions[-1].command, rig.decisions[-1].guard_level) == ("stop", 1)


@fast
async def test_seven_nights_off_raise_the_alarm_and_cost_nothing_once_corrected(tmp_path):
    rig = planned(tmp_path, "2026-08-05T12:00Z")
    before = await budget_after(rig, "2026-08-05T12:00Z")
    rig.clock.set(at("2026-08-12T12:00Z"))
    async with rig:
        await asyncio.sleep(60)
        budget = rig.status["budget"]
        # Without curtailment, this turbine's August nights take about 0.08 each.
        assert budget["unobserved"] == pytest.approx(7 * 0.09, rel=0.25)
        assert budget["spent"] == pytest.approx(before["spent"] + budget["unobserved"])
        assert (rig.alarms, budget["guard_level"] > 25) == ({"budget_unobserved"}, True)
        assert "batcurtail budget --set" in rig.status["alarms"][0]["message"]

        correction = Correction(before["spent"], "it was stopped", "ops", rig.clock.now_s())
        write_corrections(rig.folder.corrections, {"T1": correction})
        await asyncio.sleep(1300)
        budget = rig.status["budget"]
        assert (budget["spent"], budget["unobserved"]) == (before["spent"], 0)
        assert (rig.alarms, budget["guard_level"]) == (set(), 0)
    (entry,) = rig.of_kind("budget")
    assert entry.reason.endswith("by ops: it was stopped")
    assert not rig.folder.corrections.exists()


@fast
async def test_fourteen_suspended_nights_with_a_stopped_rotor_cost_nothing(tmp_path):
    async with planned(tmp_path, "2026-08-05T16:50Z") as rig:
        rig.plant.stalled, rig.plant.wind_mps = True, lambda s: 3 + math.sin(s / 5000)
        rig.override("suspend", until="2026-08-20T12:00Z")
        for day in range(5, 19):
            rig.clock.set(at(f"2026-08-{day:02}T16:50Z"))  # the daytime has no risk
            await rig.until(f"2026-08-{day + 1:02}T05:00Z")
        budget = rig.status["budget"]
        assert (rig.status["state"], rig.alarms) == ("suspended", set())
    assert (budget["spent"], budget["guard_level"]) == (spent(rig)[0], 0)


@fast
async def test_a_suspended_rotor_that_turns_is_charged(tmp_path):
    async with guarded(tmp_path, "23:00") as rig:
        rig.override("suspend")
        await rig.until("23:25")
    assert spent(rig)[0] < spent(rig)[1] < spent(rig)[2]


async def a_night(folder, first, then=None):
    """With stops, releases and an hour's outage. `then` comes into force for its last hour."""
    rig = Rig(folder, "21:00", watch_period_s=60, **first)
    rig.plant.wind_mps = lambda s: 6 + 2 * math.sin(s // 600)
    for start, end in (("21:00", "22:35"), ("23:40", "02:05")):
        await rig.until(start)
        async with rig:
            if then and end == "02:05":
                await rig.until("01:05")
                rig.write_site(**then)
                rig.daemon.reload()
            await rig.until(end)
            budget = rig.status["budget"]
    return rig, budget


@pytest.mark.parametrize(
    "change",
    [
        {"model": MODEL | {"site_factor": 4.5}},
        {"turbines": [turbine() | {"rotor_diameter_m": 120}]},
    ],
)
@fast
async def test_after_a_change_the_total_is_the_one_of_a_daemon_that_always_had_it(tmp_path, change):
    _, truth = await a_night(tmp_path / "a", change)
    rig, budget = await a_night(tmp_path / "b", {}, change)
    for key in ("spent", "unobserved"):
        assert budget[key] == pytest.approx(truth[key], rel=1e-9)
    assert budget["spent"] > budget["unobserved"] > 0
    assert not rig.daemon._accounts.of("T1").book.needs_journal(2026)


@fast
async def test_a_corrected_total_follows_a_larger_rotor_and_the_guard_is_named(tmp_path):
    rig = guarded(tmp_path, "12:00")
    write_corrections(rig.folder.corrections, {"T1": Correction(0.5, "audit", "ops", at("12:00"))})
    async with rig:
        await rig.until("12:15")
        assert (rig.status["budget"]["spent"], rig.alarms) == (0.5, set())
        rig.write_site(turbines=[turbine() | {"rotor_diameter_m": 164, "dynamics": {"stop_s": 60}}])
        rig.daemon.reload()
        await rig.until("12:25")
        assert rig.status["budget"]["spent"] == pytest.approx(4 * 0.5)
        alarms = {alarm["code"]: alarm["message"] for alarm in rig.status["alarms"]}
    assert "stop_s 0, not 60" in alarms["guard_mismatch"]


def released_state(folder, start):
    """The state and plan that release 0.1.0 stored, wired to a `Plant`."""
    shutil.copytree(STORED, folder, dirs_exist_ok=True)
    StateFolder(folder / "state").overrides.unlink()
    rule = {"name": "permit", "season": {"start": "03-15", "end": "10-31"}, "table": "R80711.csv"}
    own = {"id": "R80711", "site_factor": 3.2400955288575104}
    turbines = [turbine() | own | {"activity_model": "R80711.activity.json"}]
    return Rig(folder, start, rules=[rule | {"guard": "R80711.guard.json"}], turbines=turbines)


@fast
async def test_the_daemon_goes_on_with_the_total_of_release_0_1_0(tmp_path):
    rig = released_state(tmp_path, "2014-08-15T08:00Z")
    anchor = verify(rig.folder.journal).last_hash
    budget = await budget_after(rig, "2014-08-15T08:00Z", 700)
    assert budget["spent"] == 1.2410431594871438
    assert (budget["since"], rig.alarms) == ("2014-08-14T16:30:00+00:00", set())
    assert verify(rig.folder.journal, anchor).intact


@fast
async def test_an_account_that_release_0_1_0_opened_in_shadow_mode_opens_anew(tmp_path):
    rig = released_state(tmp_path, "2014-09-15T08:00Z")
    with closing(sqlite3.connect(rig.folder.journal)) as database, database:
        database.execute("UPDATE entries SET mode = 'shadow' WHERE mode = 'rehearsal'")
    budget = await budget_after(rig, "2014-09-15T08:00Z", 700)
    opening = rig.load_site().turbines[0].rulebook.guard.open_ledger(at("2014-09-15T08:00Z"))
    assert (budget["spent"], budget["unobserved"]) == (pytest.approx(opening.spent), 0)
    assert rig.alarms == set()
