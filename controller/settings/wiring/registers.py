"""The registers of a turbine in the site file: its signals, its command and its heartbeat."""

import struct
from typing import Annotated, Any, ClassVar, Literal

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator

from controller.settings.values import ANY_CASE, Integer, Number, Section

STRUCT_CODES = {
    "uint16": "H",
    "int16": "h",
    "uint32": "I",
    "int32": "i",
    "float32": "f",
    "float64": "d",
}
BIT_TABLES = ("coil", "discrete")
_ADDRESSES = 65536

# Each unit as (factor, shift): value * factor + shift is in the first unit of its signal.
_UNITS = {
    "m/s": (1.0, 0.0),
    "km/h": (1 / 3.6, 0.0),
    "kn": (1852 / 3600, 0.0),
    "mph": (0.44704, 0.0),
    "c": (1.0, 0.0),
    "f": (5 / 9, -32 * 5 / 9),
    "k": (1.0, -273.15),
    "mm/h": (1.0, 0.0),
    "mm/min": (60.0, 0.0),
    "mm/10min": (6.0, 0.0),
    "in/h": (25.4, 0.0),
    "rpm": (1.0, 0.0),
    "rad/s": (9.549296585513721, 0.0),
    "hz": (60.0, 0.0),
    "kw": (1.0, 0.0),
    "w": (0.001, 0.0),
    "mw": (1000.0, 0.0),
}


def _raw(value: Any) -> Any:
    """Manuals give register values in hex, and coil values as words."""
    if not isinstance(value, str):
        return value
    text = value.strip().lower()
    try:
        return int(text, 16) if text.startswith("0x") else _BIT_WORDS.get(text, value)
    except ValueError:
        return value


def _present(kind: Any) -> Any:
    if kind == "mean_10min":
        raise ValueError("a mean cannot show a stop in time; wire the present value, or none")
    return kind


_BIT_WORDS = {"true": 1, "on": 1, "false": 0, "off": 0}
_UPPER_CASE = BeforeValidator(lambda text: text.upper() if isinstance(text, str) else text)
_UNIT = BeforeValidator(
    lambda text: "".join(text.lower().split()).lstrip("°") if isinstance(text, str) else text
)
_ONE_OR_MORE = BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])

Raw = Annotated[Number, BeforeValidator(_raw)]
Kind = Annotated[Literal["mean_10min", "instant"], ANY_CASE]


def as_stored(value: float, data_type: str) -> float:
    """The value as it reads back from a register. Raises `ValueError` if it does not fit."""
    code, is_float = ">" + STRUCT_CODES[data_type], data_type.startswith("float")
    try:
        if is_float or value == int(value):
            return float(
                struct.unpack(code, struct.pack(code, value if is_float else int(value)))[0]
            )
    except (struct.error, OverflowError):
        pass
    raise ValueError(f"{value:.12g} does not fit a {data_type}; correct it, or give another type")


def _word_count(data_type: str) -> int:
    return struct.calcsize(">" + STRUCT_CODES[data_type]) // 2


class Register(Section):
    table: str = Field(alias="register")
    address: Annotated[Integer, Field(ge=0)]
    """The 0-based address on the wire: a manual's 40001 or 30001 is address 0."""
    type: Annotated[
        Literal["uint16", "int16", "uint32", "int32", "float32", "float64"], ANY_CASE
    ] = "uint16"
    """How the value is stored. 32 bits take two registers, 64 bits four."""
    byte_order: Annotated[Literal["ABCD", "CDAB", "BADC", "DCBA"], _UPPER_CASE] = "ABCD"
    """ABCD is big-endian. CDAB reverses the words, BADC the bytes in each word, DCBA both."""

    @property
    def is_bit(self) -> bool:
        return self.table in BIT_TABLES

    @property
    def count(self) -> int:
        return _word_count(self.type)

    @property
    def addresses(self) -> range:
        return range(self.address, self.address + self.count)

    @field_validator("address")
    @classmethod
    def _is_on_the_wire(cls, address: int) -> int:
        if address >= _ADDRESSES:
            raise ValueError(
                f"must be at most 65535, not {address}; addresses count from 0 within their "
                "table, so a manual's 400001 is address 0"
            )
        return address

    @field_validator("type")
    @classmethod
    def _fits_its_place(cls, data_type: str, info: ValidationInfo) -> str:
        if info.data.get("table") in BIT_TABLES and data_type != "uint16":
            raise ValueError(f"a {info.data['table']} holds one bit; remove type")
        if info.data.get("address", 0) + _word_count(data_type) > _ADDRESSES:
            raise ValueError(f"a {data_type} here would end past address 65535; check the address")
        return data_type


class Signal(Register):
    SYMBOL: ClassVar[str]

    table: Annotated[Literal["input", "holding"], ANY_CASE] = Field(alias="register")
    """The Modbus table: input (function 4) or holding (function 3)."""
    scale: Number = 1.0
    """The register's value times scale, plus offset, is the value in `unit`."""
    offset: Number = 0.0
    """Added after scaling."""
    unit: str
    no_value: Annotated[tuple[Raw, ...], _ONE_OR_MORE] = ()
    """Unscaled values that mean "no value", besides NaN and an integer type's extremes."""
    valid_min: Number
    valid_max: Number

    @property
    def gain(self) -> float:
        """With `shift`: the register's value * gain + shift is the value in `SYMBOL`."""
        return self.scale * _UNITS[self.unit][0]

    @property
    def shift(self) -> float:
        factor, shift = _UNITS[self.unit]
        return self.offset * factor + shift

    @field_validator("scale")
    @classmethod
    def _is_not_zero(cls, scale: float) -> float:
        if scale == 0:
            raise ValueError("0 would make every reading 0; give the worth of one count, as 0.01")
        return scale

    @field_validator("valid_max")
    @classmethod
    def _leaves_a_range(cls, value: float, info: ValidationInfo) -> float:
        if value <= info.data.get("valid_min", value - 1):
            raise ValueError(f"{value:g} is not above valid_min, so no reading would be valid")
        return value


