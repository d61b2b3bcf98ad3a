"""Files to a dataset: the one way in for wind data."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path

from controller.core.remarks import Phrase
from controller.errors import InputError
from simulator.readers.columns.column import is_left_out
from simulator.readers.columns.layout import EXPECTED, MEANINGS, is_data_header
from simulator.readers.columns.unused import candidates, name_unused
from simulator.readers.columns.vocabulary import VOCABULARY
from simulator.readers.message_parts import TURBINE, Remarks, column_option, listed
from simulator.readers.options import ReadOptions
from simulator.readers.series.checks import (
    fine_throughout,
    has_clean_columns,
    lag_warnings,
    warn_of,
    warn_of_changes_to_clean,
)
from simulator.readers.series.from_table import Piece, read_pieces
from simulator.readers.series.merging import Placed, merge
from simulator.readers.tables.any_file import read_tables
from simulator.readers.tables.cells import Table
from simulator.readers.tables.titles import CONVERTED_MARK
from simulator.readers.turbine_matching import WIND, matching_warnings, owners, wanted_ids
from simulator.readers.understood import (
    Losses,
    Reading,
    TableFindings,
)
from simulator.series import Series

_PASSED_OVER = Phrase(
    "read.passed_over",
    "passed over, as no header there names a time and a signal",
    "übergangen, da dort keine Kopfzeile eine Zeit und ein Signal nennt",
)
_FOR_ALL = Phrase(
    "read.site_weather",
    "{signals} is used for each turbine that lacks its own",
    "{signals} gilt für jede Anlage ohne eigene Werte",
)
_CONVERTED = Phrase(
    "read.converted",
    "was converted by `inspect --out`, so its times and units are read as written",
    "wurde mit `inspect --out` umgewandelt, daher gelten Zeiten und Einheiten wie geschrieben",
)
_UNNAMED = Phrase("read.unnamed", "data that names no turbine", "Die Reihe ohne Anlagennamen")
_NO_WIND = Phrase(
    "read.no_wind",
    "{whose} has no wind speed and is left out",
    "{whose} hat keine Windgeschwindigkeit und entfällt",
)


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
    met: set[str] = set()
    for path in files:
        try:
            for table in data_tables(path, options, remarks):
                fitting = _options_for(table, options, remarks)
                found, findings, own = read_pieces(table, fitting, remarks, partial(progress, path))
                pieces += found
                met |= own
                warn_of_changes_to_clean(findings, table.head, remarks)
                tables.append(findings)
                for note in findings.notes:
                    remarks.warn(table.place, note)
        except InputError as error:
            problems += error.problems
        progress(path, 1.0)
    if problems := problems or _unmet(files, pieces, tables, met, options):
        raise InputError(*problems)
    name_unused(tables, options, remarks)
    series, losses, passed_over = _assemble(pieces, options, remarks)
    if options.turbine is not None and not options.turbine_ids:
        matching_warnings([one.turbine for one in series], passed_over, options)
    # Without a site no controller is replayed, and the data may well be an hourly reference.
    warnings = remarks.warnings + (lag_warnings(series) if options.turbine_ids else ())
    return Reading(series, files, remarks.notices, warnings, tuple(tables), losses, passed_over)


def data_tables(path: Path, options: ReadOptions, remarks: Remarks) -> Iterator[Table]:
    if path.suffix.lower() in (".yaml", ".yml"):
        raise InputError(
            f"{path}: is a site file, and not DATA; are CONFIG and DATA swapped? CONFIG comes "
            "first, or after --config"
        )
    passed_over: list[str] = []
    expected = EXPECTED.format(prefix=options.prefix)
    yield from read_tables(path, partial(is_data_header, options=options), expected, passed_over)
    for place in passed_over:
        remarks.note(place, _PASSED_OVER())


def _options_for(table: Table, options: ReadOptions, remarks: Remarks) -> ReadOptions:
    """A converted file has been shifted and scaled once already."""
    if not any(row[:1] == (CONVERTED_MARK,) for row in table.head.titles):
        return options
    remarks.note(table.place, _CONVERTED())
    return ReadOptions(
        columns={meaning: "none" for meaning in options.columns if is_left_out(meaning, options)},
        keep_frozen=options.keep_frozen,
        keep_fine=options.keep_fine,
        turbine=options.turbine,
        turbine_ids=options.turbine_ids,
    )


def _unmet(
    files: Sequence[Path],
    pieces: Sequence[Piece],
    tables: Sequence[TableFindings],
    met: set[str],
    options: ReadOptions,
) -> list[str]:
    """What the files together lack. A clean series needs no `--column`, so it lacks none."""
    places = listed(map(str, files), 3) or "DATA"
    headers = dict.fromkeys(h for t in tables for h in (*(c.header for c in t.columns), *t.unused))
    columns = f"the columns are: {listed(headers, 40)}"
    problems = [
        f"{places}: no column {header!r} for {options.prefix}column {meaning}; {columns}"
        for meaning, header in options.columns.items()
        if meaning not in met
        and not is_left_out(meaning, options)
        and not all(map(has_clean_columns, tables))
    ]
    if problems or any(WIND in piece.claim.signals for piece in pieces):
        return problems
    if any(column.meaning == "wind_speed" for table in tables for column in table.columns):
        return [f"{places}: no row of data below the header; check the export"]
    header = next(iter(candidates("wind_speed", [h for t in tables for h in t.unused])), "HEADER")
    return [
        f"{places}: found no mean wind speed; add the file that has it, or name it with "
        f"{column_option('wind_speed', header, options.prefix)}; {columns}"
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
        remarks.note(piece.claim.place, _FOR_ALL(signals=signals))
    series, losses, passed_over = [], {}, []
    for name, own in ((name or "", own) for name, own in by_owner.items()):
        if wanted and name not in wanted:
            passed_over.append(name)
        elif not any(WIND in piece.claim.signals for piece in own):
            whose = TURBINE(name=name) if name else _UNNAMED()
            remarks.warn(own[0].claim.place, _NO_WIND(whose=whose))
        else:
            losses[name] = sum((piece.losses for piece in (*own, *weather)), Counter())
            one = merge(name, _placed(own), _placed(weather), losses[name], options.keep_frozen)
            one = fine_throughout(one, own[0].claim.place, remarks)
            place = TURBINE(name=name) if name else own[0].claim.place
            warn_of(one, place, losses[name], options, remarks)
            series.append(one)
    return tuple(series), losses, tuple(filter(None, passed_over))


def _placed(pieces: Sequence[Piece]) -> list[Placed]:
    return [(piece.claim.place, piece.grid) for piece in pieces if piece.grid is not None]
