"""One TCP connection or serial port, carrying one request at a time.

pymodbus builds and parses the frames. Its client is not used, as it hands a late reply to the
next request and hides why a connection failed.
"""

import asyncio
import logging
import os
from contextlib import suppress
from itertools import pairwise

from pymodbus.framer import FramerRTU, FramerSocket

from controller.field.device import NoAnswerError
from controller.field.modbus.messages import CODEC, NoConnectionError, SilenceError
from controller.field.modbus.ports import Port, cause_of, open_port
from controller.settings.wiring.modbus import ModbusSettings

_MAX_BUFFER = 1024

# Faults are reported to the caller; unhandled, pymodbus would also print them into the JSON log.
logging.getLogger("pymodbus").addHandler(logging.NullHandler())


class Channel:
    def __init__(self, settings: ModbusSettings) -> None:
        self.has_sent = self.has_answered = False
        self.is_numbered = False  # whether the last reply said which request it answers
        self._settings = settings
        self._framer = (FramerRTU if settings.is_rtu else FramerSocket)(CODEC)
        self._loop = asyncio.get_running_loop()
        self._port: Port | None = None
        self._buffer = b""
        self._transaction = self._device_id = self._function = 0
        self._reply: asyncio.Future[bytes] | None = None
        self._noise = ""

    @property
    def is_open(self) -> bool:
        return self._port is not None

    def notice_hang_up(self) -> None:
        """Before a request: one that went into a closed connection would count as possibly sent."""
        if self._port is not None and self._settings.host:
            self._receive(self._port.fileno())

    async def open(self, delay_s: float) -> None:
        self.has_sent = False
        self._port = await open_port(self._settings)
        self._loop.add_reader(self._port.fileno(), self._receive, self._port.fileno())
        if delay_s:
            await asyncio.sleep(delay_s)

    async def exchange(self, device_id: int, request: bytes, timeout_s: float) -> bytes:
        """The reply that carries the request's device id and transaction id."""
        if (port := self._port) is None:
            raise NoConnectionError("the connection was closed")
        self._transaction = self._framer.next_transaction_id(self._transaction)
        self._device_id, self._function = device_id, request[0]
        self._buffer, self._noise, self.has_sent = b"", "", True
        self._reply = self._loop.create_future()
        try:
            os.write(port.fileno(), self._framer.encode(request, device_id, self._transaction))
            async with asyncio.timeout(timeout_s):
                return await self._reply
        except TimeoutError:
            error = NoAnswerError if self._noise else SilenceError
            raise error(f"no reply within {timeout_s:g} s{self._noise}") from None
        except OSError as error:
            self._reply = None
            self.close()
            raise NoConnectionError(f"the connection was lost: {cause_of(error)}") from None
        finally:
            self._reply = None
            if self._settings.serial_port:  # RTU frames are told apart by 3.5 characters of silence
                await asyncio.sleep(max(3.5 * 11 / self._settings.baudrate, 0.002))

    def _receive(self, descriptor: int) -> None:
        try:
            data = os.read(descriptor, _MAX_BUFFER)
        except BlockingIOError:
            return
        except OSError:
            data = b""
        if not data:
            self.close()
        elif self._reply is None or self._reply.done():
            self.discard()
        else:
            self._buffer = (self._buffer + data)[-_MAX_BUFFER:]
            self._noise = self._noise or "; only damaged or foreign data came"
            if message := self._rtu_reply() if self._settings.is_rtu else self._tcp_reply():
                self.has_answered = True
                self._reply.set_result(message)

    def _tcp_reply(self) -> bytes | None:
        while True:
            used, device_id, transaction, message = self._framer.decode(self._buffer)
            if not used:
                return None
            self._buffer = self._buffer[used:]
            # Some devices always send transaction id 0. As a failure ends the connection,
            # such a reply cannot be a late one.
            if message and transaction in (self._transaction, 0):
                if device_id == self._device_id:
                    self.is_numbered = transaction != 0
                    return message
                self._noise = (
                    f"; a reply came from unit {device_id}, not {self._device_id}: if the device "
                    f"always replies so, set device_id: {device_id}"
                )

    def _rtu_reply(self) -> bytes | None:
        """Noise or another device's late reply may come first, so try each possible start."""
        for start, (device_id, function) in enumerate(pairwise(self._buffer)):
            is_start = (device_id, function & 0x7F) == (self._device_id, self._function)
            if is_start and (message := self._framer.decode(self._buffer[start:])[3]):
                return message
        return None

    def fail(self, error: NoAnswerError) -> None:
        """End the wait for a reply, if there is one."""
        if self._reply is not None and not self._reply.done():
            self._reply.set_exception(error)

    def discard(self) -> None:
        """Be rid of whatever is under way. Closing a serial port would not help with that."""
        if self._settings.host:
            self.close()

    def close(self) -> None:
        self.fail(NoConnectionError("the connection was closed"))
        port, self._port, self.has_answered = self._port, None, False
        if port is not None:
            self._loop.remove_reader(port.fileno())
            with suppress(OSError):
                port.close()
