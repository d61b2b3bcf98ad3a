"""Pieces that the readers' messages share. Each is a `Remark` where it has words of its own."""

import re
from collections.abc import Iterable
from functools import reduce

from controller.core.remarks import ABOUT, Phrase, Remark

_MORE = Phrase("read.more", "{names} and {count} more", "{names} und {count} weitere")
_ALL = Phrase("read.all", "{names}", "{names}")
_BOTH = Phrase("read.both", "{first}; {second}", "{first}; {second}")
_ROW = Phrase("read.row", "1 row", "1 Zeile")
_ROWS = Phrase("read.rows", "{count:,} rows", "{count:,} Zeilen")
TURBINE = Phrase("read.turbine", "turbine {name}", "Anlage {name}")


def listed(names: Iterable[str], most: int = 12) -> str:
    every = [name if name.isprintable() else repr(name) for name in names]
    if len(every) > most:
        return _MORE(names=every[:most], count=len(every) - most)
    return _ALL(names=every) if any(isinstance(n, Remark) for n in every) else ", ".join(every)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def row_count(count: int) -> Remark:
    return _ROW() if count == 1 else _ROWS(count=count)


def in_turn(texts: Iterable[str]) -> str:
    """One or more texts, with semicolons between them."""
    return reduce(lambda first, second: _BOTH(first=first, second=second), texts)


def column_option(meaning: str, header: str, prefix: str = "--") -> str:
    """`--column` as it can be typed, in a Unix shell and on Windows."""
    pair = f"{meaning}={header}"
    if re.fullmatch(r"[\w=.#-]+", pair):
        return f"{prefix}column {pair}"
    return (
        f"{prefix}column '{pair}'" if re.search(r'["$`!\\]', pair) else f'{prefix}column "{pair}"'
    )


class Remarks:
    """Notices and warnings. What many files have in common is said once."""

    def __init__(self) -> None:
        self._notices: dict[str, list[str]] = {}
        self._warnings: dict[str, list[str]] = {}

    def note(self, place: str, text: str) -> None:
        self._notices.setdefault(text, []).append(place)

    def warn(self, place: str, text: str) -> None:
        self._warnings.setdefault(text, []).append(place)

    @property
    def notices(self) -> tuple[str, ...]:
        return _said(self._notices)

    @property
    def warnings(self) -> tuple[str, ...]:
        return _said(self._warnings)


def _said(places_by_text: dict[str, list[str]]) -> tuple[str, ...]:
    return tuple(
        ABOUT(subject=listed(dict.fromkeys(places), 2), remark=text) if any(places) else text
        for text, places in places_by_text.items()
    )
