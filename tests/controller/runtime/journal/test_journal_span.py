"""Reading a span of the journal, the rules that it keeps, and the migration from format 1."""

import math
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from controller.core.weather import Observed
from controller.runtime.journal.entry import Entry
from controller.runtime.journal.reading import read_entries, verify
from controller.runtime.journal.rules_in_force import rules_text, turbine_from
from controller.runtime.journal.span import open_span
from controller.runtime.journal.store import Store
from controller.settings import load_site
from tests.support.sites import PERMIT, TURBINE, seconds, write_site

STORED = Path(__file__).parents[3] / "project" / "stored" / "1"
START_S = seconds("2026-07-01T00:00Z")
EVERY_KIND = {
    "name": "window",
    "valid": {"from": "2026-01-01", "to": "2027-12-31"},
    "season": {"start": "06-01", "end": "07-31", "begins": "evening"},
    "window": {"start": "dusk", "end": "sunrise-1h30"},
    "cut_in_mps": {6: 7.5, 7: 8.0},
    "temperature_above_c": {6: 10, 7: 12},
    "rain_below_mm_h": 0.2,
    "rain_for_min": 20,
    "wind_direction_deg": {"from": 315, "to": 90},
    "only_with_bats": {"hold_min": 20, "fallback_cut_in_mps": 6},
}


def append(path, entries):
    with closing(Store(path)) as store:
        store.append(entries, {})


def execute(path, statement):
    with closing(sqlite3.connect(path)) as database, database:
        return database.execute(statement).fetchall()


def run_of(site, slots):
    """What a daemon writes in these slots. The wind that a row looks back on is its number."""
    for turbine in site.turbines:
        about = {"settings_hash": site.digest, "details": rules_text(site, turbine)}
        yield Entry(START_S + 600.0 * slots[0], "rules", turbine.id, **about)
    for n in slots:
        for turbine in site.turbines:
            slot_s, about = START_S + 600 * n, {"wind_speed_mps": n, "settings_hash": site.digest}
            yield Entry(slot_s + 5.0, "decision", turbine.id, slot_s, "stop", **about)


@pytest.fixture
def journal(tmp_path):
    """Two turbines for 200 slots; in slot 100 a second rule comes into force."""
    turbines = [TURBINE | {"id": name} for name in "AB"]
    for rules, slots in (([PERMIT], range(100)), ([PERMIT, EVERY_KIND], range(100, 200))):
        site = load_site(write_site(tmp_path, rules=rules, turbines=turbines))
        append(tmp_path / "journal.sqlite", list(run_of(site, slots)))
    return tmp_path / "journal.sqlite"


def test_a_turbines_slots_have_their_own_wind_and_all_their_decisions(journal):
    last_s = START_S + 600 * 199
    change = Entry(last_s + 300.0, "decision", "B", last_s, "release", occasion="period")
    append(journal, [change, Entry(last_s + 301.0, "confirmation", "B", confirmation="rotor")])
    with open_span(journal, last_s - 1200) as span:
        assert span.turbines() == dict.fromkeys("AB", (last_s - 1200, last_s))
        slots = list(span.slots("B"))
    assert [slot.wind_speed_mps for slot in slots] == [198, 199, None]
    made = [(entry.command, entry.confirmation) for entry in slots[-1].decisions]
    assert made == [("stop", None), ("release", "rotor")]


def test_each_period_has_the_rules_that_were_in_force(journal):
    with open_span(journal) as span:
        before, after = span.periods("B")
    assert (before.from_s, before.to_s) == (-math.inf, START_S + 60_005)
    assert (after.from_s, after.to_s) == (before.to_s, math.inf)
    assert [len(period.turbine.rulebook.rules) for period in (before, after)] == [1, 2]
    with open_span(journal, START_S + 600 * 50, START_S + 600 * 100) as span:
        assert [len(period.turbine.rulebook.rules) for period in span.periods("A")] == [1]
    assert execute(journal, "SELECT count(*) FROM rules") == [(2,)]


