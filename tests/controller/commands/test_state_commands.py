"""`journal`, `status` and the overrides, without a running daemon."""

import csv
import io
import sqlite3
from contextlib import closing
from datetime import timedelta
from pathlib import Path

import pytest

from controller.runtime.overrides import read_overrides
from controller.runtime.process.lock import daemon_lock
from controller.runtime.process.state_folder import StateFolder
from simulator.demo.fast_time import run_fast
from tests.support.edge.rig import Rig, turbine
from tests.support.sites import PLACE, write_site


@pytest.fixture
def config(tmp_path):
    """A site in Paris time whose daemon ran from 21:50 to 22:15."""

    async def run():
        turbines = [turbine(1), turbine(2) | {"id": "=1+1"}]
        async with Rig(tmp_path, "19:50", site=PLACE, turbines=turbines, watch_period_s=60) as rig:
            rig.plant.temperature_c = -2
            await rig.until("20:15")
        return rig.config

    return run_fast(run())


def rows(outcome):
    assert outcome.code == 0
    return list(csv.DictReader(io.StringIO(outcome.out)))


def test_the_journal_is_a_row_per_decision_in_local_time(config, edge):
    outcome = edge("journal", config, "--from", "2026-07-01T22:00", "--to", "2026-07-01T20:10Z")
    assert outcome.out.startswith("time,turbine,command,reason,wind_speed_mps,cut_in_mps,")
    shown = ("time", "turbine", "command", "cut_in_mps", "temperature_c", "confirmation")
    assert sorted([row[name] for name in shown] for row in rows(outcome)) == [
        ["2026-07-01T22:00:00+02:00", "'=1+1", "stop", "6.0", "18.0", "rotor"],
        ["2026-07-01T22:00:00+02:00", "T1", "release", "", "-2.0", "rotor"],
    ]


def test_the_journal_as_json_and_its_events(config, edge):
    decisions = edge("journal", config, "--json", "--turbine", "=1+1").json["decisions"]
    assert [(d["turbine"], d["occasion"]) for d in decisions] == [
        ("=1+1", occasion) for occasion in ("start", "slot", "slot", "exit")
    ]
    kinds = [row["kind"] for row in rows(edge("journal", config, "--events"))]
    assert (kinds[0], kinds[-1], "decision" in kinds) == ("start", "exit", False)
    assert edge("journal", config, "--json", "--from", "2030-01-01").json == {"decisions": []}


def test_verify_gives_its_verdict_as_the_exit_code(config, edge):
    last_hash = edge("journal", config, "--verify", "--json").json["last_hash"]
    assert edge("journal", config, "--anchor", last_hash).code == 0
    assert edge("journal", config, "--anchor", "0" * 64).code == 1
    with closing(sqlite3.connect(config.parent / "state/journal.sqlite")) as database, database:
        database.execute("UPDATE entries SET wind_speed_mps = 9 WHERE number = 3")
    outcome = edge("journal", config, "--verify")
    assert (outcome.code, outcome.out.splitlines()[1:]) == (1, ["entry 3 was altered"])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("journal", "--rehearse"), "no journal here"),
        (("journal", "--verify", "--file", "absent.sqlite"), "no journal here"),
        (("journal", "--from", "July"), "not a time"),
        (("journal", "--from", "2026-07-01", "--to", "2026-07-01"), "later than --from"),
        (("journal", "--turbine", "T9"), "no turbine 'T9'"),
        (("hold", "--reason", "x"), "--turbine ID or --all"),
        (("hold", "--all", "--reason", " "), "plain text"),
        (("hold", "--all", "--reason", "x", "--for", "8"), "no duration"),
        (("suspend", "--all", "--reason", "x", "--until", "2020-01-01"), "already past"),
        (("resume", "--turbine", "T9"), "no turbine 'T9'"),
    ],
)
def test_bad_usage_is_refused_and_prints_no_result(tmp_path, edge, arguments, words):
    config = write_site(tmp_path, turbines=[turbine(1), turbine(2)], daemon={"state_dir": "state"})
    if "T9" in arguments:
        (tmp_path / "state").mkdir()
        (tmp_path / "state/journal.sqlite").touch()
    outcome = edge(arguments[0], config, *arguments[1:])
    assert (outcome.code, outcome.out) == (2, "")
    assert words in outcome.err


