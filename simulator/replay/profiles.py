"""A year's slots summed or laid out by night, month and clock time: what reports draw."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from controller.core.calendar.season import Season
from controller.core.rulebook import Cause
from controller.core.slots import DAY_S, SLOT_H, SLOT_S, SLOTS_PER_DAY, Bools, Floats, Ints
from simulator.replay.run import YearReplay, YearRun
from simulator.replay.verdict import energy_mwh
from simulator.replay.year import Year, day_sums

_MARGIN_SLOTS = 6


class Operation(IntEnum):
    """What a replayed slot looks like to a reader. LAGGING: foresight would have stopped it."""

    UNPROTECTED = 0
    STOPPED = 1
    WINDY = 2
    LAGGING = 3
    EXEMPT = 4
    NO_WIND = 5
    REQUESTED = 6


@dataclass(frozen=True, eq=False)
class Carpet:
    """`states[row, day]` by local clock time; 0 is blank. Hours count from the day's midnight."""

    days: Ints
    first_h: float
    last_h: float
    states: NDArray[np.int8]
    sunset_h: Floats
    sunrise_h: Floats


@dataclass(frozen=True, eq=False)
class RiskProfile:
    """Fatalities up to each night of the season, scaled for missing data as the verdict is."""

    days: Ints
    fatalities: Floats
    uncurtailed: Floats
    budget: float


@dataclass(frozen=True)
class MonthEnergy:
    """`lost_percent` is of the month's available energy; `needless_mwh` is part of the loss."""

    month: int
    lost_mwh: float
    lost_percent: float | None
    needless_mwh: float


@dataclass(frozen=True, eq=False)
class Profile:
    """One turbine's year. `months` is empty where the energy is unknown."""

    carpet: Carpet
    risk: RiskProfile | None
    months: tuple[MonthEnergy, ...]


def _span(chosen: Bools, margin: int = 0) -> slice:
    found = np.flatnonzero(chosen)
    return slice(max(int(found[0]) - margin, 0), min(int(found[-1]) + 1 + margin, len(chosen)))


def _offsets_s(year: Year, times_s: Ints) -> Ints:
    zone = year.clock.zone
    offsets = (datetime.fromtimestamp(s, zone).utcoffset() or timedelta() for s in times_s.tolist())
    return np.array([offset.total_seconds() for offset in offsets], dtype=np.int64)


