"""What a file says of itself around its data: its zone, its stamp convention and its turbine.

Each statement is used, or else named in a remark.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo

from controller.core.remarks import Phrase
from simulator.readers.columns import vocabulary as words
from simulator.readers.columns.column import Column, columns_of
from simulator.readers.columns.headers import header_key, stamp_named
from simulator.readers.columns.stated.zones import StatedZone, zone_stated
from simulator.readers.columns.wide import is_turbine_name
from simulator.readers.message_parts import Remarks, in_turn
from simulator.readers.options import DateOrder, ReadOptions, Stamp
from simulator.readers.tables.cells import Table
from simulator.readers.tables.titles import Statement, statements_of

ZONE_OVERRULED = Phrase(
    "read.zone_overruled",
    "stamps are read in {zone} as asked, but the file states {stated}",
    "Die Zeiten werden wie verlangt in {zone} gelesen, die Datei nennt aber {stated}",
)
_ZONE_ASSUMED = Phrase(
    "read.zone_assumed",
    "stamps have no zone and are taken as {zone} ({basis}); {prefix}timezone changes that",
    "Die Zeiten haben keine Zone und gelten als {zone} ({basis}); {prefix}timezone ändert das",
)
_ZONE_UNCLEAR = Phrase(
    "read.zone_unclear",
    "the file says {text!r}, which is not used",
    "die Angabe {text!r} in der Datei wird nicht verwendet",
)
_CUSTOM = Phrase("read.custom", "the custom of {source}", "üblich bei {source}")
_LOCAL = Phrase("read.local_time", "the site's local time", "Ortszeit des Standorts")
_NO_SITE = Phrase(
    "read.no_site",
    "commands that have a site take its local time",
    "Befehle mit Standort nehmen dessen Ortszeit",
)
_HOUR_24 = Phrase(
    "read.hour_24", "as each day ends with hour 24", "da jeder Tag mit der Stunde 24 endet"
)
_ENDS = Phrase(
    "read.stamps_end",
    "stamps are taken as the end of their interval ({basis}); {prefix}stamp changes that",
    "Die Zeiten gelten als Ende ihres Intervalls ({basis}); {prefix}stamp ändert das",
)
_CAMPBELL = Phrase(
    "read.stamps_campbell",
    "stamps are taken as the start of their interval, but Campbell loggers usually stamp the end; "
    "say which with {prefix}stamp",
    "Die Zeiten gelten als Anfang ihres Intervalls, Campbell-Logger nennen aber meist das Ende; "
    "{prefix}stamp legt es fest",
)
_STAMP_OVERRULED = Phrase(
    "read.stamp_overruled",
    "stamps are read with {prefix}stamp {stamp} as asked, but the file says {text!r}",
    "Die Zeiten werden wie verlangt mit {prefix}stamp {stamp} gelesen, "
    "die Datei sagt aber {text!r}",
)
_STAMP_UNCLEAR = Phrase(
    "read.stamp_unclear",
    "stamps are taken as the start of their interval, but the file says {text!r}; "
    "say which with {prefix}stamp",
    "Die Zeiten gelten als Anfang ihres Intervalls, die Datei sagt aber {text!r}; "
    "{prefix}stamp legt es fest",
)

_DWD = "Deutscher Wetterdienst"
_INTERVAL = r"interval\w*|p[ée]riode?|step|hour|stunde|slot|zeitraum\w*|averaging|mittelung\w*"
_ABOUT_STAMPS = re.compile(rf"(?i)stamp|zeitstempel|horodat|label|{_INTERVAL}")
_PLACES: dict[Stamp | None, str] = {
    "start": rf"(?:\b|intervalls?|perioden)(?:{words.START}|starts|starting|début)\b",
    "end": rf"(?:\b|intervalls?|perioden)(?:{words.END}|ends|preceding|previous|vorherig\w*)\b",
    None: r"\b(?:middle|mid|midpoint|cent(?:er|re)d?|centered|mitte|milieu)\b|intervallmitte",
}
_A_DATE = re.compile(r"\d{4}|\d[./-]\d\d?[./-]\d")
_TURBINE_KEY = re.compile(r"(?i)(?:(?:wind )?turbine|anlage|wea|[ée]olienne)(?: name)?")


@dataclass(frozen=True)
class Clock:
    """The zone of a table's stamps. `remark` is for those without an offset, if there are any."""

    zone: tzinfo
    basis: str
    remark: str = ""
    is_doubtful: bool = False


