"""`batcurtail run` as a real process, on the real clock or under faketime.

with DaemonProcess(config, start_s=slot_s + 5) as daemon:
    daemon.wait_for("decision")
    daemon.decide(slot_s + 600)     # leap to the next slot's read, and wait for its decision

Time leaps only when the test says so, and otherwise runs at its usual pace. So a busy machine makes
a test slower, but cannot make a request time out.
"""

import json
import os
import signal
import subprocess
import sys
import time
from datetime import UTC, datetime
from pathlib import Path

import pytest

from controller.runtime.journal.reading import read_entries
from controller.runtime.process.state_folder import StateFolder
from controller.runtime.status.status_socket import ask_status
from controller.settings import load_site

PATIENCE_S = 60


def eventually(condition, describe=lambda: ""):
    deadline_s = time.monotonic() + PATIENCE_S
    while not (found := condition()):
        assert time.monotonic() < deadline_s, f"waited in vain\n{describe()}"
        time.sleep(0.005)
    return found


def _faketime_library():
    for pattern in ("lib*/*/faketime", "lib*/faketime", "local/lib/faketime"):
        for library in Path("/usr").glob(f"{pattern}/libfaketimeMT.so.1"):
            return str(library)
    return pytest.skip("needs faketime: apt-get install faketime")


class DaemonProcess:
    """With `steps`, a leap moves only the wall clock, as setting the time does."""

    def __init__(self, config, *options, start_s=None, steps=False, env=None):
        self.site = load_site(config)
        self.folder = StateFolder.of(self.site, rehearse="--rehearse" in options)
        self._command = [sys.executable, "-m", "controller", "run", str(config), *options]
        self._log_path, self._time_path = config.with_name("log"), config.with_name("faketime")
        self._env = os.environ | (env or {})
        self.lines, self._seen, self._partial = [], 0, b""
        if start_s is not None:
            self._set_time(start_s)
            self._env |= {
                "TZ": "UTC",
                "LD_PRELOAD": _faketime_library(),
                "FAKETIME_TIMESTAMP_FILE": str(self._time_path),
                "FAKETIME_NO_CACHE": "1",
                "FAKETIME_DONT_FAKE_MONOTONIC": str(int(steps)),
                "FAKETIME_FORCE_MONOTONIC_FIX": "0",  # or threads that wait for the GIL spin
                "NO_FAKE_STAT": "1",
            }

    def __enter__(self):
        with self._log_path.open("wb") as log:
            self.process = subprocess.Popen(self._command, env=self._env, stderr=log)
        self._log = self._log_path.open("rb")
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        self._log.close()

    def _set_time(self, time_s):
        scratch = self._time_path.with_suffix(".new")
        scratch.write_text(f"@{datetime.fromtimestamp(time_s, UTC):%Y-%m-%d %H:%M:%S}\n")
        scratch.replace(self._time_path)

    def leap(self, time_s):
        self._set_time(time_s)
        self.status()  # wakes the daemon from its sleep, which is on the real clock

    def decide(self, slot_s):
        self.leap(slot_s + self.site.settings.daemon.read_delay_s)
        slot = datetime.fromtimestamp(slot_s, UTC).isoformat()
        return [self.wait_for("decision", slot=slot) for _ in self.site.turbines]

    def status(self):
        return eventually(lambda: ask_status(self.folder.socket), self._log_path.read_text)

    def wait_for(self, event, **fields):
        """The next log line of this kind. Every line must be JSON."""

        def next_one():
            *whole, self._partial = (self._partial + self._log.read()).split(b"\n")
            self.lines += map(json.loads, whole)
            while self._seen < len(self.lines):
                line, self._seen = self.lines[self._seen], self._seen + 1
                if (fields | {"event": event}).items() <= line.items():
                    return line
            return None

        return eventually(next_one, self._log_path.read_text)

    @property
    def alarms(self):
        """Those that began, from the journal."""
        return [entry for entry in read_entries(self.folder.journal) if entry.kind == "alarm"]

    def end(self, how=signal.SIGTERM):
        self.process.send_signal(how)
        return self.process.wait(PATIENCE_S)
