"""Opening a journal of either format to read it, and the SQL that all readers share."""

import math
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from controller.errors import InputError
from controller.runtime.journal.entry import COLUMN_TYPES, FORMAT_1_FIELDS, Entry
from controller.runtime.journal.store import DamagedError, format_of, is_blank, is_damage

HASH_AS_TEXT = "iif(typeof(settings_hash) = 'blob', lower(hex(settings_hash)), settings_hash)"


class DamagedJournalError(InputError):
    """The journal's content cannot be read."""


def connect(path: Path) -> sqlite3.Connection:
    # Beside a closed journal SQLite would leave lock files of ours that the daemon cannot write.
    how = "mode=ro" if Path(f"{path.resolve()}-wal").exists() else "mode=ro&immutable=1"
    return sqlite3.connect(f"{path.absolute().as_uri()}?{how}", uri=True, isolation_level=None)


@contextmanager
def snapshot(path: Path) -> Iterator[sqlite3.Connection | None]:
    """One consistent view of the journal; None if nothing was ever written to it."""
    try:
        path.stat()  # SQLite would not say that it is missing
        with closing(connect(path)) as database:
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


def _names(database: sqlite3.Connection) -> tuple[str, ...]:
    return FORMAT_1_FIELDS if format_of(database) == 1 else Entry._fields


def fields_sql(database: sqlite3.Connection) -> str:
    """The fields of an `Entry` that this file has, as they were hashed."""
    return ", ".join(HASH_AS_TEXT if n == "settings_hash" else n for n in _names(database))


def select_entries(database: sqlite3.Connection, rest: str, *values: object) -> Iterator[Entry]:
    """The entries that a query finds; `rest` is all of it from FROM on."""
    kinds = {name: f"'{COLUMN_TYPES[name].lower()}', 'null'" for name in _names(database)}
    kinds |= {"time_s": "'real'", "settings_hash": "'text', 'blob', 'null'"}
    well_typed = " AND ".join(f"typeof({name}) IN ({allowed})" for name, allowed in kinds.items())
    for row in database.execute(f"SELECT {fields_sql(database)}, {well_typed} {rest}", values):
        if not row[-1]:
            raise DamagedError("an entry holds a value of the wrong kind")
        yield Entry(*row[:-1])


def numbers_of(database: sqlite3.Connection, from_s: float, to_s: float) -> tuple[int, int]:
    """The first and last entry made in [from_s, to_s). Format 1 has no index, and is searched."""
    if math.isinf(from_s) and math.isinf(to_s):
        query = "SELECT (SELECT min(number) FROM entries), (SELECT max(number) FROM entries)"
        first, last = database.execute(query).fetchone()
    else:
        query = "SELECT min(+number), max(+number) FROM entries WHERE time_s >= ? AND time_s < ?"
        first, last = database.execute(query, (from_s, to_s)).fetchone()
    return (1, 0) if first is None else (first, last)
