"""What `check` and `explain` show of a permit, and what `check` doubts."""

import time

import pytest

from controller.core.remarks import in_language
from controller.core.rule_words import rule_sentences, rulebook_sentences
from controller.settings import load_site
from tests.support.sites import PERMIT, seconds, write_site


def rule(name="permit", dates=("04-01", "10-31"), window=("sunset", "sunrise"), **keys):
    season, window = ({"start": start, "end": end} for start, end in (dates, window))
    season["begins"] = keys.pop("begins", "midnight")
    return {"name": name, "season": season, "window": window, "cut_in_mps": 6} | keys


EVERYTHING = rule(
    dates=("04-01", "05-31"),
    window=("dusk", "sunrise-1h30"),
    begins="evening",
    valid={"from": "2026-01-01", "to": "2027-12-31"},
    cut_in_mps={4: 5.5, 5: 6},
    stop_at_cut_in=True,
    temperature_above_c=10,
    rain_below_mm_h=0.2,
    rain_for_min=20,
    only_when_dry=True,
    max_humidity_percent=95,
    wind_direction_deg={"from": 315, "to": 90},
    only_with_bats={"fallback_cut_in_mps": 4.5},
)


def test_any_night_can_be_shown(edge, tmp_path):
    site = write_site(tmp_path, rules=[rule(stop_at_cut_in=True)])
    shown = edge("check", site, "--at", "2026-07-15").out
    assert "Night, 2026-07-15: sunset 21:3" in shown
    assert "21:30-06:00  stop at or below 6 m/s" in shown
    (period,) = edge("check", site, "--at", "2026-07-15", "--json").json["turbines"][0]["tonight"]
    assert "2026-07-15T21:30:00+02:00" in period.values()
    assert edge("check", site, "--at", "15 July").code == 2


@pytest.mark.parametrize(
    ("keys", "nights"),
    [
        ({}, ["2027-03-31", "2027-04-01"]),
        ({"begins": "evening"}, ["2027-04-01"]),
        ({"begins": "evening", "valid": {"from": "2030-01-01"}}, ["2030-04-01"]),
        ({"valid": {"to": "2026-12-31"}}, []),
    ],
)
def test_in_winter_the_seasons_first_night_is_shown(edge, tmp_path, monkeypatch, keys, nights):
    monkeypatch.setattr(time, "time", lambda: seconds("2027-01-10T12:00Z"))
    parts = edge("check", write_site(tmp_path, rules=[rule(**keys)])).out.split("protected night, ")
    assert [part[:10] for part in parts[1:]] == nights


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ([rule(window=("sunrise", "sunset"))], "covers the day"),
        ([rule(window=("06:00", "22:00"))], "covers the day"),
        ([rule(window=("sunset", "sunset+2h"))], None),
        ([rule(window=("00:00", "24:00"))], None),
        ([rule(cut_in_mps=21.6)], "21.6 km/h is 6.00 m/s"),
        ([rule(cut_in_mps=10), PERMIT | {"name": "table"}], None),
        ([rule(only_with_bats={"fallback_cut_in_mps": 18})], "18 km/h is 5.00 m/s"),
        ([rule(max_humidity_percent=0.9)], "write 90 for percent"),
        ([rule(dates=("01-04", "01-10"))], "the winter and not the summer"),
        ([rule(dates=("10-31", "04-01"))], "the winter and not the summer"),
        ([rule(dates=("10-01", "10-31"))], None),
        ([rule(dates=("04-01", "04-30"), cut_in_mps={4: 5, 5: 6})], "for May is not used"),
        ([rule(), rule("b", valid={"from": "2026-11-01", "to": "2027-02-01"})], "never applies"),
        ([rule(max_rain_mm_h=0)], "0.001 mm/h releases"),
        ([rule(max_rain_mm_h=0.2, min_temperature_c=0)], None),
        ([rule("a", ("04-01", "04-30")), rule("b", ("05-01", "05-31"))], "morning of 1 May"),
        ([rule("a", ("04-01", "04-30")), rule("b", ("05-01", "05-31"), begins="evening")], None),
        ([rule(valid={"to": "2027-12-31"})], "no rule is in force on 2028-04-01"),
        (
            [rule("a", valid={"to": "2027-10-31"}), rule("b", valid={"from": "2029-01-01"})],
            "no rule is in force on 2028-04-01",
        ),
        ([rule("a", valid={"to": "2027-10-31"}), rule("b", valid={"from": "2028-04-01"})], None),
    ],
)
def test_what_is_unlikely_to_be_meant_is_pointed_out(edge, tmp_path, rules, words):
    warnings = edge("check", write_site(tmp_path, rules=rules), "--json").json["warnings"]
    assert [words in warning for warning in warnings] == [True] * (words is not None)


