"""Which columns of a detector's export hold the time, the turbine and the species."""

from collections.abc import Mapping
from dataclasses import dataclass

from controller.errors import InputError
from simulator.readers.columns.headers import header_key
from simulator.readers.message_parts import listed
from simulator.readers.tables.cells import Row, Table

# As `header_key` gives them, the preferred ones first.
_HEADERS = {
    "stamp": "datetime timestamp datumuhrzeitderaufnahme datumuhrzeit datumzeit zeitstempel "
    "zeitpunkt aufnahmezeit aufnahmezeitpunkt dateandtime dateheure horodatage recordingtime "
    "starttime startdes10minintervalls",
    "date": "date datum aufnahmedatum",
    "time": "time uhrzeit zeit heure",
    "turbine": "turbine turbineid turbinename windturbinename wea wtg anlage eolienne",
    "manual": "manualid manual manuell",
    "species": "species speciestext autoid art espece taxon species1 species2 species3 art1 art2 "
    "art3 label",
    "count": "count recordings anzahl anzahlaufnahmen anzahlgemesseneraufnahmen",
    "name": "infile file filename dateiname datei fichier recording",
    "offset": "offset",
    "place": "place site location standort detector detektor device",
}
MEANINGS = ("time", "date", "turbine", "species", "manual", "count")


@dataclass(frozen=True)
class Columns:
    """Indices into the header. `identity` tells rows of one sound file from those of another."""

    stamp: int
    clock: int | None
    turbine: int | None
    manual: int | None
    count: int | None
    place: int | None
    species: tuple[int, ...]
    identity: tuple[int, ...]

    @property
    def every(self) -> set[int]:
        single = (self.stamp, self.clock, self.turbine, self.manual, self.count, self.place)
        return {*self.species, *self.identity, *(n for n in single if n is not None)}


def _found(header: Row, chosen: Mapping[str, str]) -> dict[str, list[int]]:
    keys = [header_key(cell) for cell in header]
    names = {meaning: text.split() for meaning, text in _HEADERS.items()}
    if "time" in chosen or "date" in chosen:
        names["stamp"] = []
    names |= {meaning: [header_key(name)] for meaning, name in chosen.items()}
    return {
        meaning: [index for name in wanted for index, key in enumerate(keys) if key == name]
        for meaning, wanted in names.items()
    }


def has_time(header: Row, chosen: Mapping[str, str]) -> bool:
    found = _found(header, chosen)
    return bool(found["stamp"] or found["date"] or found["time"])


def _is_text(table: Table, column: int) -> bool:
    return any(row[column][:1].isalpha() for row in table.head.sample if len(row) > column)


def columns_of(table: Table, chosen: Mapping[str, str]) -> Columns:
    """`chosen` gives headers by meaning; `none` leaves a meaning out."""
    found = _found(table.header, chosen)
    for meaning, name in chosen.items():
        if not found[meaning] and name.casefold() != "none":
            raise InputError(
                f"{table.place}: no column {name!r}; give --detections-column {meaning}= one of "
                f"{listed(table.header, 40)}"
            )
    if not found["species"] and "species" not in chosen:  # `Id` is as often a row's number
        ids = [n for n, cell in enumerate(table.header) if header_key(cell) == "id"]
        found["species"] = [column for column in ids if _is_text(table, column)]
    first = {meaning: columns[0] for meaning, columns in found.items() if columns}
    stamp = next(first[meaning] for meaning in ("stamp", "date", "time") if meaning in first)
    return Columns(
        stamp=stamp,
        clock=first.get("time") if "date" in first and "stamp" not in first else None,
        turbine=first.get("turbine"),
        manual=first.get("manual"),
        count=first.get("count"),
        place=None if "turbine" in first else first.get("place"),
        species=tuple(found["species"]),
        identity=(first["name"], *found["offset"]) if "name" in first else (),
    )
