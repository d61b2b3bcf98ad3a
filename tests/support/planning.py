"""Small planning problems: ten August nights of La Haute Borne, or of a given wind."""

from dataclasses import replace

import numpy as np

from controller.core.budget.coefficients import BATCORDER
from controller.core.calendar.season import Season
from controller.core.dynamics import Dynamics
from controller.core.risk import Budget, RiskModel
from controller.core.rulebook import Rulebook
from controller.core.rules import TableRule
from controller.core.table import CutInTable
from simulator.planning.trial import Sample, Trial
from simulator.replay.run import replay_years
from tests.support import haute_borne
from tests.support.recordings import CLOCK

TEN_NIGHTS = Season((8, 1), (8, 10))


def trial_of(limit=0.2):
    rule = TableRule("plan", TEN_NIGHTS, CutInTable.from_cells({}))
    return Trial(
        Rulebook(CLOCK, ()), rule, Budget(RiskModel(BATCORDER, 3.2516, 1.0), limit, TEN_NIGHTS)
    )


def summer(wind_mps=None, year=2014):
    series = haute_borne.part(f"{year}-07-31", f"{year}-08-12")
    if wind_mps is None:
        return series
    return replace(
        series, wind_speed_mps=np.resize(wind_mps, 12 * 144).astype(float), power_kw=None
    )


def sample_of(trial, series, dynamics=None):
    (replay,) = replay_years(
        trial.others, trial.budget, series, None, "measured", dynamics=dynamics or Dynamics()
    )
    return Sample(replay)
