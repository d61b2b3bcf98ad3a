"""Rows with the same time: merged if they agree, missing if not, refused if that is common."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from controller.core.remarks import Phrase, Remark
from controller.core.slots import DAY_S, Bools, Floats, Ints
from controller.errors import InputError
from simulator.readers.message_parts import Remarks, column_option
from simulator.readers.series.false_clocks import AUTUMN_ONLY, is_clock_change, summer_time_doubt
from simulator.readers.understood import MERGED, ROWS, Losses, count_losses

CONFLICT_SHARE = 0.01
CONFLICTING = Phrase("read.lost.conflict", "conflicting duplicates", "widersprüchlich doppelt")()
_GOES_BACK = Phrase(
    "read.clock.goes_back",
    "the clock goes back an hour, as local time does in autumn; give the file's zone like "
    "{also}--timezone Europe/Berlin",
    "Die Uhr springt eine Stunde zurück, wie die Ortszeit im Herbst; nennen Sie die Zone der "
    "Datei, etwa {also}--timezone Europe/Berlin",
)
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
    """Where a table's rows came from, for messages: their place, and time on the file's clock.

    `telling_apart` finds the header of an unused column that differs in rows of the same time.
    """

    place: str
    at: Callable[[int], str]
    wall_s: Floats
    has_offsets: bool
    telling_apart: Callable[[Rows], str | None]
    ignores_offsets: bool


def without_duplicates(rows: Rows, origin: Origin, losses: Losses, remarks: Remarks) -> Rows:
    """The rows in the order of time, one for each time."""
    if (rows.time_s[1:] < rows.time_s[:-1]).any():
        rows = rows.take(np.argsort(rows.time_s, kind="stable"))
    again = np.concatenate([[False], rows.time_s[1:] == rows.time_s[:-1]])
    if not again.any():
        if origin.has_offsets and (doubt := _clock_doubt(rows, np.empty(0), origin)):
            remarks.note(origin.place, doubt)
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
    clock: str | None = _clock_doubt(rows, rows.time_s[firsts], origin)
    is_false = clock is not None and clock != AUTUMN_ONLY()
    if not is_false and _is_autumn_hour(origin.wall_s[rows.index[firsts]]):
        clock, is_false = _GOES_BACK(also="--ignore-offsets " * origin.has_offsets), True
    if share > CONFLICT_SHARE:
        cause = clock if is_false else _likely_cause(rows, sizes, share, origin)
        raise InputError(
            f"{second}: has the time of {first.removeprefix(origin.place + ', ')} but other "
            f"values; {share:.1%} of the rows conflict so, and the limit is {CONFLICT_SHARE:.0%}. "
            f"Likely cause: {cause}"
        )
    if clock is not None:
        (remarks.warn if is_false else remarks.note)(origin.place, clock)


def _clock_doubt(rows: Rows, doubled_s: Floats, origin: Origin) -> Remark | None:
    offset_s = origin.wall_s[rows.index] - rows.time_s
    # Those of a zone are ours, and not the file's. But in place of false ones they are as false.
    offset_s *= origin.has_offsets or origin.ignores_offsets
    return summer_time_doubt(rows.time_s, offset_s, doubled_s)


def _is_autumn_hour(wall_s: Floats) -> bool:
    """Whether several conflicts all lie in the small hours of Sundays when clocks go back."""
    return 1 < len(wall_s) <= 50_000 and all(is_clock_change(s, (4, 10, 11)) for s in wall_s)


def _likely_cause(rows: Rows, sizes: Ints, share: float, origin: Origin) -> str:
    hours = origin.wall_s[rows.index] % DAY_S / 3600
    shared = f"{np.median(sizes):.0f} turbines or sensors share the file"
    if share > 0.25 and (header := origin.telling_apart(rows)):
        return f"{shared}, and {header!r} tells them apart; give {column_option('turbine', header)}"
    if not hours.any():
        return "the stamps have no time of day; name its column with --column time=HEADER"
    if hours.max() < 13 and (hours.min() >= 1 or hours.max() < 12) and np.median(sizes) == 2:
        return "a 12-hour clock without AM and PM; export the file again with 24-hour times"
    if share > 0.25 and not (hours % 1).any() and np.median(sizes) >= 4:
        return "the stamps have lost their minutes; export the file again with full times"
    if share > 0.25:
        return f"{shared}; name the column that tells them apart with --column turbine=HEADER"
    return "a clock that was set back, or two exports joined; remove the wrong rows"
