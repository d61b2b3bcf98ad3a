"""Lists of recordings: plain, as in Behr & Rudolph's table 2, from Kaleidoscope or BatExplorer."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import tzinfo
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

from controller.core.slots import SLOT_S, Floats, Ints
from controller.errors import InputError
from simulator.readers.columns.named_columns import NamedColumns
from simulator.readers.detections.columns import Columns, columns_of, has_time
from simulator.readers.detections.species import Kind, kind_of
from simulator.readers.message_parts import counted, listed
from simulator.readers.options import DateOrder
from simulator.readers.tables.any_file import read_tables
from simulator.readers.tables.cells import Cells, Table
from simulator.readers.times.instants import Instants, read_instants

_MOST_PER_ROW = 999
_REGULAR_ROWS = 100
_EXPECTED = "a column `time`, or `date` and `time` (name it with --detections-column time=HEADER)"


@dataclass(frozen=True)
class DetectorOptions:
    """`zone` is that of the detector's clock; `columns` gives headers by meaning."""

    zone: tzinfo
    date_order: DateOrder | None = None
    columns: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Detections:
    """One detector's rows. `count` is 0 for noise, which still shows that the detector ran."""

    time_s: Ints
    count: Ints
    kinds: Ints
    paths: tuple[Path, ...]


@dataclass
class Remarks:
    """`zoneless` says that some stamps had no offset, and were read in the detector's zone."""

    notices: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    zoneless: bool = False


def _for_detector(message: str) -> str:
    """The common reader's remedies name the options of the wind data."""
    for option in ("timezone", "date-order"):
        message = message.replace(f"--{option}", f"--detector-{option}")
    return message


def detector_times(
    cells: Cells, column: int, clock: int | None, options: DetectorOptions, remarks: Remarks
) -> Instants:
    try:
        times = read_instants(
            cells, column, clock, zone=options.zone, date_order=options.date_order
        )
    except InputError as error:
        raise InputError(*map(_for_detector, error.problems)) from None
    remarks.notices += map(_for_detector, times.notices)
    remarks.warnings += map(_for_detector, times.warnings)
    return times


def _kinds(cells: Cells, columns: Columns) -> pl.Series:
    """A manual identification wins. A row without any label is a bat."""

    def of(column: int) -> pl.Series:
        labels = cells.text(column)
        kinds = {label: kind_of(label).value for label in labels.drop_nulls().unique()}
        return labels.replace_strict(kinds, default=None, return_dtype=pl.Int64)

    kinds = pl.repeat(None, len(cells.lines), dtype=pl.Int64, eager=True)
    for more in map(of, columns.species):
        kinds = (kinds | more).fill_null(kinds).fill_null(more)
    if columns.manual is not None:
        kinds = of(columns.manual).fill_null(kinds)
    return kinds.fill_null(Kind.UNIDENTIFIED.value)


def _counts(cells: Cells, column: int | None, remarks: Remarks) -> Ints:
    if column is None:
        return np.ones(len(cells.lines), dtype=np.int64)
    table = NamedColumns(cells, {"count": column}, None)
    counts = table.numbers("count", 0, _MOST_PER_ROW)
    table.refuse(counts % 1 != 0, "count", "is no whole number of recordings; correct it")
    remarks.notices.append(
        f"{cells.place}: {cells.header[column]!r} is taken as the number of recordings in a row; "
        "--detections-column count=none counts each row once"
    )
    return counts.astype(np.int64)


def _one_row_per_sound_file(rows: pl.DataFrame, place: str, remarks: Remarks) -> pl.DataFrame:
    """The method counts recordings, however many species each holds."""
    named = pl.col("name") != ""
    merged = (
        rows.filter(named)
        .group_by("turbine", "time_s", "name", maintain_order=True)
        .agg(pl.col("count").max(), pl.col("kinds").bitwise_or())
    )
    merged = pl.concat([merged, rows.filter(~named).select(merged.columns)])
    if repeats := rows.height - merged.height:
        remarks.notices.append(
            f"{place}: {counted(repeats, 'row')} name the sound file of another row; "
            "each file counts as one recording"
        )
    return merged


