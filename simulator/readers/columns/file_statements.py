"""What a file says of itself around its data: its zone, its stamp convention and its turbine."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, tzinfo

from controller.core.calendar.zones import zone_or_offset
from simulator.readers.columns import vocabulary as words
from simulator.readers.columns.channels import Column, is_turbine_name
from simulator.readers.columns.headers import header_key, stamp_named
from simulator.readers.message_parts import Remarks
from simulator.readers.options import ReadOptions, Stamp
from simulator.readers.tables.cells import Table

_ZONE_TITLE = re.compile(
    r"(?i)(?:time ?zone|zeitzone|fuseau(?: horaire)?|time(?:s| ?stamps)? (?:are )?in)\W+?(\S.*)"
)
_ZONE = re.compile(
    r"(?i)(?<![a-z])(?:(?:africa|america|asia|atlantic|australia|europe|pacific|etc)/[\w/+-]+"
    r"|(?:utc|gmt)(?: ?[+-] ?\d\d?(?::?\d\d)?)?|mez ?/ ?mesz|cet|mez)(?![a-z])|^[+-]\d\d:\d\d"
)
_ABBREVIATIONS = {"mez": "UTC+1", "mezmesz": "CET"}
_STAMP_TITLE = re.compile(rf"(?i)(?:time ?stamps?|zeitstempel)\b.*?\b({words.START}|{words.END})\b")
_TURBINE_TITLE = re.compile(
    r"(?i)[#\s]*(?:(?:wind )?turbine|anlage|wea|[ée]olienne)(?: name)? ?: *(.+)"
)


@dataclass(frozen=True)
class Conventions:
    """How a table's stamps are read. Each `_basis` says why, in words."""

    zone: tzinfo
    zone_basis: str
    zone_notice: str
    stamp: Stamp
    stamp_basis: str


def _titles(table: Table) -> list[str]:
    return [" ".join(filter(None, row))[:200] for row in table.head.titles]


def _is_dwd(time: Column) -> bool:
    return header_key(time.header) == "messdatum"


def conventions_of(
    table: Table, times: tuple[Column, ...], options: ReadOptions, remarks: Remarks
) -> Conventions:
    return Conventions(*_zone(table, times, options), *_stamp(table, times[-1], options, remarks))


def _declared_zone(table: Table, times: tuple[Column, ...]) -> tzinfo | None:
    texts = [text for column in times for text in (column.header, *column.below)]
    texts += [match[1] for title in _titles(table) if (match := _ZONE_TITLE.search(title))]
    for text in texts:
        # Windows names a zone that has summer time like `(UTC+01:00) Amsterdam, Berlin`.
        if (match := _ZONE.search(text)) and not re.search(r"\d\) *[A-Z]\w+", text):
            with suppress(ValueError):
                return zone_or_offset(_ABBREVIATIONS.get(header_key(match[0]), match[0]))
    return UTC if any(header_key(column.header).endswith("utc") for column in times) else None


def stated_zone(table: Table, time_columns: list[int]) -> tzinfo | None:
    """The zone that a table's titles, or the head of its time columns, state."""
    rows = table.head.unit_rows
    times = (
        Column(n, table.header[n], "", below=tuple(row[n] for row in rows if len(row) > n))
        for n in time_columns
    )
    return _declared_zone(table, tuple(times))


def _zone(table: Table, times: tuple[Column, ...], options: ReadOptions) -> tuple[tzinfo, str, str]:
    declared = _declared_zone(table, times)
    if options.timezone is not None:
        clash = declared is not None and str(declared) != str(options.timezone)
        notice = f"stamps are read in {options.timezone} as asked, but the file states {declared}"
        return options.timezone, "as asked", notice if clash else ""
    if declared is not None:
        return declared, "stated in the file", ""
    if _is_dwd(times[0]):
        return _assumed(UTC, "the custom of Deutscher Wetterdienst")
    if options.default_zone is not None:
        return _assumed(options.default_zone, "the site's local time")
    return _assumed(UTC, "commands that have a site take its local time")


def _assumed(zone: tzinfo, basis: str) -> tuple[tzinfo, str, str]:
    notice = f"stamps have no zone and are taken as {zone} ({basis}); --timezone changes that"
    return zone, "assumed", notice


def _stamp(table: Table, time: Column, options: ReadOptions, remarks: Remarks) -> tuple[Stamp, str]:
    if options.stamp is not None:
        return options.stamp, "as asked"
    titles = _titles(table)
    said = [match[1] for title in titles if (match := _STAMP_TITLE.search(title))]
    for text in (time.header, *said):
        if stamp := stamp_named(text):
            return stamp, "stated in the file"
    siemens = any(header.casefold().startswith("wtc_") for header in table.header)
    if siemens or _is_dwd(time):
        source = "Siemens" if siemens else "Deutscher Wetterdienst"
        remarks.note(
            table.place,
            f"stamps are taken as the end of their interval (the custom of {source}); "
            "--stamp changes that",
        )
        return "end", "assumed"
    if titles and titles[0].startswith("TOA5"):
        remarks.note(
            table.place,
            "stamps are taken as the start of their interval, but Campbell loggers usually stamp "
            "the end; say which with --stamp",
        )
    return "start", "assumed"


def declared_turbine(table: Table, options: ReadOptions) -> str:
    """The turbine that a title line or the sheet's name gives, or an empty text."""
    for title in _titles(table):
        if match := _TURBINE_TITLE.fullmatch(title):
            return match[1].strip(" ,;")
    return table.sheet if is_turbine_name(table.sheet, options) else ""
