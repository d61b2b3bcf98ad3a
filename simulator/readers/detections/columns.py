"""Which columns of a detector's export hold the time, the turbine, the species and the count.

A column is found by the user's word, else by a header that we know, else by what it holds.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from controller.errors import InputError
from simulator.readers.columns.headers import header_key, time_kind
from simulator.readers.detections.species import Kind, is_known, kind_of, names_a_species
from simulator.readers.message_parts import listed
from simulator.readers.tables.cells import Row, Table

_THINGS = "(bat|fledermaus)?(recordings|pass(es|ages)|contacts|kontakte|aufnahmen|detections|bats)"
# Patterns for `header_key`, the preferred ones first.
_HEADERS = {
    "stamp": "datetime timestamp datumuhrzeitderaufnahme datumuhrzeit datumzeit zeitstempel "
    "zeitpunkt aufnahmezeit aufnahmezeitpunkt dateandtime dateheure horodatage recordingtime "
    "starttime startdes10minintervalls (interval|period)(start|end)",
    "date": "date datum aufnahmedatum",
    "time": "time uhrzeit zeit heure",
    "turbine": "turbine turbineid turbinename windturbinename wea wtg anlage eolienne",
    "manual": "validateurtaxon manualid manual manuell observateurtaxon "
    "(manual|verified|validated|corrected)(id|species|taxon)|speciesmanualid",
    "species": "species speciestext autoid art espece taxon species[123] art[123] label "
    "tadaridataxon sppaccp",
    "count": "count recordings anzahl anzahlaufnahmen anzahlgemesseneraufnahmen "
    f"(n|no|nb|num|number|nombre|anzahl|total|sum)?(of|de|der)?{_THINGS}(count|total|perhour)? "
    "(bat|pass|contact)(count|occurrence|activity|presence)s? counts",
    "name": "infile file filename dateiname datei fichier recording nomd[ue]fichier "
    "(audio|sound|wav|original|recording)(file|filename|name)",
    "offset": "offset",
    "zone": "tz timezone zeitzone utcoffset",
    "place": "place site location standort detector detektor device",
}
MEANINGS = ("time", "date", "turbine", "species", "manual", "count")
TIME_IN_NAME = r"(?:^|\D)(\d{4})-?(\d\d)-?(\d\d)[_T $-](\d\d)[-_h]?(\d\d)[-_m]?(\d\d)"

# What describes one recording or repeats its time, and so cannot change the result.
_HARMLESS = re.compile(
    r".*(freq|khz|ms$|md5|latitude|longitude|temperat|orgid|userid).*|(in|out)dir|folder|outfile.*"
    r"|channel|duration|(date|time|hour)12|year|month|week|day|hour|minute|second|nightdate|pulses"
    r"|matching|matchratio|margin|alternates?\d?|f(c|k|max|min|mean)|s[c1]|dur|tbc|t[ck]|qual"
    r"|files|notes?|temps(debut|fin)|.*(wind|speed|rain|humid).*|rufe|wahrscheinlichkeit\d?"
)
# Beside a bare time of day, where no column is simply the date. The calendar's date comes first.
_OTHER_DATES = ("(actual|recording|calendar)date", ".*(night|nacht|nuit).*|date12")
_A_DATE = r"\w+\W+\w+\W+\d.*|\d{5}([.,]0+)?|\d{8}"  # also as a spreadsheet's day count
_CALLS_OF_A_RECORDING = ("n", "calls")


@dataclass(frozen=True)
class Columns:
    """Indices into the header. `identity` tells rows of one sound file from those of another.

    `counts` has several columns where each species has its own, and then `by_species` is set.
    `guessed` is a species column that only its content shows. `unused` might matter.
    """

    stamp: int
    clock: int | None
    time_in_name: bool
    zone: int | None
    turbine: int | None
    place: int | None
    manual: tuple[int, ...]
    species: tuple[int, ...]
    guessed: bool
    counts: tuple[int, ...]
    by_species: bool
    identity: tuple[int, ...]
    unused: tuple[int, ...]

    @property
    def every(self) -> set[int]:
        single = (self.stamp, self.clock, self.zone, self.turbine, self.place)
        several = (*self.manual, *self.species, *self.counts, *self.identity)
        return {*several, *(n for n in single if n is not None)}


def _found(header: Row, chosen: Mapping[str, str]) -> dict[str, list[int]]:
    keys = [header_key(cell) for cell in header]
    patterns = {meaning: text.split() for meaning, text in _HEADERS.items()}
    if "time" in chosen or "date" in chosen:
        patterns["stamp"] = []
    patterns |= {meaning: [re.escape(header_key(name))] for meaning, name in chosen.items()}
    if "count" in chosen and header_key(chosen["count"]) not in keys:  # such as `low+high`
        patterns["count"] = [re.escape(header_key(name)) for name in chosen["count"].split("+")]
    found = {
        meaning: [n for one in wanted for n, key in enumerate(keys) if re.fullmatch(one, key)]
        for meaning, wanted in patterns.items()
    }
    # Headers that say more, such as `Time (UTC)`, are those of the wind data.
    if not found["stamp"] and "time" not in chosen:
        for meaning, kind in (("stamp", "stamp"), ("date", "date"), ("time", "clock")):
            if not found[meaning] and meaning not in chosen and not found["time"]:
                found[meaning] = [n for n, cell in enumerate(header) if time_kind(cell) == kind]
    if found["date"] and not (found["stamp"] or found["time"] or "time" in chosen):
        found["time"] = [n for n, key in enumerate(keys) if key in ("hour", "stunde")]
    return {meaning: list(dict.fromkeys(columns)) for meaning, columns in found.items()}


def has_time(header: Row, chosen: Mapping[str, str]) -> bool:
    if len(header) == 1 and ": " in header[0]:  # a title such as `Timestamp: end of interval`
        return False
    found = _found(header, chosen)
    # A title line such as `File: bats.csv` has a name too, but then a value beside it.
    is_list_of_names = found["name"] and not any(re.search(r"\d{4}|\.\w{3}$", c) for c in header)
    return bool(found["stamp"] or found["date"] or found["time"] or is_list_of_names)


def _sample(table: Table, column: int) -> list[str]:
    return [row[column] for row in table.head.sample if len(row) > column and row[column]]


def holds_labels(table: Table, column: int) -> bool:
    cells = _sample(table, column)
    return 2 * sum(map(names_a_species, cells)) > len(cells) and not _holds_names(table, column)


def holds_whole_numbers(table: Table, column: int) -> bool:
    cells = [cell for cell in _sample(table, column) if header_key(cell) not in ("na", "nan")]
    return bool(cells) and all(re.fullmatch(r"\d{1,5}([.,]0+)?", cell) for cell in cells)


def _mostly_like(table: Table, column: int, pattern: str) -> bool:
    cells = _sample(table, column)
    return 2 * sum(bool(re.fullmatch(pattern, cell)) for cell in cells) > len(cells)


def _holds_names(table: Table, column: int) -> bool:
    return any(re.search(TIME_IN_NAME, cell) for cell in _sample(table, column))


def _holds_seconds(table: Table, column: int) -> bool:
    """As a call's `start_time` within its sound file does."""
    return all(re.fullmatch(r"\d{1,4}([.,]\d+)?", cell) for cell in _sample(table, column))


