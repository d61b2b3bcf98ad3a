"""Expected bat fatalities in a slot: steps 2-6 of Behr & Rudolph (2013).

Valid for March to November; other months give NaN. Arguments broadcast like numpy arrays.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from controller.core.calendar.night import DAYTIME, Position
from controller.core.calendar.season import Season
from controller.core.slots import Bools, Floats, Ints

MODEL_MONTHS = range(3, 12)


def by_month(march_to_november: ArrayLike) -> Floats:
    """Spread nine entries so that a month is its own index."""
    values = np.asarray(march_to_november, dtype=np.float64)
    result = np.full((13, *values.shape[1:]), np.nan)
    result[MODEL_MONTHS] = values
    return result


def rotor_correction(rotor_diameter_m: float) -> float:
    """Step 6: K = 0.000204 d², the swept area against that of the 70 m rotors studied."""
    return 0.000204 * rotor_diameter_m**2


@dataclass(frozen=True, eq=False)
class ActivityModel:
    """Step 2: ln(recordings in a slot) is the sum of these terms and the site factor."""

    intercept: float
    wind: float
    wind_squared: float
    month: Floats
    night_interval: Floats

    def recordings(
        self,
        wind_speed_mps: Floats | float,
        month: Ints | int,
        night_interval: Ints | int,
        site_factor: float,
    ) -> Floats:
        level = self.intercept + site_factor + self.month[month]
        wind = (self.wind + self.wind_squared * wind_speed_mps) * wind_speed_mps
        return np.asarray(np.exp(level + self.night_interval[night_interval] + wind))


@dataclass(frozen=True)
class FatalityModel:
    """Step 4: exp(a0 + a1 activity + a2 wind + a3 wind²), each scaled by (mean, deviation)."""

    activity_scale: tuple[float, float]
    wind_scale_mps: tuple[float, float]
    terms: tuple[float, float, float, float]

    def per_night(self, night_recordings: Floats, wind_speed_mps: Floats | float) -> Floats:
        activity = (np.log1p(night_recordings) - self.activity_scale[0]) / self.activity_scale[1]
        wind = (wind_speed_mps - self.wind_scale_mps[0]) / self.wind_scale_mps[1]
        a0, a1, a2, a3 = self.terms
        return np.asarray(np.exp(a0 + a1 * activity + (a2 + a3 * wind) * wind))


@dataclass(frozen=True, eq=False)
class Detector:
    """The models for one kind of detector. `night_weights[month, night_interval]` is G."""

    name: str
    activity: ActivityModel
    night_weights: Floats
    fatality: FatalityModel


@dataclass(frozen=True)
class RiskModel:
    """The risk at one turbine. `slot_count` is the method's nZI."""

    detector: Detector
    site_factor: float
    rotor_correction: float

    def night_recordings(
        self,
        wind_speed_mps: Floats | float,
        month: Ints | int,
        night_interval: Ints | int,
        slot_count: Floats | Ints | float,
    ) -> Floats:
        """Step 3: the recordings of a whole night like this slot."""
        activity = self.detector.activity
        recordings = activity.recordings(wind_speed_mps, month, night_interval, self.site_factor)
        weight = self.detector.night_weights[month, night_interval]
        return np.asarray(recordings * slot_count / weight)

    def fatalities(
        self,
        wind_speed_mps: Floats | float,
        month: Ints | int,
        night_interval: Ints | int,
        slot_count: Floats | Ints | float,
    ) -> Floats:
        """Steps 4-6: expected fatalities in a slot in which the rotor turns."""
        recordings = self.night_recordings(wind_speed_mps, month, night_interval, slot_count)
        per_night = self.detector.fatality.per_night(recordings, wind_speed_mps)
        weight = self.detector.night_weights[month, night_interval]
        return np.asarray(per_night / slot_count * weight * self.rotor_correction)


@dataclass(frozen=True, eq=False)
class Exposure:
    """The slots in which risk counts: `due` marks them, and the other arrays hold only them."""

    due: Bools
    month: Ints
    night_interval: Ints
    slot_count: Ints

    @classmethod
    def of(cls, position: Position, season: Season) -> "Exposure":
        """The slots from dusk to sunrise of the nights that begin in the season."""
        due = season.contains(position.evening) & (position.night_interval != DAYTIME)
        month = position.month(season)
        return cls(due, month[due], position.night_interval[due], position.slot_count[due])

    def fatalities(self, model: RiskModel, wind_speed_mps: Floats) -> Floats:
        """For every slot, if the rotor turns: 0 where none is due, NaN where wind is missing."""
        result = np.zeros(len(self.due))
        result[self.due] = model.fatalities(
            wind_speed_mps[self.due], self.month, self.night_interval, self.slot_count
        )
        return result


@dataclass(frozen=True)
class Budget:
    """Fatalities over the season must stay strictly below `limit`."""

    model: RiskModel
    limit: float
    season: Season
