"""Journals with chosen rows, written through the daemon's own store."""

import sqlite3
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

import pytest

from controller.runtime.journal.entry import Entry
from controller.runtime.journal.rules_in_force import rules_text
from controller.runtime.journal.store import Store
from controller.settings import load_site
from simulator.audit import audit_site
from simulator.reports.html import audit_report
from tests.support.browser import parse
from tests.support.edge.modbus import wiring
from tests.support.edge.operation import BLANKET, blanket_site
from tests.support.sites import TURBINE, seconds

START_S = seconds("2014-07-01T20:00+02:00")
STORED = Path(__file__).parents[2] / "project" / "stored" / "1"


def rules(site, slot=0):
    text = rules_text(site, site.turbines[0])
    return Entry(START_S + 600 * slot, "rules", "R80711", settings_hash=site.digest, details=text)


def decision(site, slot, command, late_s=5, **fields):
    slot_s, cause = START_S + 600 * slot, "calm" if command == "stop" else "windy"
    usual = {"cause": cause, "confirmation": "register", "occasion": "slot", "wind_speed_mps": 5.0}
    fields = usual | {"settings_hash": site.digest} | fields
    return Entry(slot_s + late_s, "decision", "R80711", slot_s, command, **fields)


def written(folder, entries):
    with closing(Store(folder / "journal.sqlite")) as store:
        store.append(entries, {})
    return folder / "journal.sqlite"


def at(slot):
    return datetime.fromtimestamp(START_S + 600 * slot, UTC)


@pytest.mark.parametrize("wind_mps", [5.0, 7.0, None])
def test_a_failed_stop_is_missed_whatever_the_wind(tmp_path, wind_mps):
    site = blanket_site(tmp_path)
    entries = [decision(site, slot, "stop") for slot in range(1440)]
    for slot in range(2, 58):
        entries[slot] = decision(site, slot, "stop", confirmation="failed", wind_speed_mps=wind_mps)
    result = audit_site(site, journal=written(tmp_path, [rules(site), *entries]))
    assert result.compliant is False
    assert result.total("missed_slots") == result.total("failed_stop_slots") == 56


def test_a_wired_rotor_that_was_never_read_confirms_no_stop(tmp_path):
    site = blanket_site(tmp_path, turbines=[TURBINE | wiring({"host": "127.0.0.1"})])
    journal = written(tmp_path, [rules(site), *(decision(site, n, "stop") for n in range(9))])
    ((_, found),) = audit_site(site, journal=journal).seasons
    assert (found.compliant, found.doubts[0].code) == (None, "audit.rotor_unread")


def test_each_period_is_judged_by_the_rules_then_in_force(tmp_path):
    """5 m/s is enough under the first rules. They are changed in the middle of slot 10."""
    first = blanket_site(tmp_path / "first", rules=[BLANKET | {"cut_in_mps": 4.5}])
    today = blanket_site(tmp_path)
    entries = [rules(first), *(decision(first, n, "release", rotor_speed_rpm=9) for n in range(11))]
    entries += [rules(today, 10), decision(today, 10, "stop", 400, occasion="reload")]
    after = {11: 8, 12: 1.5, 16: 9}
    entries += [decision(today, n, "stop", rotor_speed_rpm=after.get(n, 0)) for n in range(11, 20)]
    journal = written(tmp_path, entries)
    for site in (today, first):
        result = audit_site(site, journal=journal)
        assert [e.start_s for e in result.turbines[0].seasons[0].episodes] == [START_S + 15 * 600]
        assert "judged by the rules then in force" in result.turbines[0].warnings[0]
    text = parse(audit_report(today, result.dataset, result)).text
    assert "R80711 (2014-07-01 20:10 to 2014-07-01 21:46)" in text
    assert "4.5" in text


def test_an_old_journal_under_other_settings_says_so(tmp_path):
    same = audit_site(load_site(STORED / "site.yaml"), journal=STORED / "state" / "journal.sqlite")
    other = audit_site(blanket_site(tmp_path), journal=STORED / "state" / "journal.sqlite")
    said = ["settings that differ" in " ".join(a.turbines[0].warnings) for a in (same, other)]
    assert said == [False, True]
    assert (same.journal_intact, same.chain.is_whole) == (True, True)


def test_a_turbine_that_the_journal_lacks_has_no_verdict(tmp_path):
    site = blanket_site(tmp_path, turbines=[TURBINE, {"id": "R80721"}])
    journal = written(tmp_path, [rules(site), *(decision(site, n, "stop") for n in range(9))])
    assert [t.compliant for t in audit_site(site, journal=journal).turbines] == [True, None]


def test_a_short_period_checks_its_own_part_of_the_chain_and_says_so(tmp_path):
    site = blanket_site(tmp_path)
    journal = written(tmp_path, [rules(site), *(decision(site, n, "stop") for n in range(720))])
    with closing(sqlite3.connect(journal)) as database, database:
        database.execute("UPDATE entries SET wind_speed_mps = 9 WHERE number = 10")
    night = audit_site(site, journal=journal, start=at(432), end=at(492))
    assert (night.compliant, night.total("protected_slots")) == (True, 60)
    assert night.chain.entries < 100
    assert f"only the chain from {night.chain.first} to" in night.dataset.notices[0]
    assert audit_site(site, journal=journal).compliant is None


@pytest.mark.parametrize(("rpm", "missed"), [(0, 0), (9, 1)])
def test_a_bat_in_the_journal_requires_a_stop(tmp_path, rpm, missed):
    """It is heard 400 s into slot 3, so slot 5 is required whole."""
    site = blanket_site(tmp_path, rules=[BLANKET | {"only_with_bats": {"hold_min": 30}}])
    sound, mean_rpm = {"detector_sound_s": 9000}, {5: 1.5, 6: rpm, 7: 2}
    entries = [rules(site)]
    for n in range(10):
        since_s = 600 * n + 5 - 2200 if n > 3 else None
        command = "stop" if 3 < n < 7 else "release"
        measured = sound | {"rotor_speed_rpm": mean_rpm.get(n, 9)}
        entries.append(decision(site, n, command, since_bat_s=since_s, **measured))
        if n in (3, 6):
            command, since_s = ("stop", 0) if n == 3 else ("release", 1800)
            entries.append(decision(site, n, command, 400, since_bat_s=since_s, **measured))
    result = audit_site(site, journal=written(tmp_path, entries))
    assert (result.total("missed_slots"), result.total("bat_stop_slots")) == (missed, 4)
    assert result.compliant is (missed == 0)