def carpet(year: Year, states: Ints, shown: Bools) -> Carpet:
    """The days and hours that hold the `shown` slots, of which there must be some."""
    shape = (-1, SLOTS_PER_DAY)
    dates = _span(day_sums(shown) > 0)
    days, starts_s = year.days[dates], year.position.slots_s[::SLOTS_PER_DAY][dates]
    # The night of a clock change is drawn by its evening's clock.
    midnights_s = days * DAY_S - _offsets_s(year, starts_s + DAY_S // 4)
    starts_s = starts_s - midnights_s
    rows = (starts_s - starts_s.min()) // SLOT_S + np.arange(SLOTS_PER_DAY)[:, None]
    grid = np.zeros((rows.max() + 1, len(days)), dtype=np.int64)
    grid[rows, np.arange(len(days))] = states.reshape(shape)[dates].T
    nights = year.clock.nights(int(days[0]), int(days[-1]))
    has_sun = (nights.sunrise_s > nights.sunset_s) & ~nights.sunless
    sunset_h, sunrise_h = (
        np.where(has_sun, (event_s - midnights_s) / 3600, np.nan)
        for event_s in (nights.sunset_s, nights.sunrise_s)
    )
    rows_h = starts_s.min() / 3600 + SLOT_H * np.arange(len(grid))
    wanted = (rows_h[:, None] >= sunset_h) & (rows_h[:, None] <= sunrise_h)
    wanted[rows, np.arange(len(days))] |= shown.reshape(shape)[dates].T
    hours = _span(wanted.any(axis=1), _MARGIN_SLOTS)
    first_h, last_h = rows_h[hours][[0, -1]]
    return Carpet(days, first_h, last_h + SLOT_H, grid[hours].astype(np.int8), sunset_h, sunrise_h)


def risk_profile(
    year: Year, season: Season, limit: float, risk: Floats, turning: Floats | Bools
) -> RiskProfile:
    """`risk` is each slot's fatalities if the rotor turns, and `turning` the share of that."""
    nights = season.contains(year.days)
    fatalities, uncurtailed = (
        day_sums(values).cumsum()[nights] for values in (risk * turning, risk)
    )
    return RiskProfile(year.days[nights], fatalities, uncurtailed, limit)


def month_energies(
    year: Year,
    power_kw: Floats | None,
    lost: Floats | Bools,
    shown: Bools,
    needless: Floats | Bools | bool = False,
) -> tuple[MonthEnergy, ...]:
    """The energy of the `lost` share of each slot, for each month that has `shown` ones."""
    if power_kw is None:
        return ()
    months, result = year.month, []
    for month in np.unique(months[shown]).tolist():
        available_mwh, lost_mwh, needless_mwh = (
            energy_mwh(power_kw, (months == month) * slots) or 0.0
            for slots in (True, lost, needless)
        )
        percent = 100 * lost_mwh / available_mwh if available_mwh else None
        result.append(MonthEnergy(month, lost_mwh, percent, needless_mwh))
    return tuple(result)


def operations(run: YearRun) -> Ints:
    """By slot. One that was stopped for half of its time or more is shown as stopped."""
    real = run.real

    def mostly(chosen: Bools) -> Bools:
        return real.share_of(chosen) >= 0.5

    lagging = np.array(False)
    if isinstance(run, YearReplay) and not run.rulebook.bat_holds_s:
        lagging = run.ideal.causes == Cause.CALM
    first_that_holds = {
        Operation.UNPROTECTED: mostly(real.causes == Cause.UNPROTECTED),
        Operation.NO_WIND: mostly(real.causes == Cause.NO_WIND),
        Operation.REQUESTED: mostly(real.causes == Cause.STOP_REQUEST),
        Operation.STOPPED: mostly(real.stop),
        Operation.LAGGING: lagging,
        Operation.EXEMPT: mostly(real.causes == Cause.EXEMPT),
    }
    return np.select(list(first_that_holds.values()), list(first_that_holds), Operation.WINDY)


def run_profile(run: YearRun) -> Profile | None:
    """Without a model. None for a year in which nothing was protected or stopped."""
    states = operations(run)
    if not (shown := states != Operation.UNPROTECTED).any():
        return None
    lost = run.power.lost_share(run.real.without_requests(), run.dynamics)
    months = month_energies(run.year, run.power.power_kw, lost, shown)
    return Profile(carpet(run.year, states, shown), None, months)


def replay_profile(replay: YearReplay) -> Profile:
    """Of a year that has a verdict."""
    year, budget, power = replay.year, replay.budget, replay.power
    states, in_season = operations(replay), year.in_season(budget.season)
    shown = year.exposure(budget.season).due | (states != Operation.UNPROTECTED)
    lost = power.lost_share(replay.real.without_requests(), replay.dynamics) * in_season
    months = month_energies(year, power.power_kw, lost, in_season)
    if replay.rulebook.bat_holds_s:  # the model has no figure for such rules
        return Profile(carpet(year, states, shown), None, months)
    nights, risk = budget.season.contains(year.days), np.nan_to_num(replay.risk)
    left, uncurtailed = (
        day_sums(values).cumsum()[nights]
        for values in (replay.left_by(replay.real).greater, risk / year.coverage(budget.season))
    )
    profile = RiskProfile(year.days[nights], left, np.maximum(uncurtailed, left), budget.limit)
    return Profile(carpet(year, states, shown), profile, months)
