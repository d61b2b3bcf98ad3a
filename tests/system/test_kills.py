import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

from controller.runtime.journal.reading import read_decisions, verify


def test_50_kills_lose_no_recorded_decision(tmp_path):
    command = [sys.executable, "-m", "tests.support.edge.kills", tmp_path, "50"]
    subprocess.run(command, check=True, timeout=600, cwd=Path(__file__).parents[2])
    journal = tmp_path / "state" / "journal.sqlite"
    assert verify(journal).intact
    with closing(sqlite3.connect(journal)) as database:
        chain = dict(database.execute("SELECT number, lower(hex(hash)) FROM entries"))
    # A hash vouches for its entry and for all before it.
    reported = [line.split() for line in (tmp_path / "stored").read_text().splitlines()]
    assert len(reported) >= 40
    assert [chain.get(int(number)) for number, _ in reported] == [each for _, each in reported]
    assert len(list(read_decisions(journal))) >= 120
    assert list(journal.parent.glob("*damaged*")) == []