def _refuse_regular(time_s: Floats, place: str) -> None:
    """Wind data, read as one bat in every row, would give a site factor without complaint."""
    steps_s = np.diff(np.unique(time_s))
    if len(steps_s) >= _REGULAR_ROWS and np.isin(steps_s, (SLOT_S, 6 * SLOT_S)).mean() > 0.95:
        raise InputError(
            f"{place}: has a row for every interval, as wind data has, not one for each "
            "recording; if a column counts recordings, give --detections-column count=HEADER"
        )


def _rows(table: Table, owner: str, options: DetectorOptions, remarks: Remarks) -> pl.DataFrame:
    columns = columns_of(table, options.columns)
    cells = table.read(columns.every)
    remarks.warnings += cells.warnings
    times = detector_times(cells, columns.stamp, columns.clock, options, remarks)
    if len(cells.lines) and not times.has_clock:
        raise InputError(
            f"{cells.at(0)}: {cells.shown(columns.stamp, 0)} has no time of day; name the column "
            "that has it with --detections-column time=HEADER"
        )
    remarks.zoneless |= times.zoneless
    timed = ~np.isnan(times.utc_s)
    cells = cells.where(timed)
    if columns.count is None:
        _refuse_regular(times.utc_s[timed], table.place)
    if columns.place is not None and len(places := cells.text(columns.place).unique().sort()) > 1:
        header = cells.header[columns.place]
        remarks.warnings.append(
            f"{cells.place}: {header!r} names several places ({listed(places.drop_nulls())}), "
            f"whose recordings are added up; --detections-column turbine={header} parts them"
        )
    name = pl.repeat("", len(cells.lines), eager=True)
    for column in columns.identity:
        name = (name + " " + cells.text(column).fill_null("")).str.strip_chars()
    rows = pl.DataFrame(
        {
            "time_s": times.utc_s[timed].astype(np.int64),
            "name": name,
            "count": _counts(cells, columns.count, remarks),
            "kinds": _kinds(cells, columns),
        }
    ).with_columns(turbine=pl.lit(owner))
    if columns.turbine is not None:
        turbines = NamedColumns(cells, {"turbine": columns.turbine}, None).text("turbine")
        rows = rows.with_columns(turbine=turbines)
    return _one_row_per_sound_file(rows, table.place, remarks)


def read_detections(
    files: Sequence[tuple[Path, str]], options: DetectorOptions, remarks: Remarks
) -> pl.DataFrame:
    """Every row of the files. Each file comes with the turbine for rows that name none."""
    tables, passed_over = [], list[str]()
    is_header = partial(has_time, chosen=options.columns)
    for path, owner in files:
        for table in read_tables(path, is_header, _EXPECTED, passed_over):
            rows = _rows(table, owner, options, remarks)
            # Stamps to the minute repeat within a file, so only repeats between files are twins.
            nth = pl.int_range(pl.len()).over("turbine", "time_s", "name")
            tables.append(rows.with_columns(nth=nth, path=pl.lit(str(path))))
    if passed_over:
        remarks.warnings.append(f"passed over, for want of a time column: {listed(passed_over)}")
    every = pl.concat(tables)
    if every.is_empty():
        raise InputError(
            f"{files[0][0]}: holds no recording at all, so there is no site factor; check the "
            "file, or set model.site_factor and leave --detections out"
        )
    rows = every.unique(["turbine", "time_s", "name", "nth"], keep="first", maintain_order=True)
    if twins := every.height - rows.height:
        remarks.warnings.append(f"{counted(twins, 'recording')} in several files counted once")
    return rows


def detections_of(rows: pl.DataFrame) -> Detections:
    """Some of the rows that `read_detections` gave, as one detector's."""
    kinds = rows["kinds"].to_numpy()
    paths = tuple(map(Path, rows["path"].unique(maintain_order=True)))
    return Detections(
        rows["time_s"].to_numpy(), rows["count"].to_numpy() * (kinds > 0), kinds, paths
    )
