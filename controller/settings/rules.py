"""A rule's keys in the site file, and the rule that they describe."""

import math
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from controller.core.calendar.months import MONTH_NAMES
from controller.core.calendar.season import ALWAYS, Season, day_number
from controller.core.calendar.window import Window
from controller.core.conditions import BatTrigger, Condition, Dry, Monthly, Sector, Threshold
from controller.core.rules import Rule, TableRule, Terms, WindowRule
from controller.core.slots import SLOT_S
from controller.core.table import MAX_CUT_IN_MPS, CutInTable
from controller.core.weather import LONGEST_RAIN_SLOTS
from controller.settings.values import (
    ANY_CASE,
    AnchorText,
    ByMonth,
    DateText,
    FileName,
    MonthDay,
    Name,
    Number,
    Section,
    parse_anchor,
    parse_date,
    parse_month_day,
)

_CutIn = Annotated[Number, Field(gt=0, le=MAX_CUT_IN_MPS)]
_Celsius = Annotated[Number, Field(ge=-30, le=30)]
_Percent = Annotated[Number, Field(gt=0, le=100)]
_Degrees = Annotated[Number, Field(ge=0, le=360)]
_MonthlyCutIn = Annotated[float | dict[int, float], ByMonth(_CutIn)]
_MonthlyCelsius = Annotated[float | dict[int, float], ByMonth(_Celsius)]

# Each limit has two keys: at the value of the first the rule applies, at the second's it does not.
_LIMIT_KEYS = (
    ("min_temperature_c", "temperature_above_c"),
    ("max_rain_mm_h", "rain_below_mm_h"),
    ("max_humidity_percent", "humidity_below_percent"),
)
# The keys that make up a rule's `Terms`.
TERM_KEYS = (
    *(key for pair in _LIMIT_KEYS for key in pair),
    *("rain_for_min", "only_when_dry", "wind_direction_deg", "only_with_bats", "stop_at_cut_in"),
)


class SeasonSettings(Section):
    start: MonthDay
    """The first date, as month-day."""
    end: MonthDay
    """The last date, as month-day. Its night lasts into the next morning."""

    def build(self) -> Season:
        return Season(parse_month_day(self.start), parse_month_day(self.end))


class RuleSeasonSettings(SeasonSettings):
    begins: Annotated[Literal["midnight", "evening"], ANY_CASE] = "midnight"
    """midnight: the first date's early hours are protected too. evening: only its night."""


class ValidSettings(Section):
    first: DateText | None = Field(None, alias="from")
    """The first date on which the rule is in force, as 2026-01-01."""
    last: DateText | None = Field(None, alias="to")
    """The last date. Its night lasts into the next morning."""

    def build(self) -> tuple[int, int]:
        first = day_number(parse_date(self.first)) if self.first else ALWAYS[0]
        return first, day_number(parse_date(self.last)) if self.last else ALWAYS[1]

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        first, last = self.build()
        if last < first:
            raise ValueError("ends before it starts; check from and to")
        return self


class WindowSettings(Section):
    start: AnchorText
    """A local time such as 22:00, or dusk, sunset or sunrise with an offset such as sunset-1h."""
    end: AnchorText
    """A local time such as 06:00, or an offset from the sun such as sunrise+1h30."""

    def build(self) -> Window:
        return Window(parse_anchor(self.start), parse_anchor(self.end))

    @model_validator(mode="after")
    def _has_length(self) -> Self:
        window = self.build()
        if window.start == window.end:
            raise ValueError("starts when it ends; for the whole day write 00:00 to 24:00")
        return self


class SectorSettings(Section):
    first: _Degrees = Field(alias="from")
    """Where the sector begins: 0 is wind from the north, 90 from the east."""
    last: _Degrees = Field(alias="to")
    """Where it ends, clockwise. Both edges belong to it."""

    @model_validator(mode="after")
    def _has_width(self) -> Self:
        if self.first % 360 == self.last % 360:
            raise ValueError("starts where it ends; for all directions remove wind_direction_deg")
        return self


class BatSettings(Section):
    hold_min: Annotated[Number, Field(ge=1, le=720)] = 30.0
    """The rule applies for this many minutes after the last bat."""
    fallback_cut_in_mps: _CutIn | None = None
    """The cut-in while the detector is not known to be sound. Default: the rule's own."""


