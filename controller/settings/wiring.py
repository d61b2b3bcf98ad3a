"""The Modbus side of a turbine in the site file."""

from typing import Annotated, Literal

from pydantic import Field

from controller.settings.values import ANY_CASE, Integer, Name, Number, Section

Address = Annotated[Integer, Field(ge=0, le=65535)]


class ModbusSettings(Section):
    host: Name
    port: Annotated[Integer, Field(ge=1, le=65535)] = 502
    device_id: Annotated[Integer, Field(ge=0, le=255)] = 1
    timeout_s: Annotated[Number, Field(gt=0, le=60)] = 3.0


class Signal(Section):
    table: Annotated[Literal["input", "holding"], ANY_CASE] = Field(alias="register")
    address: Address
    type: Annotated[
        Literal["uint16", "int16", "uint32", "int32", "float32", "float64"], ANY_CASE
    ] = "uint16"
    scale: Number = 1.0
    kind: Annotated[Literal["mean_10min", "instant"], ANY_CASE] | None = None


class Signals(Section):
    wind_speed: Signal
    temperature: Signal | None = None
    rain: Signal | None = None
    rotor_speed: Signal | None = None
    power: Signal | None = None


class Command(Section):
    table: Annotated[Literal["holding", "coil"], ANY_CASE] = Field(alias="register")
    address: Address
    stop: Integer
    release: Integer


class Heartbeat(Section):
    table: Annotated[Literal["holding", "coil"], ANY_CASE] = Field(alias="register")
    address: Address
    period_s: Annotated[Number, Field(gt=0)] = 10.0


class Wiring(Section):
    """The part of a turbine's entry that only the daemon needs."""

    modbus: ModbusSettings | None = None
    signals: Signals | None = None
    command: Command | None = None
    heartbeat: Heartbeat | None = None


def wiring_problems(turbines: list[Wiring]) -> list[tuple[tuple[str | int, ...], str]]:
    """Faults that only show across keys or turbines, as (place below `turbines`, message)."""
    return []


def wiring_warnings(turbine: Wiring) -> list[str]:
    """What `check` points out about a turbine's valid wiring."""
    return []