def stated_zone(table: Table, time_columns: list[int]) -> tzinfo | None:
    """The zone that a table's titles, or the head of its time columns, state."""
    columns = columns_of(table.head)
    return zone_stated([columns[n] for n in time_columns], statements_of(table.head)).zone


def _is_dwd(times: Sequence[Column]) -> bool:
    return header_key(times[0].header) == "messdatum"


def clock_of(
    times: Sequence[Column], statements: Sequence[Statement], options: ReadOptions
) -> Clock:
    stated = zone_stated(times, statements)
    if (asked := options.timezone) is not None:
        clash = stated.zone is not None and str(stated.zone) != str(asked)
        remark = ZONE_OVERRULED(zone=str(asked), stated=str(stated.zone)) if clash else ""
        return Clock(asked, "as asked", remark)
    if stated.zone is not None:
        return Clock(stated.zone, "stated in the file")
    if _is_dwd(times):
        return _assumed(UTC, _CUSTOM(source=_DWD), stated, options.prefix)
    if options.default_zone is not None:
        return _assumed(options.default_zone, _LOCAL(), stated, options.prefix)
    return _assumed(UTC, _NO_SITE(), stated, options.prefix)


def _assumed(zone: tzinfo, basis: str, stated: StatedZone, prefix: str) -> Clock:
    remark = _ZONE_ASSUMED(zone=str(zone), basis=basis, prefix=prefix)
    if not stated.unclear:
        return Clock(zone, "assumed", remark)
    winter = min(datetime(2024, m, 1, tzinfo=zone).utcoffset() or timedelta() for m in (1, 7))
    both = in_turn([remark, _ZONE_UNCLEAR(text=stated.unclear)])
    return Clock(zone, "assumed", both, not stated.allows(zone, winter))


def stated_date_order(times: Sequence[Column]) -> DateOrder | None:
    """From a pattern such as `Date (MM/DD/YYYY)`."""
    patterns: dict[DateOrder, str] = {"dmy": "(dd|tt|jj)mm(yy|jj|aa)", "mdy": "mmddyy"}
    heads = [header_key(text) for column in times for text in (column.header, *column.below)]
    return next((o for o, p in patterns.items() if any(re.search(p, h) for h in heads)), None)


def stated_stamp(
    times: Sequence[Column], statements: Sequence[Statement]
) -> tuple[Stamp | None, str]:
    """The stated end of the interval and the words for it; or None, and words that leave doubt."""
    for text in (text for column in reversed(times) for text in (column.header, *column.below)):
        if stamp := stamp_named(text):
            return stamp, text
    for text in (statement.text for statement in statements):
        if _ABOUT_STAMPS.search(text) and not _A_DATE.search(text):
            named = [
                place for place, pattern in _PLACES.items() if re.search(f"(?i){pattern}", text)
            ]
            if named:
                return named[0] if len(named) == 1 else None, text[:80]
    return None, ""


def stamp_of(
    table: Table, times: Sequence[Column], ends_days: bool, options: ReadOptions, remarks: Remarks
) -> tuple[Stamp, str]:
    """Which end of its interval a stamp names, and why. With `ends_days` midnight is 24:00."""
    statements, prefix = statements_of(table.head), options.prefix
    stated, text = stated_stamp(times, statements)
    if options.stamp is not None:
        if stated not in (None, options.stamp):
            remarks.note(
                table.place, _STAMP_OVERRULED(stamp=options.stamp, text=text, prefix=prefix)
            )
        return options.stamp, "as asked"
    if stated is not None:
        return stated, "stated in the file"
    siemens = any(header.casefold().startswith("wtc_") for header in table.header)
    source = "Siemens" if siemens else _DWD if _is_dwd(times) else ""
    if source or ends_days:
        basis = _CUSTOM(source=source) if source else _HOUR_24()
        remarks.note(table.place, _ENDS(basis=basis, prefix=prefix))
        return "end", "assumed"
    if text:
        remarks.warn(table.place, _STAMP_UNCLEAR(text=text, prefix=prefix))
    elif table.head.titles and "".join(table.head.titles[0]).startswith("TOA5"):
        remarks.note(table.place, _CAMPBELL(prefix=prefix))
    return "start", "assumed"


def declared_turbine(table: Table, options: ReadOptions) -> str:
    """The turbine that a title line or the sheet's name gives, or an empty text."""
    for row in table.head.titles:
        key, colon, name = " ".join(filter(None, row))[:200].partition(":")
        if colon and name.strip(" ,;") and _TURBINE_KEY.fullmatch(key.strip("# ")):
            return name.strip(" ,;")
    return table.sheet if is_turbine_name(table.sheet, options) else ""
