"""The site file's keys. Checks that need other files or several sections are in `site`."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from controller.core.calendar.season import Season
from controller.core.calendar.window import Window
from controller.core.risk import MODEL_MONTHS
from controller.core.rulebook import Hysteresis
from controller.core.table import MAX_CUT_IN_MPS
from controller.settings.daemon import DaemonSettings
from controller.settings.values import (
    ANY_CASE,
    AnchorText,
    FileName,
    Integer,
    MonthDay,
    Name,
    Number,
    Section,
    ZoneName,
    parse_anchor,
    parse_month_day,
)
from controller.settings.wiring.turbine_wiring import Wiring

FORMAT_VERSION = 1

SiteFactor = Annotated[Number, Field(ge=-10, le=15)]


class PlaceSettings(Section):
    name: Name = "Site"
    """Shown in reports and on the status page."""
    latitude: Annotated[Number, Field(ge=-90, le=90)]
    """Degrees; north is positive."""
    longitude: Annotated[Number, Field(ge=-180, le=180)]
    """Degrees; east is positive."""
    timezone: ZoneName
    """An IANA name such as Europe/Berlin. Dates and clock times are in this zone."""
    night_month: Annotated[Literal["evening", "calendar"], ANY_CASE] = "evening"
    """Whether a night keeps its evening's month, or the month changes at midnight."""


class SeasonSettings(Section):
    start: MonthDay
    """The first date, as month-day."""
    end: MonthDay
    """The last date, as month-day. Its night lasts into the next morning."""

    def build(self) -> Season:
        return Season(parse_month_day(self.start), parse_month_day(self.end))


class WindowSettings(Section):
    start: AnchorText
    """A local time such as 22:00, or an offset from the sun such as sunset-1h."""
    end: AnchorText
    """A local time such as 06:00, or an offset from the sun such as sunrise+30min."""

    def build(self) -> Window:
        return Window(parse_anchor(self.start), parse_anchor(self.end))

    @model_validator(mode="after")
    def _has_length(self) -> Self:
        window = self.build()
        if window.start == window.end:
            raise ValueError("starts when it ends; for the whole day write 00:00 to 24:00")
        return self


class ModelSettings(Section):
    detector: Annotated[Literal["batcorder", "anabat_sd1"], ANY_CASE]
    """The detector that the site factor was measured with."""
    site_factor: SiteFactor | None = None
    """The site's level of bat activity. `plan --detections` derives it from recordings."""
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


class RuleSettings(Section):
    name: Name
    """Named in every decision that the rule makes."""
    season: SeasonSettings
    """The dates on which the rule protects. It may span New Year."""
    table: FileName | None = None
    """A cut-in table, relative to the site file. Give this, or window and cut_in_mps."""
    window: WindowSettings | None = None
    """The protected part of each day."""
    cut_in_mps: Annotated[Number, Field(gt=0, le=MAX_CUT_IN_MPS)] | None = None
    """A window's cut-in: the turbine stands in less wind than this."""
    min_temperature_c: Annotated[Number, Field(ge=-30, le=30)] | None = None
    """Colder than this, the rule does not apply."""
    max_rain_mm_h: Annotated[Number, Field(ge=0, le=100)] | None = None
    """Wetter than this, the rule does not apply."""
    guard: FileName | None = None
    """A budget guard for this rule's table, as written by `plan --guard`."""

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        windowed = (self.window is not None, self.cut_in_mps is not None)
        if any(windowed) if self.table else not all(windowed):
            raise ValueError("give either table, or both window and cut_in_mps")
        if self.guard and not self.table:
            raise ValueError("a guard raises a table; remove guard from this window rule")
        return self


class HysteresisSettings(Section):
    release_margin_mps: Annotated[Number, Field(ge=0, le=5)] = 0.0
    """A stopped turbine is released only this far above the cut-in."""
    min_stop_min: Annotated[Number, Field(ge=0, le=720)] = 0.0
    """A stop lasts at least this many minutes, unless the protected period ends first."""

    def build(self) -> Hysteresis:
        return Hysteresis(self.release_margin_mps, self.min_stop_min * 60)


class TurbineSettings(Wiring):
    id: Name
    """As the turbine is named in data files."""
    rotor_diameter_m: Annotated[Number, Field(ge=1, le=400)] | None = None
    """Needed for the risk model."""
    rules: tuple[RuleSettings, ...] | None = None
    """Replaces the site's rules for this turbine."""
    hysteresis: HysteresisSettings | None = None
    """Replaces the site's hysteresis for this turbine."""
    site_factor: SiteFactor | None = None
    """Replaces the model's site factor for this turbine."""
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
    turbines: Annotated[tuple[TurbineSettings, ...], Field(min_length=1)]
    """The turbines and how to reach them."""
    daemon: DaemonSettings = Field(default_factory=DaemonSettings)
    """How the daemon runs."""
