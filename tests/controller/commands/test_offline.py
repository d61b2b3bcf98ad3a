"""check, explain and init."""

import pytest

from tests.support.sites import PERMIT, seconds, write_site


def test_explain_gives_the_decision_and_the_night(edge, tmp_path):
    answer = edge(
        "explain", write_site(tmp_path), "--at", "2026-07-15T23:33", "--wind", 5.9, "--json"
    )
    facts = answer.json
    assert (answer.code, facts["command"], facts["cut_in_mps"]) == (0, "stop", 6.0)
    # PyEphem: 21:34:52 and 05:52:54.
    assert seconds(facts["sunset"]) == pytest.approx(seconds("2026-07-15T21:34:52+02:00"), abs=10)
    assert facts["sunrise"].startswith("2026-07-16T05:52")
    assert (facts["night_time"], facts["night_interval"]) == (pytest.approx(0.231, abs=1e-3), 3)


def test_explain_by_day_has_no_cut_in(edge, tmp_path):
    facts = edge(
        "explain", write_site(tmp_path), "--at", "2026-07-15T10:00Z", "--wind", "none", "--json"
    ).json
    assert (facts["command"], facts["cut_in_mps"], facts["night_interval"]) == (
        "release",
        None,
        None,
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--at", "tonight", "--wind", 3], "not a time"),
        (["--at", "2026-10-25T02:30", "--wind", 3], "comes twice"),
        (["--at", "now", "--wind", -1], "not possible"),
        (["--at", "now", "--wind", 3, "--turbine", "X"], "choose one of R80711"),
    ],
)
def test_explain_refuses_bad_options(edge, tmp_path, options, words):
    answer = edge("explain", write_site(tmp_path), *options)
    assert (answer.code, answer.out) == (2, "")
    assert words in answer.err


def test_check_says_the_rules_in_words(edge, tmp_path):
    all_day = {"start": "00:00", "end": "24:00"}
    year = {"name": "always", "season": {"start": "01-01", "end": "12-31"}, "window": all_day}
    rules = [PERMIT | {"min_temperature_c": 10}, year | {"cut_in_mps": 2.5}]
    answer = edge("check", write_site(tmp_path, rules=rules))
    assert answer.code == 0
    assert "permit: 1 April to 31 October, from dusk to sunrise" in answer.out
    assert "unless it is colder than 10 °C" in answer.out
    assert "stop below 2.5 m/s" in answer.out.partition("Tonight")[2]


def test_init_writes_a_valid_site_and_overwrites_nothing_unasked(edge, tmp_path):
    assert edge("init", tmp_path).code == 0
    assert "Type=notify" in (tmp_path / "batcurtail.service").read_text()
    assert edge("check", tmp_path / "site.yaml", "--json").json["warnings"] == []
    (tmp_path / "site.yaml").write_text("mine")
    assert edge("init", tmp_path).code == 2
    assert (tmp_path / "site.yaml").read_text() == "mine"
