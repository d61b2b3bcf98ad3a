"""One turbine's contact with one device, which tells a dead device from a dead register.

A request without an answer does not say which of the two it is. So another register is read, the
witness. If that gets no answer either, the device is down until any request gets one. Otherwise
the fault is the register's own, and stays so until that register answers. Without this, a silent
register among sound ones would turn the device's alarm on and off with each request.
"""

from collections.abc import Awaitable, Callable, Hashable, Iterable
from functools import partial
from typing import TypeVar

from controller.field.device import Device, DeviceError, NoAnswerError, RefusedError, Sample
from controller.field.readings import interpret
from controller.field.sharing import Sharing
from controller.settings.wiring.commands import Method, Output
from controller.settings.wiring.registers import Register
from controller.settings.wiring.signals import Signal
from controller.settings.wiring.turbine_wiring import Connection

_T = TypeVar("_T")
_Request = tuple[str, str]  # a key of the wiring, and `read` or `write`


class NotValidError(RefusedError):
    """The device answers, but its `data_valid` is off or cannot be read."""


def word_of(connection: Connection, part: Register | Method) -> Hashable:
    """Equal for all keys of a site that mean the same place, apart from their bit."""
    return connection.device, part.method if isinstance(part, Method) else part.word


class Contact:
    """`fault` says why the device is down, or is None. Requests raise `DeviceError`."""

    def __init__(
        self,
        connection: Connection,
        device: Device,
        parts: dict[str, Register | Method],
        sharing: Sharing,
        asks_witness: bool,
    ) -> None:
        self.connection, self.device, self.parts = connection, device, parts
        self.fault: str | None = None
        self._sharing, self._asks_witness = sharing, asks_witness
        self._dead: set[_Request] = set()
        self._last_valid: dict[str, float] = {}
        # Best witness first. Outputs may be write-only, so they begin last.
        self.registers = [key for key, part in parts.items() if isinstance(part, Register)]
        self._order = sorted(self.registers, key=lambda key: isinstance(parts[key], Output))

    def likeliest_first(self, keys: Iterable[str]) -> list[str]:
        """While the device is down each key gets its turn, in case only the others are dead."""
        return sorted(keys, key=self._order.index) if self.fault else list(keys)

    def word(self, key: str) -> Hashable:
        return word_of(self.connection, self.parts[key])

    async def read(self, key: str) -> Sample:
        request, was_dead = (key, "read"), (key, "read") in self._dead
        try:
            return await self._judged(request, partial(self._read, key))
        except NoAnswerError:
            if self.fault or was_dead:
                raise
        # The witness has answered, so the device may only just have come up.
        return await self._judged(request, partial(self._read, key))

    async def read_valid(self, key: str) -> Sample:
        """`data_valid` must be on before and after, as the turbine may come or go in between."""
        flag = self.parts.get("data_valid")
        if key == "data_valid" or not isinstance(flag, Signal):
            return await self.read(key)
        if self.fault:  # the flag may be all that is still dead
            await self.read(key)
        await self._require(flag)
        sample = await self.read(key)
        await self._require(flag)
        self._last_valid[key] = sample.raw
        return sample

    async def read_word(self, key: str, bit: int) -> float:
        """The word whose other bits a write must keep.

        A fault of `data_valid` must not keep a stop back. But a 0 may then stand for "no data", and
        writing it back would clear the other bits. So it counts only if they were clear before.
        """
        try:
            return (await self.read_valid(key)).raw
        except NotValidError:
            if (raw := (await self.read(key)).raw) or self._last_valid.get(key) in (0, 1 << bit):
                return raw
            raise

    async def _require(self, flag: Signal) -> None:
        try:
            reading = interpret(flag, await self.read("data_valid"))
        except DeviceError as error:
            if self.fault:
                raise
            raise NotValidError(f"data_valid cannot be read: {error}") from None
        if reading.value != 1:
            why = reading.fault or "the device says that its data is not valid"
            raise NotValidError(f"data_valid: {why}")

    async def write(self, key: str, raw: float) -> None:
        """A method is called, and `raw` is not used."""
        part = self.parts[key]
        if isinstance(part, Method):
            await self._judged((key, "write"), partial(self.device.call, part))
        else:
            assert isinstance(part, Output)
            await self._judged((key, "write"), partial(self.device.write, part, raw))

    async def _read(self, key: str) -> Sample:
        register = self.parts[key]
        assert isinstance(register, Register)
        if isinstance(register, Signal):
            return await self._sharing.read(self.word(key), self.device, register)
        return await self.device.read(register)

    async def _judged(self, request: _Request, operation: Callable[[], Awaitable[_T]]) -> _T:
        try:
            result = await operation()
        except NoAnswerError as error:
            self._move(request[0], len(self._order))
            if not self.fault and (request in self._dead or await self._witness_answers(request)):
                self._dead.add(request)
            else:
                self.fault = str(error)
            raise
        except DeviceError:
            self._note_answer(request)
            raise
        self._note_answer(request)
        return result

    async def _witness_answers(self, failed: _Request) -> bool:
        sound = (key for key in self._order if (key, "read") not in {failed, *self._dead})
        if not self._asks_witness or (witness := next(sound, None)) is None:
            return False
        try:
            await self._read(witness)
        except NoAnswerError:
            self._move(witness, len(self._order))
            return False
        except DeviceError:
            pass  # a refusal is an answer
        return True

    def _note_answer(self, request: _Request) -> None:
        self.fault = None
        self._dead.discard(request)
        if request[1] == "read":
            self._move(request[0], 0)

    def _move(self, key: str, position: int) -> None:
        if key in self._order:
            self._order.remove(key)
            self._order.insert(position, key)