def test_an_override_waits_for_a_daemon_and_says_so(config, edge):
    path = config.parent / "state/overrides.json"
    outcome = edge(
        "hold", config, "--turbine", "T1", "--reason", "carcass\nsearch", "--for", "90min"
    )
    assert (outcome.code, "no daemon runs" in outcome.err) == (0, True)
    edge("suspend", config, "--turbine", "=1+1", "--reason", "service")
    hold = read_overrides(path)["T1"]
    assert (hold.reason, hold.until - hold.since) == ("carcass search", timedelta(minutes=90))
    edge("resume", config, "--turbine", "T1")
    assert list(read_overrides(path)) == ["=1+1"]
    assert "Nothing to end" in edge("resume", config, "--turbine", "T1").out


@pytest.mark.parametrize(
    "text",
    [
        "site: {timezone: Europe/Paris\ndaemon:\n  state_dir: state  # here\n",
        "site:\n  timezone: Europe/Paris\n# state_dir: old\ndaemon: {state_dir: 'state', typo: 1}",
        '{"site": {"timezone": "Europe/Paris"}, "daemon": {"statedir": "state"}}',
    ],
)
def test_hold_and_resume_work_with_a_broken_site_file(config, edge, text):
    config.write_text(text)
    outcome = edge(
        "hold", config, "--turbine", "T1", "--reason", "x", "--until", "2099-07-01T12:00"
    )
    assert (outcome.code, f"warning: {config}" in outcome.err) == (0, True)
    (hold,) = read_overrides(config.parent / "state/overrides.json").values()
    assert hold.until.isoformat() == "2099-07-01T12:00:00+02:00"
    assert "no turbine 'T9'" in edge("hold", config, "--turbine", "T9", "--reason", "x").err
    assert edge("resume", config, "--all").code == 0
    assert read_overrides(config.parent / "state/overrides.json") == {}


def test_a_broken_site_file_that_names_an_unused_folder_holds_nothing(config, edge):
    config.write_text("daemon: {state_dir: stat}")
    assert edge("hold", config, "--all", "--reason", "x").code == 2
    assert not (config.parent / "stat").exists()


@pytest.mark.parametrize(
    "words", [["status"], ["resume", "--all"], ["hold", "--all", "--reason=x"]]
)
def test_a_command_without_rehearse_points_to_a_running_rehearsal(config, edge, words):
    assert "--rehearse" not in edge(words[0], config, *words[1:]).err
    with daemon_lock(StateFolder(config.parent / "state").rehearsal):
        assert "add --rehearse" in edge(words[0], config, *words[1:]).err


def test_a_backup_is_whole_and_leaves_the_state_folder_as_it_was(config, edge, tmp_path):
    before, copy = sorted((tmp_path / "state").iterdir()), tmp_path / "copy.sqlite"
    assert edge("journal", config, "--backup", copy).out == edge("journal", config, "--verify").out
    assert edge("journal", config, "--file", copy).out == edge("journal", config).out
    assert sorted((tmp_path / "state").iterdir()) == before
    assert edge("journal", config, "--backup", copy).code == 2


def test_run_names_the_wiring_that_it_lacks(tmp_path, edge):
    outcome = edge("run", write_site(tmp_path))
    assert (outcome.code, outcome.err.count("is missing")) == (2, 3)


@pytest.mark.parametrize(
    ("site", "named", "environment", "expected"),
    [
        ("/a/site.yaml", "s", {"STATE_DIRECTORY": "/b"}, "/a/s"),
        ("/a/site.yaml", None, {"STATE_DIRECTORY": "/b:/c"}, "/b"),
        ("/etc/batcurtail/site.yaml", None, {}, "/var/lib/batcurtail"),
        ("/a/site.yaml", None, {"XDG_STATE_HOME": "/x"}, "/x/batcurtail"),
        ("/a/site.yaml", None, {"HOME": "/h"}, "/h/.local/state/batcurtail"),
    ],
)
def test_where_the_state_folder_is(monkeypatch, site, named, environment, expected):
    for name, value in ({"STATE_DIRECTORY": "", "XDG_STATE_HOME": ""} | environment).items():
        monkeypatch.setenv(name, value)
    assert StateFolder.named(Path(site), named, rehearse=False).path == Path(expected)
