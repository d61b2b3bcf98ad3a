"""Stored plans still open, and can be planned again. The files in stored/ are never changed."""

from pathlib import Path

from controller.settings import load_site
from controller.settings.guard_advice import guard_mismatch
from tests.support import haute_borne

STORED = Path(__file__).with_name("stored")


def test_a_guard_of_version_2():
    (turbine,) = load_site(STORED / "2" / "plan" / "site.yaml").turbines
    guard = turbine.rulebook.guard
    assert [rule.name for rule in turbine.rulebook.rules] == ["permit-outside", "permit"]
    assert (guard.reserve, guard.usual_wind_mps, guard.planned_for["stop_s"]) == (0.015, 6.88, 60)
    assert guard.tables[0].cut_in_mps[8, 2] == 5.6
    assert guard_mismatch(turbine) is None


def test_a_plan_of_version_1_keeps_its_reserve_and_can_be_planned_again(sim, tmp_path):
    old = STORED / "1" / "site.yaml"
    (turbine,) = load_site(old).turbines
    assert turbine.rulebook.guard.reserve == 0.005
    data = haute_borne.saved(tmp_path / "wind.csv", haute_borne.year(2014))
    name = turbine.rulebook.guard.rule
    answer = sim("plan", old, data, "--replace", name, "--out", tmp_path / "new")
    assert (answer.code, "had a budget guard" in answer.err) == (0, True)
    (again,) = load_site(tmp_path / "new" / "site.yaml").turbines
    assert again.budget.model.detector.activity.wind == turbine.budget.model.detector.activity.wind
    assert again.rulebook.guard is None
