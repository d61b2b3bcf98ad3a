"""Reading a journal, also while the daemon writes it. Nothing here changes the journal."""

import math
import sqlite3
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path

from controller.core.slots import SLOT_S
from controller.errors import InputError
from controller.files import replacing
from controller.runtime.journal.chain import Verdict, follow
from controller.runtime.journal.entry import FIRST_HASH, Entry
from controller.runtime.journal.queries import (
    DamagedJournalError,
    connect,
    numbers_of,
    select_entries,
    snapshot,
)
from controller.runtime.journal.store import format_of, is_blank

CONFIRMED_WITHIN_S = 2 * SLOT_S  # how far past a decision its confirmations are looked for


def _read_texts(path: Path, table: str) -> dict[str, str]:
    """Nothing if they cannot be read. Only a newer format may keep the daemon down."""
    try:
        with closing(connect(path)) as database:
            if not is_blank(database, path):
                table = "memory" if format_of(database) == 1 else table
                return dict(database.execute(f"SELECT turbine, json FROM {table}"))
    except (sqlite3.Error, OSError):
        pass
    return {}


def read_memory(path: Path) -> dict[str, str]:
    """What each turbine's cycle carries across a restart."""
    return _read_texts(path, "memory")


def read_accounts(path: Path) -> dict[str, str]:
    """Each turbine's account. Format 1 keeps it as a part of the memory."""
    return _read_texts(path, "accounts")


def read_entries(
    path: Path, from_s: float = -math.inf, to_s: float = math.inf, turbine: str | None = None
) -> Iterator[Entry]:
    """All entries made in [from_s, to_s), in the order of writing.

    With a `turbine`, those of other turbines are left out.
    """
    with snapshot(path) as database:
        if database is not None:
            rest = """FROM entries WHERE number BETWEEN ?1 AND ?2
                AND (typeof(time_s) != 'real' OR time_s >= ?3 AND time_s < ?4)
                AND coalesce(turbine = ?5, TRUE) ORDER BY number"""
            numbers = numbers_of(database, from_s, to_s)
            yield from select_entries(database, rest, *numbers, from_s, to_s, turbine)


def read_decisions(
    path: Path, from_s: float = -math.inf, to_s: float = math.inf, turbine: str | None = None
) -> Iterator[Entry]:
    """The decisions made in [from_s, to_s), each with the last confirmation that it got."""
    return confirmed(read_entries(path, from_s, to_s + CONFIRMED_WITHIN_S, turbine), to_s)


def confirmed(entries: Iterable[Entry], to_s: float) -> Iterator[Entry]:
    """The decisions made before `to_s`. Each is held back until no confirmation can follow."""
    waiting: deque[list[Entry]] = deque()  # one-item lists, so that `latest` can update them
    latest: dict[str | None, list[Entry]] = {}
    for entry in entries:
        if entry.kind == "decision":
            latest[entry.turbine] = [entry]
            if entry.time_s < to_s:
                waiting.append(latest[entry.turbine])
        elif entry.kind == "confirmation" and (cell := latest.get(entry.turbine)):
            cell[0] = cell[0]._replace(confirmation=entry.confirmation)
        while waiting and (
            latest[waiting[0][0].turbine] is not waiting[0]
            or entry.time_s > waiting[0][0].time_s + CONFIRMED_WITHIN_S
        ):
            yield waiting.popleft()[0]
    yield from (cell[0] for cell in waiting)


def verify(path: Path, anchor: str | None = None) -> Verdict:
    """Follow the whole chain. `anchor` is a hash noted earlier, which must still be part of it."""
    try:
        with snapshot(path) as database:
            return follow(database, anchor=anchor)
    except DamagedJournalError as error:
        return Verdict(0, FIRST_HASH.hex(), tuple(error.problems))


def back_up(path: Path, target: Path) -> None:
    """Copy the journal as it is at one moment, also while the daemon writes it."""
    with snapshot(path) as database, replacing(target) as scratch:
        if database is None:
            raise InputError(f"{path}: is empty; check that the daemon has run")
        try:
            database.execute("COMMIT")  # the copy makes a snapshot of its own
            database.execute("VACUUM INTO ?", (str(scratch),))
        except sqlite3.OperationalError as error:
            raise OSError(str(error)) from None
