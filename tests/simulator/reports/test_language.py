from itertools import combinations
from string import Formatter

import numpy as np
import pytest
from matplotlib.colors import to_rgb

from controller.core.calendar.window import Anchor
from controller.core.rule_words import anchor_words
from simulator.commands.options.report import LANGUAGES
from simulator.reports.html.colours import CLASSES, OPERATIONS
from simulator.reports.language import Language

# Machado, Oliveira and Fernandes (2009), at full severity, on linear RGB.
VISION = {
    "normal": np.eye(3),
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritanopia": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}


def placeholders(code):
    return {
        (section, key): {field for _, field, _, _ in Formatter().parse(phrase) if field}
        for section, phrases in Language(code).words.items()
        if section != "format"
        for key, phrase in phrases.items()
    }


@pytest.mark.parametrize("code", LANGUAGES[1:])
def test_every_language_has_every_phrase(code):
    assert placeholders(code) == placeholders("en")


def test_numbers_and_dates_follow_the_language():
    english, german = Language("en"), Language("de")
    assert (english.number(-1234.5, 2), german.number(-1234.5, 2)) == ("−1,234.50", "−1.234,50")
    assert (english.date(16161), german.date(16161)) == ("1 Apr 2014", "01.04.2014")
    assert german.remark(anchor_words(Anchor("sunset", -60))) == "60 min vor Sonnenuntergang"
    assert english.number(None) == english.number(np.nan) == "–"


def test_a_share_is_never_rounded_up_to_a_limit():
    assert [Language("en").percent(s)[:4] for s in (0.89999, 0.9, 0.29)] == ["89.9", "90.0", "29.0"]


@pytest.mark.parametrize("vision", VISION)
@pytest.mark.parametrize("palette", [OPERATIONS, CLASSES], ids=["replay", "audit"])
def test_colour_blind_readers_can_tell_the_states_apart(palette, vision):
    linear = np.array([to_rgb(colour) for colour in palette.colours.values()]) ** 2.2
    seen = 255 * np.clip(linear @ np.transpose(VISION[vision]), 0, 1) ** (1 / 2.2)
    assert min(np.linalg.norm(one - other) for one, other in combinations(seen, 2)) > 50