class WeatherSignal(Signal):
    kind: Kind | None = None
    """mean_10min: the turbine's mean of the last slot. instant: the daemon samples and averages.
    Default: as wind_speed."""
    frozen_after_min: Annotated[Number, Field(ge=0, le=10080)] | None = None
    """A value unchanged for this long is invalid; 0 turns the check off. Default: by resolution."""
    min_samples_percent: Annotated[Number, Field(gt=0, le=95)] = 70.0
    """With kind instant, a mean needs this share of the samples due in 10 minutes."""

    @field_validator("frozen_after_min")
    @classmethod
    def _spans_slots(cls, minutes: float | None) -> float | None:
        if minutes is not None and 0 < minutes < 20:
            raise ValueError(
                "a sound value can stand for two slots; give at least 20, or 0 for off"
            )
        return minutes


class WindSpeed(WeatherSignal):
    SYMBOL = "m/s"

    kind: Kind = "instant"
    """mean_10min: the turbine's mean of the last slot. instant: the daemon samples and averages."""
    unit: Annotated[Literal["m/s", "km/h", "kn", "mph"], _UNIT] = "m/s"
    """The unit of the scaled value."""
    valid_min: Number = 0.0
    """A reading below this many m/s is invalid."""
    valid_max: Number = Field(60.0, validate_default=True)
    """A reading above this many m/s is invalid."""


class Temperature(WeatherSignal):
    SYMBOL = "°C"

    unit: Annotated[Literal["c", "f", "k"], _UNIT] = "c"
    """The unit of the scaled value: Celsius, Fahrenheit or kelvin."""
    valid_min: Number = -45.0
    """A reading below this many °C is invalid."""
    valid_max: Number = Field(60.0, validate_default=True)
    """A reading above this many °C is invalid."""


class Rain(WeatherSignal):
    SYMBOL = "mm/h"

    table: Annotated[Literal["input", "holding", "coil", "discrete"], ANY_CASE] = Field(  # type: ignore[assignment]
        alias="register"
    )
    """The Modbus table. For a rain switch on a coil or discrete input, scale is its rain rate."""
    unit: Annotated[Literal["mm/h", "mm/min", "mm/10min", "in/h"], _UNIT] = "mm/h"
    """The unit of the scaled value."""
    valid_min: Number = 0.0
    """A reading below this many mm/h is invalid."""
    valid_max: Number = Field(300.0, validate_default=True)
    """A reading above this many mm/h is invalid."""


class PresentSignal(Signal):
    kind: Annotated[Literal["instant"], BeforeValidator(_present), ANY_CASE] = "instant"
    """Always instant: a mean would not show within a slot that the turbine has stopped."""


class RotorSpeed(PresentSignal):
    SYMBOL = "rpm"

    unit: Annotated[Literal["rpm", "rad/s", "hz"], _UNIT] = "rpm"
    """The unit of the scaled value. For generator speed, divide scale by the gear ratio."""
    valid_min: Number = -2.0
    """A reading below this many rpm is invalid."""
    valid_max: Number = Field(100.0, validate_default=True)
    """A reading above this many rpm is invalid."""


class Power(PresentSignal):
    SYMBOL = "kW"

    unit: Annotated[Literal["kw", "w", "mw"], _UNIT] = "kw"
    """The unit of the scaled value; mw is megawatts."""
    valid_min: Number = -1000.0
    """A reading below this many kW is invalid."""
    valid_max: Number = Field(30000.0, validate_default=True)
    """A reading above this many kW is invalid."""


class Output(Register):
    table: Annotated[Literal["holding", "coil"], ANY_CASE] = Field(alias="register")
    """The Modbus table: holding or coil."""
    write: Annotated[Literal["single", "multiple"], ANY_CASE] | None = None
    """single: function 6 or 5. multiple: function 16 or 15. Default: single where it fits."""

    @field_validator("write")
    @classmethod
    def _carries_the_type(cls, write: str | None, info: ValidationInfo) -> str | None:
        if write == "single" and _word_count(info.data.get("type", "uint16")) > 1:
            raise ValueError(f"a {info.data['type']} takes several registers; write multiple")
        return write


class Command(Output):
    stop: Raw
    """The value that stops the turbine."""
    release: Raw
    """The value that lets it run."""

    def meaning_of(self, value: float) -> Literal["stop", "release", "foreign"]:
        if value == self.stop:
            return "stop"
        return "release" if value == self.release else "foreign"

    @field_validator("stop", "release")
    @classmethod
    def _fits_and_differs(cls, value: float, info: ValidationInfo) -> float:
        if info.data.get("table") == "coil" and value not in (0, 1):
            raise ValueError(f"a coil holds 0 or 1, not {value:.12g}")
        stored = as_stored(value, info.data.get("type", "float64"))
        if stored == info.data.get("stop"):
            raise ValueError("equals stop, so the turbine could not tell them apart; change one")
        return stored


class Heartbeat(Output):
    period_s: Annotated[Number, Field(ge=0.1, le=3600)] = 10.0
    """Seconds between beats. Set the turbine's watchdog to several times this."""
    pattern: Annotated[Literal["counter", "toggle"], ANY_CASE] = "counter"
    """counter: 1 to 32767 and round again. toggle: 1 and 0 in turn, as on every coil."""
