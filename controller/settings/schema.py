"""The site file's keys. Checks that need other files or several sections are in `site`."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from controller.core.dynamics import Dynamics
from controller.core.risk import MODEL_MONTHS
from controller.core.rulebook import Cadence, Hysteresis
from controller.core.slots import SLOT_S
from controller.settings.daemon import DaemonSettings
from controller.settings.data import DataSettings
from controller.settings.rules import RuleSettings, SeasonSettings
from controller.settings.values import (
    ANY_CASE,
    FileName,
    Integer,
    Name,
    Number,
    Section,
    ZoneName,
)
from controller.settings.wiring.turbine_wiring import DeviceSettings, Wiring

FORMAT_VERSION = 1

SiteFactor = Annotated[Number, Field(ge=-10, le=15)]
StandardError = Annotated[Number, Field(ge=0, le=5)]


class PlaceSettings(Section):
    name: Name = "Site"
    """Shown in reports and on the status page."""
    operator: Name | None = None
    """The operator's name, for audit reports."""
    permit_reference: Name | None = None
    """The permit's file number, for audit reports."""
    latitude: Annotated[Number, Field(ge=-90, le=90)]
    """Degrees; north is positive."""
    longitude: Annotated[Number, Field(ge=-180, le=180)]
    """Degrees; east is positive."""
    timezone: ZoneName
    """An IANA name such as Europe/Berlin. Dates and clock times are in this zone."""
    night_month: Annotated[Literal["evening", "calendar"], ANY_CASE] = "evening"
    """Whether a night keeps its evening's month, or the month changes at midnight."""


class ModelSettings(Section):
    detector: Annotated[Literal["batcorder", "anabat_sd1"], ANY_CASE]
    """The detector that the site factor was measured with."""
    site_factor: SiteFactor | None = None
    """The site's level of bat activity. `plan --detections` derives it from recordings."""
    site_factor_standard_error: StandardError | None = None
    """Its standard error, as `plan --detections` writes it. It widens the verdict's interval."""
    budget: Annotated[Number, Field(gt=0, le=1000)]
    """Fatalities per turbine and year. Kept means strictly below."""
    season: SeasonSettings = Field(
        default_factory=lambda: SeasonSettings(start="03-15", end="10-31")
    )
    """The nights in which risk counts, whatever the rules cover. Default: 03-15 to 10-31."""
    activity_model: FileName | None = None
    """A site's own activity model, as written by `plan`, in place of the published one."""

    @field_validator("season")
    @classmethod
    def _is_modelled(cls, settings: SeasonSettings) -> SeasonSettings:
        if not set(settings.build().months) <= set(MODEL_MONTHS):
            raise ValueError("the risk model exists for March to November only; stay within them")
        return settings


class HysteresisSettings(Section):
    release_margin_mps: Annotated[Number, Field(ge=0, le=5)] = 0.0
    """A stopped turbine is released only this far above the cut-in."""
    min_stop_min: Annotated[Number, Field(ge=0, le=720)] = 0.0
    """A stop lasts at least this many minutes, unless the protected period ends first."""

    def build(self) -> Hysteresis:
        return Hysteresis(self.release_margin_mps, self.min_stop_min * 60)


class DecisionSettings(Section):
    every_s: Annotated[Integer, Field(ge=10, le=SLOT_S)] = SLOT_S
    """Seconds between decisions. Less than 600 needs sampled wind."""
    wind_mean_s: Annotated[Integer, Field(ge=10, le=3600)] = SLOT_S
    """Each decision is made on the mean wind of this many seconds before it."""

    def build(self) -> Cadence:
        return Cadence(self.every_s, self.wind_mean_s)

    @field_validator("every_s")
    @classmethod
    def _divides_a_slot(cls, every_s: int) -> int:
        if SLOT_S % every_s:
            raise ValueError(f"must divide {SLOT_S}, as 30, 60, 120 or 300 do, not {every_s}")
        return every_s


class DynamicsSettings(Section):
    stop_s: Annotated[Number, Field(ge=0, le=SLOT_S)] = 0.0
    """Seconds from a stop command until the rotor is harmless. They count at full risk."""
    start_s: Annotated[Number, Field(ge=0, le=1800)] = 0.0
    """Seconds from a release until the turbine gives power."""

    def build(self) -> Dynamics:
        return Dynamics(self.stop_s, self.start_s)


class TurbineSettings(Wiring):
    id: Name
    """As the turbine is named in data files."""
    rotor_diameter_m: Annotated[Number, Field(ge=1, le=400)] | None = None
    """Needed for the risk model."""
    rules: tuple[RuleSettings, ...] | None = None
    """Replaces the site's rules for this turbine."""
    hysteresis: HysteresisSettings | None = None
    """Replaces the site's hysteresis for this turbine."""
    decisions: DecisionSettings | None = None
    """Replaces the site's decisions for this turbine."""
    dynamics: DynamicsSettings | None = None
    """How long the rotor takes to stop and to start. Without it, both count as instant."""
    site_factor: SiteFactor | None = None
    """Replaces the model's site factor for this turbine."""
    site_factor_standard_error: StandardError | None = None
    """The standard error of this turbine's own site factor."""
    activity_model: FileName | None = None
    """Replaces the model's activity model for this turbine."""
    power_curve: FileName | None = None
    """Wind against power, for lost energy where the data has no usable power."""
    power_curve_type: Name | None = None
    """The row to use, if the power curve file has one for each turbine type."""
    annual_yield_mwh: Annotated[Number, Field(gt=0)] | None = None
    """The long-term annual yield that losses are a share of."""


class SiteSettings(Section):
    """A batcurtail site file."""

    format_version: Annotated[Integer, Field(ge=1, le=FORMAT_VERSION)] = FORMAT_VERSION
    """The version of this file's format."""
    site: PlaceSettings
    """Where the turbines stand."""
    model: ModelSettings | None = None
    """The risk model and the budget: needed by replay, plan and the budget guard."""
    rules: tuple[RuleSettings, ...] = ()
    """A turbine stops when any rule says so."""
    hysteresis: HysteresisSettings = Field(default_factory=HysteresisSettings)
    """Fewer, longer stops."""
    decisions: DecisionSettings = Field(default_factory=DecisionSettings)
    """How often to decide, and on how long a mean. Default: once a slot, on the slot before."""
    devices: dict[Name, DeviceSettings] = Field(default_factory=dict)
    """Devices by name, for the signals and commands that are not on a turbine's own."""
    turbines: Annotated[tuple[TurbineSettings, ...], Field(min_length=1)]
    """The turbines and how to reach them."""
    daemon: DaemonSettings = Field(default_factory=DaemonSettings)
    """How the daemon runs."""
    data: DataSettings = Field(default_factory=DataSettings)
    """How the desk commands read this site's files. Their options override it."""
