"""The site file's `data` section: how the desk commands read this site's files."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field, StringConstraints, ValidationInfo, WithJsonSchema

from controller.core.calendar.zones import zone_or_offset
from controller.core.units import SPELLINGS, unit_spelt
from controller.settings.values import ANY_CASE, Number, Section


def _clock(text: str) -> str:
    zone_or_offset(text)
    return text


def _not_zero(factor: float) -> float:
    if factor == 0:
        raise ValueError("must not be 0; write a factor such as 0.1")
    return factor


def _unit(text: str, info: ValidationInfo) -> str:
    if unit_spelt(signal := str(info.field_name), text) is None:
        raise ValueError(f"{text!r} is no unit of {signal}; use {', '.join(SPELLINGS[signal])}")
    return text


Header = Annotated[
    str,
    StringConstraints(strip_whitespace=True, min_length=1, max_length=400),
    WithJsonSchema({"type": ["string", "integer"]}),
]
Unit = Annotated[str, StringConstraints(max_length=40), AfterValidator(_unit)]
Scale = Annotated[Number, AfterValidator(_not_zero)]


class ColumnSettings(Section):
    time: Header | None = None
    """The header of the stamps, or of the time of day if the date has its own column."""
    date: Header | None = None
    """The header of the date, if it has its own column."""
    turbine: Header | None = None
    """The header of the column that names each row's turbine."""
    wind_speed: Header | None = None
    """The header of the mean wind speed."""
    power: Header | None = None
    """The header of the mean active power."""
    temperature: Header | None = None
    """The header of the outside temperature."""
    rotor_speed: Header | None = None
    """The header of the rotor's speed."""
    rain: Header | None = None
    """The header of the rain's rate or amount."""
    wind_direction: Header | None = None
    """The header of the wind's direction."""
    humidity: Header | None = None
    """The header of the relative humidity."""
    rain_switch: Header | None = None
    """The header of a column that says wet or dry."""
    stop_request: Header | None = None
    """The header of a column that says whether an outside system asked for a stop."""


class UnitSettings(Section):
    wind_speed: Unit | None = None
    """m/s, km/h, mph or knots."""
    power: Unit | None = None
    """kW, W or MW."""
    temperature: Unit | None = None
    """°C, °F or K."""
    rotor_speed: Unit | None = None
    """rpm or rad/s."""
    rain: Unit | None = None
    """mm/h, mm/min, mm/10min or in/h; or mm or in for the amount in each row's interval."""


class ScaleSettings(Section):
    wind_speed: Scale | None = None
    """0.1 for wind in tenths of its unit."""
    power: Scale | None = None
    """The factor for power."""
    temperature: Scale | None = None
    """The factor for temperature."""
    rotor_speed: Scale | None = None
    """The factor for rotor speed."""
    rain: Scale | None = None
    """The factor for rain."""
    wind_direction: Scale | None = None
    """The factor for wind direction."""
    humidity: Scale | None = None
    """100 for humidity from 0 to 1."""
    rain_switch: Scale | None = None
    """The factor that makes wet 1."""
    stop_request: Scale | None = None
    """The factor that makes a request 1."""


class DataSettings(Section):
    timezone: Annotated[str, AfterValidator(_clock)] | None = None
    """The zone of stamps without an offset, such as Europe/Berlin, UTC or UTC+1."""
    ignore_offsets: bool = False
    """Take stamps as clock times in that zone, whatever offset they carry."""
    stamp: Annotated[Literal["start", "end"], ANY_CASE] | None = None
    """Which end of its interval a stamp names."""
    columns: ColumnSettings = Field(default_factory=ColumnSettings)
    """Headers by meaning. `none` leaves a meaning out."""
    units: UnitSettings = Field(default_factory=UnitSettings)
    """Units by meaning, where the files state none, or a wrong one."""
    scale: ScaleSettings = Field(default_factory=ScaleSettings)
    """Factors by meaning. A number in the file, times its factor, is in its unit."""
    date_order: Annotated[Literal["dmy", "mdy", "ymd"], ANY_CASE] | None = None
    """The order of day, month and year in dates like 03/04/2024."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, where numbers like 1.234 leave it open."""
    keep_frozen: bool = False
    """Keep values that stay the same for hours, as in made-up data."""
