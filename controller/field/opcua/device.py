"""An OPC UA server as one of the daemon's devices, and when a source time makes a value invalid.

Many servers stamp a value only when it changes. For a command, a feedback, a flag or a counter
an old source time therefore says no more than "unchanged", and it is not checked. A measurement
moves, so there an old time means that the server has lost its turbine. The exception is dry
weather, which lasts for weeks and exempts nothing. A signal's own `max_age_s` overrides all this.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from controller.field import device
from controller.field.device import Sample, loop_time_s
from controller.field.opcua import faults
from controller.field.opcua.client import OpcUaClient
from controller.field.opcua.obstacles import check_method, check_output
from controller.field.opcua.values import Ages, number_in, too_old
from controller.settings.wiring.commands import Method, Output
from controller.settings.wiring.opcua import OpcUaSettings
from controller.settings.wiring.registers import Register
from controller.settings.wiring.signals import Measurement, Rain, Signal


@contextmanager
def _as_device_errors(changes: bool) -> Iterator[None]:
    try:
        yield
    except faults.RefusedError as error:
        raise device.RefusedError(str(error)) from None
    except faults.OpcUaError as error:
        was_sent = isinstance(error, faults.NodeSilentError | faults.ServerSilentError)
        raise device.NoAnswerError(str(error), may_land=changes and was_sent) from None


class OpcUaDevice:
    """One for each server, shared by all its turbines."""

    def __init__(self, settings: OpcUaSettings) -> None:
        self.client, self._ages = OpcUaClient(settings), Ages()
        self.longest_s = self.client.longest_s

    def _max_age_s(self, register: Register, raw: float) -> float:
        if isinstance(register, Signal) and register.max_age_s is not None:
            return register.max_age_s
        is_dry = isinstance(register, Rain) and raw * register.gain + register.shift == 0
        moves = isinstance(register, Measurement) and not is_dry
        return self.client.settings.max_age_s if moves else 0

    async def read(self, register: Register) -> Sample:
        node = register.node or ""
        with _as_device_errors(changes=False):
            answer = await self.client.read(node)
            raw = number_in(answer.data)
        if max_age_s := self._max_age_s(register, raw):
            age_s = self._ages.age_s(node, answer, loop_time_s())
            if age_s is not None and age_s > max_age_s:
                raise device.RefusedError(too_old(age_s, max_age_s))
        return Sample(raw)

    async def write(self, output: Output, raw: float) -> None:
        with _as_device_errors(changes=True):
            await self.client.write(output, raw)

    async def call(self, method: Method) -> None:
        with _as_device_errors(changes=True):
            await self.client.call(method.object, method.method, method.arguments)

    async def obstacle_to(self, part: Output | Method) -> str | None:
        """Why writing or calling it would fail, as far as the server tells beforehand."""
        try:
            if isinstance(part, Method):
                await self.client.use(lambda at: check_method(at, part))
            else:
                await self.client.use(lambda at: check_output(at, part))
        except faults.OpcUaError as error:
            return str(error)
        return None

    def close(self) -> None:
        self.client.close()
