"""One detector's survey: its years, their validity, and the site factor that they give."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from controller.core.calendar.night import NightClock
from controller.core.calendar.season import Season, date_of
from controller.core.risk import ActivityModel, Detector
from controller.errors import InputError
from simulator.readers.detections.files import Detections
from simulator.readers.detections.outages import DetectorLog
from simulator.readers.message_parts import listed
from simulator.recordings import nights
from simulator.recordings import remarks as say
from simulator.recordings.nights import (
    MAIN_PERIOD,
    SURVEY_SEASON,
    Night,
    RecordedYear,
    record_years,
)
from simulator.recordings.own_model import fit_activity_model
from simulator.recordings.plausibility import Plausibility, check_plausibility
from simulator.recordings.quiet_months import QuietMonths, drop_quiet_months
from simulator.replay.year import day_sums
from simulator.series import Series

_LARGEST_DIFFERENCE = 1.0


@dataclass(frozen=True)
class SurveyOptions:
    """`year` takes that year's site factor alone."""

    year: int | None = None
    drop_quiet_months: bool = False
    own_model: bool = False


@dataclass(frozen=True)
class SurveyYear:
    """Nights are counted from 15 March to 31 October. `used` years make the site factor."""

    year: int
    first_night: str
    last_night: str
    valid: bool
    used: bool
    valid_nights: int
    valid_main_nights: int
    invalid_nights: dict[str, int]
    recordings: int
    recordings_left_out: int
    site_factor: float | None
    standard_error: float | None


@dataclass(frozen=True)
class Survey:
    """`activity_model` is the site's own, if one was fitted; `site_factor` then belongs to it.

    `season` is the model's, less `dropped_months`. `valid` says that every year used is a valid
    season. `recorded_at` differs from `turbine` where a turbine borrows another's recordings.
    """

    turbine: str
    recorded_at: str
    detector: str
    site_factor: float
    standard_error: float
    activity_model: ActivityModel | None
    season: Season
    dropped_months: tuple[int, ...]
    valid: bool
    years: tuple[SurveyYear, ...]
    plausibility: Plausibility
    paths: tuple[Path, ...]
    notices: tuple[str, ...]
    warnings: tuple[str, ...]


def combine_site_factors(factors: Sequence[float]) -> float:
    return float(np.log(np.mean(np.exp(factors))))


def combine_standard_errors(factors: Sequence[float], errors: Sequence[float]) -> float:
    """Of the combined factor. A year weighs as much as its share of the activity.

    Years that differ by more than their own errors explain show it in their scatter, which then
    counts instead.
    """
    activity = np.exp(factors)
    within = np.sqrt(np.sum((activity * errors) ** 2)) / activity.sum()
    if len(activity) == 1:
        return float(within)
    return float(max(within, activity.std(ddof=1) / np.sqrt(len(activity)) / activity.mean()))


def _standard_error(year: RecordedYear, model: ActivityModel) -> float:
    """Of the site factor, from the scatter between nights, which is far above Poisson's."""
    residuals = day_sums(year.count * year.sampled - year.expected(model))
    return float(np.sqrt(max(np.sum(residuals**2), year.sample.count.sum()))) / _total(year)


def _total(year: RecordedYear) -> int:
    return int(year.sample.count.sum())


def _summary(year: RecordedYear, model: ActivityModel, used: bool) -> SurveyYear:
    surveyed, total = year.year.days[year.nights != Night.NOT_SURVEYED], _total(year)
    return SurveyYear(
        year=year.year.number,
        first_night=str(date_of(surveyed[0])),
        last_night=str(date_of(surveyed[-1])),
        valid=year.is_valid_season,
        used=used,
        valid_nights=year.nights_in(SURVEY_SEASON),
        valid_main_nights=year.nights_in(MAIN_PERIOD),
        invalid_nights={n.name.lower(): year.nights_in(SURVEY_SEASON, n) for n in Night if n},
        recordings=total,
        recordings_left_out=int(year.count.sum()) - total,
        site_factor=year.sample.site_factor(model) if total else None,
        standard_error=_standard_error(year, model) if total else None,
    )


def _years_to_use(years: list[RecordedYear], chosen: int | None) -> list[RecordedYear]:
    """The chosen year, else the valid seasons, else whatever there is."""
    usable = [year for year in years if _total(year)]
    if not usable:
        days = np.concatenate([year.year.days[day_sums(year.count) > 0] for year in years])
        raise InputError(
            f"no recording ({date_of(days[0])} to {date_of(days[-1])}) lies in a valid night "
            f"from {years[0].season}, so there is no site factor; give wind data for those "
            "nights, and check the declared outages and --detector-timezone"
        )
    if chosen is None:
        return [year for year in usable if year.is_valid_season] or usable
    if chosen not in (numbers := [year.year.number for year in usable]):
        choices = listed(map(str, numbers))
        raise InputError(f"--site-factor-year {chosen}: has no recordings; choose from {choices}")
    return [usable[numbers.index(chosen)]]


