"""Rows with the same time: merged if they agree, missing if not, refused if that is common."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from controller.core.slots import DAY_S, Bools, Floats, Ints
from controller.errors import InputError
from simulator.readers.message_parts import Remarks
from simulator.readers.series.understood import MERGED, ROWS, Losses, count_losses

CONFLICT_SHARE = 0.01
CONFLICTING = "conflicting duplicates"
# Two exports of one value may round it differently.
TOLERANCE = 0.00101


@dataclass(frozen=True, eq=False)
class Rows:
    """One turbine's rows. `index` says which of the table's rows each is."""

    time_s: Floats
    index: Ints
    signals: dict[str, Floats]

    def take(self, which: Ints | Bools) -> "Rows":
        signals = {name: values[which] for name, values in self.signals.items()}
        return Rows(self.time_s[which], self.index[which], signals)


@dataclass(frozen=True, eq=False)
class Origin:
    """Where a table's rows came from, for messages: their place, and time on the file's clock."""

    place: str
    at: Callable[[int], str]
    wall_s: Floats


def without_duplicates(rows: Rows, origin: Origin, losses: Losses, remarks: Remarks) -> Rows:
    """The rows in the order of time, one for each time."""
    if (rows.time_s[1:] < rows.time_s[:-1]).any():
        rows = rows.take(np.argsort(rows.time_s, kind="stable"))
    again = np.concatenate([[False], rows.time_s[1:] == rows.time_s[:-1]])
    if not again.any():
        return rows
    involved = np.flatnonzero(again | np.roll(again, -1))
    starts = np.flatnonzero(~again[involved])
    sizes = np.diff(starts, append=len(involved))
    kept = rows.take(~again)
    position = np.searchsorted(kept.time_s, rows.time_s[involved[starts]])
    conflicts = np.zeros(len(starts), dtype=np.bool_)
    for name, values in rows.signals.items():
        low, high = (extreme.reduceat(values[involved], starts) for extreme in (np.fmin, np.fmax))
        differ = high - low > TOLERANCE
        kept.signals[name][position] = np.where(differ, np.nan, low)
        count_losses(losses, name, CONFLICTING, differ)
        conflicts |= differ
    count_losses(losses, ROWS, MERGED, int((sizes[~conflicts] - 1).sum()))
    if conflicts.any():
        _judge(rows, involved[starts[conflicts]], sizes[conflicts], origin, remarks)
    return kept


def _judge(rows: Rows, firsts: Ints, sizes: Ints, origin: Origin, remarks: Remarks) -> None:
    share = (sizes - 1).sum() / len(rows.time_s)
    first, second = (origin.at(row) for row in rows.index[firsts[0] : firsts[0] + 2])
    autumn = _is_autumn_hour(origin.wall_s[rows.index[firsts]])
    clock_change = (
        "the clock goes back an hour there, as local time does in autumn; give the file's zone "
        "like --timezone Europe/Berlin"
    )
    if share > CONFLICT_SHARE:
        cause = clock_change if autumn else _likely_cause(origin.wall_s[rows.index], sizes, share)
        raise InputError(
            f"{second}: has the time of {first.removeprefix(origin.place + ', ')} but other "
            f"values; {share:.1%} of the rows conflict so, and the limit is {CONFLICT_SHARE:.0%}. "
            f"Likely cause: {cause}"
        )
    if autumn:
        remarks.warn(second, clock_change)


def _is_autumn_hour(wall_s: Floats) -> bool:
    """Whether several conflicts all lie in the small hours of Sundays when clocks go back."""
    days = [datetime.fromtimestamp(day * DAY_S, UTC) for day in np.unique(wall_s // DAY_S)[:50]]
    sundays = all(day.weekday() == 6 and day.month in (4, 10, 11) for day in days)
    return sundays and len(wall_s) > 1 and bool((wall_s % DAY_S <= 4 * 3600).all())


def _likely_cause(wall_s: Floats, sizes: Ints, share: float) -> str:
    hours = wall_s % DAY_S / 3600
    if not hours.any():
        return "the stamps have no time of day; name its column with --column time=HEADER"
    if hours.max() < 13 and (hours.min() >= 1 or hours.max() < 12) and np.median(sizes) == 2:
        return "a 12-hour clock without AM and PM; export the file again with 24-hour times"
    if share > 0.25 and not (hours % 1).any() and np.median(sizes) >= 4:
        return "the stamps have lost their minutes; export the file again with full times"
    if share > 0.25:
        return (
            f"{np.median(sizes):.0f} turbines or sensors share the file; name the column that "
            "tells them apart with --column turbine=HEADER"
        )
    return "a clock that was set back, or two exports joined; remove the wrong rows"
