"""Turbines side by side: named within each header, or in the row above."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from simulator.readers.columns import vocabulary as words
from simulator.readers.columns.column import Column, asked_for, is_left_out
from simulator.readers.columns.headers import (
    LOOSE,
    PLAIN,
    header_key,
    is_word,
    names_other_statistic,
    signal_of,
    unit_named,
)
from simulator.readers.options import ReadOptions
from simulator.readers.tables.cells import Head
from simulator.readers.turbine_matching import name_key

_GAP = re.compile(r"\s*[-_:.|/]\s*|\s+")


def _splits(header: str) -> Iterator[tuple[str, str]]:
    """Every way to take a name off the front or the back of a header."""
    for gap in _GAP.finditer(header[:120]):
        front, back = header[: gap.start()], header[gap.end() :]
        yield front.strip("[]() "), back
        yield back.strip("[]() "), front
        if unit := re.search(r" ?[(\[][^(\[]*$", back):  # Wind WEA 1 [m/s]
            yield back[: unit.start()], front + unit[0]


def _is_known(header: str) -> bool:
    return (signal_of(header) or ("", LOOSE))[1] != LOOSE


def is_turbine_name(name: str, options: ReadOptions) -> bool:
    known = map(name_key, (*options.turbine_ids, options.turbine or ""))
    if re.fullmatch(words.TURBINE_TAG, name, re.IGNORECASE) and not names_other_statistic(name):
        return True
    return bool(name) and name_key(name) in known


def _could_be_an_id(name: str, rest: str, header: str) -> bool:
    """`AB01` anywhere, or `North_` in front; not a sensor, a height or a word such as `raw`."""
    if not name or re.search(words.NO_TURBINE, header_key(name)) or names_other_statistic(name):
        return False
    if sum(map(rest.count, "([")) != sum(map(rest.count, ")]")):
        return False
    if header_key(rest) in ("wind", "vent"):  # as in `North_Wind` or `Wind chill 1`
        return bool(re.fullmatch(r"[^\W\d_]{1,4}[-_]?\d+", name))
    if header.lstrip("[(").startswith(name):
        return bool(re.search(r"\d", name) or re.search(re.escape(name) + r"\s*[^\w\s]|_", header))
    return bool(re.fullmatch(r"[^\W\d_][\w -]*\d", name))


def side_by_side(columns: Sequence[Column], options: ReadOptions) -> list[Column]:
    """The columns with the turbines that their headers name, if the layout is wide."""
    meanings, ids = defaultdict(set), set()
    for column in (column for column in columns if not _is_known(column.header)):
        for name, rest in _splits(column.header):
            if (found := signal_of(rest)) and found[1] != LOOSE:
                meanings[name].add(found[0])
                if found == ("wind_speed", PLAIN) and _could_be_an_id(name, rest, column.header):
                    ids.add((column.index, name))
    # Any name is a turbine's if it has both wind and power, as another name has.
    paired = {
        name
        for name, found in meanings.items()
        if found >= {"wind_speed", "power"}
        and not names_other_statistic(name)
        and not is_word(words.MEAN, name)
    }
    plain_wind = any(signal_of(column.header) == ("wind_speed", PLAIN) for column in columns)
    ids = set() if plain_wind else ids
    # One prefix on all headers names nothing. Nor do many, once the user has chosen one column.
    chosen = len(asked_for("wind_speed", columns, options)) == 1
    ids_name = len({index for index, _ in ids}) > 1 and not chosen
    names = (paired if len(paired) > 1 else set()) | {name for _, name in ids if ids_name}
    prefixes = {name for _, name in ids} - names

    def named(column: Column) -> Column:
        if _is_known(column.header):
            return column
        splits = sorted(_splits(column.header), key=lambda split: len(split[0]))
        for name, rest in splits:
            if name in names or is_turbine_name(name, options):
                return replace(column, turbine=name, rest=rest)
        for name, rest in splits:
            if name in prefixes and _is_known(rest):
                return replace(column, turbine=name, rest=rest)
        return column

    wide = [named(column) for column in columns]
    winds = {c.turbine for c in wide if (signal_of(c.rest) or ("",))[0] == "wind_speed"}
    if plain_wind and len(winds) < 3:
        return list(columns)
    nameless = any(c.turbine in prefixes and not is_turbine_name(c.turbine, options) for c in wide)
    return _as_one(wide, options) if nameless or is_left_out("turbine", options) else wide


def _as_one(wide: Sequence[Column], options: ReadOptions) -> list[Column]:
    """Without names. Where the wind's column is chosen, its prefix chooses the other signals."""
    chosen = {column.turbine for column in asked_for("wind_speed", wide, options)}
    return [
        replace(c, turbine="", rest=c.rest if not chosen or c.turbine in chosen else c.header)
        for c in wide
    ]


def under_names(columns: Sequence[Column], head: Head) -> list[Column] | None:
    """The columns with the turbines from the row above, if each heads the same headers again."""
    above = next((row for row in reversed(head.titles) if any(row)), ())
    named, name = [], ""
    for column in columns:
        name = "".join(above[column.index : column.index + 1]) or name
        named.append(replace(column, turbine=name if signal_of(column.header) else ""))
    places = [(column.turbine, column.header) for column in named if column.turbine]
    repeats = len({header for _, header in places}) < len(places) == len(set(places))
    if not repeats or any(_is_no_name(name) for name, _ in places):
        return None
    return named


def _is_no_name(text: str) -> bool:
    return names_other_statistic(text) or unit_named("wind_speed", text) is not None
