"""Reading a journal, also while the daemon writes it. Nothing here changes the journal."""

import sqlite3
from collections import deque
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from controller.core.slots import SLOT_S
from controller.errors import InputError
from controller.runtime.journal.entry import COLUMN_TYPES, FIRST_HASH, Entry, chained
from controller.runtime.journal.store import DamagedError, head_of, is_blank, is_damage

_FIELDS = ", ".join(Entry._fields)
_WELL_TYPED = " AND ".join(
    f"typeof({name}) IN ('{kind.lower()}', '{kind.lower() if name == 'time_s' else 'null'}')"
    for name, kind in COLUMN_TYPES.items()
)
_MAX_FINDINGS = 20


class DamagedJournalError(InputError):
    """The journal's content cannot be read."""


def _connect(path: Path) -> sqlite3.Connection:
    # Beside a closed journal SQLite would leave lock files of ours that the daemon cannot write.
    how = "mode=ro" if Path(f"{path.resolve()}-wal").exists() else "mode=ro&immutable=1"
    return sqlite3.connect(f"{path.absolute().as_uri()}?{how}", uri=True, isolation_level=None)


@contextmanager
def _snapshot(path: Path) -> Iterator[sqlite3.Connection | None]:
    """One consistent view of the journal; None if nothing was ever written to it."""
    try:
        path.stat()  # SQLite would not say that it is missing
        with closing(_connect(path)) as database:
            database.text_factory = lambda text: text.decode(errors="replace")
            database.execute("BEGIN")
            yield None if is_blank(database, path) else database
    except FileNotFoundError:
        raise InputError(
            f"{path}: no journal here; check daemon.state_dir, and that the daemon has run"
        ) from None
    except (sqlite3.Error, OSError) as error:
        if isinstance(error, sqlite3.Error) and is_damage(error):
            raise DamagedJournalError(f"{path}: is damaged ({error}); restore a backup") from None
        raise InputError(
            f"{path}: cannot be read ({error}); run this as a user who may read it"
        ) from None


def read_memory(path: Path) -> dict[str, str]:
    """What each turbine carries across a restart; nothing if that cannot be read.

    Only a newer format is refused: no other fault of the journal may keep the daemon down.
    """
    try:
        with closing(_connect(path)) as database:
            if not is_blank(database, path):
                return dict(database.execute("SELECT turbine, json FROM memory"))
    except (sqlite3.Error, OSError):
        pass
    return {}


def read_entries(path: Path, from_s: float = -1e18, to_s: float = 1e18) -> Iterator[Entry]:
    """All entries made in [from_s, to_s), in the order of writing."""
    with _snapshot(path) as database:
        if database is not None:
            wanted = "typeof(time_s) != 'real' OR time_s >= ? AND time_s < ?"
            query = f"SELECT {_FIELDS}, {_WELL_TYPED} FROM entries WHERE {wanted} ORDER BY number"
            for *values, is_sound in database.execute(query, (from_s, to_s)):
                if not is_sound:
                    raise DamagedError("an entry holds a value of the wrong kind")
                yield Entry._make(values)


def read_decisions(path: Path, from_s: float = -1e18, to_s: float = 1e18) -> Iterator[Entry]:
    """The decisions made in [from_s, to_s), each with the last confirmation that it got."""
    waiting: deque[list[Entry]] = deque()  # one-item lists, so that `latest` can update them
    latest: dict[str | None, list[Entry]] = {}
    for entry in read_entries(path, from_s, to_s + 2 * SLOT_S):
        if entry.kind == "decision":
            latest[entry.turbine] = [entry]
            if entry.time_s < to_s:
                waiting.append(latest[entry.turbine])
        elif entry.kind == "confirmation" and (cell := latest.get(entry.turbine)):
            cell[0] = cell[0]._replace(confirmation=entry.confirmation)
        while waiting and (
            latest[waiting[0][0].turbine] is not waiting[0]
            or entry.time_s > waiting[0][0].time_s + 2 * SLOT_S
        ):
            yield waiting.popleft()[0]
    yield from (cell[0] for cell in waiting)


@dataclass(frozen=True)
class Verdict:
    entries: int
    last_hash: str
    findings: tuple[str, ...]

    @property
    def intact(self) -> bool:
        return not self.findings


def verify(path: Path, anchor: str | None = None) -> Verdict:
    """Follow the chain. `anchor` is a hash noted earlier, which must still be part of it."""
    findings: list[str] = []
    entries, last, last_hash = 0, 0, FIRST_HASH
    try:
        with _snapshot(path) as database:
            query = f"SELECT number, hash, {_FIELDS} FROM entries ORDER BY number"
            for number, found, *values in database.execute(query) if database else ():
                if number != last + 1:
                    findings.append(_missing(last + 1, number - 1))
                elif found != chained(last_hash, number, values):
                    findings.append(f"entry {number} was altered")
                entries, last = entries + 1, number
                last_hash = found if isinstance(found, bytes) else b""
                anchor = None if anchor == last_hash.hex() else anchor
            head = head_of(database) if database else (0, FIRST_HASH)
            if not head[0] and not last:
                findings.append("it is empty, although the daemon's first write is a start entry")
            elif head[0] > last:
                findings.append(_missing(last + 1, head[0]))
            elif head != (last, last_hash):
                findings.append(f"entry {last} is not the one that the daemon wrote last")
    except DamagedJournalError as error:
        findings.extend(error.problems)
    if anchor is not None:
        findings.append(f"no entry has the hash {anchor}: the chain was cut short or written anew")
    if (more := len(findings) - _MAX_FINDINGS) > 0:
        findings[_MAX_FINDINGS:] = [f"and {more} more"]
    return Verdict(entries, last_hash.hex(), tuple(findings))


def _missing(first: int, last: int) -> str:
    if last < first:
        return f"entry {last + 1} was inserted"
    return f"entry {first} is missing" if first == last else f"entries {first}-{last} are missing"
