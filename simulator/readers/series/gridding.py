"""One turbine's rows to slots: finer data is averaged, coarser data is held."""

from dataclasses import dataclass, replace

import numpy as np

from controller.core.remarks import Phrase
from controller.core.slots import DAY_S, SLOT_S, SLOTS_PER_DAY, Floats, Ints
from controller.errors import InputError
from simulator.readers.message_parts import Remarks, row_count
from simulator.readers.options import Stamp
from simulator.readers.series.duplicates import Origin, Rows, without_duplicates
from simulator.readers.series.fine import Fine, fine_of, means
from simulator.readers.understood import ROWS, Losses, count_losses

HOUR_S = 3600
_COARSE_STEPS_S = (900, 1200, 1800, HOUR_S)
_FINE_STEPS_S = (1, 2, 5, 10, 15, 20, 30, 60, 120, 300)
_JITTER_S = 60
_STRAY_GAP_S = 366 * DAY_S
_EMPTIEST = 1000  # slots for each row, once a series is longer than `_ALWAYS_ALLOWED_SLOTS`
_ALWAYS_ALLOWED_SLOTS = 200_000

_AVERAGED = Phrase(
    "read.averaged",
    "values {step_s} s apart are averaged to 10-minute slots",
    "Werte im Abstand von {step_s} s werden zu 10-Minuten-Intervallen gemittelt",
)
_STRAY = Phrase(
    "read.stray",
    "the date is more than a year from the rest of the data; {rows} like this left out",
    "Das Datum liegt über ein Jahr von den übrigen Daten entfernt; {rows} dieser Art ausgelassen",
)
_OFF_GRID = Phrase(
    "read.off_grid",
    "stamps are off the 10-minute grid; the nearest slot is used",
    "Die Zeiten liegen neben dem 10-Minuten-Raster; es gilt das nächste Intervall",
)
_FAR = Phrase("read.lost.far", "date is far from all others", "Datum liegt weit von allen anderen")
_FEW = Phrase(
    "read.lost.few", "under half of the slot's samples", "unter der Hälfte der Werte im Intervall"
)
_BETWEEN = Phrase(
    "read.lost.between", "between two slots' rows", "zwischen den Zeilen zweier Intervalle"
)


@dataclass(frozen=True, eq=False)
class Grid:
    """Signals with a value for every slot from `start_s`. `step_s` is the source's resolution."""

    start_s: int
    step_s: int
    signals: dict[str, Floats]
    fine: Fine | None = None

    @property
    def count(self) -> int:
        return len(next(iter(self.signals.values())))


def to_grid(
    rows: Rows, stamp: Stamp, origin: Origin, losses: Losses, remarks: Remarks, keep_fine: bool
) -> Grid:
    rows = without_duplicates(rows, origin, losses, remarks)
    rows = _without_strays(rows, origin, losses, remarks)
    step_s = _step_s(rows, origin)
    if step_s < SLOT_S:
        remarks.note(origin.place, _AVERAGED(step_s=step_s))
        # Half a second keeps a workbook's 09:59:59.999 out of the slot before.
        time_s = rows.time_s + (-0.5 if stamp == "end" else 0.5)
        grid = _averaged(rows, time_s, step_s, losses)
        if not keep_fine:
            return grid
        return replace(grid, fine=fine_of(time_s - grid.start_s, rows.signals, step_s, grid.count))
    start_s = rows.time_s - step_s if stamp == "end" else rows.time_s
    return _held(rows, start_s, step_s, origin, losses, remarks)


def _without_strays(rows: Rows, origin: Origin, losses: Losses, remarks: Remarks) -> Rows:
    """Leave out the few rows more than a year from all others, as after a clock's reset."""
    if rows.time_s[-1] - rows.time_s[0] <= _STRAY_GAP_S:
        return rows
    starts = np.flatnonzero(np.diff(rows.time_s) > _STRAY_GAP_S) + 1
    sizes = np.diff(starts, prepend=0, append=len(rows.time_s))
    few = (sizes < SLOTS_PER_DAY) & (sizes * 4 < sizes.max()) | (sizes * 100 < sizes.max())
    if few.any():
        stray = np.repeat(few, sizes)
        count_losses(losses, ROWS, _FAR(), stray)
        remarks.warn(
            origin.at(rows.index[stray.argmax()]),
            _STRAY(rows=row_count(int(stray.sum()))),
        )
        rows = rows.take(~stray)
    slots = (rows.time_s[-1] - rows.time_s[0]) / SLOT_S
    if slots > max(_ALWAYS_ALLOWED_SLOTS, _EMPTIEST * len(rows.time_s)):
        raise InputError(
            f"{origin.at(rows.index[0])}: only {len(rows.time_s):,} rows are spread over "
            f"{slots / SLOTS_PER_DAY / 365:.0f} years from here; check the dates and --date-order"
        )
    return rows


