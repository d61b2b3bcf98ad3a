"""Which files must be read together, so that a fleet can be read a group at a time."""

from collections.abc import Iterable
from pathlib import Path

from controller.errors import InputError
from simulator.readers.columns.layout import layout_of
from simulator.readers.columns.turbine_names import names_of
from simulator.readers.columns.vocabulary import VOCABULARY
from simulator.readers.message_parts import Remarks
from simulator.readers.options import ReadOptions
from simulator.readers.reading import data_tables
from simulator.readers.turbine_matching import (
    WIND,
    Claim,
    configured_id,
    is_site_weather,
    sole_owner,
)


def group_files(
    paths: Iterable[Path | str], options: ReadOptions | None = None
) -> list[list[Path]]:
    """Groups of files that share no turbine, each to be given to `read_series`.

    Only headers and turbine columns are read. Files that name no turbine form one group, and an
    unreadable file a group of its own. A file of the site's weather is in every readable group.
    """
    options = options or ReadOptions()
    files = list(dict.fromkeys(map(Path, paths)))
    if len(files) == 1:
        return [files]
    claims = {path: _claims(path, options) for path in files}
    every = [claim for own in claims.values() for claim in own]
    named = {configured_id(c.name, options) or c.name for c in every if WIND in c.signals} - {""}
    keys = {
        path: {_key(c, named, options) for c in own if not is_site_weather(c, every, options)}
        for path, own in claims.items()
    }
    groups: list[tuple[set[str], set[Path]]] = []
    for path in filter(keys.__getitem__, files):
        joined = [group for group in groups if group[0] & keys[path]]
        groups = [group for group in groups if not group[0] & keys[path]]
        groups.append(
            (keys[path].union(*(g[0] for g in joined)), {path}.union(*(g[1] for g in joined)))
        )
    weather = {path for path in files if claims[path] and not keys[path]}
    members = [group | weather for _, group in groups] or [weather]
    members += [{path} for path in files if not claims[path]]
    order = {path: index for index, path in enumerate(files)}
    members = sorted(
        filter(None, members), key=lambda g: min(map(order.__getitem__, g - weather or g))
    )
    return [sorted(group, key=order.__getitem__) for group in members]


def _key(claim: Claim, named: set[str], options: ReadOptions) -> str:
    if found := configured_id(claim.name, options):
        return found
    if claim.label and (owner := sole_owner(options)) is not None:
        return owner
    return claim.name or (next(iter(named)) if len(named) == 1 else "")


def _claims(path: Path, options: ReadOptions) -> list[Claim]:
    """What a file would claim, or nothing if it cannot be read."""
    claims = []
    try:
        for table in data_tables(path, options, Remarks()):
            layout = layout_of(table, options, Remarks())
            indices = [column.index for column in layout.names]
            names = names_of(table, layout, table.read(indices) if indices else None, options)
            signals: dict[str, set[str]] = {} if layout.channels else {"": {WIND}}
            for channel in layout.channels:
                field = VOCABULARY[channel.meaning].field
                signals.setdefault(channel.column.turbine, set()).add(field)
            claims += [
                Claim(table.place, turbine or name, names.label and not turbine, frozenset(fields))
                for turbine, fields in signals.items()
                for name in names.names
                if names.column is None or name not in ("", names.column.header)
            ]
    except InputError:
        return []
    return claims
