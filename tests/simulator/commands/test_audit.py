import csv
import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from simulator.readers import write_series
from tests.support.browser import parse
from tests.support.edge.operation import BLANKET, blanket_site, commanded, excerpt, faulty, operated
from tests.support.recordings import write_detections
from tests.support.sites import PLACE, TURBINE, seconds

JUNE = ("2014-06-01T12:00Z", "2014-07-01T12:00Z")


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("planted")
    write_series(folder / "scada.csv", faulty()[0])
    return blanket_site(folder).path, folder / "scada.csv"


def june(folder, series=None, **sections):
    write_series(folder / "june.csv", excerpt(series or operated(commanded()), *JUNE))
    return blanket_site(folder, **sections).path, folder / "june.csv"


def test_json_has_the_promised_fields(sim, planted):
    outcome = sim("audit", *planted, "--json")
    (turbine,) = outcome.json["turbines"]
    promised = {"id": "R80711", "compliant": False, "missed_slots": 20, "early_slots": 0}
    promised |= {"unjustified_slots": 18, "no_data_slots": 60}
    assert outcome.code == 1
    assert promised.items() <= turbine.items()
    assert turbine["late_slots"] == turbine["seasons"][0]["late_slots"] > 300
    (gap,) = [episode for episode in turbine["episodes"] if episode["class"] == "no_data"]
    assert (gap["start"], gap["end"]) == ("2014-06-10T20:00:00+02:00", "2014-06-11T06:00:00+02:00")


def test_tolerances_are_settings_and_are_printed(sim, planted):
    tolerant = sim("audit", *planted, "--max-missed", "20", "--min-coverage", "99.5%")
    assert tolerant.code == 0
    assert "at most 20 missed slots a season, and data for at least 99.5%" in tolerant.out
    assert "Missed stops:" in tolerant.out
    assert sim("audit", *planted, "--max-missed", "20", "--min-coverage", "99.6").code == 1


def test_it_needs_no_model(sim, tmp_path):
    arguments = june(tmp_path, model=None, turbines=[{"id": "R80711"}])
    outcome = sim("audit", *arguments, "--json")
    (season,) = outcome.json["turbines"][0]["seasons"]
    assert (outcome.code, season["fatalities"], season["fatalities_observed"]) == (0, None, None)


def test_part_of_a_season_is_said_to_be_that(sim, tmp_path):
    arguments = june(tmp_path)
    assert "does not span the whole protected period" in sim("audit", *arguments).out
    whole = sim("audit", *arguments, "--from", "2014-01-01", "--to", "2015-01-01")
    assert whole.code == 1
    assert "does not span" not in whole.out


def test_a_part_gets_plain_fatalities_and_no_word_on_an_untested_clock(sim, tmp_path, planted):
    series = faulty()[0]
    night = (seconds("2014-06-05T20:00Z") - series.start_s) // 600
    series.rotor_speed_rpm[night : night + 40] = 10
    arguments = june(tmp_path, series)
    (season,) = sim("audit", *arguments, "--json").json["turbines"][0]["seasons"]
    text = sim("audit", *arguments).out
    assert season["missed_slots"] > 0
    assert f"({season['fatalities_observed']:.3f})" in text
    assert "clock" not in text
    assert "No clock error was found" in sim("audit", *planted).out


def test_power_is_called_weaker_evidence(sim, tmp_path):
    outcome = sim("audit", *june(tmp_path, replace(operated(commanded()), rotor_speed_rpm=None)))
    assert outcome.code == 0
    assert "weaker evidence" in outcome.out


def test_a_clock_error_is_named(sim, tmp_path):
    arguments = june(tmp_path, operated(commanded(1)))
    assert "1 h too late" in sim("audit", *arguments).out
    shift = sim("audit", *arguments, "--json").json["turbines"][0]["seasons"][0]["clock_shift"]
    assert (shift["shift_h"], shift["first_night"][:7]) == (1, "2014-06")


def test_a_formula_stays_text_in_the_episodes(sim, tmp_path):
    series = replace(faulty()[0], turbine="=1+1")
    arguments = june(tmp_path, series, turbines=[TURBINE | {"id": "=1+1"}])
    outcome = sim("audit", *arguments, "--episodes", tmp_path / "episodes.csv", "--json")
    rows = list(csv.DictReader((tmp_path / "episodes.csv").read_text().splitlines()))
    assert {row["turbine"] for row in rows} == {"'=1+1"}
    for kind in ("missed", "late", "no_data"):
        listed = sum(int(row["slots"]) for row in rows if row["class"] == kind)
        assert listed == outcome.json["turbines"][0][f"{kind}_slots"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--journal"], "either DATA files or --journal"),
        (["--min-coverage", "0.9"], "write percent"),
        (["--max-missed", "-1"], "no count"),
        (["--run-down", "nan"], "no number"),
        (["--standstill-rpm", "50"], "from 0 to 10"),
        (["--from", "2014-07-01", "--to", "2014-06-01"], "later than --from"),
        (["--from", "July"], "not a time"),
    ],
)
def test_bad_options_are_refused(sim, planted, options, message):
    outcome = sim("audit", *planted, *options)
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


