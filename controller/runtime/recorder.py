"""The one way into the journal and the log, and the active alarms."""

from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

from controller.core.slots import iso_time
from controller.runtime.alarms import INTERMITTENT, Alarm, Code, Relapse
from controller.runtime.journal.entry import Entry, stored
from controller.runtime.journal.rules_in_force import rules_text
from controller.runtime.journal.store import hash_of_rules
from controller.runtime.journal.writer import Writer
from controller.runtime.process.clock import Clock, elapsed_s
from controller.runtime.process.log import Log, discard
from controller.settings import Site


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
        self.alarms: dict[str | None, dict[str, Alarm]] = {}
        self._relapses: dict[tuple[str | None, str], Relapse] = defaultdict(Relapse)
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

    def record_rules(self, site: Site) -> None:
        """Call when a site comes into force, so that an audit can judge by the rules of then."""
        texts: dict[str, str] = {}  # turbines that share their rules share one copy
        for turbine in site.turbines:
            text = rules_text(site, turbine)
            text = texts.setdefault(text, text)
            self.event("rules", turbine.id, settings_hash=site.digest, details=text)

    def set_alarms(self, turbine: str, messages: dict[Code, str]) -> None:
        """Raise these of a turbine's alarms and clear its others, except those of devices."""
        active = (alarm.code for alarm in self.alarms.get(turbine, {}).values() if not alarm.device)
        for code in dict.fromkeys([*active, *messages]):
            self.alarm(code, turbine, messages.get(code))

    def alarm(
        self, code: Code, turbine: str | None, message: str | None, device: str | None = None
    ) -> None:
        """Raise an alarm or, without a message, clear it. Only changes are recorded."""
        key = f"{code} {device}" if device else code
        active = self.alarms.setdefault(turbine, {})
        before, stays = active.get(key), message is not None
        if code in INTERMITTENT and (before or stays):
            stays = self._relapses[turbine, key].keeps_alarm(stays, elapsed_s())
        if message is not None:
            since_s = before.since_s if before else self._clock.now_s()
            active[key] = Alarm(code, message, since_s, device)
            if before is None:
                self.event("alarm", turbine, cause=code.value, reason=message)
        elif before is not None and not stays:
            self._clear(turbine, key)

    def drop_alarms(self, is_obsolete: Callable[[str | None, Alarm], bool]) -> None:
        """Clear at once the alarms of turbines or devices that the site no longer has."""
        for turbine, active in self.alarms.items():
            for key in [key for key, alarm in active.items() if is_obsolete(turbine, alarm)]:
                self._relapses.pop((turbine, key), None)
                self._clear(turbine, key)

    def _clear(self, turbine: str | None, key: str) -> None:
        alarm = self.alarms[turbine].pop(key)
        about = alarm.device and f"device {alarm.device}"
        self.event("alarm_cleared", turbine, cause=alarm.code.value, reason=about)


def _fields(entry: Entry) -> dict[str, Any]:
    fields = {k: v for k, v in zip(entry._fields, stored(entry), strict=True) if v is not None}
    del fields["time_s"], fields["kind"]
    if entry.slot_s is not None:
        del fields["slot_s"]
        fields["slot"] = iso_time(entry.slot_s)
    if entry.kind == "rules":
        fields["details"] = hash_of_rules(entry.details or "")
    if entry.kind == "decision":
        del fields["settings_hash"]  # logged at each start and reload
    return fields
