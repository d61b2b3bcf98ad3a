"""Runs of nights with far too few bats: a detector that was out, or a microphone that was deaf.

Noise proves only that the detector had power. A wet or broken microphone still logs some, and
perhaps the odd bat that passes close by.
"""

from collections.abc import Iterator

import numpy as np

from controller.core.calendar.season import date_of
from controller.core.risk import ActivityModel
from controller.core.slots import Floats
from simulator.recordings import remarks as say
from simulator.recordings.nights import RecordedYear
from simulator.replay.year import day_sums

_HEARD_SHARE = 0.1  # of the expected recordings
_LEAST_NIGHTS = 7
_LEAST_EXPECTED, _LEAST_EXPECTED_SHARE = 20, 0.03  # recordings, and their share of the year's


def _runs(shortfall: Floats, first: int, end: int) -> Iterator[slice]:
    """The run with the greatest sum above 0, and likewise on both sides of it, in order."""
    sums = np.concatenate([[0], np.cumsum(shortfall[first:end])])
    gains = sums - np.minimum.accumulate(sums)  # of the best run that ends at each place
    if gains.max() > 0:
        stop = int(gains.argmax())
        start = int(sums[:stop].argmin())
        yield from _runs(shortfall, first, first + start)
        yield slice(first + start, first + stop)
        yield from _runs(shortfall, first + stop, end)


def silences(year: RecordedYear, model: ActivityModel) -> Iterator[str]:
    days = year.year.days[year.valid]
    expected, recorded, rows = (
        day_sums(by_slot)[year.valid]
        for by_slot in (year.expected(model), year.count * year.sampled, year.rows)
    )
    total = recorded.sum()
    for run in _runs(_HEARD_SHARE * expected - recorded, 0, len(days)):
        nights, missed, heard = days[run], float(expected[run].sum()), int(recorded[run].sum())
        if len(nights) < _LEAST_NIGHTS or missed < max(
            _LEAST_EXPECTED, _LEAST_EXPECTED_SHARE * total
        ):
            continue
        span = f"{date_of(nights[0])}..{date_of(nights[-1])}"
        if rows[run].any():
            # The model is scaled to the year's total, so the other nights give the true level.
            bias = float(np.log((total - heard) / (total - missed)))
            yield say.DEAF(
                recorded=heard, nights=len(nights), expected=missed, bias=bias, span=span
            )
        else:
            yield say.SILENT(nights=len(nights), expected=missed, span=span)