def test_the_new_and_the_old_spelling_of_an_option_mean_the_same(sim, tmp_path):
    arguments = ("audit", *june(tmp_path), "--json")
    new, old = (
        sim(*arguments, name, "95").json for name in ("--min-data-percent", "--min-coverage")
    )
    assert new == old
    assert new["criteria"]["min_coverage"] == 0.95


def test_an_absent_turbine_has_no_verdict_unless_it_is_left_out(sim, tmp_path):
    arguments = june(tmp_path, turbines=[TURBINE, {"id": "R80721"}])
    outcome = sim("audit", *arguments, "--json")
    verdicts = [(turbine["id"], turbine["compliant"]) for turbine in outcome.json["turbines"]]
    assert (outcome.code, verdicts) == (1, [("R80711", True), ("R80721", None)])
    assert re.search(r"R80721 +- +no verdict", sim("audit", *arguments).out)
    assert sim("audit", *arguments, "--turbine", "R80711").code == 0


def test_every_slots_class_is_exported(sim, tmp_path):
    arguments = june(tmp_path, faulty()[0])
    outcome = sim("audit", *arguments, "--slots", tmp_path / "slots.csv", "--json")
    rows = list(csv.DictReader((tmp_path / "slots.csv").read_text().splitlines()))
    (season,), kinds = outcome.json["turbines"][0]["seasons"], Counter(r["class"] for r in rows)
    assert len(rows) == season["protected_slots"] == 30 * 60
    assert kinds["stood"] + kinds["turned"] == season["correct_slots"]
    assert (kinds["missed"], kinds["no_data"]) == (season["missed_slots"], 60)
    assert sum(row["detail"] == "run_down" for row in rows) == season["run_down_slots"] > 0
    assert (rows[0]["start"], rows[0]["cut_in_mps"]) == ("2014-06-01T20:00:00+02:00", "6.0")


def test_the_german_report_names_the_permit_and_has_no_english(sim, tmp_path):
    place = PLACE | {"operator": "Wind & Co", "permit_reference": "Az. 61/14"}
    never = operated(np.full(len(commanded()), False))
    series = replace(
        never, rotor_speed_rpm=never.rotor_speed_rpm / 10, temperature_c=never.temperature_c / 10
    )
    rules, turbines = [BLANKET | {"min_temperature_c": 10}], [TURBINE, {"id": "R80721"}]
    arguments = june(tmp_path, series, site=place, rules=rules, turbines=turbines)
    outcome = sim("audit", *arguments, "--report", tmp_path / "a.html", "--language", "de")
    text = parse((tmp_path / "a.html").read_text()).text
    assert "Operator: Wind & Co\nPermit: Az. 61/14" in outcome.out
    for words in ("Wind & Co", "Az. 61/14", "Stillstand (h)", "Ausgenommen", "setzte die Regeln"):
        assert words in text
    assert not re.findall(r"\b(?:the|and|of|is|not|slots?|with)\b.{20}", text)


def test_a_period_after_the_data_has_no_verdict(sim, tmp_path):
    outcome = sim("audit", *june(tmp_path), "--from", "2020-01-01", "--json")
    assert (outcome.code, outcome.json["compliant"]) == (1, None)


def test_inputs_are_not_overwritten(sim, planted):
    assert "is also an input" in sim("audit", *planted, "--episodes", planted[1]).err


def test_a_missing_journal_is_named(sim, tmp_path):
    site = blanket_site(tmp_path, daemon={"state_dir": "state"}).path
    assert sim("audit", site).code == 2
    assert "no journal here" in sim("audit", site, "--journal").err


def test_a_bat_rule_is_checked_against_a_file_of_detections(sim, tmp_path):
    """A bat comes at 23:00 and 01:00 each night, and the turbine stops for the first only."""
    slots_s = operated(commanded()).slots_s
    heard = np.isin(slots_s % 86_400, 21 * 3600 + 600 * np.arange(3))
    rules = [BLANKET | {"only_with_bats": {"hold_min": 30}}]
    arguments = ("audit", *june(tmp_path, operated(commanded() & heard), rules=rules), "--json")
    evenings_s = slots_s[slots_s % 86_400 == 21 * 3600]
    write_detections(tmp_path / "one.csv", evenings_s)
    write_detections(tmp_path / "two.csv", np.sort([*evenings_s, *(evenings_s + 7200)]))
    given = ([], ["--detections", tmp_path / "one.csv"], ["--detections", tmp_path / "two.csv"])
    assert [sim(*arguments, *more).json["compliant"] for more in given] == [None, True, False]


def test_a_guarded_turbine_gets_the_command_that_corrects_its_account(sim, tmp_path):
    stored = Path(__file__).parents[2] / "project" / "stored" / "1" / "site.yaml"
    spring = excerpt(operated(commanded()), "2014-03-01T12:00Z", "2014-05-01T12:00Z")
    write_series(tmp_path / "spring.csv", spring)
    arguments = ("audit", stored, tmp_path / "spring.csv")
    spent = sim(*arguments, "--json").json["turbines"][0]["seasons"][0]["budget_spent"]
    assert spent > 0
    assert f"--turbine R80711 --set {spent:.3f} --reason" in sim(*arguments).out
