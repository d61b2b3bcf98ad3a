"""Remarks: what the product says about a result, as a code with values and in every language.

    GAP = Phrase("replay.gap", en="{days:.1f} days are missing", de="{days:.1f} Tage fehlen")
    remark = GAP(days=2.5)

A remark is its own English text, so it can be printed and joined like any string. A program
reads `code` and `values` instead of that text, and a report calls `in_language`. A value may be
a number, a date, users' text, another remark, or a list of these.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from numbers import Number
from string import Formatter
from typing import Any

_GERMAN_MARKS = str.maketrans(".,", ",.")


def _placeholders(template: str) -> set[str]:
    return {name for _, name, _, _ in Formatter().parse(template) if name}


@dataclass(frozen=True)
class Phrase:
    code: str
    en: str
    de: str

    def __post_init__(self) -> None:
        if _placeholders(self.en) != _placeholders(self.de):
            raise ValueError(f"phrase {self.code}: the languages name different values")

    def __call__(self, **values: object) -> "Remark":
        return Remark(self, values)


class Remark(str):
    phrase: Phrase
    values: Mapping[str, object]

    def __new__(cls, phrase: Phrase, values: Mapping[str, object]) -> "Remark":
        remark = super().__new__(cls, _Filler("en").format(phrase.en, **values))
        remark.phrase, remark.values = phrase, values
        return remark

    def __reduce__(self) -> tuple[Any, ...]:
        return Remark, (self.phrase, self.values)

    @property
    def code(self) -> str:
        return self.phrase.code


def in_language(text: str, language: str) -> str:
    """A remark in `en` or `de`. Any other text is the user's own, and stays as it is."""
    if not isinstance(text, Remark):
        return text
    return _Filler(language).format(getattr(text.phrase, language), **text.values)


class _Filler(Formatter):
    def __init__(self, language: str) -> None:
        self._language = language

    def format_field(self, value: Any, format_spec: str) -> str:
        is_german = self._language == "de"
        if isinstance(value, list | tuple):
            return ", ".join(self.format_field(item, format_spec) for item in value)
        if isinstance(value, str):
            return format(in_language(value, self._language), format_spec)
        if isinstance(value, date) and not format_spec:
            day = "%d.%m.%Y" if is_german else "%Y-%m-%d"
            return format(value, f"{day} %H:%M" if isinstance(value, datetime) else day)
        text = format(value, format_spec)
        return text.translate(_GERMAN_MARKS) if is_german and isinstance(value, Number) else text


# Puts a turbine's id, a file's name or a year before a remark.
ABOUT = Phrase("about", en="{subject}: {remark}", de="{subject}: {remark}")
