"""Start the daemon on one state folder again and again, and kill it at random moments.

Run as `python -m tests.support.edge.kills FOLDER COUNT`. Each daemon is a fork, which spares the
imports, and runs in fast time, so that it writes to its journal without pause. What each has
reported as stored is appended to FOLDER/stored.
"""

import asyncio
import os
import random
import signal
import sys
import time
from pathlib import Path

from controller.settings import load_site
from simulator.demo.fast_time import run_fast
from tests.support.edge.rig import Rig, at, turbine
from tests.support.sites import write_site


async def _run_for_ever(folder, start_s, tell):
    def log(level, event, fields):
        if event == "journal_stored" and rig.decisions:  # the start is stored before them
            tell(f"{fields['entries']} {fields['hash']}\n")

    turbines = [turbine(number, heartbeat=None) for number in (1, 2, 3)]
    async with Rig(folder, start_s, watch_period_s=600, turbines=turbines) as rig:
        rig.recorder.log = log
        await asyncio.Event().wait()


def main(folder, count):
    load_site(write_site(folder))  # builds the settings' validators once for all forks
    dice, stored = random.Random(3), folder / "stored"
    descriptor = os.open(stored, os.O_WRONLY | os.O_CREAT | os.O_APPEND)
    for round_ in range(count):
        size = stored.stat().st_size
        if not (child := os.fork()):
            try:
                start_s = at("22:00") + round_ * 86400
                run_fast(_run_for_ever(folder, start_s, lambda s: os.write(descriptor, s.encode())))
            finally:
                os._exit(1)
        # One in five dies as it starts, while it recovers the journal that the last one left.
        deadline_s = time.monotonic() + 60
        while round_ % 5 != 1 and stored.stat().st_size == size and time.monotonic() < deadline_s:
            time.sleep(0.002)
        time.sleep(dice.uniform(0, 0.06))
        os.kill(child, signal.SIGKILL)
        assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == -signal.SIGKILL


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
