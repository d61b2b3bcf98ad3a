"""Following the journal's hash chain: all of it, or the stretch that an audit reads."""

import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass

from controller.runtime.journal import remarks as said
from controller.runtime.journal.entry import FIRST_HASH, chained
from controller.runtime.journal.queries import fields_sql
from controller.runtime.journal.store import format_of, hash_of_rules, head_of

_MAX_FINDINGS = 20
_END = 2**63 - 1


@dataclass(frozen=True)
class Verdict:
    """`entries` were checked, numbered `first` to `last`, of the `total` that the daemon wrote."""

    entries: int
    last_hash: str
    findings: tuple[str, ...]
    first: int = 1
    last: int = 0
    total: int = 0

    @property
    def intact(self) -> bool:
        return not self.findings

    @property
    def is_whole(self) -> bool:
        return self.first <= 1 and self.last >= self.total


def follow(
    database: sqlite3.Connection | None,
    first: int = 1,
    last: int = _END,
    anchor: str | None = None,
    *,
    with_rules: bool = True,
) -> Verdict:
    """Check the entries from `first` to `last`, each against the hash that is stored before it."""
    total, head_hash = head_of(database) if database else (0, FIRST_HASH)
    if last >= total:
        last = _END  # so that entries beyond the head are found
    findings: list[str] = []
    entries, number, last_hash = 0, first - 1, FIRST_HASH
    if database is not None:
        last_hash = _hash_before(database, first, findings)
        query = f"""SELECT number, hash, {fields_sql(database)} FROM entries
            WHERE number BETWEEN ? AND ? ORDER BY number"""
        for own, found, *values in database.execute(query, (first if first > 1 else -_END, last)):
            if own != number + 1:
                findings.append(_missing(number + 1, own - 1))
            elif found != chained(last_hash, own, values):
                findings.append(said.ALTERED(number=own))
            entries, number = entries + 1, own
            last_hash = found if isinstance(found, bytes) else b""
            anchor = None if anchor == last_hash.hex() else anchor
        findings += _altered_rules(database) if with_rules else ()
    if not total and not number:
        findings.append(said.EMPTY())
    elif number < min(last, total):
        findings.append(_missing(number + 1, min(last, total)))
    elif last == _END and (total, head_hash) != (number, last_hash):
        findings.append(said.NOT_LAST(number=number))
    if anchor is not None:
        findings.append(said.NO_ANCHOR(anchor=anchor))
    if (more := len(findings) - _MAX_FINDINGS) > 0:
        findings[_MAX_FINDINGS:] = [said.MORE(count=more)]
    return Verdict(entries, last_hash.hex(), tuple(findings), first, number, total)


def _hash_before(database: sqlite3.Connection, number: int, findings: list[str]) -> bytes:
    if number <= 1:
        return FIRST_HASH
    match database.execute("SELECT hash FROM entries WHERE number = ?", (number - 1,)).fetchone():
        case (bytes(found),):
            return found
    findings.append(_missing(number - 1, number - 1))
    return b""


def _altered_rules(database: sqlite3.Connection) -> Iterator[str]:
    """The rules' texts lie outside the chain, which holds their hashes."""
    if format_of(database) == 1:
        return
    query = """SELECT min(number), details, (SELECT json FROM rules WHERE rules.hash = details)
        FROM entries INDEXED BY rules_entries WHERE kind = 'rules' GROUP BY details"""
    for number, wanted, text in database.execute(query):
        if not isinstance(text, str) or hash_of_rules(text) != wanted:
            yield said.RULES_ALTERED(number=number)


def _missing(first: int, last: int) -> str:
    if last < first:
        return said.INSERTED(number=last + 1)
    return said.MISSING(number=first) if first == last else said.ALL_MISSING(first=first, last=last)