def _step_s(rows: Rows, origin: Origin) -> int:
    """The usual time between rows. Gaps only lengthen steps, so it is among the shortest."""
    steps_s = np.diff(rows.time_s)
    if np.count_nonzero(steps_s == SLOT_S) * 2 >= len(steps_s):
        return SLOT_S
    short_s, usual_s = np.quantile(steps_s, [0.1, 0.5], method="lower")
    if usual_s < SLOT_S - _JITTER_S:
        near = [step for step in _FINE_STEPS_S if abs(usual_s - step) <= step / 10]
        return near[0] if near else max(round(float(usual_s)), 1)
    if short_s > HOUR_S + _JITTER_S and len(steps_s) >= 5:
        raise InputError(
            f"{origin.place}: rows are {short_s / HOUR_S:.3g} hours or more apart, which is too "
            "coarse; export 10-minute means, or at least hourly ones"
        )
    near = [step for step in _COARSE_STEPS_S if abs(short_s - step) <= _JITTER_S]
    return near[0] if near and (near[0] == HOUR_S or len(steps_s) >= 5) else SLOT_S


def _averaged(rows: Rows, time_s: Floats, step_s: int, losses: Losses) -> Grid:
    slot = np.floor(time_s / SLOT_S).astype(np.int64)
    index, count = slot - slot[0], int(slot[-1] - slot[0]) + 1
    signals = {}
    for name, values in rows.signals.items():
        if name == "wind_direction_deg":
            east, samples = means(index, np.sin(np.radians(values)), count)
            north, _ = means(index, np.cos(np.radians(values)), count)
            mean = np.degrees(np.arctan2(east, north)).round(6) % 360
        else:
            mean, samples = means(index, values, count)
        enough = samples * 2 >= (np.median(samples[samples > 0]) if samples.any() else 1)
        count_losses(losses, name, _FEW(), ~enough & (samples > 0))
        signals[name] = np.where(enough, mean, np.nan)
    return Grid(int(slot[0]) * SLOT_S, step_s, signals)


def _first_slot(start_s: Floats) -> Ints:
    """The first slot whose middle is not before a moment."""
    return np.ceil(start_s / SLOT_S - 0.5).astype(np.int64)


def _held(
    rows: Rows, start_s: Floats, step_s: int, origin: Origin, losses: Losses, remarks: Remarks
) -> Grid:
    """Each slot takes the row whose interval holds the slot's middle."""
    first = _first_slot(start_s)
    off_s = np.abs(start_s - first * SLOT_S)
    if step_s % SLOT_S == 0 and np.count_nonzero(off_s > _JITTER_S) * 2 > len(off_s):
        remarks.warn(origin.place, _OFF_GRID())
    if (first[1:] == first[:-1]).any():
        order = np.lexsort((off_s, first))
        nearest = order[np.concatenate([[True], np.diff(first[order]) > 0])]
        count_losses(losses, ROWS, _BETWEEN(), len(first) - len(nearest))
        rows, start_s, first = rows.take(nearest), start_s[nearest], first[nearest]
    index = first - first[0]
    source: Ints | slice = slice(None)
    if step_s > SLOT_S:
        spans = np.minimum(_first_slot(start_s + step_s) - first, np.diff(first, append=2**40))
        source = np.repeat(np.arange(len(first)), spans)
        index = np.arange(len(source)) + (index - np.cumsum(spans) + spans)[source]
    signals = {name: np.full(index[-1] + 1, np.nan) for name in rows.signals}
    for name, values in rows.signals.items():
        signals[name][index] = values[source]
    return Grid(int(first[0]) * SLOT_S, step_s, signals)
