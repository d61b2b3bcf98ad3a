"""The zone that a file states for its stamps: in their header, in a title line or in a column."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, timedelta, timezone, tzinfo
from itertools import product

from controller.core.calendar.zones import zone_or_offset
from simulator.readers.columns.column import Column
from simulator.readers.columns.headers import header_key, is_word
from simulator.readers.tables.titles import Statement

# Many of the other abbreviations stand for two zones, so they are named to the user instead.
_ABBREVIATIONS = {
    **{"ut": "UTC", "tu": "UTC", "zulu": "UTC", "mez": "UTC+1", "bst": "Europe/London"},
    **dict.fromkeys(("mezmesz", "mesz", "cest"), "CET"),
    **{"est": "UTC-5", "mst": "UTC-7", "pst": "UTC-8"},
}
_ZONE = re.compile(
    r"(?i)(?<![a-z])(?:(?:africa|america|asia|atlantic|australia|europe|pacific|etc)/[\w/+-]+"
    r"|(?:utc|gmt)(?: ?[+-] ?\d\d?(?:[.,]\d+|:?\d\d)?)?|mez ?/ ?mesz|ces?t|mes?z|zulu"
    r"|(?-i:UT|(?<=eure )TU|(?<=eures )TU|(?<=\()TU(?=\))|BST|[EMP]ST))(?![a-z])|^[+-]\d\d:?\d\d"
)
_ZONE_WORDS = re.compile(
    r"(?i)time ?zone|zeitzone|fuseau|(?:standard|solar|summer|winter|local) ?time|daylight"
    r"|(?:orts|normal|winter|sommer)zeit|heure (?:locale|d.hiver|d.été)"
    r"|\b(?-i:LST|[ECMP]DT|CST|[EW]ES?T|AE[SD]T|NZ[SD]T|IST)\b"
)
OFFSET_KEY = "(?:utc|gmt|time(?:zone)?|tz)offset|offset(?:from|to)?(?:utc|gmt)|utcversatz"
OFFSET_UNITS = "in|seconds?|sec|s|minutes?|min|hours?|hrs?|h"
ZONE_KEY = "(?:data|logger)?timezone|tz|zeitzone|fuseau(?:horaire)?|timestandard|zeitbezug"
_ABOUT_STAMPS = re.compile(
    r"(?i)time ?zone|zeitzone|fuseau|\b(?:time(?:s| ?stamps?)?|dates|zeit(?:en|angaben|stempel)"
    r"|heures|horodatages?)\b.*?(?:\b(?:in|are|is|en|sind)\b|:(?!\d)|(?=utc|gmt))"
)
_ABOUT_THE_FILE = re.compile(r"(?i)export(?:ed|iert| time| date)|creat|generat|erstellt|download")
_ABOUT_THE_PLACE = re.compile(r"(?i)(?:site|local|station)[ _]?time[ _]?zone")
_SUMMER_TIME = r"(?:dst|daylight|summer|sommerzeit)"
# Windows names a zone that has summer time like `(UTC+01:00) Amsterdam, Berlin`.
_WINDOWS_NAME = re.compile(r"\((?:UTC|GMT)([+-]\d\d:\d\d)?\) *(?!Coord)[A-Z]\w+")


@dataclass(frozen=True)
class StatedZone:
    """`unclear` quotes what a file says about its zone, where that gives none."""

    zone: tzinfo | None = None
    unclear: str = ""

    def allows(self, zone: tzinfo, winter_offset: timedelta) -> bool:
        """Whether the unclear statement may well mean this zone."""
        if windows := _WINDOWS_NAME.search(self.unclear):
            return zone_or_offset(windows[1] or "UTC").utcoffset(None) == winter_offset
        is_local = re.search(r"(?i)lo[ck]al|ortszeit", self.unclear)
        return bool(is_local) and zone != UTC and not re.search("(?i)standard|solar", self.unclear)


def zone_in(text: str, key: str = "") -> tzinfo | None:
    """The zone in a text. Below a `key`, a bare number is an offset, in the key's unit or hours."""
    if key and re.fullmatch(r"[+-]?\d{1,2}([.,]\d+)?|[+-]?[1-9]\d{2,4}", text):
        number = float(text.replace(",", "."))
        stated = next((s for word, s in (("sec", 1), ("min", 60)) if word in key.lower()), None)
        return _fixed(
            number * (stated or (3600 if abs(number) <= 14 else 60 if abs(number) <= 840 else 1))
        )
    if not (match := _ZONE.search(text)) or _WINDOWS_NAME.search(text):
        return None
    name = _ABBREVIATIONS.get(header_key(match[0]), match[0])
    never_changes = re.search(
        rf"(?i)\b(?:no|not|without|ohne|keine)\W+(?:\w+\W+)?{_SUMMER_TIME}", text
    )
    if never_changes and name.upper() == "CET":
        name = "UTC+1"
    if hours := re.search(r"[+-] ?\d\d?[.,]\d+", name):
        return _fixed(float(hours[0].replace(",", ".").replace(" ", "")) * 3600)
    with suppress(ValueError):
        zone = zone_or_offset(name)
        changes = re.search(rf"(?i){_SUMMER_TIME}|\d ?/ ?(?:utc|gmt)? ?[+-]\d", text)
        return None if changes and not never_changes and isinstance(zone, timezone) else zone
    return None


