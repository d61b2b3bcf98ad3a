"""An operator checks these sentences against the permit, so they must say what the rules do."""

from dataclasses import replace
from datetime import date
from types import SimpleNamespace
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from controller.core.calendar.night import NightClock
from controller.core.calendar.season import ALWAYS, Season, day_number
from controller.core.calendar.window import Anchor, Window
from controller.core.conditions import BatTrigger, Dry, Sector, Threshold
from controller.core.remarks import Phrase, in_language
from controller.core.rule_words import anchor_words, rule_sentences, rulebook_sentences, table_rows
from controller.core.rulebook import Cadence, Hysteresis, Rulebook
from controller.core.rules import TableRule, Terms, WindowRule
from controller.core.table import CutInTable

RULEBOOK = Rulebook(NightClock(48.5, 5.6, ZoneInfo("UTC")), ())
WINTER = Season((11, 15), (1, 31))
TABLE = TableRule("plan", WINTER, CutInTable.from_cells({(11, 0): 4.5, (11, 1): 0, (1, 0): 2}))
BY_TABLE = "15 November to 31 January, from dusk to sunrise, stop below the table's cut-in"


@pytest.mark.parametrize(
    ("anchor", "words"),
    [
        (Anchor("sunset", -60), "60 min before sunset"),
        (Anchor("sunrise", 1), "1 min after sunrise"),
        (Anchor("dusk"), "dusk"),
        (Anchor("midnight", 1325), "22:05"),
    ],
)
def test_an_anchor(anchor, words):
    assert anchor_words(anchor) == words


def test_a_window_with_every_term():
    conditions = (
        Threshold("temperature_c", "below", 10, at_limit=True),
        Threshold("rain_mm_h", "above", 2, lasting_slots=2),
        Dry(),
        Sector(350, 20),
    )
    season = Season((11, 15), (1, 31), True, (day_number(date(2027, 1, 1)), ALWAYS[1]))
    window, terms = (
        Window(Anchor("sunset"), Anchor("sunrise")),
        Terms(conditions, BatTrigger(900, 4), True),
    )
    rule = WindowRule("permit", season, window, tuple(range(13)), terms)
    assert list(rule_sentences(rule, RULEBOOK)) == [
        "the evening of 15 November to 31 January, from sunset to sunrise, stop at or below 11 m/s "
        "in November, 12 m/s in December, 1 m/s in January, unless it is at or below 10 °C "
        "or wetter than 2 mm/h for 20 min or wet by the rain switch.",
        "In force from 2027-01-01.",
        "Applies only in wind from 350° clockwise to 20°.",
        "Applies only for 15 min after a bat, and while the detector is not sound.",
        "While the detector is not sound, the cut-in is 4 m/s.",
    ]


def test_only_the_guarded_rule_names_the_guard():
    guard = SimpleNamespace(rule="plan", base="table", budget=SimpleNamespace(limit=2))
    guarded, other = replace(RULEBOOK, guard=guard), replace(TABLE, name="other")
    assert list(rule_sentences(other, guarded)) == [f"{BY_TABLE}."]
    assert "to stay below 2," in list(rule_sentences(TABLE, guarded))[-1]
    for base, words in [("mild_table", "not enough without it"), ("no_table", "There is no table")]:
        guard.base = base
        assert words in list(rule_sentences(TABLE, guarded))[-1]
    waiting = replace(TABLE, terms=Terms(bats=BatTrigger(900)))
    assert len(list(rule_sentences(waiting, RULEBOOK))) == 2


def test_what_holds_for_all_rules():
    assert list(rulebook_sentences(RULEBOOK)) == []
    rulebook = replace(RULEBOOK, hysteresis=Hysteresis(0.5, 1800), cadence=Cadence(60, 300))
    assert list(rulebook_sentences(rulebook)) == [
        "A stopped turbine is released 0.5 m/s above the cut-in.",
        "A stop lasts at least 30 min.",
        "A decision is made every 60 s, on the mean wind of the last 300 s.",
    ]


def test_a_tables_rows_follow_the_season_and_an_empty_cell_is_no_stop():
    rows = [(name, cells[:3]) for name, cells in table_rows(TABLE)]
    assert rows == [("Nov", [4.5, None, None]), ("Dec", [None] * 3), ("Jan", [2, None, None])]
    thirds = CutInTable.from_thirds(np.arange(1.0, 4)[:, None, None] * TABLE.table.cut_in_mps)
    rows = [(name, cells[0]) for name, cells in table_rows(replace(TABLE, table=thirds))]
    assert rows[:3] == [("Nov 1-10", 4.5), ("Nov 11-20", 9), ("Nov 21-", 13.5)]


def test_dates_and_numbers_follow_the_language_and_users_text_does_not():
    phrase = Phrase("test", "{day} {year:%Y} {value:,} {name}", "{day} {year:%Y} {value:,} {name}")
    day = date(2027, 4, 1)
    remark = phrase(day=day, year=day, value=1234.5, name="T1.2")
    assert remark == "2027-04-01 2027 1,234.5 T1.2"
    assert in_language(remark, "de") == "01.04.2027 2027 1.234,5 T1.2"
