"""Recorded activity against the model's: by wind, month and night interval, and in time."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from controller.core.calendar.night import DAYTIME
from controller.core.calendar.season import date_of
from controller.core.risk import ActivityModel
from controller.core.slots import SLOT_H, SLOTS_PER_DAY, Floats, Ints
from simulator.readers.detections.files import Detections
from simulator.readers.detections.species import Kind
from simulator.recordings.nights import RecordedYear, pooled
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
_SILENT_NIGHTS, _SILENT_SHARE, _SILENT_RECORDINGS = 7, 0.03, 20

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


def _silences(year: RecordedYear, model: ActivityModel) -> Iterator[str]:
    """Runs of valid nights without even noise, where the model expects many bats."""
    expected, days = day_sums(year.expected(model)), year.year.days
    silent = day_sums(year.rows) == 0
    edges = np.flatnonzero(np.diff(silent, prepend=False, append=False))
    least = max(_SILENT_RECORDINGS, _SILENT_SHARE * expected.sum())
    for start, end in edges.reshape(-1, 2):
        nights, missed = days[start:end][year.valid[start:end]], expected[start:end].sum()
        if len(nights) >= _SILENT_NIGHTS and missed >= least:
            span = f"{date_of(nights[0])}..{date_of(nights[-1])}"
            yield (
                f"nothing was recorded in {len(nights)} valid nights in which the model expects "
                f"{missed:.0f} recordings; if the detector was out, the site factor is too low: "
                f"add --outage {span}"
            )


def _pattern_findings(profiles: dict[str, Profile]) -> Iterator[str]:
    for name, profile in profiles.items():
        if profile.departure > _STRONG_DEPARTURE:
            yield (
                f"activity by {name} departs strongly from the model ({profile.departure:.0%} of "
                "the recordings lie elsewhere); if that is no fault in the data and shows in two "
                "seasons, use --own-activity-model"
            )
    wind = profiles["wind"]
    high = wind.classes >= _HIGH_WIND_MPS
    recorded, modelled = (one[high].sum() / one.sum() for one in (wind.recorded, wind.modelled))
    if recorded > modelled + _HIGH_WIND_EXCESS:
        yield (
            f"{recorded:.0%} of the recordings are from {_HIGH_WIND_MPS} m/s up, where the model "
            f"has {modelled:.0%}; check that recordings and wind belong together in time"
        )


def _clock_findings(shift_h: int, daylight_share: float) -> Iterator[str]:
    remedy = "check the detector's clock, and name its zone with --detector-timezone"
    if shift_h:
        side = "earlier" if shift_h > 0 else "later"
        yield f"likely clock shift: the recordings fit better {abs(shift_h)} h {side}; {remedy}"
    elif daylight_share > _DAYLIGHT_SHARE:
        yield f"{daylight_share:.0%} of the recordings lie in daylight; {remedy}"


def check_plausibility(
    years: list[RecordedYear], model: ActivityModel, detections: Detections
) -> Plausibility:
    sample = pooled(years)
    expected = np.concatenate([year.expected(model)[year.sampled] for year in years])
    codes = {
        "wind": np.minimum(sample.wind_speed_mps, TOP_WIND_MPS).astype(np.int64),
        "month": sample.month,
        "night interval": sample.night_interval,
    }
    profiles = {name: Profile.of(one, sample.count, expected) for name, one in codes.items()}
    shift_h, daylight_share = _clock_shift_h(years, model), _daylight_share(years)
    findings = [*_clock_findings(shift_h, daylight_share)]
    if (total := sample.count.sum()) >= _LEAST_RECORDINGS:
        findings += _pattern_findings(profiles)
    else:
        findings.append(f"the site factor rests on few recordings ({total}), and is uncertain")
    findings += [finding for year in years for finding in _silences(year, model)]
    species = _species_counts(detections)
    identified = species.pop("all")
    shares = {name: count / identified for name, count in species.items() if identified}
    findings += [
        f"{share:.0%} of the identified recordings are {name}; above {_DOMINANT_SHARE:.0%} the "
        "method asks to check whether a model for that group fits better"
        for name, share in shares.items()
        if share > _DOMINANT_SHARE and name != "other"
    ]
    wind, month, interval = profiles.values()
    return Plausibility(wind, month, interval, shift_h, daylight_share, shares, tuple(findings))
