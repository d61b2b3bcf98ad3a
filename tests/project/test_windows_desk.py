"""The desk's commands without what Windows lacks. docs/installation.md says what this proves."""

import json
import os
import subprocess
import sys

from tests.support import manual

# Libraries choose their code by sys.platform, so they are imported before anything is taken away.
SCRIPT = """
import json, os, signal, socket, sys, time, warnings
import asyncio, multiprocessing.popen_spawn_posix, multiprocessing.resource_tracker, subprocess
import matplotlib.figure, polars, scipy.stats, tqdm.std

for name in ("fcntl", "termios", "tty", "pty", "pwd", "grp", "resource", "syslog"):
    sys.modules[name] = None
for module, names in (
    (os, "fork getuid geteuid getgid chown fchmod sched_getaffinity O_DIRECTORY mkfifo nice"),
    (signal, "SIGHUP SIGKILL SIGUSR1 SIGALRM alarm"),
    (socket, "AF_UNIX"),
    (time, "tzset"),
):
    for name in names.split():
        delattr(module, name)
warnings.filterwarnings("error", category=EncodingWarning, module="controller|simulator")

from simulator.cli import main

print("exit codes", [main(argv) for argv in json.loads(sys.argv[1])])
"""
DATA = ["Łódź.yaml", "scada.csv"]
COMMANDS = [
    ["inspect", "scada.xlsx"],
    ["replay", *DATA, "--report", "replay.html", "--decisions", "slots.csv"],
    ["plan", *DATA, "--replace", "permit", "--out", "plan"],
    ["audit", *DATA, "--report", "audit.html", "--language", "de"],
    ["audit", DATA[0], "--journal"],
    ["long-term", *DATA, "--reference", "era5.csv"],
]


def test_the_desk_needs_no_unix_and_no_utf8_console(tmp_path):
    manual.write_desk(tmp_path)
    site = (tmp_path / "site.yaml").read_text().replace("La Haute Borne", "Łódź → Süd")
    (tmp_path / DATA[0]).write_text(site, encoding="utf-8")
    done = subprocess.run(
        [sys.executable, "-X", "warn_default_encoding", "-c", SCRIPT, json.dumps(COMMANDS)],
        capture_output=True,
        cwd=tmp_path,
        env=os.environ | {"PYTHONIOENCODING": "cp1252:strict"},
    )
    out, err = done.stdout.decode("cp1252"), done.stderr.decode("cp1252")
    assert done.returncode == 0, err
    codes = json.loads(out.rpartition("exit codes")[2])
    assert (len(codes), set(codes) - {0, 1}) == (len(COMMANDS), set()), err
    assert "\\u" not in out.replace("\\u0141", "").replace("\\u017a", "").replace("\\u2192", "")
    assert "Łódź → Süd" in (tmp_path / "audit.html").read_text(encoding="utf-8")
