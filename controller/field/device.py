"""What a device is to the rest of the daemon, whatever its protocol."""

import asyncio
from typing import NamedTuple, Protocol

from controller.settings.wiring.commands import Method, Output
from controller.settings.wiring.registers import Register

Words = tuple[int, ...]


def loop_time_s() -> float:
    return asyncio.get_running_loop().time()


class Sample(NamedTuple):
    """A register's whole value, unscaled; true is 1. `words` are for `probe` to show."""

    raw: float
    words: Words = ()


class DeviceError(Exception):
    """A request failed. The message is for users.

    `may_land` is set for a write or call that the device may have carried out, or may still.
    """

    def __init__(self, message: str, *, may_land: bool = False) -> None:
        super().__init__(message)
        self.may_land = may_land


class NoAnswerError(DeviceError):
    """The device was not reached, or what came back was not its answer."""


class RefusedError(DeviceError):
    """The device is there, but declined the request or calls the value invalid."""


class UnclearError(DeviceError):
    """The device answered a write with neither yes nor no. Reading back must decide."""


class Device(Protocol):
    """It connects when first used, and again after any failure.

    Requests raise only `DeviceError` and end within `longest_s`. They may come concurrently and
    may be cancelled. A write or call that may have arrived is never repeated by the device.
    A register's `bit`, scale and limits are not the device's concern.
    """

    @property
    def longest_s(self) -> float: ...

    async def read(self, register: Register) -> Sample: ...

    async def write(self, output: Output, raw: float) -> None: ...

    async def call(self, method: Method) -> None: ...

    def close(self) -> None:
        """Requests that are under way, and all later ones, fail. May be called twice."""
