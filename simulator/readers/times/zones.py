"""Clock times of a zone to UTC: the hour that spring skips, and the one that autumn repeats."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo

import numpy as np

from controller.core.slots import DAY_S, SLOT_S, Bools, Floats, Ints

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_PROBE_S = 7 * DAY_S  # no zone changes its clocks and back within a week
_ORDERED_SHARE = 0.8


@dataclass(frozen=True, eq=False)
class Localised:
    """`utc_s` is NaN for times that the clocks `skipped`, and for those of a repeated hour that
    the order of the rows leaves `unresolved`. `unrepeated` marks a repeated hour that is there
    only once, and is taken as the first."""

    utc_s: Floats
    skipped: Bools
    unresolved: Bools
    unrepeated: Bools


def _offset_s(zone: tzinfo, time_s: int) -> int:
    offset = (_EPOCH + timedelta(seconds=time_s)).astimezone(zone).utcoffset()
    return int(offset.total_seconds()) if offset else 0


def _changes(zone: tzinfo, first_s: int, last_s: int) -> tuple[Ints, Ints]:
    """The moments at which the clocks change, and the offsets before, between and after them."""
    moments, offsets = [], [_offset_s(zone, first_s)]
    for probe_s in range(first_s, last_s, _PROBE_S):
        low, high = probe_s, probe_s + _PROBE_S
        if _offset_s(zone, high) == offsets[-1]:
            continue
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if _offset_s(zone, middle) == offsets[-1] else (low, middle)
        moments.append(high)
        offsets.append(_offset_s(zone, high))
    return np.array(moments, dtype=np.int64), np.array(offsets, dtype=np.int64)


def localise(wall_s: Floats, zone: tzinfo, groups: np.ndarray | None = None) -> Localised:
    """Times on the zone's clock (NaN for none), in the order of the file's rows, to UTC.

    `groups` has a code for each row where a file holds several sequences, such as turbines.
    """
    unresolved, unrepeated = np.zeros((2, len(wall_s)), dtype=np.bool_)
    if np.isnan(wall_s).all():
        return Localised(wall_s, unresolved, unresolved, unrepeated)
    first_s, last_s = int(np.nanmin(wall_s)), int(np.nanmax(wall_s))
    moments, offsets = _changes(zone, first_s - 2 * DAY_S, last_s + 2 * DAY_S)
    # Each change makes a stretch of the clock doubtful: from its lower reading to its higher.
    edges = np.sort(np.concatenate([moments + offsets[:-1], moments + offsets[1:]]))
    position = np.searchsorted(edges.astype(np.float64), wall_s, side="right")
    utc_s = wall_s - offsets[position >> 1]
    rows = np.flatnonzero(position & 1)
    shift_s = np.diff(offsets)[position[rows] >> 1]
    skipped = np.zeros(len(wall_s), dtype=np.bool_)
    skipped[rows[shift_s > 0]] = True
    repeated_s = np.zeros(len(wall_s), dtype=np.int32)
    repeated_s[rows] = np.maximum(-shift_s, 0)
    for sequence in _sequences(~np.isnan(wall_s), groups) if (shift_s < 0).any() else []:
        for run, passes in _passes(wall_s[sequence], repeated_s[sequence] > 0):
            at = sequence[run]
            if passes is None:
                unresolved[at] = True
            else:
                utc_s[at] += passes * repeated_s[at]
                unrepeated[at] = not passes.any()
    utc_s[skipped | unresolved] = np.nan
    return Localised(utc_s, skipped, unresolved, unrepeated)


def spring_jumps(wall_s: Floats, utc_s: Floats) -> Bools:
    """The rows after a gap of just the hour that most clocks skip on a Sunday in March."""
    jumps = np.zeros(len(wall_s), dtype=np.bool_)
    for row in np.flatnonzero(np.diff(utc_s) == 3600 + SLOT_S) + 1:
        clock = _EPOCH + timedelta(seconds=wall_s[row])
        is_spring = (clock.month, clock.weekday()) == (3, 6) and f"{clock:%H%M}" in ("0200", "0300")
        if is_spring and wall_s[row] - wall_s[row - 1] == 3600 + SLOT_S:
            # Where the next hour is doubled, the missing one was only moved there.
            near = wall_s[max(row - 3000, 0) : row + 3000]
            doubled = (near == wall_s[row]).sum() >= 2 * (near == wall_s[row - 1]).sum()
            jumps[row] = not doubled
    return jumps


def rows_by_code(codes: np.ndarray) -> list[Ints]:
    """For each code from 0 up, the rows that have it, in their order."""
    counts = np.bincount(codes)
    small = codes.astype(np.uint16) if len(counts) <= 2**16 else codes  # sorts in linear time
    return np.split(np.argsort(small, kind="stable"), np.cumsum(counts)[:-1])


def _sequences(valid: Bools, groups: np.ndarray | None) -> list[Ints]:
    if groups is None:
        return [np.flatnonzero(valid)]
    return [rows[valid[rows]] for rows in rows_by_code(groups)]


def _passes(wall_s: Floats, repeated: Bools) -> list[tuple[Ints, Bools | None]]:
    """Each run of rows in a repeated hour, and which of them are from its second pass."""
    rows = np.flatnonzero(repeated)
    if not len(rows):
        return []
    steps = np.diff(wall_s)
    rising, falling = int((steps > 0).sum()), int((steps < 0).sum())
    ordered = max(rising, falling) >= _ORDERED_SHARE * (rising + falling)
    breaks = (np.diff(rows) > 1) | (np.abs(np.diff(wall_s[rows])) > DAY_S)
    runs = np.split(rows, np.flatnonzero(breaks) + 1)
    runs = runs if rising >= falling else [run[::-1] for run in runs]
    return [(run, _second_pass(wall_s[run]) if ordered else None) for run in runs]


def _second_pass(wall_s: Floats) -> Bools | None:
    steps = np.diff(wall_s)
    back = np.flatnonzero(steps < 0)
    if len(back) == 1:
        return np.arange(len(wall_s)) > int(back[0])
    again = np.concatenate([[False], steps == 0])  # hourly, or sorted by the clock
    return None if len(back) or (again[1:] & again[:-1]).any() else again
