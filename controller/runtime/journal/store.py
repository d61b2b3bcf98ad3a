"""The journal's file: its format, and appending to it. Every call here may block.

A new file is made as format 1 and then migrated like any other, so that all are alike. The
migration only adds empty columns, tables and indexes: no entry is rewritten.
"""

import hashlib
import os
import re
import sqlite3
import stat
from collections.abc import Iterable, Mapping, Sequence
from itertools import count
from pathlib import Path

from controller.errors import InputError
from controller.files import sync_folder
from controller.runtime.journal.entry import (
    COLUMN_TYPES,
    FIRST_HASH,
    FORMAT_1_FIELDS,
    Entry,
    chained,
    stored,
)

FORMAT_VERSION = 2
_APPLICATION_ID = int.from_bytes(b"BatC")
_CHECKED_BYTES = 2**28  # checking a larger file would keep new entries off the disk for too long

_COLUMNS = [f"{name} {column_type}" for name, column_type in COLUMN_TYPES.items()]
_OLD_COLUMNS, _NEW_COLUMNS = _COLUMNS[: len(FORMAT_1_FIELDS)], _COLUMNS[len(FORMAT_1_FIELDS) :]
_FORMAT_1 = f"""
PRAGMA application_id = {_APPLICATION_ID};
CREATE TABLE entries (number INTEGER PRIMARY KEY, {", ".join(_OLD_COLUMNS)}, hash BLOB NOT NULL);
CREATE TABLE head (number INTEGER NOT NULL, hash BLOB NOT NULL);
CREATE TABLE memory (turbine TEXT PRIMARY KEY, json TEXT NOT NULL);
INSERT INTO head VALUES (0, x'{FIRST_HASH.hex()}');
"""
_TO_FORMAT_2 = f"""
{"".join(f"ALTER TABLE entries ADD COLUMN {column};" for column in _NEW_COLUMNS)}
CREATE INDEX by_time ON entries (time_s);
CREATE INDEX rules_entries ON entries (turbine) WHERE kind = 'rules';
CREATE TABLE rules (hash TEXT PRIMARY KEY, json TEXT NOT NULL);
CREATE TABLE accounts (turbine TEXT PRIMARY KEY, json TEXT NOT NULL);
INSERT INTO accounts SELECT turbine, json FROM memory;
PRAGMA user_version = 2;
"""
_INSERT = (
    f"INSERT INTO entries (number, hash, {', '.join(Entry._fields)}) "
    f"VALUES (?, ?{', ?' * len(Entry._fields)})"
)
_SETTINGS_HASH = Entry._fields.index("settings_hash")
_SHA_256 = re.compile("[0-9a-f]{64}")


class DamagedError(sqlite3.DatabaseError):
    """The file is readable, but no intact journal."""


def is_damage(error: sqlite3.Error) -> bool:
    """Whether the file's content is at fault, and not the disk or a lock."""
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    # ERROR is a missing table or column; CONSTRAINT is a head that lags behind the entries.
    return isinstance(error, DamagedError) or code in (
        sqlite3.SQLITE_CORRUPT,
        sqlite3.SQLITE_NOTADB,
        sqlite3.SQLITE_ERROR,
        sqlite3.SQLITE_CONSTRAINT,
    )


def format_of(database: sqlite3.Connection) -> int:
    return int(database.execute("PRAGMA user_version").fetchone()[0])


def is_blank(database: sqlite3.Connection, path: Path) -> bool:
    """Whether nothing was ever written. Raises for a file that this version must not use."""
    if (version := format_of(database)) > FORMAT_VERSION:
        raise InputError(
            f"{path}: has the newer format {version}, and this batcurtail knows format "
            f"{FORMAT_VERSION}; upgrade batcurtail, or move the file away to start a new journal"
        )
    if not database.execute("SELECT 1 FROM sqlite_master").fetchall():
        return True
    if database.execute("PRAGMA application_id").fetchone() != (_APPLICATION_ID,):
        raise DamagedError("not a batcurtail journal")
    return False


def head_of(database: sqlite3.Connection) -> tuple[int, bytes]:
    """The last entry's number and hash. Kept apart, it shows when last entries were removed."""
    match database.execute("SELECT number, hash FROM head").fetchall():
        case [(int(number), bytes(last_hash))]:
            return number, last_hash
    raise DamagedError("the head of the chain is missing")


