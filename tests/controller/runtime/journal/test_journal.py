import asyncio
import hashlib
import json
import math
import os
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import pytest

from controller.errors import InputError
from controller.runtime.journal import writer
from controller.runtime.journal.entry import Entry
from controller.runtime.journal.reading import read_decisions, read_entries, read_memory, verify
from controller.runtime.journal.store import Store
from tests.support.edge.plant import STOP
from tests.support.edge.rig import Rig, fast


def append(path, entries):
    with closing(Store(path)) as store:
        return store.append(entries, {"T1": "{}"})


def execute(path, statement):
    with closing(sqlite3.connect(path)) as database, database:
        return database.execute(statement).fetchall()


@pytest.fixture
def journal(tmp_path):
    path = tmp_path / "state" / "journal.sqlite"
    path.parent.mkdir()
    append(
        path,
        [
            Entry(600.0 * n, "decision", "T1", 600 * n, "stop", rain_switch=n % 2 or None)
            for n in range(400)
        ],
    )
    return path


def test_the_chain_is_the_one_that_the_manual_describes(journal):
    last_hash = bytes(32)
    for row in execute(journal, "SELECT * FROM entries ORDER BY number"):
        values, found, added = row[:22], row[22], list(row[23:])
        while added and added[-1] is None:
            added.pop()
        values += tuple(added)
        text = json.dumps(values, separators=(",", ":"))
        last_hash = hashlib.sha256(last_hash + text.encode()).digest()
        assert found == last_hash
    assert (verify(journal).last_hash, verify(journal).entries) == (last_hash.hex(), 400)


def test_reading_leaves_no_file_behind(journal):
    assert len(list(read_decisions(journal))) == 400
    assert list(journal.parent.iterdir()) == [journal]


def test_awkward_values_keep_the_chain_intact(journal):
    awkward = Entry(1, "x", "'; DROP--", reason="\udcff\0é", cut_in_mps=6, power_kw=-0.0)
    append(journal, [awkward._replace(wind_speed_mps=math.nan, rule="007", rain_mm_h=math.inf)])
    assert verify(journal).intact
    last = list(read_entries(journal))[-1]
    assert (last.turbine, last.rule, last.wind_speed_mps) == ("'; DROP--", "007", None)


@pytest.mark.parametrize(
    ("statement", "finding"),
    [
        ("UPDATE entries SET command = 'release' WHERE number = 7", "entry 7 was altered"),
        ("UPDATE entries SET reason = x'ff' WHERE number = 7", "entry 7 was altered"),
        ("UPDATE entries SET stop_request = 1 WHERE number = 7", "entry 7 was altered"),
        ("UPDATE entries SET rain_switch = NULL WHERE number = 8", "entry 8 was altered"),
        ("UPDATE entries SET hash = 'x' WHERE number = 400", "entry 400 was altered"),
        ("DELETE FROM entries WHERE number = 1", "entry 1 is missing"),
        ("DELETE FROM entries WHERE number BETWEEN 5 AND 9", "entries 5-9 are missing"),
        ("DELETE FROM entries WHERE number > 398", "entries 399-400 are missing"),
        ("DELETE FROM entries", "entries 1-400 are missing"),
        ("DELETE FROM head", "the head of the chain is missing"),
        ("DROP TABLE entries", "is damaged"),
    ],
)
def test_verify_finds_what_was_changed(journal, statement, finding):
    execute(journal, statement)
    assert finding in verify(journal).findings[0]


@pytest.mark.parametrize("change", ["time_s = NULL", "slot_s = 'noon'", "reason = x'ff'"])
def test_a_value_of_the_wrong_kind_is_neither_skipped_nor_passed_on(journal, change):
    execute(journal, f"UPDATE entries SET {change} WHERE number = 7")
    with pytest.raises(InputError, match="is damaged"):
        list(read_decisions(journal))


def test_removed_last_entries_stay_visible_after_more_are_written(journal):
    execute(journal, "DELETE FROM entries WHERE number = 400")
    append(journal, [Entry(1.0, "start")])
    assert verify(journal).findings == ("entry 400 is missing",)


def test_a_chain_written_anew_shows_only_against_an_anchor(journal):
    anchor = verify(journal).last_hash
    append(journal, [Entry(1.0, "start")])
    assert verify(journal, anchor).intact
    forged = [entry._replace(command="release") for entry in read_entries(journal)]
    journal.unlink()
    append(journal, forged)
    assert verify(journal).intact
    assert not verify(journal, anchor).intact


def test_an_emptied_file_does_not_verify(journal):
    journal.write_bytes(b"")
    assert not verify(journal).intact


