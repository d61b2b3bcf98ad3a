import io
import sys

import pytest

from simulator.commands.options import data as data_options
from tests.support.dialects import slot_lines, wind_file

CELLS = ["T1,18,30", "T1,-999,30", "T1,36,40"]


@pytest.fixture
def data(tmp_path):
    lines = slot_lines(CELLS, "2024-06-30 23:40")
    return wind_file(tmp_path, "Zeit,WEA,Wind Ø [km/h],Wind max.", *lines, "Summe,,54,")


def test_the_text_says_what_was_understood(sim, data):
    outcome = sim("inspect", data)
    assert outcome.code == 0
    text = " ".join(outcome.out.split())
    for part in (
        "wind_speed Wind Ø [km/h] km/h",
        "unused: Wind max.",
        "zone: UTC (assumed)",
        "stamp: start of the interval (assumed)",
        "dropped: 1 row (no time",
        "Turbine T1: 2024-06-30T23:40:00+00:00 to 2024-07-01T00:10:00+00:00",
        "66.7 % with valid wind",
        "wind_speed_mps 2 5.00 7.50 10.00",
        "wind_speed_mps no-value marker 1",
    ):
        assert part in text
    assert "taken as UTC" in outcome.err


def test_json_in_the_given_zone(sim, data):
    document = sim("inspect", data, "--json", "--timezone", "europe/berlin").json
    (turbine,) = document["turbines"]
    assert turbine["start"] == "2024-06-30T23:40:00+02:00"
    assert turbine["coverage_by_month"] == {"2024-06": 1 / 4320, "2024-07": 1 / 4464}
    assert turbine["dropped"] == [
        {"signal": "wind_speed_mps", "cause": "no-value marker", "count": 1}
    ]
    assert document["files"][0]["zone"] == "Europe/Berlin"


def test_out_writes_the_clean_series(sim, data, tmp_path):
    clean = tmp_path / "clean.csv"
    assert "only assumed" in sim("inspect", data, "--out", clean).err
    options = ("--timezone", "UTC+1", "--stamp", "end", "--column", "wind_speed=Wind max.")
    outcome = sim("inspect", data, "--out", clean, *options, "--wind-unit", "mps")
    assert "only assumed" not in outcome.err
    assert clean.read_text().splitlines()[:2] == [
        "time,turbine,wind_speed_mps",
        "2024-06-30T22:30:00+00:00,T1,30.0",
    ]


def test_a_note_and_an_hourly_step_are_warned_of_and_survive_out(sim, tmp_path):
    lines = slot_lines([5, 6], minutes=60)
    rough = wind_file(tmp_path, "# Note: rough, not measured", "time_utc,wind_speed_mps", *lines)
    sim("inspect", rough, "--out", tmp_path / "again.csv")
    outcome = sim("inspect", tmp_path / "again.csv", "--json")
    note, lag = outcome.json["warnings"]
    assert note.endswith("again.csv: rough, not measured") and "controller's lag" in lag
    assert note in outcome.err and lag in outcome.err


@pytest.mark.parametrize(
    ("option", "value", "remedy"),
    [
        ("--timezone", "Mars/Olympus", "Europe/Berlin"),
        ("--timezone", "Europe", "Europe/Berlin"),
        ("--column", "gust=x", "wind_speed=HEADER"),
        ("--column", "power=P", "the columns are"),
        ("--wind-unit", "bft", "km/h"),
        ("--date-order", "ydm", "dmy"),
        ("--turbine", "T9", "names T1"),
        ("--out", None, "also an input"),
    ],
)
def test_bad_options_name_the_remedy(sim, data, option, value, remedy):
    outcome = sim("inspect", data, option, value or data)
    assert (outcome.code, outcome.out) == (2, "")
    assert remedy in outcome.err


@pytest.mark.parametrize("on_terminal", [True, False])
def test_a_long_read_shows_progress_only_on_a_terminal(sim, data, monkeypatch, on_terminal):
    screen = io.StringIO()
    screen.isatty = lambda: on_terminal
    monkeypatch.setattr(data_options, "_LONG_READ_BYTES", 10)
    monkeypatch.setattr(sys, "stderr", screen)
    assert sim("inspect", data).code == 0
    assert ("reading:" in screen.getvalue()) == on_terminal