@pytest.mark.parametrize("planned", [False, True])
def test_a_turbine_built_from_the_journal_decides_as_the_original(tmp_path, planned):
    sections = {"hysteresis": {"min_stop_min": 20}, "decisions": {"every_s": 60}}
    turbines = [TURBINE | {"dynamics": {"stop_s": 60}}]
    path = write_site(tmp_path, rules=[PERMIT, EVERY_KIND], turbines=turbines, **sections)
    site = load_site(STORED / "site.yaml" if planned else path)
    (original,) = site.turbines
    again = turbine_from(rules_text(site, original), original.id)
    position = site.clock.locate(START_S + 600 * np.arange(-6000, 6000))
    seen = Observed(*np.random.default_rng(1).uniform(0, [[10], [20], [0.4], [360]], (4, 12_000)))
    for level in (0, 20):
        one, other = (t.rulebook.at_level(level).schedule(position) for t in (original, again))
        np.testing.assert_array_equal(one.limits(seen).cut_in_mps, other.limits(seen).cut_in_mps)
    for name in ("clock", "hysteresis", "cadence", "screen", "bat_holds_s"):
        assert getattr(again.rulebook, name) == getattr(original.rulebook, name)
    assert again.dynamics == original.dynamics
    assert len({t.budget.model.fatalities(4.0, 7, 3, 58).item() for t in (original, again)}) == 1


@pytest.mark.parametrize(
    ("statement", "finding"),
    [
        ("UPDATE entries SET command = 'release' WHERE number = 390", None),
        ("UPDATE entries SET command = 'release' WHERE number = 110", "entry 110 was altered"),
        ("UPDATE entries SET time_s = 0 WHERE number = 103", "entry 103 was altered"),
        ("DELETE FROM entries WHERE number = 103", "entry 103 is missing"),
        ("UPDATE entries SET reason = 'x' WHERE number = 1", "entry 1 was altered"),
        ("UPDATE rules SET json = replace(json, '04-01', '05-01')", "the rules of entry"),
    ],
)
def test_a_span_verifies_its_own_stretch_and_its_rules_and_says_so(journal, statement, finding):
    execute(journal, statement)
    with open_span(journal, START_S + 600 * 50, START_S + 600 * 60) as span:
        verdict = span.verify()
    assert finding in verdict.findings[0] if finding else verdict.intact
    assert (verdict.is_whole, verdict.total) == (False, 404)
    assert verdict.first <= 103 < 122 <= verdict.last < 140
    assert not verify(journal).intact


def test_a_file_that_is_begun_anew_gets_the_rules_again(tmp_path):
    site, path = load_site(write_site(tmp_path)), tmp_path / "journal.sqlite"
    rules, first, second = run_of(site, range(2))
    with closing(Store(path)) as store:
        store.append([rules, first], {})
        path.rename(tmp_path / "old.sqlite")
        store.append([second], {})
    with open_span(path) as span:
        assert span.periods(second.turbine)[0].turbine is not None
        assert span.verify().intact and span.verify().is_whole


def test_format_1_is_read_as_it_is_and_migrated_with_its_chain(tmp_path):
    path = Path(shutil.copy(STORED / "state" / "journal.sqlite", tmp_path))
    path.chmod(0o644)
    entries, before = list(read_entries(path)), verify(path)
    with open_span(path) as span:
        assert [period.turbine for period in span.periods("R80711")] == [None]
        assert sum(len(slot.decisions) for slot in span.slots("R80711")) == 79
    assert execute(path, "PRAGMA user_version") == [(1,)]
    new = entries[1]._replace(stopped_share=0.9, stop_request=1.0)
    append(path, [new])
    assert execute(path, "PRAGMA user_version") == [(2,)]
    assert list(read_entries(path)) == [*entries, new]
    assert verify(path, before.last_hash).intact
