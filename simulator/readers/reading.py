"""Files to a dataset: the one way in for wind data."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from controller.core.slots import SLOT_S
from controller.errors import InputError
from simulator.readers.columns.channels import is_left_out
from simulator.readers.columns.headers import header_key
from simulator.readers.columns.layout import EXPECTED, MEANINGS, is_data_header
from simulator.readers.columns.vocabulary import VOCABULARY
from simulator.readers.message_parts import Remarks, listed
from simulator.readers.options import ReadOptions
from simulator.readers.series.from_table import Piece, read_pieces
from simulator.readers.series.merging import Placed, merge
from simulator.readers.series.turbine_matching import WIND, matching_warnings, owners, wanted_ids
from simulator.readers.series.understood import (
    EMPTY,
    FROZEN,
    MERGED,
    Losses,
    Reading,
    TableFindings,
)
from simulator.readers.tables.any_file import read_tables
from simulator.readers.tables.cells import Table
from simulator.series import Series


def read_series(
    paths: Iterable[Path | str] | Path | str,
    options: ReadOptions | None = None,
    progress: Callable[[Path, float], object] = lambda path, share: None,
) -> Reading:
    """Read files of wind data to one clean series for each turbine in them.

    The result is a `simulator.series.Dataset`, whose notices and warnings should reach the user.
    `progress` is called with a path and the share of it that is read. What cannot be read
    without a guess raises `controller.errors.InputError`, with a message for each file.
    """
    options = options or ReadOptions()
    files = tuple(dict.fromkeys(map(Path, [paths] if isinstance(paths, str | Path) else paths)))
    if unknown := options.columns.keys() - set(MEANINGS):
        raise InputError(f"--column {listed(unknown)}: unknown; choose from {listed(MEANINGS)}")
    for option, given in (("--unit", options.units), ("--scale", options.scale)):
        if unknown := given.keys() - VOCABULARY.keys():
            raise InputError(
                f"{option} {listed(unknown)}: unknown; choose from {listed(VOCABULARY)}"
            )
    remarks = Remarks()
    pieces: list[Piece] = []
    tables: list[TableFindings] = []
    problems: list[str] = []
    for path in files:
        try:
            for table in data_tables(path, options, remarks):
                found, findings = read_pieces(table, options, remarks, partial(progress, path))
                pieces += found
                tables.append(findings)
                for note in findings.notes:
                    remarks.warn(table.place, note)
        except InputError as error:
            problems += error.problems
        progress(path, 1.0)
    if problems := problems or _unmet(files, pieces, tables, options):
        raise InputError(*problems)
    series, losses, passed_over = _assemble(pieces, options, remarks)
    if options.turbine is not None and not options.turbine_ids:
        matching_warnings([one.turbine for one in series], passed_over, options)
    # Without a site no controller is replayed, and the data may well be an hourly reference.
    warnings = remarks.warnings + (lag_warnings(series) if options.turbine_ids else ())
    return Reading(series, files, remarks.notices, warnings, tuple(tables), losses, passed_over)


def lag_warnings(series: Sequence[Series]) -> tuple[str, ...]:
    remarks = Remarks()
    for one in series:
        if one.step_s > SLOT_S:
            remarks.warn(
                one.turbine and f"turbine {one.turbine}",
                f"wind is given every {one.step_s // 60} minutes and held for the slots between; "
                "that hides changes from slot to slot, and so understates the controller's lag",
            )
    return remarks.warnings


def data_tables(path: Path, options: ReadOptions, remarks: Remarks) -> Iterator[Table]:
    passed_over: list[str] = []
    yield from read_tables(path, partial(is_data_header, options=options), EXPECTED, passed_over)
    for place in passed_over:
        remarks.note(place, "passed over, as no header there names a time and a signal")


def _unmet(
    files: Sequence[Path],
    pieces: Sequence[Piece],
    tables: Sequence[TableFindings],
    options: ReadOptions,
) -> list[str]:
    """What the files together lack."""
    places = listed(map(str, files), 3) or "DATA"
    headers = dict.fromkeys(h for t in tables for h in (*(c.header for c in t.columns), *t.unused))
    columns = f"the columns are: {listed(headers, 40)}"
    keys = set(map(header_key, headers))
    # In a wide table, a header is asked for without the turbine's name before or behind it.
    wide = [header_key(c.header) for t in tables if t.layout == "wide" for c in t.columns]
    problems = [
        f"{places}: no column {header!r} for --column {meaning}; {columns}"
        for meaning, header in options.columns.items()
        if not is_left_out(meaning, options)
        and header_key(header) not in keys
        and not any(header_key(header) in key for key in wide)
    ]
    if problems or any(WIND in piece.claim.signals for piece in pieces):
        return problems
    if any(column.meaning == "wind_speed" for table in tables for column in table.columns):
        return [f"{places}: no row of data below the header; check the export"]
    return [
        f"{places}: found no mean wind speed; add the file that has it, or name it with "
        f"--column wind_speed=HEADER; {columns}"
    ]


def _assemble(
    pieces: Sequence[Piece], options: ReadOptions, remarks: Remarks
) -> tuple[tuple[Series, ...], dict[str, Losses], tuple[str, ...]]:
    wanted = wanted_ids(options)
    by_owner: dict[str | None, list[Piece]] = {}
    for piece, owner in zip(
        pieces, owners([p.claim for p in pieces], options, remarks), strict=True
    ):
        by_owner.setdefault(owner, []).append(piece)
    weather = by_owner.pop(None, [])
    for piece in weather:
        signals = listed(sorted(piece.claim.signals))
        remarks.note(piece.claim.place, f"{signals} is used for each turbine that lacks its own")
    series, losses, passed_over = [], {}, []
    for name, own in ((name or "", own) for name, own in by_owner.items()):
        if wanted and name not in wanted:
            passed_over.append(name)
        elif not any(WIND in piece.claim.signals for piece in own):
            whose = f"turbine {name}" if name else "data that names no turbine"
            remarks.warn(own[0].claim.place, f"{whose} has no wind speed and is left out")
        else:
            losses[name] = sum((piece.losses for piece in (*own, *weather)), Counter())
            one = merge(name, _placed(own), _placed(weather), losses[name], options.keep_frozen)
            one = _fine_throughout(one, own[0].claim.place, remarks)
            _warn_of(one, f"turbine {name}" if name else own[0].claim.place, losses[name], remarks)
            series.append(one)
    return tuple(series), losses, tuple(filter(None, passed_over))


def _fine_throughout(series: Series, place: str, remarks: Remarks) -> Series:
    """Fine data for only a part of the wind would make the rest look like a gap."""
    if series.fine is None:
        return series
    valid = ~np.isnan(series.wind_speed_mps)
    lacking = valid & np.isnan(series.fine.wind_speed_mps.reshape(len(valid), -1)).all(axis=1)
    if not lacking.any():
        return series
    remarks.warn(
        place,
        "only a part of the wind is finer than 10 minutes, so all is used as 10-minute means; "
        "give the finer files alone to use their detail",
    )
    return replace(series, fine=None)


def _placed(pieces: Sequence[Piece]) -> list[Placed]:
    return [(piece.claim.place, piece.grid) for piece in pieces if piece.grid is not None]


def _warn_of(series: Series, place: str, losses: Losses, remarks: Remarks) -> None:
    by_cause: dict[str, list[str]] = {}
    for (signal, cause), count in losses.items():
        if cause not in (EMPTY, MERGED):
            by_cause.setdefault(cause, []).append(f"{count:,} {signal}")
    if by_cause:
        counts = "; ".join(f"{', '.join(each)} ({cause})" for cause, each in by_cause.items())
        hint = "; --keep-frozen keeps made-up steady values" if (WIND, FROZEN) in losses else ""
        remarks.warn(place, f"dropped {counts}{hint}")
    if np.isnan(series.wind_speed_mps).all():
        remarks.warn(place, "no valid wind speed is left")
