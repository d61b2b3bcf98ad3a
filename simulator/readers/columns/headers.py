"""What one header means: which signal, in which unit, or a time, or a turbine's name."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Literal, TypeAlias

from controller.core.units import bare_text, unit_spelt
from simulator.readers.columns import vocabulary as words
from simulator.readers.columns.vocabulary import MEANING_OF_FIELD, VOCABULARY
from simulator.readers.options import Stamp

TimeKind: TypeAlias = Literal["stamp", "date", "clock", "vague"]

PLAIN, VAGUE, LOOSE = range(3)
_LONGEST_KEY = 80
_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
# The scale in front of a unit: `0.1 m/s`, `1/10 °C`, `tenths of mm`.
SCALE = re.compile(
    r"(?i)(?<![\w.,])(?:0[.,]0*1|1/10+|tenths?(?: of)?(?: an?)?|zehntel|10s) ?(?=[^\W\d]|°)"
)
_CHANNEL_NUMBER = re.compile(r"\s*\((?:\d+|LGR S/N.*)\)$")


header_key = lru_cache(maxsize=4096)(bare_text)
unit_named = lru_cache(maxsize=4096)(unit_spelt)


def is_word(pattern: str, header: str, qualifiers: str = "") -> bool:
    """Whether a header is one of the pattern's words, with any qualifiers around it."""
    key = header_key(header)
    if not re.search(pattern, key):  # spares compiling the long pattern, as in `_in_grammar`
        return False
    around = f"(?:{qualifiers}){{0,4}}" if qualifiers else ""
    return re.fullmatch(f"{around}(?:{pattern}){around}", key) is not None


def _in_grammar(meaning: str, rank: int, key: str) -> re.Match[str] | None:
    """Compiling all grammars takes as long as reading a year of data, so few are compiled."""
    signal = VOCABULARY[meaning]
    name = (signal.plain if rank == PLAIN else signal.vague) or "(?!)"
    if not re.search(name, key):
        return None
    affixes = f"(?:{signal.affixes}){{0,4}}"
    unit = "|".join(signal.units.values())
    return re.fullmatch(
        f"{affixes}(?:{name}){affixes}(?:(?:in|en)?(?P<unit>{unit}){affixes})?", key
    )


def _signal_key(header: str) -> str:
    return header_key(SCALE.sub("", _CHANNEL_NUMBER.sub("", header)))[: _LONGEST_KEY + 1]


@lru_cache(maxsize=4096)
def signal_of(header: str) -> tuple[str, int] | None:
    """The signal whose mean a header names, and how surely: `PLAIN`, `VAGUE` or `LOOSE`."""
    if header in MEANING_OF_FIELD:
        return MEANING_OF_FIELD[header], PLAIN
    key = _signal_key(header)
    for meaning, signal in VOCABULARY.items():
        if re.fullmatch(signal.coded, key):
            return meaning, PLAIN if len(key) > 1 else VAGUE
    for rank in (PLAIN, VAGUE):
        for meaning in VOCABULARY:
            if _in_grammar(meaning, rank, key):
                return meaning, rank
    if re.search(words.LOOSE_WIND, key) and len(key) <= _LONGEST_KEY:
        doubt = names_other_statistic(header) or re.search(words.NOT_MEASURED, key)
        return None if doubt else ("wind_speed", LOOSE)
    return None


def names_other_statistic(text: str) -> bool:
    """Whether a header, or a cell below it, speaks of a maximum, a deviation or the like."""
    if {"sd", "ti"} & set(re.split(r"[\W_]", text.casefold())):
        return True
    return re.search(words.NOT_MEAN, _signal_key(text)) is not None


def unit_of(meaning: str, header: str, below: Sequence[str]) -> str | None:
    """The unit that a header or the cells of its unit rows state, if any."""
    if MEANING_OF_FIELD.get(header) == meaning:
        return next(iter(VOCABULARY[meaning].units))
    key = _signal_key(header)
    matches = (_in_grammar(meaning, rank, key) for rank in (PLAIN, VAGUE))
    within = [match["unit"] for match in matches if match and match["unit"]]
    parts = [part for part in re.split(r"[\s_,]", header) if part]
    endings = ["".join(parts[-count:]) for count in (2, 1) if len(parts) > count]
    for text in (*within, *_BRACKETS.findall(header), *below, *endings):
        if unit := unit_named(meaning, text):
            return unit
    return None


def unit_by_custom(meaning: str, header: str) -> str | None:
    """The unit that goes with a header such as `Ws_avg` or `Rain total`."""
    key = _signal_key(header)
    if meaning == "rain" and re.search(words.AMOUNT, key):
        return "mm"
    signal = VOCABULARY[meaning]
    if re.fullmatch(signal.coded, key):
        return "mm" if meaning == "rain" else next(iter(signal.units))
    return None


def bracketed(text: str) -> list[str]:
    return _BRACKETS.findall(text)


def foreign_unit(header: str, below: Sequence[str]) -> str | None:
    """A stated unit that would be misread if the usual one were assumed."""
    pattern = (
        "bft|beaufort|fts|fps|cms|dms|mms|mmin|kmd(?:ay)?|[kmg]?wh|k?var?h?|percent|pu|hz|rpm|deg|rad"
        "|gm3|gkg|[hk]pa|mv|ma|volts?|(?:x?10+x?)(?:ms|k?w|degc)|(?:ms|k?w|degc)x?10+"
    )
    texts = (*_BRACKETS.findall(header), *below, re.split(r"[\s_]", header)[-1])
    return next((text for text in texts if is_word(pattern, text)), None)


def bare_time(header: str) -> str:
    """A time column's header without its pattern or offset."""
    return re.sub(r"(?i)(utc|gmt) ?[+-] ?[\d:]+", "", _BRACKETS.sub("", header))[:_LONGEST_KEY]


@lru_cache(maxsize=4096)
def time_kind(header: str) -> TimeKind | None:
    bare = bare_time(header)
    kinds: dict[TimeKind, str] = {"stamp": words.STAMP, "date": words.DATE, "clock": words.CLOCK}
    for kind, pattern in kinds.items():
        if is_word(pattern, bare, words.STAMP_QUALIFIERS):
            return kind
    return "vague" if is_word(words.VAGUE_STAMP, bare, words.STAMP_QUALIFIERS) else None


def stamp_named(text: str) -> Stamp | None:
    """Which end of the interval the header of a time column names."""
    parts = re.split(r"[\W_]|(?<=[a-z])(?=[A-Z])", text)
    ends: dict[Stamp, str] = {"start": words.START, "end": words.END}
    bounds = {"start": words.FROM, "end": words.TO}
    for stamp, pattern in ends.items():
        within = time_kind(text) and re.search(pattern, header_key(_BRACKETS.sub("", text)))
        is_bound = len(parts) <= 3 and is_word(bounds[stamp], parts[-1])
        if within or is_bound or any(is_word(pattern, part) for part in parts):
            return stamp
    return None


def name_rank(header: str) -> int | None:
    """How surely a column names the turbine: 0 is surest, and a station comes last."""
    for rank, pattern in enumerate((*words.TURBINE, words.STATION)):
        if len(header) <= _LONGEST_KEY and is_word(pattern, header, words.NAME_QUALIFIERS):
            return rank
    return None
