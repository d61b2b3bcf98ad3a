"""Date and time columns to instants in UTC, at the file's full resolution."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import tzinfo
from functools import partial

import numpy as np
import polars as pl

from controller.core.remarks import ABOUT, Remark
from controller.core.slots import DAY_S, Bools, Floats
from controller.errors import InputError
from simulator.readers.message_parts import counted, row_count
from simulator.readers.options import DateOrder
from simulator.readers.tables.cells import Cells
from simulator.readers.tables.numbers import distinct_cells
from simulator.readers.times import remarks as say
from simulator.readers.times.date_order import (
    FIRST_YEAR,
    LAST_YEAR,
    ORDER_WORDS,
    settle_order,
    wall_times,
)
from simulator.readers.times.spellings import joined, offset_of, spell
from simulator.readers.times.zones import Localised, localise, spring_jumps

_ISO = r"^\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d"
_LIMITS_S = [np.datetime64(str(year), "s").astype(np.int64) for year in (FIRST_YEAR, LAST_YEAR + 1)]
_UNREADABLE_SHARE = 0.05
_TOTAL_ROWS = 4


@dataclass(frozen=True, eq=False)
class Instants:
    """`utc_s` is each row's seconds since 1970, with NaN where it has no usable time.

    `wall_s` is the same on the file's own clock. `zoneless` says that some stamps had no offset
    and were read in the given zone: tell the user if that zone was an assumption. `dropped`
    counts the rows without a time by their cause, and `warnings` give the first of each.
    """

    utc_s: Floats
    wall_s: Floats
    zoneless: bool
    has_clock: bool
    dropped: dict[str, int]
    notices: tuple[str, ...]
    warnings: tuple[str, ...]
    order_notice: str = ""  # as in `notices`, without its place
    has_offsets: bool = False
    ends_days: bool = False  # midnight is written as 24:00, and never as 00:00


@dataclass(frozen=True, eq=False)
class _Stamps:
    wall_s: Floats
    offset_s: Floats
    has_clock: bool = True
    notice: str = ""
    ends_days: bool = False


def read_instants(
    cells: Cells,
    column: int,
    clock_column: int | None = None,
    *,
    zone: tzinfo,
    date_order: DateOrder | None = None,
    groups: np.ndarray | None = None,
    ignore_offsets: bool = False,
    offsets_s: Floats | None = None,
    stated_order: DateOrder | None = None,
    prefix: str = "--",
) -> Instants:
    """Read a column of stamps, or one of dates with another of clock times.

    Stamps without an offset are read in `zone`, and with `ignore_offsets` all are. The hour that
    autumn repeats is resolved by the order of the rows, within each of `groups` (a small code for
    each row) if given. Rows that are no data, such as a total, get NaN. Many unreadable stamps
    raise `InputError`. `offsets_s` and `stated_order` are what the file says elsewhere.
    `prefix` starts the names of the options that messages suggest.
    """
    raw = cells.columns[column]
    if clock_column is not None:
        raw = joined(cells.text(column), cells.text(clock_column))
    stamps = _typed(raw) or _iso(raw) or _spelt(raw, cells, date_order, stated_order, prefix)
    wall_s, offset_s = stamps.wall_s, stamps.offset_s
    if offsets_s is not None:
        offset_s = np.where(np.isnan(offset_s), offsets_s, offset_s)
    has_offsets = not np.isnan(offset_s).all()
    if ignore_offsets:
        offset_s = np.full(len(raw), np.nan)
    wall_s[(wall_s < _LIMITS_S[0]) | (wall_s >= _LIMITS_S[1])] = np.nan
    untimed = np.isnan(wall_s)
    unreadable = _unreadable(raw, untimed, cells)
    faults = {say.LOST_UNREADABLE(): (unreadable, say.UNREADABLE())}
    utc_s = wall_s - offset_s
    zoneless = np.isnan(offset_s) & ~untimed
    example, warnings = partial(_example, cells, raw), []
    if zoneless.any():
        local = localise(np.where(zoneless, wall_s, np.nan), zone, groups)
        utc_s = np.where(zoneless, local.utc_s, utc_s)
        faults[say.LOST_SKIPPED()] = (local.skipped, say.SKIPPED(zone=str(zone), prefix=prefix))
        faults[say.LOST_UNRESOLVED()] = (local.unresolved, say.UNRESOLVED(zone=str(zone)))
        warnings += _doubts(local, wall_s, zone, example, prefix)
    elif (jumps := spring_jumps(wall_s, utc_s)).any():
        warnings.append(say.JUMPS_DESPITE_OFFSET(example=example(jumps), prefix=prefix))
    faults = {cause: fault for cause, fault in faults.items() if fault[0].any()}
    warnings += [
        say.LEFT_OUT(example=example(rows), fault=text, rows=row_count(int(rows.sum())))
        for rows, text in faults.values()
    ]
    dropped: dict[str, int] = {cause: int(rows.sum()) for cause, (rows, _) in faults.items()}
    if (other := untimed & ~unreadable).any():
        dropped[say.LOST_UNTIMED()] = int(other.sum())
        if (blank := other & raw.is_null().to_numpy())[:-_TOTAL_ROWS].any():
            at, rows = cells.at(blank.argmax()), row_count(int(blank.sum()))
            warnings.append(say.NO_TIME(at=at, rows=rows))
    return Instants(
        utc_s,
        wall_s,
        bool(zoneless.any()),
        stamps.has_clock,
        dropped,
        (ABOUT(subject=cells.place, remark=stamps.notice),) if stamps.notice else (),
        tuple(warnings),
        stamps.notice,
        has_offsets,
        stamps.ends_days,
    )


def _doubts(
    local: Localised, wall_s: Floats, zone: tzinfo, example: Callable[[Bools], str], prefix: str
) -> list[Remark]:
    """Signs of another zone that cost no rows."""
    if local.unrepeated.any() and not local.skipped.any():
        return [say.UNREPEATED(example=example(local.unrepeated), zone=str(zone), prefix=prefix)]
    if (jumps := spring_jumps(wall_s, local.utc_s)).any():
        return [say.JUMPS(example=example(jumps), zone=str(zone), prefix=prefix)]
    return []


def _example(cells: Cells, raw: pl.Series, rows: Bools) -> Remark:
    row = int(rows.argmax())
    text = (raw.slice(row, 1).cast(pl.String)[0] or "").strip()[:60]
    return ABOUT(subject=cells.at(row), remark=repr(text))


def _seconds(moments: pl.Series) -> Floats:
    return np.asarray(moments.dt.epoch("ms").to_numpy() / 1000)


def _typed(raw: pl.Series) -> _Stamps | None:
    if not isinstance(raw.dtype, pl.Datetime):
        return None
    if not raw.dtype.time_zone:
        return _Stamps(_seconds(raw), np.full(len(raw), np.nan))
    wall_s = _seconds(raw.dt.replace_time_zone(None))
    return _Stamps(wall_s, (wall_s - _seconds(raw)).round())


def _iso(raw: pl.Series) -> _Stamps | None:
    """The fast way, for a column that is all ISO 8601 to the second."""
    if raw.dtype != pl.String or raw.is_empty() or not raw.head(1).str.contains(_ISO)[0]:
        return None
    spelling = f"%Y-%m-%d{raw[0][10]}%H:%M:%S"
    if stamps := _iso_of_one_ending(raw, spelling):
        return stamps
    parts = raw.to_frame().select(
        moment=pl.first()
        .str.head(19)
        .str.to_datetime(spelling, time_unit="ms", strict=False, cache=False),
        ending=pl.first().str.slice(19),
    )
    if parts["moment"].null_count() > raw.null_count():
        return None
    runs = parts["ending"].rle().struct.unnest()
    endings, codes = distinct_cells(runs["value"].str.replace(r"^\.0+(\D|$)", "$1"))
    if len(endings) > 100:
        return None
    offsets_s = np.array([offset_of(ending) for ending in endings])
    if np.isinf(offsets_s).any():
        return None
    return _Stamps(_seconds(parts["moment"]), np.repeat(offsets_s[codes], runs["len"].to_numpy()))


def _iso_of_one_ending(raw: pl.Series, spelling: str) -> _Stamps | None:
    """Faster still: where all stamps end alike, as in a clean series, none has to be cut up."""
    ending = raw[0][19:]
    sample = raw.gather_every(len(raw) // 100 + 1)
    if np.isinf(offset_s := offset_of(ending)) or not sample.str.ends_with(ending).all():
        return None
    moments = raw.str.to_datetime(spelling + ending, time_unit="ms", strict=False, cache=False)
    if moments.null_count() > raw.null_count() or moments.dtype != pl.Datetime("ms"):
        return None
    return _Stamps(_seconds(moments), np.full(len(raw), offset_s))


def _spelt(
    raw: pl.Series, cells: Cells, given: DateOrder | None, stated: DateOrder | None, prefix: str
) -> _Stamps:
    if raw.is_empty():
        return _Stamps(np.empty(0), np.empty(0))
    distinct, codes = distinct_cells(raw)
    spelt = spell(distinct)
    order, reason = settle_order(
        spelt, given, lambda mask: _example(cells, raw, mask[codes]), stated, prefix
    )
    notice = say.ORDER(order=ORDER_WORDS[order], reason=reason, prefix=prefix)
    clocks_s = spelt.clock_s[spelt.has_clock]
    return _Stamps(
        wall_times(spelt, order)[codes],
        spelt.offset_s[codes],
        bool(spelt.has_clock.any()),
        notice if reason else "",
        bool((clocks_s == DAY_S).any() and not (clocks_s == 0).any()),
    )


def _unreadable(raw: pl.Series, failed: Bools, cells: Cells) -> Bools:
    """The failed stamps that are meant as one, unlike totals, comments and repeated headers."""
    unreadable = failed.copy()
    if failed.any():
        text = raw.filter(pl.Series(failed)).cast(pl.String).fill_null("")
        is_prose = text.str.contains(r"^\s*#|\p{L}{3,}\W+\p{L}{3,}") & ~text.str.contains(
            r"^[^#].*\d:\d\d"
        )
        unreadable[failed] = (text.str.contains(r"\d") & ~is_prose).to_numpy()
    if len(raw) and (failed.all() or unreadable.sum() > max(3, _UNREADABLE_SHARE * len(raw))):
        rows = unreadable if unreadable.any() else failed
        raise InputError(
            f"{_example(cells, raw, rows)} cannot be read as a time from {FIRST_YEAR} to "
            f"{LAST_YEAR} ({counted(int(rows.sum()), 'such row')}); write times like "
            "2024-07-31 22:10, or check that this is the right column"
        )
    return unreadable