def _time_columns(table: Table, found: dict[str, list[int]]) -> tuple[int, int | None, bool]:
    """The stamp or date, the time of day if it is apart, and whether the stamp is a file's name."""
    stamps = [*found["stamp"], *found["date"], *found["time"]]
    clock = found["time"][0] if found["date"] and found["time"] and not found["stamp"] else None
    is_whole = stamps and (
        found["stamp"] or clock is not None or ":" in str(_sample(table, stamps[0]))
    )
    is_whole = is_whole and not (clock is not None and _holds_seconds(table, clock))
    names = [column for column in found["name"] if _holds_names(table, column)]
    if names and not (is_whole and not _holds_seconds(table, stamps[0])):
        return names[0], None, True
    if not stamps:
        raise InputError(
            f"{table.place}: has no time column, and the names in "
            f"{table.header[found['name'][0]]!r} hold no time like _20240713_223107; give "
            f"--detections-column time= one of {listed(table.header, 40)}"
        )
    if stamps == found["time"] and _mostly_like(
        table, stamps[0], r"\d\d?:\d\d(:[\d.]+)?( ?[AP]M)?"
    ):
        return _date_beside(table, stamps[0]), stamps[0], False
    return stamps[0], clock, False


def _date_beside(table: Table, clock: int) -> int:
    others = (n for n in range(len(table.header)) if n != clock)
    dated = [n for n in others if _mostly_like(table, n, _A_DATE)]
    for pattern in _OTHER_DATES:
        if fitting := [n for n in dated if re.fullmatch(pattern, header_key(table.header[n]))]:
            return fitting[0]
    raise InputError(
        f"{table.place}: {table.header[clock]!r} has no date; give --detections-column date= one "
        f"of {listed([table.header[n] for n in dated] or table.header, 40)}"
    )


