"""Recorded activity against the model's: by wind, month and night interval, and in time."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from controller.core.calendar.night import DAYTIME
from controller.core.risk import ActivityModel
from controller.core.slots import SLOT_H, SLOTS_PER_DAY, Floats, Ints
from simulator.readers.detections.files import Detections
from simulator.readers.detections.species import Kind
from simulator.recordings import remarks as say
from simulator.recordings.nights import RecordedYear, pooled
from simulator.recordings.silences import silences
from simulator.replay.year import day_sums

TOP_WIND_MPS = 12  # the last class of wind is open

# The source sets this limit,
_DOMINANT_SHARE = 0.85
# and leaves these to judgement.
_LEAST_RECORDINGS = 30
_STRONG_DEPARTURE = 0.3
_HIGH_WIND_MPS, _HIGH_WIND_EXCESS = 6, 0.1
_DAYLIGHT_SHARE = 0.1
_STRAY_SHARE = 0.02  # of recordings, allowed at any time of day when clocks are compared
_SHIFT_T = 3.0

_GROUPS = (Kind.NYCTALOID, Kind.PIPISTRELLOID, Kind.OTHER)


@dataclass(frozen=True, eq=False)
class Profile:
    """For each class that was sampled: its hours, and its recordings as counted and modelled."""

    classes: Ints
    hours: Floats
    recorded: Floats
    modelled: Floats

    @classmethod
    def of(cls, codes: Ints, recorded: Ints, modelled: Floats) -> "Profile":
        classes, index, slots = np.unique(codes, return_inverse=True, return_counts=True)
        sums = (np.bincount(index, values).astype(np.float64) for values in (recorded, modelled))
        return cls(classes, np.asarray(slots * SLOT_H), *sums)

    @property
    def recorded_per_h(self) -> Floats:
        return self.recorded / self.hours

    @property
    def modelled_per_h(self) -> Floats:
        return self.modelled / self.hours

    @property
    def departure(self) -> float:
        """The share of recordings that would have to change class to match the model."""
        return float(np.abs(self.recorded - self.modelled).sum() / 2 / self.recorded.sum())


@dataclass(frozen=True)
class Plausibility:
    """`clock_shift_h` is what the detector's clock seems to be ahead by, or 0."""

    wind: Profile
    month: Profile
    night_interval: Profile
    clock_shift_h: int
    daylight_share: float
    species_shares: dict[str, float]
    findings: tuple[str, ...]


def _clock_shift_h(years: list[RecordedYear], model: ActivityModel) -> int:
    """The shift under which the recordings are likeliest, if night after night agrees on it."""
    valid = np.concatenate([np.repeat(year.valid, SLOTS_PER_DAY) for year in years])
    count = np.concatenate([year.count for year in years]) * valid
    light = np.concatenate([year.year.position.night_interval == DAYTIME for year in years])
    expected = np.concatenate([year.expected(model) for year in years])
    log_rate = np.log(expected + _STRAY_SHARE * expected[valid].mean())
    slots = {hours: round(hours / SLOT_H) for hours in range(-12, 13)}
    gains = {h: day_sums(count * (np.roll(log_rate, n) - log_rate)) for h, n in slots.items()}
    best = max(gains, key=lambda hours: gains[hours].sum())
    # Bats come in swarms, so the nights are the independent evidence, not the recordings.
    sure = gains[best].sum() > _SHIFT_T * np.sqrt(np.sum(gains[best] ** 2))
    darker = count @ np.roll(light, slots[best]) <= count @ light
    return best if sure and darker else 0


def _daylight_share(years: list[RecordedYear]) -> float:
    light = sum(year.count[year.year.position.night_interval == DAYTIME].sum() for year in years)
    return float(light / sum(year.count.sum() for year in years))


def _species_counts(detections: Detections) -> dict[str, int]:
    """Of identified recordings, under `all`; one that holds two groups counts for both."""
    groups = {str(kind.name).lower(): kind.value for kind in _GROUPS}
    masks = groups | {"all": sum(groups.values())}
    return {name: int(detections.count @ (detections.kinds & m > 0)) for name, m in masks.items()}


def _pattern_findings(wind: Profile, month: Profile, interval: Profile) -> Iterator[str]:
    for what, profile in ((say.BY_WIND, wind), (say.BY_MONTH, month), (say.BY_INTERVAL, interval)):
        if profile.departure > _STRONG_DEPARTURE:
            yield say.DEPARTS(what=what(), share=profile.departure)
    high = wind.classes >= _HIGH_WIND_MPS
    recorded, modelled = (one[high].sum() / one.sum() for one in (wind.recorded, wind.modelled))
    if recorded > modelled + _HIGH_WIND_EXCESS:
        yield say.HIGH_WIND(recorded=recorded, wind_mps=_HIGH_WIND_MPS, modelled=modelled)


def _clock_findings(shift_h: int, daylight_share: float) -> Iterator[str]:
    if shift_h:
        yield (say.CLOCK_AHEAD if shift_h > 0 else say.CLOCK_BEHIND)(hours=abs(shift_h))
    elif daylight_share > _DAYLIGHT_SHARE:
        yield say.DAYLIGHT(share=daylight_share)


def check_plausibility(
    years: list[RecordedYear], model: ActivityModel, detections: Detections
) -> Plausibility:
    sample = pooled(years)
    expected = np.concatenate([year.expected(model)[year.sampled] for year in years])
    winds = np.minimum(sample.wind_speed_mps, TOP_WIND_MPS).astype(np.int64)
    wind, month, interval = (
        Profile.of(codes, sample.count, expected)
        for codes in (winds, sample.month, sample.night_interval)
    )
    shift_h, daylight_share = _clock_shift_h(years, model), _daylight_share(years)
    findings = [*_clock_findings(shift_h, daylight_share)]
    if (total := sample.count.sum()) >= _LEAST_RECORDINGS:
        findings += _pattern_findings(wind, month, interval)
    else:
        findings.append(say.FEW_RECORDINGS(count=int(total)))
    findings += [finding for year in years for finding in silences(year, model)]
    species = _species_counts(detections)
    identified = species.pop("all")
    shares = {name: count / identified for name, count in species.items() if identified}
    findings += [
        say.ONE_GROUP(share=share, group=name, limit=_DOMINANT_SHARE)
        for name, share in shares.items()
        if share > _DOMINANT_SHARE and name != "other"
    ]
    return Plausibility(wind, month, interval, shift_h, daylight_share, shares, tuple(findings))