def _fixed(offset_s: float) -> tzinfo | None:
    if abs(offset_s) > 14 * 3600 or offset_s % 900:
        return None
    return timezone(timedelta(seconds=offset_s)) if offset_s else UTC


def zone_stated(times: Sequence[Column], statements: Sequence[Statement]) -> StatedZone:
    """The header counts first. An offset counts before a zone's name, as it allows no doubt."""
    heads = [text for column in times for text in (column.header, *column.below)]
    said = [s for s in statements if not _ABOUT_THE_FILE.search(s.key or s.text)]
    if zone := next(filter(None, _zones(heads, times, said)), None):
        return StatedZone(zone)
    texts = (*heads, *(statement.text for statement in said))
    unclear = next((t for t in texts if _ZONE.search(t) or _ZONE_WORDS.search(t)), "")
    offsets = (s.text for s in said if is_word(OFFSET_KEY, s.key, OFFSET_UNITS))
    return StatedZone(None, (unclear or next(offsets, ""))[:80])


def _zones(
    heads: Sequence[str], times: Sequence[Column], said: Sequence[Statement]
) -> Iterator[tzinfo | None]:
    yield from map(zone_in, heads)
    yield from (UTC for column in times if header_key(column.header).endswith("utc"))
    yield from (zone_in(s.value, s.key) for s in said if is_word(OFFSET_KEY, s.key, OFFSET_UNITS))
    yield from (zone_in(s.value, s.key) for s in said if is_word(ZONE_KEY, s.key, OFFSET_UNITS))
    headers = {header_key(column.header) for column in times} - {""}
    for statement, column in product(said, times):  # `time in UTC, local_time in Europe/Berlin`
        own = re.search(rf"(?i)(?<!\w){re.escape(column.header)} in (\S+)", statement.text)
        yield zone_in(own[1].rstrip(",;")) if own and column.header else None
    for statement in said:
        if header_key(statement.key) in headers and not re.search(r"\d:\d\d", statement.value):
            yield zone_in(statement.value)
        about = _ABOUT_STAMPS.search(statement.text)
        if about and not _ABOUT_THE_PLACE.search(statement.text):
            rest = statement.text[about.end() :].lstrip(": ")
            is_open = re.search(r"\d{4}.*\d:\d\d", rest) or (
                len(_ZONE.findall(rest)) > 1 and "," in rest
            )
            yield None if is_open else zone_in(rest)
    yield from (
        zone_in(s.value) for s in said if _ABOUT_THE_PLACE.search(s.key) or is_word("zone", s.key)
    )