def test_every_term_is_put_in_words(tmp_path):
    site = write_site(
        tmp_path, rules=[EVERYTHING], decisions={"every_s": 60}, hysteresis={"min_stop_min": 20}
    )
    rulebook = load_site(site).turbines[0].rulebook
    sentences = [*rule_sentences(rulebook.rules[0], rulebook), *rulebook_sentences(rulebook)]
    assert sentences == [
        "the evening of 1 April to 31 May, from dusk to 90 min before sunrise, stop at or below "
        "5.5 m/s in April, 6 m/s in May, unless it is at or below 10 °C or raining at least "
        "0.2 mm/h for 20 min or wet by the rain switch or more humid than 95 %.",
        "In force from 2026-01-01.",
        "In force until 2027-12-31.",
        "Applies only in wind from 315° clockwise to 90°.",
        "Applies only for 30 min after a bat, and while the detector is not sound.",
        "While the detector is not sound, the cut-in is 4.5 m/s.",
        "A stop lasts at least 20 min.",
        "A decision is made every 60 s, on the mean wind of the last 600 s.",
    ]
    assert "bei oder unter 5,5 m/s im April, 6 m/s im Mai" in in_language(sentences[0], "de")


@pytest.mark.parametrize(
    ("options", "command"),
    [
        ("", "stop"),
        ("--direction 0", "stop"),
        ("--direction 180", "release"),
        ("--humidity 96", "release"),
        ("--wet", "release"),
        ("--rain 1", "stop"),
        ("--rain 1 --rain-for-min 20", "release"),
        ("--bats none", "release"),
        ("--bats none --stop-request", "stop"),
        ("--bats heard", "stop"),
    ],
)
def test_explain_takes_every_signal(edge, tmp_path, options, command):
    site = write_site(tmp_path, rules=[EVERYTHING])
    answer = edge("explain", site, "--at", "2026-05-15T23:30", "--wind", 3, *options.split())
    assert answer.out.startswith(command)


@pytest.mark.parametrize(("at", "night"), [("2026-07-16T02:00", 15), ("2026-07-16 09:00", 16)])
def test_a_time_names_the_night_around_it_or_the_coming_one(edge, tmp_path, at, night):
    assert f"Night, 2026-07-{night}" in edge("check", write_site(tmp_path), "--at", at).out


def test_blank_keys_and_doubtful_rules_are_named_once_at_their_lines(edge, tmp_path):
    (site := tmp_path / "site.yaml").write_text(
        """site: {latitude: 48, longitude: 5, timezone: Europe/Paris}
rules:
  - name: permit
    season: {start: 04-01, end: 10-31}
    window: {start: sunset, end: sunrise}
    cut_in_mps: 18
    valid: {from: 2026-01-01, to: }
    wind_direction_deg:
turbines:
  - id: T1
    dynamics:
  - {id: T2, dynamics: null}
"""
    )
    warnings = edge("check", site, "--json").json["warnings"]
    assert [warning.removeprefix(f"{site}:").split(": ")[:2] for warning in warnings] == [
        ["7", "rules[0].valid.to"],
        ["8", "rules[0].wind_direction_deg"],
        ["11", "turbines[0].dynamics"],
        ["3", "rules[0]"],
    ]
