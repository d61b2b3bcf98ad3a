"""How the site file says to reach a Modbus device."""

import ipaddress
import re
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from controller.settings.values import ANY_CASE, FileName, Integer, Name, Number, Section

LOOPBACK = "127.0.0.1"
_LAST_RTU_ID = 247
_PARITIES = {"n": "none", "e": "even", "o": "odd"}
SERIAL_KEYS = ("baudrate", "parity", "stop_bits", "rs485")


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
    rs485: Annotated[Literal["rts_high", "rts_low"], ANY_CASE] | None = None
    """Has the driver set RTS to this level while sending. Default: the adapter switches itself."""
    framing: Annotated[Literal["tcp", "rtu"], ANY_CASE] | None = None
    """With host, rtu means RTU over TCP. Default: tcp with host, rtu with serial_port."""
    device_id: Annotated[Integer, Field(ge=0, le=255)] = 1
    """The unit id, also called slave address."""
    timeout_s: Annotated[Number, Field(gt=0, le=300)] = 3.0
    """How long to wait for a connection, and for each reply."""
    max_connections: Annotated[Integer, Field(ge=1)] | None = None
    """The most TCP connections to open to this host. Default: up to one for each turbine."""
    request_gap_s: Annotated[Number, Field(ge=0, le=5)] = 0.0
    """The least time between a reply from this device and the next request to it."""
    connect_delay_s: Annotated[Number, Field(ge=0, le=10)] = 0.0
    """How long to wait after connecting, before the first request."""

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
        foreign = SERIAL_KEYS if self.host else ("port", "max_connections")
        for key in foreign:
            if getattr(self, key) != type(self).model_fields[key].default:
                kind = "host" if self.host else "serial_port"
                raise ValueError(f"{key} has no effect with {kind}; remove it")
        return self
