"""Which column holds which signal, for one turbine or for several side by side."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from controller.errors import InputError
from simulator.readers.columns import vocabulary as words
from simulator.readers.columns.headers import (
    LOOSE,
    foreign_unit,
    header_key,
    is_word,
    names_other_statistic,
    signal_of,
    unit_named,
    unit_of,
)
from simulator.readers.columns.vocabulary import VOCABULARY
from simulator.readers.message_parts import Remarks, listed
from simulator.readers.options import ReadOptions
from simulator.readers.series.turbine_matching import name_key
from simulator.readers.tables.cells import Head

# Few rules need these, and a missing value grants no exemption.
_OPTIONAL = ("wind_direction", "humidity", *words.SWITCHES)
_GAP = re.compile(r"\s*[-_:.|/]\s*|\s+")


@dataclass(frozen=True)
class Column:
    """A header, split into the turbine that it names (if any) and the `rest`."""

    index: int
    header: str
    rest: str
    turbine: str = ""
    below: tuple[str, ...] = ()


@dataclass(frozen=True)
class Channel:
    """A column that is read as a signal. `unit_stated` is false where the unit is assumed."""

    meaning: str
    column: Column
    unit: str
    unit_stated: bool
    scale: float = 1.0


def columns_of(head: Head) -> list[Column]:
    return [
        Column(n, header, header, below=tuple(row[n] for row in head.unit_rows if row[n : n + 1]))
        for n, header in enumerate(head.header)
    ]


def is_left_out(meaning: str, options: ReadOptions) -> bool:
    return options.columns.get(meaning, "?").casefold() in ("", "none")


def asked_for(meaning: str, columns: Sequence[Column], options: ReadOptions) -> list[Column]:
    """The columns that `--column` names for a meaning: as written, or else in any spelling."""
    wanted = options.columns.get(meaning)
    if wanted is None or is_left_out(meaning, options):
        return []
    exact = [column for column in columns if wanted in (column.header, column.rest)]
    key = header_key(wanted)
    return exact or [c for c in columns if key in (header_key(c.header), header_key(c.rest))]


def _splits(header: str) -> Iterator[tuple[str, str]]:
    """Every way to take a name off the front or the back of a header."""
    for gap in _GAP.finditer(header[:120]):
        front, back = header[: gap.start()], header[gap.end() :]
        yield front.strip("[]() "), back
        yield back.strip("[]() "), front
        if unit := re.search(r" ?[(\[][^(\[]*$", back):  # Wind WEA 1 [m/s]
            yield back[: unit.start()], front + unit[0]


def is_turbine_name(name: str, options: ReadOptions) -> bool:
    known = map(name_key, (*options.turbine_ids, options.turbine or ""))
    if re.fullmatch(words.TURBINE_TAG, name, re.IGNORECASE) and not names_other_statistic(name):
        return True
    return bool(name) and name_key(name) in known


def side_by_side(columns: Sequence[Column], options: ReadOptions) -> list[Column]:
    """The columns with the turbines that their headers name, if the layout is wide."""
    meanings = defaultdict(set)
    for column in columns:
        for name, rest in _splits(column.header):
            if (found := signal_of(rest)) and found[1] != LOOSE:
                meanings[name].add(found[0])
    # Any name is a turbine's if it has both wind and power, as another name has.
    paired = {
        name
        for name, found in meanings.items()
        if found >= {"wind_speed", "power"}
        and not names_other_statistic(name)
        and not is_word(words.MEAN, name)
    }

    def named(column: Column) -> Column:
        fitting = [
            (name, rest)
            for name, rest in _splits(column.header)
            if is_turbine_name(name, options) or (name in paired and len(paired) > 1)
        ]
        if not fitting or (signal_of(column.header) or ("", LOOSE))[1] != LOOSE:
            return column
        name, rest = min(fitting, key=lambda split: len(split[0]))
        return replace(column, turbine=name, rest=rest)

    wide = [named(column) for column in columns]
    winds = {c.turbine for c in wide if (signal_of(c.rest) or ("",))[0] == "wind_speed"}
    plain_wind = any(not c.turbine and signal_of(c.rest) == ("wind_speed", 0) for c in wide)
    return list(columns) if plain_wind and len(winds) < 3 else wide


def under_names(columns: Sequence[Column], head: Head) -> list[Column] | None:
    """The columns with the turbines from the row above, if each heads the same headers again."""
    above = next((row for row in reversed(head.titles) if any(row)), ())
    named, name = [], ""
    for column in columns:
        name = "".join(above[column.index : column.index + 1]) or name
        named.append(replace(column, turbine=name if signal_of(column.header) else ""))
    places = [(column.turbine, column.header) for column in named if column.turbine]
    repeats = len({header for _, header in places}) < len(places) == len(set(places))
    if not repeats or any(names_other_statistic(name) for name, _ in places):
        return None
    return named


def choose_channels(
    columns: Sequence[Column], place: str, options: ReadOptions, remarks: Remarks
) -> list[Channel]:
    """At most one column for each signal of each turbine."""
    asked = {meaning: asked_for(meaning, columns, options) for meaning in VOCABULARY}
    taken = {column.index for found in asked.values() for column in found}
    ranked: dict[tuple[str, str], list[tuple[int, Column]]] = defaultdict(list)
    for meaning, named in asked.items():
        for column in named:
            ranked[meaning, column.turbine].append((-1, column))
    for column in columns:
        found = signal_of(column.rest)
        if found and column.index not in taken and not _is_other_statistic(column, found[0]):
            ranked[found[0], column.turbine].append((found[1], column))
    channels, problems = [], []
    for (meaning, _), fitting in ranked.items():
        best = min(rank for rank, _ in fitting)
        rivals = [column for rank, column in fitting if rank == best]
        if is_left_out(meaning, options):
            continue
        if len(rivals) == 1:
            channel = _channel(meaning, rivals[0], place, options, remarks)
            channels.append(replace(channel, scale=options.scale.get(meaning, 1.0)))
            if best == LOOSE:
                remarks.note(place, f"{rivals[0].rest!r} is taken as the mean wind speed")
        elif meaning in _OPTIONAL:
            remarks.note(
                place, f"{meaning.replace('_', ' ')} is left out: {_choice(meaning, rivals)}"
            )
        else:
            absent = f"no column {options.columns.get(meaning)!r}, and "
            mistyped = meaning in options.columns and not asked[meaning]
            problems.append(f"{place}: {absent if mistyped else ''}{_choice(meaning, rivals)}")
    if problems:
        raise InputError(*dict.fromkeys(problems))
    return channels


def _is_other_statistic(column: Column, meaning: str) -> bool:
    return any(
        names_other_statistic(cell) and not unit_named(meaning, cell) for cell in column.below
    )


def _choice(meaning: str, rivals: Sequence[Column]) -> str:
    headers = [column.rest for column in rivals]
    fit = f"{len(rivals)} columns fit {meaning}"
    if len(set(headers)) == 1:
        return f"{fit}, all headed {headers[0]!r}; rename or delete all but one"
    example = f"{meaning}={headers[0]}"
    quoted = example if re.fullmatch(r"[\w=.-]+", example) else f'"{example}"'
    return f"{fit} ({listed(headers)}); choose one like --column {quoted}"


def _channel(
    meaning: str, column: Column, place: str, options: ReadOptions, remarks: Remarks
) -> Channel:
    stated = unit_of(meaning, column.rest, column.below)
    given = options.unit_of(meaning)
    if given is not None:
        unit = unit_named(meaning, given)
        if unit is None:
            raise InputError(f"{given!r} is no unit of {meaning}; use {_units(meaning)}")
        if stated not in (None, unit):
            remarks.warn(place, f"{column.rest!r} is read in {unit} as asked, but states {stated}")
        return Channel(meaning, column, unit, True)
    if stated is None and (foreign := foreign_unit(column.rest, column.below)):
        raise InputError(
            f"{place}: {column.header!r} is in {foreign}, but {meaning} is read in "
            f"{_units(meaning)}; convert it, or choose another with --column {meaning}=HEADER"
        )
    usual = next(iter(VOCABULARY[meaning].units))
    if stated is None and meaning in ("wind_speed", "power", "rain"):
        remedy = {"wind_speed": "--wind-unit", "power": "--power-unit"}.get(meaning, "its header")
        remarks.note(
            place, f"{column.rest!r} states no unit; {usual} is assumed ({remedy} can say)"
        )
    return Channel(meaning, column, stated or usual, stated is not None)


def _units(meaning: str) -> str:
    return listed(VOCABULARY[meaning].units)
