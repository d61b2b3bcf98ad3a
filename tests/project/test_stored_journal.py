"""A journal of format 2 opens: a made-up hour with a bat, a correction, a reload and a request."""

import shutil
from pathlib import Path

import pytest

from controller.runtime.journal.span import open_span


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(Path(__file__).with_name("stored") / "2" / "journal", tmp_path / "2")


def test_its_chain_decisions_and_account(folder, edge):
    assert edge("journal", folder, "--verify").code == 0
    decisions = edge("journal", folder, "--json", "--turbine", "T1").json["decisions"]
    assert [row["since_bat_s"] for row in decisions if row["occasion"] == "bats"] == [0, 600]
    (account,) = edge("budget", folder, "--json", "--turbine", "T1").json["turbines"]
    assert (account["spent"], account["corrected"]) == (pytest.approx(0.80024, abs=1e-5), True)


def test_a_correction_that_waits_for_the_daemon(folder, edge):
    shutil.copy(Path(__file__).with_name("stored") / "2" / "corrections.json", folder / "state")
    assert "the correction to 1.12 is stored" in edge("budget", folder).err


def test_the_rules_that_were_in_force(folder):
    with open_span(folder / "state" / "journal.sqlite") as span:
        before, after = (period.turbine.rulebook for period in span.periods("T1"))
    assert (before.cadence.every_s, after.cadence.every_s, after.bat_holds_s) == (600, 60, (600,))
    assert after.rules[0].table.cut_in_mps[7, 5] == 5.9
    assert after.guard.tables[0].cut_in_mps[7, 5] == 9
