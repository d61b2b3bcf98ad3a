"""A year's recordings by slot, and which of its nights are valid."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from controller.core.calendar.night import DAYTIME, NightClock
from controller.core.calendar.season import Season, date_of
from controller.core.risk import ActivityModel
from controller.core.slots import SLOT_S, SLOTS_PER_DAY, Bools, Floats, Ints
from simulator.readers.detections.files import Detections
from simulator.readers.detections.options import NightSpan
from simulator.readers.detections.outages import DetectorLog
from simulator.replay.year import Year, day_sums
from simulator.series import Series

SURVEY_SEASON = Season((3, 15), (10, 31))
MAIN_PERIOD = Season((7, 1), (9, 30))
LEAST_NIGHTS, RECOMMENDED_NIGHTS = 154, 173
LEAST_MAIN_NIGHTS, RECOMMENDED_MAIN_NIGHTS = 61, 68
LEAST_WIND_PERCENT = 80


class Night(IntEnum):
    """Whether a night counts, or else the first reason why not."""

    VALID = 0
    NOT_SURVEYED = 1
    OUTAGE = 2
    MICROPHONE = 3
    NO_WIND = 4


@dataclass(frozen=True, eq=False)
class Sample:
    """The sampled slots: those of valid nights that have wind."""

    count: Ints
    wind_speed_mps: Floats
    month: Ints
    night_interval: Ints

    def expected(self, model: ActivityModel, site_factor: float = 0.0) -> Floats:
        return model.recordings(self.wind_speed_mps, self.month, self.night_interval, site_factor)

    def site_factor(self, model: ActivityModel) -> float:
        """ln(recorded / modelled). The intercept belongs in the denominator, unlike in print."""
        return float(np.log(self.count.sum() / self.expected(model).sum()))


@dataclass(frozen=True, eq=False)
class RecordedYear:
    """`count` and `rows` (noise included) run over the year's slots, `nights` over its days."""

    year: Year
    season: Season
    count: Ints
    rows: Ints
    nights: Ints
    period_declared: bool

    @cached_property
    def valid(self) -> Bools:
        """The days whose nights are valid and in the season."""
        return np.asarray((self.nights == Night.VALID) & self.season.contains(self.year.days))

    @cached_property
    def sampled(self) -> Bools:
        known = self.year.exposure(self.season).due & ~np.isnan(self.year.wind_speed_mps)
        return known & np.repeat(self.valid, SLOTS_PER_DAY)

    @cached_property
    def sample(self) -> Sample:
        position, chosen = self.year.position, self.sampled
        return Sample(
            self.count[chosen],
            self.year.wind_speed_mps[chosen],
            position.month(self.season)[chosen],
            position.night_interval[chosen],
        )

    def expected(self, model: ActivityModel) -> Floats:
        """For every slot, scaled to the year's own total; 0 where it is not sampled."""
        result = np.zeros(len(self.count))
        result[self.sampled] = self.sample.expected(model, self.sample.site_factor(model))
        return result

    def nights_in(self, season: Season, kind: Night = Night.VALID) -> int:
        return int(np.count_nonzero(self.nights[season.contains(self.year.days)] == kind))

    @property
    def is_valid_season(self) -> bool:
        return (
            self.nights_in(SURVEY_SEASON) >= LEAST_NIGHTS
            and self.nights_in(MAIN_PERIOD) >= LEAST_MAIN_NIGHTS
        )


def _within(days: Ints, spans: tuple[NightSpan, ...]) -> Bools:
    inside = np.zeros(len(days), dtype=np.bool_)
    for span in spans:
        inside |= (days >= span.first) & (days <= span.last)
    return inside


def _lacks_wind(year: Year) -> Bools:
    dark = year.position.night_interval > 0  # sunset to sunrise, without the dusk
    known = day_sums(dark & ~np.isnan(year.wind_speed_mps))
    return np.asarray((100 * known < LEAST_WIND_PERCENT * day_sums(dark)) | (known == 0))


def _by_slot(year: Year, detections: Detections) -> Ints:
    """The recordings in each slot. An interval's count is shared by those of its slots that are
    in the night, so that an hour which begins before dusk loses none of its bats."""
    slots_s, is_night = year.position.slots_s, year.position.night_interval != DAYTIME
    first = (detections.time_s - slots_s[0]) // SLOT_S
    inside = (first >= 0) & (first < len(slots_s))
    length = np.maximum(detections.span_s[inside, None] // SLOT_S, 1)
    steps = np.arange(length.max(initial=1))
    slot = np.minimum(first[inside, None] + steps, len(slots_s) - 1)  # [row, step]
    shares = (steps < length) & is_night[slot]
    shares[:, 0] |= ~shares.any(axis=1)
    # Differences of a rounded running sum are whole numbers that add up to the count.
    so_far = shares.cumsum(axis=1)
    parts = np.diff(detections.count[inside, None] * so_far // so_far[:, -1:], prepend=0)
    return np.bincount(slot.ravel(), parts.ravel(), len(slots_s)).astype(np.int64)


def _record_year(
    year: Year, season: Season, detections: Detections, log: DetectorLog
) -> RecordedYear:
    slots_s = year.position.slots_s
    slot = (detections.time_s - slots_s[0]) // SLOT_S
    inside = (slot >= 0) & (slot < len(slots_s))
    rows = np.bincount(slot[inside], minlength=len(slots_s))
    count = _by_slot(year, detections)
    surveyed = _within(year.days, log.periods)
    declared = bool(surveyed.any())
    if not declared:
        heard = year.days[day_sums(rows) > 0]
        surveyed = (year.days >= heard[0]) & (year.days <= heard[-1])
    reasons = {
        Night.NOT_SURVEYED: ~surveyed,
        Night.OUTAGE: _within(year.days, log.outages),
        Night.MICROPHONE: _within(year.days, log.microphone_faults),
        Night.NO_WIND: _lacks_wind(year),
    }
    nights = np.select(list(reasons.values()), [night.value for night in reasons], Night.VALID)
    return RecordedYear(year, season, count, rows, nights, declared)


def record_years(
    clock: NightClock, series: Series, season: Season, detections: Detections, log: DetectorLog
) -> Iterator[RecordedYear]:
    """Each year with a row. Unless the log says, the detector ran from its first to its last."""
    days = np.unique((detections.time_s - clock.day_start_s(0)) // (SLOT_S * SLOTS_PER_DAY))
    for number in sorted({date_of(day).year for day in days}):
        yield _record_year(Year(clock, series, number), season, detections, log)


def pooled(years: list[RecordedYear]) -> Sample:
    samples = [vars(year.sample) for year in years]
    return Sample(**{name: np.concatenate([one[name] for one in samples]) for name in samples[0]})
