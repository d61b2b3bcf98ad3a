"""The Modbus side of a turbine in the site file."""

import ipaddress
import re
from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from controller.settings.files.yaml_source import Place
from controller.settings.values import ANY_CASE, FileName, Integer, Name, Number, Section
from controller.settings.wiring.registers import (
    Command,
    Heartbeat,
    Output,
    Power,
    Rain,
    Register,
    RotorSpeed,
    Signal,
    Temperature,
    WeatherSignal,
    WindSpeed,
)

LOOPBACK = "127.0.0.1"
_LAST_RTU_ID = 247
_LONG_TIMEOUT_S = 30
_PARITIES = {"n": "none", "e": "even", "o": "odd"}
_SERIAL_KEYS = ("baudrate", "parity", "stop_bits")


def _parity(value: Any) -> Any:
    return _PARITIES.get(value, value) if isinstance(value, str) else value


class ModbusSettings(Section):
    host: Name | None = None
    """The IP address or name of the turbine or its gateway. Give this or serial_port."""
    port: Annotated[Integer, Field(ge=1, le=65535)] = 502
    """The TCP port."""
    serial_port: FileName | None = None
    """A serial device such as /dev/ttyUSB0, for Modbus RTU. Give this or host."""
    baudrate: Annotated[Integer, Field(ge=300, le=1_000_000)] = 19200
    """The serial port's bits per second."""
    parity: Annotated[Literal["none", "even", "odd"], BeforeValidator(_parity), ANY_CASE] = "none"
    """The serial port's parity. There are always 8 data bits."""
    stop_bits: Annotated[Integer, Field(ge=1, le=2)] = 1
    """The serial port's stop bits."""
    framing: Annotated[Literal["tcp", "rtu"], ANY_CASE] | None = None
    """With host, rtu means RTU over TCP. Default: tcp with host, rtu with serial_port."""
    device_id: Annotated[Integer, Field(ge=0, le=255)] = 1
    """The unit id, also called slave address."""
    timeout_s: Annotated[Number, Field(gt=0, le=300)] = 3.0
    """How long to wait for a connection, and for each reply."""
    max_connections: Annotated[Integer, Field(ge=1)] | None = None
    """The most TCP connections to open to this host. Default: up to one for each turbine."""

    @property
    def is_rtu(self) -> bool:
        return self.serial_port is not None or self.framing == "rtu"

    @property
    def endpoint(self) -> str:
        """The port or bus in words. Turbines with the same endpoint share it."""
        host = self.host or ""
        return self.serial_port or f"{f'[{host}]' if ':' in host else host}:{self.port}"

    @property
    def device(self) -> tuple[str, int]:
        """Turbines with the same device share one set of registers."""
        return self.endpoint.replace("localhost:", f"{LOOPBACK}:"), self.device_id

    @field_validator("host")
    @classmethod
    def _is_a_host(cls, host: str | None) -> str | None:
        if host is None:
            return None
        try:
            return str(ipaddress.ip_address(host.strip("[]")))
        except ValueError:
            is_name = re.fullmatch(r"(?:[\w-]{1,63}\.)*[\w-]{1,63}\.?", host, re.ASCII)
        # The resolver would read 192.168.001.010 as octal, and reach another device.
        if not is_name or re.fullmatch(r"[\d.]+", host):
            raise ValueError(
                f"{host!r} is no IP address or host name; write it like 192.0.2.10, without "
                "leading zeros. A port goes under port, a serial device under serial_port"
            )
        return host.lower()

    @field_validator("device_id")
    @classmethod
    def _is_a_unit(cls, device_id: int, info: ValidationInfo) -> int:
        is_rtu = info.data.get("serial_port") or info.data.get("framing") == "rtu"
        if is_rtu and not 1 <= device_id <= _LAST_RTU_ID:
            raise ValueError(f"must be 1 to {_LAST_RTU_ID} on RTU, where 0 addresses every device")
        return device_id

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        if (self.host is None) == (self.serial_port is None):
            raise ValueError("give either host or serial_port")
        if self.serial_port and self.framing == "tcp":
            raise ValueError("a serial port speaks RTU; remove framing")
        foreign = _SERIAL_KEYS if self.host else ("port", "max_connections")
        for key in foreign:
            if getattr(self, key) != type(self).model_fields[key].default:
                kind = "host" if self.host else "serial_port"
                raise ValueError(f"{key} has no effect with {kind}; remove it")
        return self


