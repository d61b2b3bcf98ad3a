"""What the daemon reads from a turbine's devices: measurements, and flags that are on or off."""

from typing import Annotated, Any, ClassVar, Literal

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, field_validator

from controller.core.units import UNITS, unit_name
from controller.settings.values import ANY_CASE, Number, Section
from controller.settings.wiring.registers import AnyTable, RawValues, Register


def _present(kind: Any) -> Any:
    if kind == "mean_10min":
        raise ValueError("a mean cannot show a stop in time; wire the present value, or none")
    return kind


def _spans_slots(minutes: float) -> float:
    if 0 < minutes < 20:
        raise ValueError(
            "a sound value can stay the same for two slots; give at least 20, or 0 for off"
        )
    return minutes


_UNIT = BeforeValidator(lambda text: unit_name(text) if isinstance(text, str) else text)

FrozenMinutes = Annotated[Number, Field(ge=0, le=10080), AfterValidator(_spans_slots)]
Kind = Annotated[Literal["mean_10min", "instant"], ANY_CASE]


class Signal(Register):
    SYMBOL: ClassVar[str] = ""

    no_value: RawValues = ()
    """Unscaled values that mean "no value", besides NaN and an integer type's extremes."""
    max_age_s: Annotated[Number, Field(ge=0, le=604800)] | None = None
    """With node: a source time older than this is invalid; 0 turns the check off.
    Default: that of the server for a measurement, off for a flag."""

    @property
    def gain(self) -> float:
        """With `shift`: the register's value * gain + shift is the value in `SYMBOL`."""
        return 1.0

    @property
    def shift(self) -> float:
        return 0.0

    @property
    def has_markers(self) -> bool:
        """Whether the extremes of its type, such as 0xFFFF, mean "no value"."""
        return self.node is None and self.bit is None


class Measurement(Signal):
    table: Annotated[Literal["input", "holding"], ANY_CASE] | None = Field(None, alias="register")
    """The Modbus table: input (function 4) or holding (function 3)."""
    scale: Number = 1.0
    """The register's value times scale, plus offset, is the value in `unit`."""
    offset: Number = 0.0
    """Added after scaling."""
    unit: str
    valid_min: Number
    valid_max: Number

    @property
    def gain(self) -> float:
        return self.scale * UNITS[self.unit].factor

    @property
    def shift(self) -> float:
        factor, zero = UNITS[self.unit]
        return (self.offset - zero) * factor

    @field_validator("bit")
    @classmethod
    def _is_a_number(cls, bit: int | None) -> int | None:
        if bit is not None and cls is not Rain:
            raise ValueError("one bit cannot hold a measurement; remove it")
        return bit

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


class WeatherSignal(Measurement):
    kind: Kind | None = None
    """mean_10min: the turbine's mean of the last slot. instant: the daemon samples and averages.
    Default: as wind_speed."""
    frozen_after_min: FrozenMinutes | None = None
    """A value unchanged for this long is invalid; 0 turns the check off. Default: by resolution."""
    min_samples_percent: Annotated[Number, Field(gt=0, le=95)] = 70.0
    """With kind instant, a mean needs this share of the samples due in 10 minutes."""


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

    table: AnyTable | None = Field(None, alias="register")  # type: ignore[assignment]
    """The Modbus table. For a rain switch on a coil or discrete input, scale is its rain rate."""
    unit: Annotated[Literal["mm/h", "mm/min", "mm/10min", "in/h"], _UNIT] = "mm/h"
    """The unit of the scaled value."""
    valid_min: Number = 0.0
    """A reading below this many mm/h is invalid."""
    valid_max: Number = Field(300.0, validate_default=True)
    """A reading above this many mm/h is invalid."""


class Humidity(WeatherSignal):
    SYMBOL = "%"

    unit: Annotated[Literal["%"], _UNIT] = "%"
    """Always per cent of relative humidity."""
    valid_min: Number = 0.0
    """A reading below this many per cent is invalid."""
    valid_max: Number = Field(105.0, validate_default=True)
    """A reading above this many per cent is invalid. In fog, sensors show a little over 100."""


class WindDirection(WeatherSignal):
    SYMBOL = "°"

    unit: Annotated[Literal["deg", "rad"], _UNIT] = "deg"
    """The unit of the scaled value, clockwise from north."""
    valid_min: Number = 0.0
    """A reading below this many degrees is invalid. For a vane that shows -180 to 180, lower it."""
    valid_max: Number = Field(360.0, validate_default=True)
    """A reading above this many degrees is invalid."""


class PresentSignal(Measurement):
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


class Flag(Signal):
    """Not 0 is on. It is read as 1 or 0."""

    inverted: bool = False
    """0 is on and all else is off, as with a contact that opens, or a fault bit."""


class RainSwitch(Flag):
    frozen_after_min: FrozenMinutes | None = None
    """A switch that is on for this long is invalid; 0 turns the check off. Default: a day."""


class StoppingFlag(Flag):
    @property
    def has_markers(self) -> bool:
        """Some PLCs write true as 0xFFFF. Where on means stop, that is the safe way to read it."""
        return self.inverted and super().has_markers


class Bats(StoppingFlag):
    kind: Annotated[Literal["level", "counter"], ANY_CASE] | None = None
    """level: not 0 means bats now. counter: it counts passes, and may wrap or start again.
    Default: level, with an alarm if it looks like a counter."""

    @field_validator("kind")
    @classmethod
    def _can_count(cls, kind: str | None, info: ValidationInfo) -> str | None:
        if kind == "counter" and info.data.get("inverted"):
            raise ValueError("a counter cannot be inverted; remove inverted")
        return kind


class StopRequest(StoppingFlag):
    on_invalid: Annotated[Literal["release", "stop"], ANY_CASE] = "release"
    """Whether a signal that cannot be read counts as a request. Either raises an alarm."""


class Signals(Section):
    wind_speed: WindSpeed
    """The wind at the nacelle."""
    temperature: Temperature | None = None
    """The air temperature, for rules with min_temperature_c."""
    rain: Rain | None = None
    """The rain rate, for rules with max_rain_mm_h."""
    rain_switch: RainSwitch | None = None
    """Not 0: it rains."""
    humidity: Humidity | None = None
    """The relative humidity."""
    wind_direction: WindDirection | None = None
    """Where the wind comes from, for rules with wind_direction_deg."""
    rotor_speed: RotorSpeed | None = None
    """The rotor's present speed. It confirms stops and restarts."""
    power: Power | None = None
    """The present active power. A turbine that gives power is not stopped."""
    bats: Bats | None = None
    """A bat detector's output, for rules with only_with_bats."""
    detector_ok: Flag | None = None
    """Not 0: the bat detector is sound."""
    stop_request: StopRequest | None = None
    """Not 0: another system asks for a stop, at any hour."""
    data_valid: Flag | None = None
    """Not 0: the other values that this turbine reads from the same device are valid."""

    @property
    def wired(self) -> dict[str, Signal]:
        """The configured signals by key, wind first."""
        return {name: signal for name, signal in self if signal is not None}

    def is_sampled(self, name: str) -> bool:
        """False for a weather signal that the turbine averages itself."""
        signal = getattr(self, name)
        is_weather = isinstance(signal, WeatherSignal)
        return not is_weather or (signal.kind or self.wind_speed.kind) == "instant"
