"""The seasons to plan on: those of a series that have enough wind, and wind that can be right."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from controller.core.dynamics import Dynamics
from controller.core.slots import DAY_S
from controller.errors import InputError
from simulator.climate.long_term.synthetic import Synthetic
from simulator.planning import remarks as say
from simulator.planning.trial import Sample, Trial
from simulator.replay.energy import EnergyChoice
from simulator.replay.run import replay_years
from simulator.replay.verdict import LEAST_COVERAGE
from simulator.replay.wind_doubts import wind_doubts
from simulator.replay.year import Year
from simulator.series import PowerCurve, Series


def spliced(years: Sequence[Year]) -> Series:
    """The first year, with its slots without wind taken from the same dates of the others."""
    main, series = years[0], years[0].series
    start_s, count = int(main.position.slots_s[0]), len(main.position.slots_s)
    signals = {name: main.signal(name) for name in series.recorded}
    for other in years[1:]:
        # Counted from the year's end, dates from March on are the same in a leap year.
        other_start_s = start_s + int(other.days[-1] - main.days[-1]) * DAY_S
        lacking = np.isnan(signals["wind_speed_mps"])
        for name, values in signals.items():
            values[lacking] = series.span(name, other_start_s, count)[lacking]
    return replace(series.with_signals(start_s, signals), fine=None)


def _without_requests(series: Series) -> Series:
    """Nobody can plan on another system's stops."""
    fine = series.fine and replace(series.fine, stop_request=None)
    return replace(series, stop_request=None, fine=fine)


def _samples(
    trial: Trial, dynamics: Dynamics, series: Series, curve: PowerCurve | None, energy: EnergyChoice
) -> list[Sample]:
    own = _without_requests(series)
    replays = replay_years(trial.others, trial.budget, own, curve, energy, dynamics=dynamics)
    return [sample for sample in map(Sample, replays) if sample.coverage > 0]


def _full(samples: Sequence[Sample]) -> list[Sample]:
    return [sample for sample in samples if sample.coverage >= LEAST_COVERAGE]


def _coverages(samples: Sequence[Sample]) -> list[str]:
    return [say.COVERAGE(share=s.coverage, year=s.replay.year.number) for s in samples]


def measured_samples(
    trial: Trial, dynamics: Dynamics, series: Series, curve: PowerCurve | None, energy: EnergyChoice
) -> tuple[list[Sample], list[str]]:
    """The usable seasons, and warnings of the others. Raises `InputError` if there is none."""
    samples, warnings = _samples(trial, dynamics, series, curve, energy), list[str]()
    if len(samples) > 1 and not _full(samples):  # as in data from summer to summer
        years = [s.replay.year for s in sorted(samples, key=lambda s: s.coverage, reverse=True)]
        warnings.append(say.SPLICED(coverages=_coverages(samples), year=years[0].number))
        samples = _samples(trial, dynamics, spliced(years), curve, energy)
    if not _full(samples):
        raise InputError(
            f"too little data to plan: a season needs wind for {LEAST_COVERAGE:.0%} of the night "
            f"slots from {trial.budget.season}, and the data has "
            f"{', '.join(_coverages(samples)) or 'none'}; add data"
        )
    usable = []
    for sample in samples:
        year = sample.replay.year
        if sample.coverage < LEAST_COVERAGE:
            warnings.append(say.LEFT_OUT(year=year.number, share=sample.coverage))
        elif doubts := wind_doubts(year, trial.budget.season):
            warnings.append(say.DOUBTED(year=year.number, doubts=doubts))
        else:
            usable.append(sample)
    if not usable:
        raise InputError(*(f"no season to plan on: {warning}" for warning in warnings))
    return usable, warnings


def reference_samples(trial: Trial, dynamics: Dynamics, long: Synthetic) -> list[Sample]:
    return _full(_samples(trial, dynamics, long.series, long.curve, "auto"))