def hash_of_rules(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _insert(database: sqlite3.Connection, entries: Iterable[Entry]) -> tuple[int, bytes]:
    number, last_hash = head_of(database)
    for entry in entries:
        if entry.kind == "rules" and (text := entry.details):
            # Each text is kept once, however many turbines and starts share it.
            entry = entry._replace(details=hash_of_rules(text))
            database.execute("INSERT OR IGNORE INTO rules VALUES (?, ?)", (entry.details, text))
        number, values = number + 1, stored(entry)
        last_hash = chained(last_hash, number, values)
        if entry.settings_hash and _SHA_256.fullmatch(entry.settings_hash):
            values[_SETTINGS_HASH] = bytes.fromhex(entry.settings_hash)  # a tenth of a row saved
        database.execute(_INSERT, (number, last_hash, *values))
    database.execute("UPDATE head SET number = ?, hash = ?", (number, last_hash))
    return number, last_hash


class Store:
    """Appends to one journal, and opens it again after any failure."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._database: sqlite3.Connection | None = None
        self._inode = 0
        self._checked = False
        self._rules_in_force: dict[str | None, Entry] = {}  # repeated in a file that is begun anew

    def append(
        self,
        entries: Sequence[Entry],
        memory: Mapping[str, str],
        accounts: Mapping[str, str] | None = None,
    ) -> tuple[int, bytes]:
        """Store all or nothing, and return the new head. A damaged file is set aside first."""
        try:
            return self._append(entries, memory, accounts or {})
        except sqlite3.Error as error:
            if not is_damage(error):
                raise
        self._set_aside()
        return self._append(entries, memory, accounts or {})

    def set_aside_files(self) -> list[Path]:
        pattern = f"{self.path.stem}.damaged-*{self.path.suffix}"
        return sorted(self.path.parent.glob(pattern))

    def close(self) -> None:
        database, self._database = self._database, None
        if database is not None:
            database.close()

    def _append(
        self, entries: Sequence[Entry], memory: Mapping[str, str], accounts: Mapping[str, str]
    ) -> tuple[int, bytes]:
        try:
            database = self._open()
            database.execute("BEGIN IMMEDIATE")
            repeated = () if head_of(database)[0] else self._rules_in_force.values()
            head = _insert(database, [*repeated, *entries])
            database.executemany("REPLACE INTO memory VALUES (?, ?)", memory.items())
            database.executemany("REPLACE INTO accounts VALUES (?, ?)", accounts.items())
            database.execute("COMMIT")
        except BaseException:
            self.close()
            raise
        self._rules_in_force |= {entry.turbine: entry for entry in entries if entry.kind == "rules"}
        return head

    def _open(self) -> sqlite3.Connection:
        if self._database is not None:
            if self.path.exists() and self.path.stat().st_ino == self._inode:
                return self._database
            self.close()  # moved or deleted: what we wrote to it would be lost unseen
        self._remove_others_lock_files()
        self._database = database = sqlite3.connect(
            self.path, timeout=1, isolation_level=None, check_same_thread=False
        )
        blank, facts = is_blank(database, self.path), self.path.stat()
        self._share_with_the_service(facts)
        if not self._checked and facts.st_size <= _CHECKED_BYTES:
            (verdict,) = database.execute("PRAGMA quick_check(1)").fetchone()
            if verdict != "ok":
                raise DamagedError(verdict)
        self._checked, self._inode = True, facts.st_ino
        # A write-ahead log lets readers take their time; FULL makes a commit outlast a power cut.
        for pragma in ("journal_mode = WAL", "synchronous = FULL", "cache_size = -256"):
            database.execute(f"PRAGMA {pragma}")
        if blank or format_of(database) < FORMAT_VERSION:
            database.executescript(f"BEGIN; {_FORMAT_1 if blank else ''} {_TO_FORMAT_2} COMMIT;")
        return database

    def _share_with_the_service(self, journal: os.stat_result) -> None:
        """A journal that root or an operator begins, as in a shadow run, must stay writable.

        The service's folder gives new files its group, but SQLite lets only their owner write.
        """
        folder = self.path.parent.stat()
        is_shared = folder.st_mode & stat.S_ISGID and folder.st_mode & stat.S_IWGRP
        if is_shared and journal.st_uid == os.geteuid() != folder.st_uid:
            self.path.chmod(stat.S_IMODE(journal.st_mode) | stat.S_IRGRP | stat.S_IWGRP)

    def _remove_others_lock_files(self) -> None:
        """A user who opened the closed journal with sqlite3 leaves two that we cannot write.

        An empty write-ahead log holds no entry, so nothing is lost with it.
        """
        log, index = Path(f"{self.path}-wal"), Path(f"{self.path}-shm")
        foreign = [part for part in (log, index) if part.exists() and not os.access(part, os.W_OK)]
        if log not in foreign or log.stat().st_size == 0:
            for part in foreign:
                part.unlink()

    def _set_aside(self) -> None:
        names = (self.path.with_suffix(f".damaged-{n}{self.path.suffix}") for n in count(1))
        target = next(name for name in names if not name.exists())
        for suffix in ("-wal", "-shm", ""):
            if (part := Path(f"{self.path}{suffix}")).exists():
                part.rename(f"{target}{suffix}")
        sync_folder(self.path.parent)