def _species_counts(table: Table, free: list[int]) -> list[int]:
    """The columns of a table that has one for each species; none if they hold scores."""
    named = [n for n in free if header_key(table.header[n]) and is_known(table.header[n])]
    # `Wind` and `Rain` are labels of noise, but as headers they are the weather.
    bats = [n for n in named if kind_of(table.header[n]) != Kind.NOISE]
    if any(re.fullmatch(r"0?[.,]0*[1-9]\d*", cell) for n in bats for cell in _sample(table, n)):
        return []
    return [n for n in bats if holds_whole_numbers(table, n)]


def columns_of(table: Table, chosen: Mapping[str, str]) -> Columns:
    """`chosen` gives headers by meaning; `none` leaves a meaning out."""
    found, keys = _found(table.header, chosen), [header_key(cell) for cell in table.header]
    for meaning, name in chosen.items():
        is_sum = meaning == "count" and header_key(name) not in keys
        if len(found[meaning]) < 1 + is_sum * name.count("+") and name.casefold() != "none":
            raise InputError(
                f"{table.place}: no column {name!r}; give --detections-column {meaning}= one of "
                f"{listed(table.header, 40)}"
            )
    stamp, clock, time_in_name = _time_columns(table, found)
    if "count" not in chosen:  # `Bats` may as well hold their names
        found["count"] = [n for n in found["count"] if not holds_labels(table, n)]
    for meaning in {"turbine", "count", "place"} - set(chosen):
        del found[meaning][1:]
    taken = {column for columns in found.values() for column in columns}
    free = [column for column in range(len(keys)) if column not in {stamp, *taken}]
    wide = [] if "count" in chosen or found["count"] else _species_counts(table, free)
    guess = []
    if not found["species"] and "species" not in chosen:
        # `Id` is as often a row's number.
        ids = [
            n for n in free if keys[n] == "id" and re.search(r"(?i)'[a-z]", str(_sample(table, n)))
        ]
        guess = [*(n for n in free if holds_labels(table, n)), *ids][:1]
    harmless = {n for n in free if _HARMLESS.fullmatch(keys[n]) or not _sample(table, n)}
    if found["name"]:
        harmless |= {n for n in free if keys[n] in _CALLS_OF_A_RECORDING}
    return Columns(
        stamp=stamp,
        clock=clock,
        time_in_name=time_in_name,
        zone=next(iter(found["zone"]), None),
        turbine=next(iter(found["turbine"]), None),
        place=None if found["turbine"] else next(iter(found["place"]), None),
        manual=tuple(found["manual"]),
        species=tuple(found["species"] or guess),
        guessed=bool(guess),
        counts=tuple(found["count"] or wide),
        by_species=bool(wide) or len(found["count"]) > 1,
        identity=(found["name"][0], *found["offset"]) if found["name"] else (),
        unused=tuple(n for n in free if n not in {*harmless, *guess, *wide}),
    )
