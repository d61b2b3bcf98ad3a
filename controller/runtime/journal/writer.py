"""Takes entries without ever blocking, and keeps them until the disk has them."""

import asyncio
import sqlite3
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from controller.errors import InputError
from controller.runtime.journal.entry import Entry
from controller.runtime.journal.store import Store
from controller.runtime.process.clock import elapsed_s

MAX_WAITING = 20_000  # four months of one turbine, or a day of a hundred, in about 10 MB
_GATHER_S = 0.2  # a park's decisions share one write to the disk
_RETRY_S = 30.0
_SLOW_S = 60.0


class Writer:
    """`on_stored` gets the number and hash of the last entry once that is safely on disk."""

    def __init__(self, path: Path, on_stored: Callable[[int, str], None]) -> None:
        self._store = Store(path)
        self._on_stored = on_stored
        self._entries: list[Entry] = []
        self._memory: dict[str, str] = {}
        self._accounts: dict[str, str] = {}
        self._dropped = 0
        self._wake, self._closing = asyncio.Event(), False
        self._busy_since_s: float | None = None
        self._error: str | None = None
        self.set_aside: list[Path] = []

    @property
    def fault(self) -> str | None:
        if self._busy_since_s is not None and elapsed_s() - self._busy_since_s > _SLOW_S:
            return "the disk does not answer"
        return self._error

    @property
    def has_waiting(self) -> bool:
        return bool(self._entries)

    def add(self, entry: Entry) -> None:
        if len(self._entries) >= MAX_WAITING and entry.kind != "rules":
            self._dropped += 1
            return
        if self._dropped:
            reason = f"{self._dropped} entries were lost while the journal could not be written"
            self._entries.append(Entry(entry.time_s, "gap", reason=reason))
            self._dropped = 0
        self._entries.append(entry)
        self._wake.set()

    def remember(self, turbine_id: str, text: str) -> None:
        """Store what a turbine carries across a restart, along with the entries up to here."""
        self._memory[turbine_id] = text
        self._wake.set()

    def remember_account(self, turbine_id: str, text: str) -> None:
        self._accounts[turbine_id] = text
        self._wake.set()

    def close(self) -> None:
        """Let `run` end after one last attempt."""
        self._closing = True
        self._wake.set()

    async def run(self) -> None:
        while not self._closing:
            with suppress(TimeoutError):
                async with asyncio.timeout(_RETRY_S if self._error else None):
                    await self._wake.wait()
            if not self._closing:
                await asyncio.sleep(_GATHER_S)
                await self._flush()
        await self._flush()
        await asyncio.to_thread(self._store.close)

    async def _flush(self) -> None:
        self._wake.clear()
        entries, memory, accounts = list(self._entries), dict(self._memory), dict(self._accounts)
        if not (entries or memory or accounts):
            return
        self._busy_since_s = elapsed_s()
        try:
            number, last_hash = await asyncio.to_thread(self._append, entries, memory, accounts)
        except (sqlite3.Error, OSError, InputError) as error:
            self._error = str(error)
            return
        finally:
            self._busy_since_s = None
        self._error = None
        del self._entries[: len(entries)]
        self._memory = _newer(self._memory, memory)
        self._accounts = _newer(self._accounts, accounts)
        if entries:
            self._on_stored(number, last_hash.hex())

    def _append(self, entries: list[Entry], *texts: dict[str, str]) -> tuple[int, bytes]:
        head = self._store.append(entries, *texts)
        self.set_aside = self._store.set_aside_files()
        return head


def _newer(texts: dict[str, str], written: dict[str, str]) -> dict[str, str]:
    return {key: text for key, text in texts.items() if written.get(key) is not text}
