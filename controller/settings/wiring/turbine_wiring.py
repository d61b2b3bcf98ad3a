"""A site's devices, and which of them each signal and command of a turbine is on."""

from collections.abc import Mapping
from pathlib import Path
from typing import Self

from pydantic import PrivateAttr, model_validator

from controller.settings.values import Section
from controller.settings.wiring.commands import Command, Heartbeat, Method
from controller.settings.wiring.modbus import ModbusSettings
from controller.settings.wiring.opcua import OpcUaSettings
from controller.settings.wiring.registers import Register
from controller.settings.wiring.signals import Signals

Connection = ModbusSettings | OpcUaSettings

OWN_DEVICE = ""  # the name of a turbine's own modbus or opcua
COMMAND_PARTS = ("stop_pulse", "start_pulse", "stop_method", "start_method", "feedback")


class DeviceSettings(Section):
    modbus: ModbusSettings | None = None
    """How to reach it by Modbus."""
    opcua: OpcUaSettings | None = None
    """How to reach it by OPC UA."""

    @model_validator(mode="after")
    def _has_one_protocol(self) -> Self:
        if (self.modbus is None) == (self.opcua is None):
            raise ValueError("give either modbus or opcua")
        return self


class Wiring(Section):
    """The part of a turbine's entry that only the daemon needs."""

    modbus: ModbusSettings | None = None
    """How to reach the turbine by Modbus. Used by all that names no device."""
    opcua: OpcUaSettings | None = None
    """The same by OPC UA."""
    signals: Signals | None = None
    """The registers to read."""
    command: Command | None = None
    """How the turbine is stopped and released. Nobody else may write there."""
    heartbeat: Heartbeat | None = None
    """A register that keeps changing while the daemon works, for the turbine's watchdog."""

    _site_devices: dict[str, Connection] = PrivateAttr(default_factory=dict)
    _folder: Path = PrivateAttr(default_factory=Path)

    def bind(self, devices: Mapping[str, DeviceSettings], folder: Path) -> Self:
        """Make the site's devices and folder known. Loading a site does this."""
        self._folder = folder
        self._site_devices = {
            name: its for name, each in devices.items() if (its := each.modbus or each.opcua)
        }
        return self

    @property
    def parts(self) -> dict[str, Register | Method]:
        """All that is on a device, by key: the signals, the command or its parts, the heartbeat."""
        found: dict[str, Register | Method] = dict(self.signals.wired) if self.signals else {}
        if command := self.command:
            found |= {} if command.is_triggered else {"command": command}
            found |= {key: part for key in COMMAND_PARTS if (part := getattr(command, key))}
        return found | ({"heartbeat": self.heartbeat} if self.heartbeat else {})

    @property
    def registers(self) -> dict[str, Register]:
        """`parts` without the methods."""
        return {key: part for key, part in self.parts.items() if isinstance(part, Register)}

    @property
    def device_names(self) -> dict[str, str]:
        """For each of `parts`, the name of its device."""
        of_command = self.command.device if self.command else None
        return {
            key: part.device or (key in COMMAND_PARTS and of_command) or OWN_DEVICE
            for key, part in self.parts.items()
        }

    @property
    def connections(self) -> dict[str, Connection]:
        """By name, the devices that the turbine uses. One without any parts has its own."""
        own = self.modbus or self.opcua
        known = ({OWN_DEVICE: own} if own else {}) | self._site_devices
        used = set(self.device_names.values()) or {OWN_DEVICE}
        return {
            name: each.below(self._folder) if isinstance(each, OpcUaSettings) else each
            for name, each in known.items()
            if name in used
        }

    @property
    def stop_key(self) -> str:
        """The one of `parts` through which a stop is sent."""
        return next((key for key in ("stop_pulse", "stop_method") if key in self.parts), "command")

    @property
    def command_place(self) -> str:
        """Names where the command goes. It is stored in the journal, so its form must stay."""
        part = self.parts[self.stop_key]
        to = self.connections[self.device_names[self.stop_key]]
        if isinstance(part, Method):
            return f"{to.endpoint} {part.method}"
        return f"{to.endpoint} {to.device[1]} {part.place} {part.type}"

    @property
    def layout(self) -> object:
        """Equal for two turbines that are wired alike."""
        return self.connections, self.parts, self.command

    @model_validator(mode="after")
    def _has_one_protocol(self) -> Self:
        if self.modbus and self.opcua:
            raise ValueError("has both modbus and opcua; keep one, and put the other under devices")
        return self