class Signals(Section):
    wind_speed: WindSpeed
    """The wind at the nacelle."""
    temperature: Temperature | None = None
    """The air temperature, for rules with min_temperature_c."""
    rain: Rain | None = None
    """The rain rate, for rules with max_rain_mm_h."""
    rotor_speed: RotorSpeed | None = None
    """The rotor's present speed. It confirms stops and restarts."""
    power: Power | None = None
    """The present active power, for the record."""

    @property
    def wired(self) -> dict[str, Signal]:
        """The configured signals by key, wind first."""
        return {name: signal for name, signal in self if signal is not None}

    def is_sampled(self, name: str) -> bool:
        """False for a weather signal that the turbine averages itself."""
        signal = getattr(self, name)
        is_weather = isinstance(signal, WeatherSignal)
        return not is_weather or (signal.kind or self.wind_speed.kind) == "instant"


class Wiring(Section):
    """The part of a turbine's entry that only the daemon needs."""

    modbus: ModbusSettings | None = None
    """How to reach the turbine."""
    signals: Signals | None = None
    """The registers to read."""
    command: Command | None = None
    """The register that stops and releases the turbine. Nobody else may write to it."""
    heartbeat: Heartbeat | None = None
    """A register that keeps changing while the daemon works, for the turbine's watchdog."""

    @property
    def registers(self) -> dict[str, Register]:
        """Every configured register by key: the signals, then command and heartbeat."""
        outputs = {"command": self.command, "heartbeat": self.heartbeat}
        signals = self.signals.wired if self.signals else {}
        return {**signals, **{name: each for name, each in outputs.items() if each}}


def _overlaps(turbines: list[Wiring]) -> Iterator[tuple[Place, str]]:
    owners: dict[object, tuple[int, str, Register]] = {}
    for index, turbine in enumerate(turbines):
        device = turbine.modbus.device if turbine.modbus else index
        for name, register in turbine.registers.items():
            is_output = isinstance(register, Output)
            for address in register.addresses:
                claim = (index, name, register)
                other, its_name, its = owners.setdefault((device, register.table, address), claim)
                # Turbines on one park controller may read the same mast.
                is_shared = not is_output and (its_name, its.addresses) == (
                    name,
                    register.addresses,
                )
                if is_shared or (other, its_name) == (index, name):
                    continue
                owner, remedy = its_name, "give each its own address"
                if other != index:
                    owner += f" of turbine {getattr(turbines[other], 'id', other + 1)}"
                    remedy += ", or check host and device_id"
                place = (index, name) if is_output else (index, "signals", name)
                taken = f"{register.table} {address} is also used by {owner}"
                yield (*place, "address"), f"{taken}; {remedy}"
                break


def _bus_conflicts(turbines: list[Wiring]) -> Iterator[tuple[Place, str]]:
    first: dict[str, ModbusSettings] = {}
    for index, turbine in enumerate(turbines):
        if (own := turbine.modbus) is None:
            continue
        other = first.setdefault(own.device[0], own)
        keys = [key for key in _SERIAL_KEYS if getattr(own, key) != getattr(other, key)]
        for key in keys + ["framing"] * (own.is_rtu != other.is_rtu):
            message = f"differs from an earlier turbine on {own.endpoint}; make them equal"
            yield (index, "modbus", key), message


def wiring_problems(turbines: list[Wiring]) -> list[tuple[Place, str]]:
    """Faults that only show across keys or turbines, as (place below `turbines`, message)."""
    return [*_overlaps(turbines), *_bus_conflicts(turbines)]


def wiring_warnings(turbine: Wiring) -> list[str]:
    """What `check` points out about a turbine's valid wiring."""
    if turbine.modbus is None:
        return []
    warnings = []
    if turbine.heartbeat is None:
        warnings.append(
            "no heartbeat: if this PC or its link fails, the turbine keeps its last command and "
            "may run every night; add heartbeat, and a watchdog on it in the turbine"
        )
    if turbine.signals and turbine.signals.rotor_speed is None:
        warnings.append(
            "no rotor_speed signal: a stop is confirmed only by reading the command back; "
            "add it to know that the rotor stands"
        )
    if turbine.modbus.timeout_s > _LONG_TIMEOUT_S:
        warnings.append(
            f"timeout_s is {turbine.modbus.timeout_s:g}: one lost reply delays a stop that long; "
            "a few seconds are usual"
        )
    return warnings
