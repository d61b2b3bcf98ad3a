"""`batcurtail budget` and the level in force, on a state folder without a running daemon."""

import shutil

import pytest

from controller.runtime.account import corrections
from controller.runtime.account.stored import level_in_force
from controller.settings import load_site
from simulator.demo.fast_time import FastClock, run_fast
from tests.support.accounts import STORED, guarded, spent
from tests.support.edge.rig import at, turbine
from tests.support.sites import PLACE, write_site


def run(rig, start, end):
    async def running():
        rig.clock = FastClock(at(start), 60)
        rig.plant.now = rig.clock.now_s
        async with rig:
            await rig.until(end)

    run_fast(running())


@pytest.fixture
def rig(tmp_path, monkeypatch):
    """In service from 23:00 to 23:25 on 1 July. It is a week later."""

    async def made():
        async with guarded(tmp_path, "23:00", watch_period_s=60) as rig:
            rig.plant.wind_mps = 6.5
            await rig.until("23:25")
        return rig

    monkeypatch.setattr("controller.commands.budget.time.time", lambda: at("2026-07-08T12:00Z"))
    return run_fast(made())


def account(edge, config, *options):
    (found,) = edge("budget", config, "--json", *options).json["turbines"]
    return found


def test_it_shows_the_total_and_what_the_next_start_will_add(rig, edge):
    found = account(edge, rig.config)
    assert (found["spent"], found["unobserved"], found["guard_level"]) == (spent(rig)[-1], 0, 0)
    assert found["expected"] == pytest.approx(0.008 * 122.5, rel=0.01)
    outcome = edge("budget", rig.config)
    assert (outcome.code, f"{spent(rig)[-1]:.3f}" in outcome.out) == (0, True)
    run(rig, "2026-07-08T12:00Z", "2026-07-08T12:01Z")
    assert f"the next start adds {spent(rig)[-1] - found['spent']:.3f}" in outcome.err


@pytest.mark.parametrize("may_write", [True, False])
def test_a_correction_reaches_journal_and_daemon(rig, edge, monkeypatch, may_write):
    monkeypatch.setattr(corrections, "may_write", lambda folder: may_write)
    outcome = edge("budget", rig.config, "--set", "1.5", "--reason", "=audit")
    assert (outcome.code, "is stored" in outcome.err) == (0, not may_write)
    assert ("=audit" in edge("journal", rig.config, "--events").out) == may_write
    run(rig, "2026-07-09T12:00Z", "2026-07-09T12:05Z")
    found = account(edge, rig.config)
    assert 0.04 < found["unobserved"] < 0.1  # the one night since the correction
    assert (found["spent"], found["guard_level"]) == (pytest.approx(1.5 + found["unobserved"]), 1)
    assert edge("journal", rig.config, "--events").out.count("=audit") == 1
    assert edge("journal", rig.config, "--verify").code == 0


def test_a_spent_budget_is_exit_code_1(rig, edge):
    assert edge("budget", rig.config, "--set", "2", "--reason", "x").code == 0
    assert edge("budget", rig.config).code == 1


def test_last_years_total_entered_in_winter_is_doubted(rig, edge, monkeypatch):
    monkeypatch.setattr("controller.commands.budget.time.time", lambda: at("2027-01-08T12:00Z"))
    assert "2027 has not begun" in edge("budget", rig.config, "--set", "1.9", "--reason", "x").err


@pytest.mark.parametrize(
    ("sections", "options", "words"),
    [
        ({}, ["--set", "1"], "go together"),
        ({}, ["--set", "-1", "--reason", "x"], "from 0 to"),
        ({}, ["--set", "nan", "--reason", "x"], "no number"),
        ({"turbines": [turbine(1), turbine(2)]}, ["--set", "1", "--reason", "x"], "--turbine ID"),
        ({"turbines": [{"id": "T1"}]}, ["--set", "1", "--reason", "x"], "rotor_diameter_m"),
        ({"model": None}, [], "model"),
        ({"site": PLACE | {"latitude": -48}}, [], "northern year"),
    ],
)
def test_bad_usage_changes_nothing(tmp_path, edge, sections, options, words):
    outcome = edge("budget", write_site(tmp_path, daemon={"state_dir": "s"}, **sections), *options)
    assert (outcome.code, outcome.out, words in outcome.err) == (2, "", True)
    assert not (tmp_path / "s").exists()


def test_a_damaged_journal_is_not_shown_as_an_account_that_never_opened(rig, edge):
    rig.folder.journal.write_bytes(b"x" * 5000)
    assert "is damaged" in edge("budget", rig.config).err


def test_a_stored_total_is_worked_out_for_another_rotor_and_check_names_the_guard(tmp_path, edge):
    config = shutil.copytree(STORED, tmp_path / "1") / "site.yaml"
    before = account(edge, config)
    assert "other settings" not in edge("check", config).err
    config.write_text(config.read_text().replace("82.0", "164"))
    after = account(edge, config)
    charged = [each["spent"] - each["assumed"] for each in (before, after)]
    assert charged[1] == pytest.approx(4 * charged[0])
    assert "rotor_diameter_m 82, not 164" in edge("check", config).err


@pytest.mark.parametrize(
    ("time", "level"),
    [
        ("2026-07-01T23:10Z", 0),  # as the journal has it
        ("2026-07-08T23:00Z", 1),  # tonight
        ("2026-07-09T23:00Z", None),  # depends on tonight
        ("2026-07-04T23:00Z", None),  # the daemon was off
        ("2026-12-04T23:00Z", 0),
        ("2027-07-01T23:00Z", None),
    ],
)
def test_the_level_in_force_or_that_it_is_not_known(rig, edge, time, level):
    edge("budget", rig.config, "--set", "1.5", "--reason", "x")
    site = load_site(rig.config)
    assert level_in_force(site, site.turbines[0], at(time)) == level
