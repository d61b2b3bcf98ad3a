"""What earlier releases stored still opens. The files in stored/ are never changed."""

import shutil
from pathlib import Path

import pytest

from controller.runtime.overrides import read_overrides
from controller.settings import load_site
from simulator.readers import read_series


@pytest.fixture
def version_1(tmp_path):
    return shutil.copytree(Path(__file__).with_name("stored") / "1", tmp_path / "1")


def test_a_plan_of_version_1(version_1):
    (turbine,) = load_site(version_1 / "site.yaml").turbines
    assert turbine.rulebook.rules[0].table.cut_in_mps[8, 2] == 6.05
    assert len(turbine.rulebook.guard.tables) == 39
    assert turbine.budget.model.detector.activity.wind == pytest.approx(-0.6778195)


def test_a_state_folder_and_clean_series_of_version_1(version_1, edge):
    assert edge("journal", version_1 / "site.yaml", "--verify").code == 0
    assert len(edge("journal", version_1 / "site.yaml", "--json").json["decisions"]) == 79
    (account,) = edge("budget", version_1 / "site.yaml", "--json").json["turbines"]
    assert (account["year"], account["spent"]) == (2014, pytest.approx(1.241, abs=1e-4))
    assert read_overrides(version_1 / "state" / "overrides.json")["R80711"].kind == "hold"
    assert read_series(version_1 / "clean.csv").series[0].wind_speed_mps[:2].tolist() == [
        7.13,
        7.03,
    ]


def test_explain_uses_the_level_in_force_or_says_that_it_is_not_known(edge, version_1):
    stored = version_1 / "site.yaml"
    recorded, later = (
        edge("explain", stored, "--at", f"2014-{month}-14T23:30", "--wind", 4, "--json")
        for month in ("08", "09")
    )
    assert (recorded.json["guard_level"], recorded.err) == (0, "")
    assert (later.json["guard_level"], "is not known" in later.err) == (None, True)
