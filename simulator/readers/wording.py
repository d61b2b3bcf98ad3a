"""Pieces that the readers' messages share."""

from collections.abc import Iterable


def listed(names: Iterable[str], most: int = 12) -> str:
    every = [name if name.isprintable() else repr(name) for name in names]
    more = f" and {len(every) - most} more" if len(every) > most else ""
    return ", ".join(every[:most]) + more


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
