"""Lists of recordings: a row for each, or a row with their count for each interval."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

from controller.core.slots import SLOT_S, Floats, Ints
from controller.errors import InputError
from simulator.readers.columns.column import columns_of as columns_of_head
from simulator.readers.columns.named_columns import NamedColumns
from simulator.readers.columns.stated.statements import stated_stamp
from simulator.readers.detections import remarks as say
from simulator.readers.detections.columns import Columns, columns_of, has_time, holds_whole_numbers
from simulator.readers.detections.labels import (
    column_option,
    counts_of,
    kinds_of,
    labels_of,
    name_unused,
)
from simulator.readers.detections.options import DetectorOptions
from simulator.readers.detections.remarks import Remarks
from simulator.readers.detections.times import interval_s, row_times_s
from simulator.readers.message_parts import listed
from simulator.readers.tables.any_file import read_tables
from simulator.readers.tables.cells import Cells, Table
from simulator.readers.tables.titles import statements_of

_REGULAR_ROWS = 100
_EXPECTED = "a column `time`, or `date` and `time` (name it with --detections-column time=HEADER)"


@dataclass(frozen=True, eq=False)
class Detections:
    """One detector's rows. `count` is 0 for noise, which still shows that the detector ran.

    A row counts the `span_s` from its time on; that is 0 for a single recording.
    """

    time_s: Ints
    count: Ints
    kinds: Ints
    paths: tuple[Path, ...]
    span_s: Ints


def _refuse_uncounted(table: Table, columns: Columns, time_s: Floats, step_s: int) -> None:
    """Counts for intervals, or wind data, read as one bat in a row would give a wrong factor."""
    free = [n for n in range(len(table.header)) if n not in columns.every]
    numbers = [table.header[n] for n in free if holds_whole_numbers(table, n)]
    steps_s = np.diff(np.unique(time_s))
    if len(steps_s) >= _REGULAR_ROWS and np.isin(steps_s, (SLOT_S, 6 * SLOT_S)).mean() > 0.95:
        problem = "has a row for every interval, as wind data has, not one for each recording"
    elif step_s and numbers and not columns.identity:
        problem = f"has rows for intervals of {step_s / 60:g} minutes, but no known count column"
    else:
        return
    options = " or ".join(column_option("count", name) for name in numbers[:8] or ["HEADER"])
    raise InputError(
        f"{table.place}: {problem}; if a column counts recordings, give --detections-column "
        f"{options}. If each row is one recording, give --detections-column count=none"
    )


def _counted(cells: Cells, columns: Columns, remarks: Remarks) -> pl.DataFrame:
    """Each `row` of the cells with its `label` and `count`; once for each column of counts."""
    rows = pl.DataFrame({"label": labels_of(cells, columns)}).with_row_index("row")
    if not columns.counts:
        return rows.with_columns(count=pl.lit(1, pl.Int64))
    headers = [cells.header[column] for column in columns.counts]
    remarks.notices.append(
        say.COUNT_COLUMN(place=cells.place, headers=" + ".join(map(repr, headers)))
    )
    every = pl.concat(
        rows.with_columns(
            label=pl.lit(header) if columns.by_species else pl.col("label"),
            count=pl.Series(counts_of(cells, column), nan_to_null=True).cast(pl.Int64),
        )
        for column, header in zip(columns.counts, headers, strict=True)
    ).drop_nulls("count")
    if empty := rows.height - every["row"].n_unique():
        remarks.warnings.append(say.EMPTY_COUNTS(place=cells.place, rows=empty))
    return every


def _one_row_per_sound_file(rows: pl.DataFrame, place: str, remarks: Remarks) -> pl.DataFrame:
    """The method counts recordings, however many species each holds."""
    named = pl.col("name") != ""
    merged = (
        rows.filter(named)
        .group_by("turbine", "time_s", "span_s", "name", maintain_order=True)
        .agg(pl.col("count").max(), pl.col("kinds").bitwise_or(), label=pl.lit(""))
    )
    merged = pl.concat([merged, rows.filter(~named).select(merged.columns)])
    if repeats := rows.height - merged.height:
        remarks.notices.append(say.SAME_SOUND_FILE(place=place, rows=repeats))
    return merged


def _warn_of_places(cells: Cells, column: int | None, remarks: Remarks) -> None:
    if column is not None and len(places := cells.text(column).drop_nulls().unique().sort()) > 1:
        header = cells.header[column]
        remarks.warnings.append(
            say.SEVERAL_PLACES(
                place=cells.place,
                header=repr(header),
                places=listed(places),
                option=column_option("turbine", header),
            )
        )


def _rows(table: Table, owner: str, options: DetectorOptions, remarks: Remarks) -> pl.DataFrame:
    columns, place = columns_of(table, options.columns), table.place
    cells = table.read(columns.every)
    remarks.warnings += cells.warnings
    time_s, wall_s = row_times_s(table, cells, columns, options, remarks)
    timed = ~np.isnan(time_s)
    cells, time_s, step_s = cells.where(timed), time_s[timed], interval_s(wall_s[timed])
    if not columns.counts and "count" not in options.columns:
        _refuse_uncounted(table, columns, time_s, step_s)
        if step_s and not columns.identity:
            remarks.warnings.append(say.UNCOUNTED(place=place, minutes=step_s / 60))
    span_s = step_s if columns.counts else 0
    if span_s:
        time_column = columns_of_head(table.head)[columns.clock or columns.stamp]
        is_end = stated_stamp([time_column], statements_of(table.head))[0] == "end"
        time_s = time_s - span_s * is_end
        phrase = say.INTERVAL_ENDS if is_end else say.INTERVALS
        remarks.notices.append(phrase(place=place, minutes=span_s / 60))
    name_unused(table, columns, "count" in options.columns, remarks)
    _warn_of_places(cells, columns.place, remarks)

    name = turbine = pl.repeat("", len(cells.lines), eager=True)
    for column in () if span_s or columns.by_species else columns.identity:
        name = (name + " " + cells.text(column).fill_null("")).str.strip_chars()
    if columns.turbine is not None:
        turbine = NamedColumns(cells, {"turbine": columns.turbine}, None).text("turbine")
    rows = _counted(cells, columns, remarks)
    counts, row = rows["count"].to_numpy(), rows["row"]
    kinds = kinds_of(rows["label"], counts, options.not_bats, place, remarks)
    rows = rows.with_columns(
        time_s=pl.Series(time_s.astype(np.int64)).gather(row),
        span_s=pl.lit(span_s, pl.Int64),
        name=name.gather(row),
        turbine=turbine.replace("", owner).gather(row),
        count=pl.Series(counts * (kinds > 0)),
        kinds=pl.Series(kinds),
    )
    return _one_row_per_sound_file(rows, place, remarks)


def read_detections(
    files: Sequence[tuple[Path, str]], options: DetectorOptions, remarks: Remarks
) -> pl.DataFrame:
    """Every row of the files. Each file comes with the turbine for rows that name none."""
    tables, passed_over = [], list[str]()
    is_header = partial(has_time, chosen=options.columns)
    same = ["turbine", "time_s", "name", "label", "count"]
    for path, owner in files:
        for table in read_tables(path, is_header, _EXPECTED, passed_over):
            rows = _rows(table, owner, options, remarks)
            # Stamps to the minute repeat within a file, so only repeats between files are twins.
            nth = pl.int_range(pl.len()).over(same)
            tables.append(rows.with_columns(nth=nth, path=pl.lit(str(path))))
    if passed_over:
        remarks.warnings.append(say.PASSED_OVER(places=passed_over))
    every = pl.concat(tables)
    if every.is_empty():
        raise InputError(
            f"{files[0][0]}: holds no recording at all, so nothing shows that the detector worked; "
            "check the file, or leave --detections out (`plan` then needs model.site_factor)"
        )
    rows = every.unique([*same, "nth"], keep="first", maintain_order=True)
    if twins := every.height - rows.height:
        remarks.warnings.append(say.TWINS(rows=twins))
    return rows


def detections_of(rows: pl.DataFrame) -> Detections:
    """Some of the rows that `read_detections` gave, as one detector's."""
    time_s, count, kinds, span_s = (
        rows[name].to_numpy() for name in ("time_s", "count", "kinds", "span_s")
    )
    paths = tuple(map(Path, rows["path"].unique(maintain_order=True)))
    return Detections(time_s, count, kinds, paths, span_s)
