"""The index of a region or a site, at the level of the 100 % period."""

from dataclasses import dataclass

import numpy as np

from controller.core.slots import Bools, Floats, Ints
from controller.errors import InputError
from simulator.climate.index import iteration
from simulator.climate.index.iteration import mean_of_known
from simulator.readers.yields.records import MonthlyIndex, Yields, month_name, month_number, year_of

_TURBINES_FOR_LEVEL = 3  # too few to publish a month, but better for the level than a guess


@dataclass(frozen=True)
class IndexRules:
    """`reference` is the first and last year of the 100 % period."""

    reference: tuple[int, int]
    min_turbines: int = iteration.MIN_TURBINES
    max_downtime_h: float = iteration.MAX_DOWNTIME_H


@dataclass(frozen=True, eq=False)
class RegionIndex:
    """The months with enough turbines, and how the region's yields were used.

    `share_guessed` is the part of the 100 % period that neither yields nor start index cover.
    """

    region: str
    index: MonthlyIndex
    turbines: Ints
    std_percent: Floats
    year_percent: dict[int, float]
    annual_kwh: dict[str, float]
    members: int
    reported: int
    stood_still: int
    outside_band: int
    short_record: int
    share_guessed: float
    start_correlation: float
    linked: bool
    settled: bool


def all_years(yields: Yields) -> tuple[int, int]:
    years = year_of(yields.months)
    return int(years[0]), int(years[-1])


def _check_reference(yields: Yields, start: MonthlyIndex | None, years: tuple[int, int]) -> None:
    if start and np.isnan(start.at(yields.months)).all():
        raise InputError(
            f"the start index ({month_name(start.months[0])} to {month_name(start.months[-1])}) "
            "shares no month with the yields; give one that overlaps them"
        )
    covered = year_of(np.concatenate([yields.months, start.months]) if start else yields.months)
    if missing := sorted(set(range(years[0], years[1] + 1)) - set(covered.tolist())):
        raise InputError(
            f"--reference-years {years[0]}-{years[1]}: nothing is known of {len(missing)} of these "
            f"years, first {missing[0]}; choose years within {covered.min()}-{covered.max()}, "
            "or give a start index that covers them with --start-index or --start-wind"
        )


def _level(
    own: MonthlyIndex, start: MonthlyIndex | None, years: tuple[int, int]
) -> tuple[float, float]:
    """The index's mean over the 100 % period, and the share of its months that is a guess.

    A month without a value takes the start index, scaled to ours where both are known, or else
    the mean of that calendar month: leaving it out would tilt the level towards the other season.
    """
    months = np.arange(month_number(years[0], 1), month_number(years[1] + 1, 1))
    percent = own.at(months)
    if start and (both := ~np.isnan(own.percent + start.at(own.months))).any():
        scale = own.percent[both].sum() / start.at(own.months)[both].sum()
        percent = np.where(np.isnan(percent), start.at(months) * scale, percent)
    by_calendar_month = mean_of_known(percent.reshape(-1, 12), 0)
    return float(mean_of_known(by_calendar_month)), float(np.isnan(percent).mean())


def _correlation(index: MonthlyIndex, start: MonthlyIndex | None) -> float:
    if start is None:
        return np.nan
    pairs = np.array([index.percent, start.at(index.months)])
    pairs = pairs[:, ~np.isnan(pairs[1])]
    varies = pairs.shape[1] > 2 and np.ptp(pairs, axis=1).all()
    return float(np.corrcoef(pairs)[0, 1]) if varies else np.nan


def _whole_years(index: MonthlyIndex) -> dict[int, float]:
    years = year_of(index.months)
    return {
        int(year): float(index.percent[years == year].mean())
        for year in np.unique(years)
        if (years == year).sum() == 12
    }


def region_index(
    yields: Yields, region: str, members: Bools, rules: IndexRules, start: MonthlyIndex | None
) -> RegionIndex | None:
    """None if no month has enough turbines, or nothing ties the region to the 100 % period."""
    _check_reference(yields, start, rules.reference)
    if members.sum() < rules.min_turbines:
        return None
    months = yields.months
    sound_kwh = iteration.sound_yields(yields, rules.max_downtime_h)[members]
    begin = start.at(months) if start else np.full(len(months), 100.0)
    fit = iteration.fit_index(sound_kwh, np.where(np.isnan(begin), np.nanmean(begin), begin))
    counted = ~np.isnan(fit.turbine_percent)
    turbines = counted.sum(axis=0)
    firm = turbines >= min(_TURBINES_FOR_LEVEL, rules.min_turbines)
    own = MonthlyIndex(months, np.where(firm, fit.percent, np.nan))
    level, share_guessed = _level(own, start, rules.reference)
    shown = turbines >= rules.min_turbines
    if np.isnan(level) or not shown.any():
        return None
    index = MonthlyIndex(months[shown], fit.percent[shown] * 100 / level)
    squares = np.nansum((fit.turbine_percent - fit.percent) ** 2, axis=0)
    variance = squares / np.where(turbines > 1, turbines - 1, np.nan)
    names = np.array(yields.turbines)[members].tolist()
    annual_kwh = zip(names, (fit.annual_kwh * level / 100).tolist(), strict=True)
    reported = int((~np.isnan(yields.energy_kwh[members])).sum())
    sound = int((~np.isnan(sound_kwh)).sum())
    return RegionIndex(
        region=region,
        index=index,
        turbines=turbines[shown],
        std_percent=np.sqrt(variance[shown]) * 100 / level,
        year_percent=_whole_years(index),
        annual_kwh={name: kwh for name, kwh in annual_kwh if not np.isnan(kwh)},
        members=int(members.sum()),
        reported=reported,
        stood_still=reported - sound,
        outside_band=fit.outside_band,
        short_record=sound - fit.outside_band - int(turbines.sum()),
        share_guessed=share_guessed,
        start_correlation=_correlation(index, start),
        linked=iteration.is_linked(counted[:, shown]),
        settled=fit.settled,
    )
