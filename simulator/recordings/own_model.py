"""A site's own activity model: a Poisson regression on the published model's terms."""

from dataclasses import replace

import numpy as np

from controller.core.calendar.night import INTERVALS
from controller.core.risk import MODEL_MONTHS, ActivityModel, by_month
from controller.core.slots import Floats, Ints
from controller.errors import InputError
from simulator.recordings.nights import RecordedYear, pooled

_LEAST_RECORDINGS = 200  # about ten for each term
_PRIOR_RECORDINGS = 0.5
_STORM_MPS = 25.0


def _indicators(codes: Ints, count: int) -> Floats:
    return np.eye(count)[codes]


def _departures(years: list[RecordedYear], published: ActivityModel, degree: int) -> Floats:
    """Month, night interval, then wind and its square: each term less the published one."""
    from statsmodels.genmod.families import Poisson  # takes a second to import
    from statsmodels.genmod.generalized_linear_model import GLM

    sample = pooled(years)
    year = np.repeat(np.arange(len(years)), [len(one.sample.count) for one in years])
    design = np.column_stack(
        [
            _indicators(sample.month - MODEL_MONTHS[0], len(MODEL_MONTHS)),
            _indicators(sample.night_interval, INTERVALS),
            *(sample.wind_speed_mps**power for power in range(1, degree + 1)),
            _indicators(year, len(years)),
        ]
    )
    # Half a made-up recording for each month and interval, just as the published model expects
    # it. A class without recordings then stays finite, and one never surveyed stays as published.
    classes = len(MODEL_MONTHS) + INTERVALS
    prior = np.full(classes, _PRIOR_RECORDINGS)
    expected = sample.expected(published, sample.site_factor(published))
    fit = GLM(
        np.concatenate([sample.count, prior]),
        np.vstack([design, np.eye(classes, design.shape[1])]),
        family=Poisson(),
        offset=np.log(np.concatenate([expected, prior])),
    ).fit()
    return np.pad(fit.params[: classes + degree], (0, 2 - degree))


def fit_activity_model(years: list[RecordedYear], published: ActivityModel) -> ActivityModel:
    """The pattern only: each year has its own level, and the intercept stays as published."""
    if (total := pooled(years).count.sum()) < _LEAST_RECORDINGS:
        raise InputError(
            f"--own-activity-model needs {_LEAST_RECORDINGS} recordings, and there are {total}; "
            "leave the option out"
        )
    for degree in (2, 1):  # a free square term may turn upwards in winds that had no bats
        month, interval, wind = np.split(
            _departures(years, published, degree), np.cumsum([len(MODEL_MONTHS), INTERVALS])
        )
        model = replace(
            published,
            wind=published.wind + float(wind[0]),
            wind_squared=published.wind_squared + float(wind[1]),
            month=published.month + by_month(month),
            night_interval=published.night_interval + interval,
        )
        if model.wind + 2 * model.wind_squared * _STORM_MPS < 0:
            return model
    raise InputError(
        "the recorded activity does not fall with the wind, so no activity model can be fitted; "
        "check the clocks of detector and turbine, or leave --own-activity-model out"
    )
