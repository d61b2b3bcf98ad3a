"""A span of the journal, read one turbine at a time.

Opening it lists the span's entries by turbine in a temporary table on the disk. So the time
follows the span and not the file, and the memory is that of what the caller keeps.
"""

import math
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from controller.core.slots import slot_of
from controller.runtime.journal.by_slot import MEASURED_WITHIN_S, SlotRecord, slots_of
from controller.runtime.journal.chain import Verdict, follow
from controller.runtime.journal.entry import Entry
from controller.runtime.journal.queries import (
    HASH_AS_TEXT,
    numbers_of,
    select_entries,
    snapshot,
)
from controller.runtime.journal.reading import CONFIRMED_WITHIN_S, confirmed
from controller.runtime.journal.rules_in_force import turbine_from
from controller.runtime.journal.store import DamagedError, format_of
from controller.runtime.process.clock import EARLIEST_S
from controller.settings import Turbine

_AHEAD_S = MEASURED_WITHIN_S + CONFIRMED_WITHIN_S


@dataclass(frozen=True)
class Period:
    """The time in which one site file was in force. It begins with its first decision.

    `turbine` is built from the rules in the journal; None where format 1 kept only their hash.
    """

    from_s: float
    to_s: float
    settings_hash: str | None
    turbine: Turbine | None


@contextmanager
def open_span(path: Path, from_s: float = -math.inf, to_s: float = math.inf) -> Iterator["Span"]:
    """The slots that start in [from_s, to_s). Raises `InputError`, also while it is being read."""
    with snapshot(path) as database:
        yield Span(database, from_s, to_s)


class Span:
    def __init__(self, database: sqlite3.Connection | None, from_s: float, to_s: float) -> None:
        self._database, self.from_s, self.to_s = database, from_s, to_s
        self._numbers = (1, 0)
        self._built: dict[tuple[str, str], Turbine] = {}
        if database is None:
            return
        self._numbers = numbers_of(database, from_s, to_s + _AHEAD_S)
        database.execute(
            f"""CREATE TEMP TABLE listed AS SELECT turbine AS owner, time_s AS at_s, number AS n,
                iif(kind = 'decision' AND occasion IS NOT 'exit', slot_s, NULL) AS decided_s,
                {HASH_AS_TEXT} AS settings
            FROM entries WHERE number BETWEEN ? AND ? AND turbine IS NOT NULL""",
            self._numbers,
        )
        database.execute("CREATE INDEX temp.by_owner ON listed (owner, at_s)")

    def turbines(self) -> dict[str, tuple[int, int]]:
        """Each turbine that has decisions, with its first and its last decided slot."""
        query = """SELECT owner, min(decided_s), max(decided_s) FROM listed
            WHERE decided_s >= ? AND decided_s < ? GROUP BY owner ORDER BY min(n)"""
        span = max(self.from_s, EARLIEST_S), self.to_s
        rows = self._database.execute(query, span) if self._database else ()
        return {turbine: (first_s, last_s) for turbine, first_s, last_s in rows}

    def entries(
        self, turbine: str, from_s: float = -math.inf, to_s: float = math.inf
    ) -> Iterator[Entry]:
        """The turbine's decisions and events, in the order of writing."""
        if self._database is not None:
            rest = """FROM entries WHERE number IN
                (SELECT n FROM listed WHERE owner = ? AND at_s >= ? AND at_s < ?) ORDER BY number"""
            yield from select_entries(self._database, rest, turbine, from_s, to_s)

    def slots(
        self, turbine: str, from_s: float = -math.inf, to_s: float = math.inf
    ) -> Iterator[SlotRecord]:
        """The turbine's slots that start in [from_s, to_s), and in the span."""
        from_s, to_s = max(from_s, self.from_s), min(to_s, self.to_s)
        entries = self.entries(turbine, from_s, to_s + _AHEAD_S)
        return slots_of(confirmed(entries, to_s + MEASURED_WITHIN_S), from_s, to_s)

    def periods(self, turbine: str) -> list[Period]:
        """In order of time, without gaps. The first begins at -inf, and the last ends at inf."""
        if self._database is None:
            return []
        query = """SELECT at_s, settings, n FROM (
                SELECT *, lag(settings, 1, 0) OVER (ORDER BY at_s, n) AS before FROM listed
                WHERE owner = ? AND decided_s >= ? AND decided_s < ?)
            WHERE settings IS NOT before"""
        span = slot_of(max(self.from_s, EARLIEST_S)), self.to_s
        periods: list[Period] = []
        for at_s, settings, number in self._database.execute(query, (turbine, *span)).fetchall():
            if periods:
                periods[-1] = replace(periods[-1], to_s=at_s)
            rules = self._rules(self._database, turbine, settings, number)
            periods.append(Period(at_s if periods else -math.inf, math.inf, settings, rules))
        return periods

    def verify(self) -> Verdict:
        """The chain from the entry before the span to the one after it, and the rules' texts.

        The entries that name those rules are checked too, wherever they lie.
        """
        first, last = self._numbers
        verdict = follow(self._database, max(first - 1, 1), last + 1)
        findings = list(verdict.findings)
        if self._database is not None and format_of(self._database) > 1:
            query = """SELECT max(number) FROM entries INDEXED BY rules_entries
                WHERE kind = 'rules' AND number < ? GROUP BY turbine"""
            for (number,) in self._database.execute(query, (verdict.first,)).fetchall():
                findings += follow(self._database, number, number, with_rules=False).findings
        return replace(verdict, findings=tuple(findings))

    def _rules(
        self, database: sqlite3.Connection, turbine: str, settings: str | None, number: int
    ) -> Turbine | None:
        """The rules that were noted for these settings. An upgrade notes them for earlier times."""
        if format_of(database) == 1:
            return None
        query = f"""SELECT (SELECT json FROM rules WHERE rules.hash = details)
            FROM entries INDEXED BY rules_entries
            WHERE kind = 'rules' AND turbine = ?1 AND {HASH_AS_TEXT} = ?2
            ORDER BY number > ?3, abs(number - ?3) LIMIT 1"""
        if (row := database.execute(query, (turbine, settings, number)).fetchone()) is None:
            return None
        if (key := (turbine, row[0])) not in self._built:
            try:
                self._built[key] = turbine_from(row[0], turbine)
            except (ValueError, LookupError, TypeError):
                raise DamagedError(f"the rules of {turbine} cannot be read") from None
        return self._built[key]
