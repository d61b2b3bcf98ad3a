"""Step 7 of Behr & Rudolph (2013): the Q threshold that spends the budget, and its table."""

from collections.abc import Mapping, Sequence

import numpy as np

from controller.core.calendar.months import MONTH_NAMES
from controller.core.calendar.night import INTERVALS, NightClock, slots_in_night
from controller.core.calendar.season import Season, month_of
from controller.core.risk import Budget, RiskModel
from controller.core.slots import Floats
from controller.core.table import CutInTable
from controller.errors import InputError
from simulator.planning.trial import Sample

_GRID_MPS = np.arange(1, 101) / 10  # without the source's 0, which would protect nothing


def quotient(wind_speed_mps: Floats, fatalities: Floats) -> Floats:
    """Q = wind³ / fatalities: yield for risk."""
    with np.errstate(divide="ignore", over="ignore"):  # risk underflows in a storm
        return wind_speed_mps**3 / fatalities


def threshold_of(q: Floats, fatalities: Floats, limit: float) -> float:
    """The lowest Q such that the slots with at least that Q stay below the limit together."""
    levels, level_of_slot = np.unique(q, return_inverse=True)
    from_top = np.cumsum(np.bincount(level_of_slot, fatalities)[::-1])[::-1]
    allowed = levels[from_top < limit]
    return float(allowed[0]) if len(allowed) else np.inf


def q_threshold(samples: Sequence[Sample], limit: float) -> float:
    """Several seasons are pooled, so that their mean stays below the limit."""
    q, risk = [], []
    for sample in samples:
        known = sample.exposure.due & ~np.isnan(sample.replay.risk)
        q.append(quotient(sample.replay.year.wind_speed_mps[known], sample.replay.risk[known]))
        risk.append(sample.risk[known] / len(samples))
    return threshold_of(np.concatenate(q), np.concatenate(risk), limit)


def mean_slot_counts(clock: NightClock, season: Season, year: int) -> dict[int, int]:
    """The mean nZI of each month's nights, as a whole number of slots like the source's."""
    days = season.days_in(year)
    nights = clock.nights(int(days[0]), int(days[-1]))
    counts, months = slots_in_night(nights.sunrise_s - nights.sunset_s), month_of(days)
    return {month: max(1, round(counts[months == month].mean())) for month in season.months}


def table_from_q(
    model: RiskModel, threshold: float, slot_counts: Mapping[int, float]
) -> CutInTable:
    """Each cell is the lowest wind on the grid whose Q reaches the threshold."""
    cells, beyond = {}, []
    for month, slot_count in slot_counts.items():
        for interval in range(INTERVALS):
            risk = model.fatalities(_GRID_MPS, month, interval, slot_count)
            reaching = _GRID_MPS[quotient(_GRID_MPS, risk) >= threshold]
            if len(reaching):
                cells[month, interval] = float(reaching[0])
            else:
                beyond.append(f"{MONTH_NAMES[month]}, night interval {interval}")
    if beyond:
        raise InputError(
            f"the published method cannot meet the budget: in {len(beyond)} cells, such as "
            f"{beyond[0]}, no wind up to 10 m/s reaches Q = {threshold:.4g}; "
            "check model.budget and site_factor, or use --method closed-loop"
        )
    return CutInTable.from_cells(cells)


def published_table(budget: Budget, samples: Sequence[Sample]) -> tuple[float, CutInTable]:
    """The Q threshold and its table."""
    threshold, year = q_threshold(samples, budget.limit), samples[0].replay.year
    slot_counts = mean_slot_counts(year.clock, budget.season, year.number)
    return threshold, table_from_q(budget.model, threshold, slot_counts)
