"""Pieces that the readers' messages share."""

from collections.abc import Iterable


def listed(names: Iterable[str], most: int = 12) -> str:
    every = [name if name.isprintable() else repr(name) for name in names]
    more = f" and {len(every) - most} more" if len(every) > most else ""
    return ", ".join(every[:most]) + more


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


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
        f"{listed(dict.fromkeys(places), 2)}: {text}" if any(places) else text
        for text, places in places_by_text.items()
    )