def test_each_decision_gets_its_own_last_confirmation(tmp_path):
    entries = [
        Entry(0.0, "decision", "A", 0, confirmation="pending"),
        Entry(1.0, "decision", "B", 0, confirmation="register"),
        Entry(2.0, "confirmation", "A", 0, confirmation="register"),
        Entry(600.0, "decision", "B", 600, confirmation="pending"),
        Entry(601.0, "confirmation", "A", 0, confirmation="rotor"),
    ]
    append(path := tmp_path / "journal.sqlite", entries)
    assert [e.confirmation for e in read_decisions(path)] == ["rotor", "register", "pending"]
    assert [e.confirmation for e in read_decisions(path, 0, 1)] == ["rotor"]


def overwrite(path, offset):
    with path.open("r+b") as file:
        file.seek(offset)
        file.write(b"\xa5" * 4096)


def someone_elses(path):
    path.unlink()
    execute(path, "CREATE TABLE notes (text)")


@pytest.mark.parametrize(
    "damage",
    [
        lambda path: overwrite(path, 0),
        lambda path: overwrite(path, 6 * 4096),
        lambda path: path.write_bytes(path.read_bytes()[:10_000]),
        someone_elses,
    ],
)
@fast
async def test_a_damaged_file_is_set_aside_and_never_overwritten(tmp_path, journal, damage):
    damage(journal)
    assert not verify(journal).intact
    content, earlier = journal.read_bytes(), journal.with_name("journal.damaged-1.sqlite")
    earlier.write_text("an earlier one")
    async with Rig(tmp_path, "23:01") as rig:
        await rig.until("23:02")
        assert (rig.plant.command, rig.alarms) == (STOP, {"journal_damaged"})
        aside = journal.with_name("journal.damaged-2.sqlite")
        assert (aside.read_bytes(), earlier.read_text()) == (content, "an earlier one")
        aside.unlink(), earlier.unlink()
        await rig.until("23:11")
        assert rig.alarms == set()
    assert verify(journal).intact
    assert len(rig.stored) == 3


def test_a_newer_format_is_refused_and_left_alone(journal):
    execute(journal, "PRAGMA user_version = 3")
    content = journal.read_bytes()
    for use in (read_memory, verify, lambda path: append(path, [])):
        with pytest.raises(InputError, match="newer format 3"):
            use(journal)
    assert journal.read_bytes() == content


def test_a_journal_that_is_moved_away_is_begun_anew(journal):
    with closing(Store(journal)) as store:
        store.append([Entry(1.0, "start")], {})
        journal.rename(moved := journal.with_name("old.sqlite"))
        assert store.append([Entry(2.0, "exit")], {})[0] == 1
    assert verify(journal).intact
    assert verify(moved).intact


@fast
async def test_entries_lost_to_a_long_failure_are_counted_in_the_journal(tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "MAX_WAITING", 3)
    path = tmp_path / "later" / "journal.sqlite"
    pen = writer.Writer(path, lambda *_: None)
    writing = asyncio.create_task(pen.run())
    for number in range(5):
        pen.add(Entry(number, "decision"))
    await asyncio.sleep(1)
    assert pen.fault
    path.parent.mkdir()
    await asyncio.sleep(31)
    pen.add(Entry(9, "exit"))
    pen.close()
    await writing
    entries = list(read_entries(path))
    assert [entry.kind for entry in entries] == ["decision"] * 3 + ["gap", "exit"]
    assert entries[3].reason.startswith("2 entries were lost")


_AS_THE_SERVICE = """
import os, sys
from pathlib import Path
from controller.runtime.journal.entry import Entry
from controller.runtime.journal.store import Store
if os.getuid() == 0:
    os.setuid(65534)
store = Store(Path(sys.argv[1]))
store.append([Entry(1.0, "start")], {})
store.close()
"""


def test_lock_files_that_another_user_left_do_not_keep_the_daemon_from_writing():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "journal.sqlite")
        append(path, [Entry(0.0, "start")])
        for each in (folder, path) if os.getuid() == 0 else ():
            os.chown(each, 65534, 65534)
        for suffix, size in (("-wal", 0), ("-shm", 32768)):
            Path(f"{path}{suffix}").write_bytes(bytes(size))
            Path(f"{path}{suffix}").chmod(0o444)
        subprocess.run([sys.executable, "-c", _AS_THE_SERVICE, path], check=True)
        assert (verify(path).intact, verify(path).entries) == (True, 2)


@pytest.mark.skipif(os.getuid() != 0, reason="it takes root to act as two users")
def test_the_service_can_write_a_journal_that_root_began_in_its_folder():
    with tempfile.TemporaryDirectory() as folder:
        os.chown(folder, 65534, os.getgid())
        Path(folder).chmod(0o2770)
        path = Path(folder) / "journal.sqlite"
        append(path, [Entry(0.0, "start")])
        subprocess.run([sys.executable, "-c", _AS_THE_SERVICE, path], check=True)
        assert (verify(path).intact, verify(path).entries) == (True, 2)
