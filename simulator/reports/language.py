"""A report's language: its phrases, from words/, and its way of writing numbers and dates."""

import math
import tomllib
from datetime import datetime, tzinfo
from importlib.resources import files
from typing import Any

from controller.core.calendar.months import month_name
from controller.core.calendar.season import Season, date_of
from controller.core.remarks import in_language

UNKNOWN = "–"
_REPORTS = ("common", "replay", "plan", "audit")  # each has a file; they share sections


class Language:
    def __init__(self, code: str) -> None:
        self.code = code
        self.words: dict[str, Any] = {}
        for report in _REPORTS:
            source = files("simulator.reports") / "words" / f"{report}.{code}.toml"
            for section, phrases in tomllib.loads(source.read_text(encoding="utf-8")).items():
                self.words.setdefault(section, {}).update(phrases)
        self._marks = str.maketrans(".,-", self.words["format"]["marks"])

    def __call__(self, key: str, **values: object) -> str:
        """The phrase `section.name`, filled in."""
        section, name = key.split(".")
        return str(self.words[section][name].format(**values))

    def number(self, value: float | None, digits: int | None = None) -> str:
        """Without `digits`, as many as the value needs."""
        if value is None or math.isnan(value):
            return UNKNOWN
        return format(value, ",.10g" if digits is None else f",.{digits}f").translate(self._marks)

    def percent(self, share: float, digits: int | None = 1, gap: str = "\N{NO-BREAK SPACE}") -> str:
        """Rounded down, so that a coverage just short of a limit does not seem to reach it."""
        shown = 100 * share
        if digits is not None:
            shown = math.floor(round(shown * 10**digits, 6)) / 10**digits
        return f"{self.number(shown, digits)}{gap}%"

    def month(self, month: int) -> str:
        return self.remark(month_name(month, letters=3))

    def month_day(self, month: int, day: int) -> str:
        return self("format.month_day", day=day, month=month, name=self.month(month))

    def date(self, day: int) -> str:
        at = date_of(day)
        return self("format.date", day=at.day, month=at.month, name=self.month(at.month), y=at.year)

    def time(self, time_s: float, zone: tzinfo) -> str:
        return datetime.fromtimestamp(time_s, zone).strftime(self.words["format"]["time"])

    def season(self, season: Season) -> str:
        first, last = self.month_day(*season.start), self.month_day(*season.end)
        return self("format.span", first=first, last=last)

    def remark(self, text: str) -> str:
        return in_language(text, self.code)
