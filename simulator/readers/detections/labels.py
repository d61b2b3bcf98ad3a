"""What each row of a detector's export holds, and how many recordings of it."""

import re
import shlex
from collections.abc import Collection

import numpy as np
import polars as pl

from controller.core.slots import Floats, Ints
from simulator.readers.columns.headers import header_key
from simulator.readers.columns.named_columns import NamedColumns
from simulator.readers.detections import remarks as say
from simulator.readers.detections.columns import Columns, holds_labels, holds_whole_numbers
from simulator.readers.detections.remarks import Remarks
from simulator.readers.detections.species import Kind, is_known, kind_of
from simulator.readers.tables.cells import Cells, Table

_MOST_PER_ROW = 99_999
_MOST_LISTED = 30
_NOT_CHECKED = ["NA", "N/A", "n/a", "NaN", "nan", "NULL", "-"]  # as programs write an empty cell


def column_option(meaning: str, header: str) -> str:
    """The value of `--detections-column`, ready to be pasted into a shell."""
    quoted = shlex.quote(f"{meaning}={header}")
    # Windows knows only double quotes, within which other shells still expand some marks.
    return quoted if re.search(r"['\"$`!\\]", header) else quoted.replace("'", '"')


def labels_of(cells: Cells, columns: Columns) -> pl.Series:
    """Each row's species as one text. A manual identification wins."""
    frame = pl.DataFrame({str(n): cells.text(n) for n in (*columns.manual, *columns.species)})
    if not frame.width:
        return pl.repeat("", len(cells.lines), eager=True)
    own = [pl.col(str(n)) for n in columns.species] or [pl.lit("")]
    automatic = pl.concat_str(own, separator="/", ignore_nulls=True)
    manual = (pl.col(str(n)).replace(_NOT_CHECKED, None) for n in columns.manual)
    return frame.select(pl.coalesce(*manual, automatic)).to_series()


def _listed(rows_by_label: list[tuple[str, int]]) -> list[str]:
    ranked = sorted(rows_by_label, key=lambda pair: (-pair[1], pair[0]))
    shown: list[str] = [say.LABEL(label=name[:60], rows=n) for name, n in ranked[:_MOST_LISTED]]
    return shown + [say.MORE(count=len(ranked) - _MOST_LISTED)] * (len(ranked) > _MOST_LISTED)


def kinds_of(
    labels: pl.Series, counts: Ints, not_bats: Collection[str], place: str, remarks: Remarks
) -> Ints:
    """A row without any label is a bat. Says which labels are noise, and which are unknown."""
    totals = pl.DataFrame({"label": labels, "n": counts}).group_by("label").sum().rows()
    kinds = {label: kind_of(label, not_bats).value for label, _ in totals}
    if unknown := [pair for pair in totals if not is_known(pair[0], not_bats)]:
        remarks.warnings.append(say.UNKNOWN_LABELS(place=place, labels=_listed(unknown)))
    if noise := [pair for pair in totals if kinds[pair[0]] == Kind.NOISE]:
        remarks.notices.append(say.NOISE_LABELS(place=place, labels=_listed(noise)))
    return labels.replace_strict(kinds, default=0, return_dtype=pl.Int64).to_numpy()


def counts_of(cells: Cells, column: int) -> Floats:
    """NaN for an empty cell."""
    table = NamedColumns(cells, {"count": column}, None)
    counts = table.numbers("count", 0, _MOST_PER_ROW)
    table.refuse(counts % 1 > 0, "count", "is no whole number of recordings; correct it")
    return np.asarray(counts)


def _may_count_bats(table: Table, columns: Columns, column: int) -> bool:
    header = table.header[column]
    is_total = columns.by_species and re.search("total|sum|gesamt", header_key(header))
    return holds_whole_numbers(table, column) and kind_of(header) != Kind.NOISE and not is_total


def name_unused(table: Table, columns: Columns, counts_chosen: bool, remarks: Remarks) -> None:
    """Warn of the columns that look as if they mattered, and list the rest."""
    place, names = table.place, {n: repr(table.header[n]) for n in columns.unused}
    if columns.guessed:
        header = repr(table.header[columns.species[0]])
        remarks.notices.append(say.SPECIES_COLUMN(place=place, header=header))
    for column, header in list(names.items()):
        if holds_labels(table, column):
            phrase, option = say.UNUSED_LABELS, column_option("manual", table.header[column])
        elif not counts_chosen and _may_count_bats(table, columns, column):
            added = "+".join(table.header[n] for n in (*columns.counts, column))
            phrase, option = say.UNUSED_NUMBERS, column_option("count", added)
        else:
            continue
        remarks.warnings.append(phrase(place=place, header=header, option=option))
        del names[column]
    if names and not (columns.species or columns.manual or columns.by_species):
        remarks.warnings.append(say.NO_SPECIES(place=place, headers=list(names.values())))
    elif names:
        remarks.notices.append(say.UNUSED(place=place, headers=list(names.values())))
