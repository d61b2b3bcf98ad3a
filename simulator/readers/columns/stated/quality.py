"""Columns in which a historian or an OPC server calls each value good or bad."""

import re
from collections.abc import Sequence

from controller.core.slots import Bools
from simulator.readers.columns.column import Column
from simulator.readers.columns.headers import header_key
from simulator.readers.tables.cells import Cells, Head

_HEADER = re.compile("(?:data|daten|opc)?(.*?)(?:quality|qualitat|qualite|statuscode)")
_BAD = r"(?i)^(bad|uncertain|invalid|schlecht|unsicher|ungültig|mauvais|incertain)"
_GOOD = r"(?i)^(good|valid|ok|gut|gültig|bon)"


def quality_columns(columns: Sequence[Column], head: Head) -> list[Column]:
    """Those that speak in words. Numbers are a code of their own in each source."""
    return [
        column
        for column in columns
        if _HEADER.fullmatch(header_key(column.header))
        and any(
            re.match(pattern, str(row[column.index]))
            for row in head.sample
            for pattern in (_GOOD, _BAD)
            if row[column.index :]
        )
    ]


def bad_rows(cells: Cells, qualities: Sequence[Column], column: int) -> Bools | None:
    """The rows in which a column's value is called bad; None if nothing judges that column."""
    bare = [one for one in qualities if not _subject(one)]
    header = header_key(cells.header[column])
    named = (one for one in qualities if one not in bare and re.match(_subject(one), header))
    # One bare `Quality` is about its whole row. Of several, each is about the column before it.
    unnamed = (one for one in bare if len(bare) == 1 or one.index == column + 1)
    if (own := next(named, None) or next(unnamed, None)) is None:
        return None
    return cells.text(own.index).str.contains(_BAD).fill_null(False).to_numpy()


def _subject(quality: Column) -> str:
    """A pattern for the start of the headers that it judges. `WTG1` is not that of `WTG10`."""
    subject = _HEADER.sub(r"\1", header_key(quality.header))
    return subject + r"(?!\d)" * subject[-1:].isdigit()