class RuleSettings(Section):
    name: Name
    """Named in every decision that the rule makes."""
    valid: ValidSettings | None = None
    """The years in which the rule is in force. Default: always."""
    season: RuleSeasonSettings
    """The dates on which the rule protects. It may span New Year."""
    table: FileName | None = None
    """A cut-in table, relative to the site file. Give this, or window and cut_in_mps."""
    window: WindowSettings | None = None
    """The protected part of each day."""
    cut_in_mps: _MonthlyCutIn | None = None
    """A window's cut-in: the turbine stops in less wind. A number, or one for each month."""
    stop_at_cut_in: bool = False
    """true: the turbine also stops in wind that equals the cut-in, as in "6 m/s or less"."""
    min_temperature_c: _MonthlyCelsius | None = None
    """The rule applies at this temperature and above. A number, or one for each month."""
    temperature_above_c: _MonthlyCelsius | None = None
    """The rule applies only above this temperature. A number, or one for each month."""
    max_rain_mm_h: Annotated[Number, Field(ge=0, le=100)] | None = None
    """The rule applies at this rain rate and below."""
    rain_below_mm_h: Annotated[Number, Field(ge=0.001, le=100)] | None = None
    """The rule applies only below this rain rate."""
    rain_for_min: Annotated[Number, Field(gt=0, le=LONGEST_RAIN_SLOTS * SLOT_S // 60)] | None = None
    """Rain sets the rule aside only after it has lasted this long, rounded up to whole slots."""
    only_when_dry: bool = False
    """true: the rule does not apply while the rain switch says wet."""
    max_humidity_percent: _Percent | None = None
    """The rule applies at this relative humidity and below."""
    humidity_below_percent: _Percent | None = None
    """The rule applies only below this relative humidity."""
    wind_direction_deg: SectorSettings | None = None
    """The rule applies only in wind from this sector."""
    only_with_bats: BatSettings | None = None
    """The rule applies only for a time after the bat detector has heard a bat."""
    guard: FileName | None = None
    """A budget guard for this rule's table, as written by `plan --guard`."""

    def build(self, table: CutInTable | None) -> Rule:
        """`table` is the one that the key `table` names."""
        dates = self.season.build()
        valid = self.valid.build() if self.valid else ALWAYS
        season = Season(dates.start, dates.end, self.season.begins == "evening", valid)
        bats = self.only_with_bats
        trigger = BatTrigger(bats.hold_min * 60, bats.fallback_cut_in_mps) if bats else None
        terms = Terms(self._conditions(), trigger, self.stop_at_cut_in)
        if self.window is None or self.cut_in_mps is None:
            return TableRule(self.name, season, table or CutInTable.from_cells({}), terms)
        return WindowRule(self.name, season, self.window.build(), _monthly(self.cut_in_mps), terms)

    def _conditions(self) -> tuple[Condition, ...]:
        cold, wet, humid = (self._limit(*keys) for keys in _LIMIT_KEYS)
        rain_slots = math.ceil((self.rain_for_min or 1) * 60 / SLOT_S)
        sector = self.wind_direction_deg
        conditions = (
            cold and Threshold("temperature_c", "below", *cold),
            wet and Threshold("rain_mm_h", "above", *wet, rain_slots),
            Dry() if self.only_when_dry else None,
            humid and Threshold("humidity_percent", "above", *humid),
            Sector(sector.first, sector.last) if sector else None,
        )
        return tuple(condition for condition in conditions if condition)

    def _limit(self, including: str, excluding: str) -> tuple[Monthly, bool] | None:
        for key in (including, excluding):
            if (value := getattr(self, key)) is not None:
                return _monthly(value), key == excluding
        return None

    @field_validator("cut_in_mps", *_LIMIT_KEYS[0])
    @classmethod
    def _has_every_month(cls, values: Any, info: ValidationInfo) -> Any:
        if isinstance(values, dict) and (season := info.data.get("season")):
            missing = [MONTH_NAMES[month] for month in season.build().months if month not in values]
            if missing:
                raise ValueError(
                    f"has no value for {', '.join(missing)}, which the rule's season covers; "
                    "add that or shorten the season"
                )
        return values


def key_problems(rule: Mapping[str, object]) -> Iterator[str]:
    """Keys of a raw rule that do not fit together, whether or not their values are valid."""
    given = {key for key, value in rule.items() if value is not None}
    windowed = given & {"window", "cut_in_mps"}
    has_table = "table" in given or ("guard" in given and not windowed)  # a guard has its own
    if windowed if has_table else len(windowed) < 2:
        yield "give either table, or both window and cut_in_mps"
    elif "guard" in given and windowed:
        yield "a guard raises a table; remove guard from this window rule"
    if {"guard", "only_with_bats"} <= given:
        yield "the risk model knows nothing of only_with_bats; remove it or guard"
    for including, excluding in _LIMIT_KEYS:
        if {including, excluding} <= given:
            yield f"give either {including} or {excluding}"
    if "rain_for_min" in given and not given & set(_LIMIT_KEYS[1]):
        yield "rain_for_min needs a rate; add max_rain_mm_h or rain_below_mm_h"
    if "only_with_bats" in rule and "only_with_bats" not in given:
        yield "only_with_bats has no value; write it as {hold_min: 30}, or remove it"


def _monthly(value: float | dict[int, float]) -> Monthly:
    if isinstance(value, dict):
        return tuple(value.get(month, math.nan) for month in range(13))
    return value
