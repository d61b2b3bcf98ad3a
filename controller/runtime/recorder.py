"""The one way into the journal and the log, and the alarms that stand."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from controller.core.slots import iso_time
from controller.runtime.alarms import Alarm, Code
from controller.runtime.journal.entry import Entry, stored
from controller.runtime.journal.writer import Writer
from controller.runtime.process.clock import Clock
from controller.runtime.process.log import Log, discard


class Recorder:
    """`listen` sees every entry as it is made."""

    def __init__(
        self,
        journal: Path,
        clock: Clock,
        log: Log = discard,
        listen: Callable[[Entry], None] | None = None,
    ) -> None:
        self.writer = Writer(journal, self._stored)
        self.alarms: dict[str | None, dict[Code, Alarm]] = {}
        self.log = log
        self._clock, self._listen = clock, listen

    def _stored(self, number: int, last_hash: str) -> None:
        # In the system's log, the hash is a witness that the journal's owner cannot rewrite.
        self.log("info", "journal_stored", {"entries": number, "hash": last_hash})

    def record(self, entry: Entry) -> None:
        self.writer.add(entry)
        if self._listen is not None:
            self._listen(entry)
        if self.log is not discard:
            self.log("warning" if entry.kind == "alarm" else "info", entry.kind, _fields(entry))

    def event(self, kind: str, turbine: str | None = None, **fields: Any) -> None:
        self.record(Entry(self._clock.now_s(), kind, turbine, **fields))

    def set_alarms(self, turbine: str, messages: dict[Code, str]) -> None:
        """Let exactly these of a turbine's alarms stand."""
        for code in {**self.alarms.get(turbine, {}), **messages}:
            self.alarm(code, turbine, messages.get(code))

    def alarm(self, code: Code, turbine: str | None, message: str | None) -> None:
        """Raise an alarm or, without a message, clear it. Only changes are recorded."""
        standing = self.alarms.setdefault(turbine, {})
        before = standing.get(code)
        if message is not None:
            standing[code] = Alarm(message, before.since_s if before else self._clock.now_s())
            if before is None:
                self.event("alarm", turbine, cause=code.value, reason=message)
        elif before is not None:
            del standing[code]
            self.event("alarm_cleared", turbine, cause=code.value)


def _fields(entry: Entry) -> dict[str, Any]:
    fields = {k: v for k, v in zip(entry._fields, stored(entry), strict=True) if v is not None}
    del fields["time_s"], fields["kind"]
    if entry.slot_s is not None:
        del fields["slot_s"]
        fields["slot"] = iso_time(entry.slot_s)
    if entry.kind == "decision":
        del fields["settings_hash"]  # logged at each start and reload
    return fields