def _own_model(
    years: list[RecordedYear], used: list[RecordedYear], published: ActivityModel
) -> ActivityModel:
    """Scaled so that the site factor stays the one that the published model gives."""
    seasons = [year for year in years if year.is_valid_season and _total(year)]
    if len(seasons) < 2:
        raise InputError(
            f"--own-activity-model needs two valid seasons, and the recordings have "
            f"{len(seasons)}; leave the option out"
        )
    own = fit_activity_model(seasons, published)
    return replace(
        own, intercept=own.intercept + _site_factor(used, own) - _site_factor(used, published)
    )


def _site_factor(years: list[RecordedYear], model: ActivityModel) -> float:
    return combine_site_factors([year.sample.site_factor(model) for year in years])


def _validity_warnings(year: SurveyYear, period_declared: bool) -> Iterator[str]:
    found = {"year": year.year, "nights": year.valid_nights, "main_nights": year.valid_main_nights}
    if not year.valid:
        may_be_longer = year.invalid_nights["not_surveyed"] and not period_declared
        yield say.NOT_VALID(
            **found,
            needed=nights.LEAST_NIGHTS,
            needed_main=nights.LEAST_MAIN_NIGHTS,
            fate=say.ROUGH_GUIDE() if year.used else say.LEFT_OUT(),
            hint=say.PERIOD_HINT() if may_be_longer else "",
        )
    elif year.site_factor is None:
        yield say.NO_BATS(year=year.year)
    elif (
        year.valid_nights < nights.RECOMMENDED_NIGHTS
        or year.valid_main_nights < nights.RECOMMENDED_MAIN_NIGHTS
    ):
        yield say.FEW_NIGHTS(
            **found, advised=nights.RECOMMENDED_NIGHTS, advised_main=nights.RECOMMENDED_MAIN_NIGHTS
        )


def _difference_warnings(years: list[SurveyYear], chosen: int | None) -> Iterator[str]:
    factors = {year.year: year.site_factor for year in years if year.site_factor is not None}
    if max(factors.values()) - min(factors.values()) > _LARGEST_DIFFERENCE:
        yield say.YEARS_DIFFER(
            limit=_LARGEST_DIFFERENCE,
            factors=[say.FACTOR_IN(factor=factor, year=year) for year, factor in factors.items()],
            hint=say.YEAR_HINT() if chosen is None else "",
        )


def evaluate_survey(
    clock: NightClock,
    detector: Detector,
    season: Season,
    series: Series,
    detections: Detections,
    log: DetectorLog,
    options: SurveyOptions,
) -> Survey:
    """Raises `InputError` if no bat was recorded in a valid night."""
    if not detections.count.any():
        raise InputError(
            "no bat recording at all, so there is no site factor; check the file and the "
            "detector, or set model.site_factor and leave --detections out"
        )
    counted = Season(min(season.start, SURVEY_SEASON.start), max(season.end, SURVEY_SEASON.end))
    years = list(record_years(clock, series, counted, detections, log))
    quiet = QuietMonths(season)
    if options.drop_quiet_months:
        quiet = drop_quiet_months(years, season, detector.name)
    if quiet.dropped:
        years = [replace(year, season=Season(quiet.season.start, counted.end)) for year in years]
    used = _years_to_use(years, options.year)
    own = _own_model(years, used, detector.activity) if options.own_model else None
    model = own or detector.activity
    summaries = [_summary(year, model, year in used) for year in years]
    plausibility = check_plausibility(used, model, detections)
    warnings = [
        warning
        for summary, year in zip(summaries, years, strict=True)
        for warning in _validity_warnings(summary, year.period_declared)
    ]
    return Survey(
        turbine=series.turbine,
        recorded_at=series.turbine,
        detector=detector.name,
        site_factor=_site_factor(used, model),
        standard_error=combine_standard_errors(
            [year.sample.site_factor(model) for year in used],
            [_standard_error(year, model) for year in used],
        ),
        activity_model=own,
        season=quiet.season,
        dropped_months=quiet.dropped,
        valid=all(year.is_valid_season for year in used),
        years=tuple(summaries),
        plausibility=plausibility,
        paths=detections.paths,
        notices=quiet.reasons,
        warnings=(
            *warnings,
            *_difference_warnings(summaries, options.year),
            *plausibility.findings,
        ),
    )
