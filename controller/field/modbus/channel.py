"""One TCP connection or serial port, carrying one request at a time.

pymodbus builds and parses the frames. Its client is not used, as it hands a late reply to the
next request and hides why a connection failed.
"""

import asyncio
import errno
import logging
import os
import socket
import threading
from concurrent.futures import Future
from contextlib import suppress
from itertools import pairwise

import serial
from pymodbus.framer import FramerRTU, FramerSocket

from controller.field.modbus.messages import CODEC, NoAnswerError, NoConnectionError
from controller.settings.wiring.turbine_wiring import ModbusSettings

_MAX_BUFFER = 1024
_lookups: dict[str, Future[list[str]]] = {}

# Faults are reported to the caller; unhandled, pymodbus would also print them into the JSON log.
logging.getLogger("pymodbus").addHandler(logging.NullHandler())


def _look_up(host: str, result: Future[list[str]]) -> None:
    try:
        found = socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)
        result.set_result([str(entry[4][0]) for entry in sorted(found)])  # IPv4 first
    except OSError as error:
        result.set_exception(error)


async def _addresses_of(host: str) -> list[str]:
    """A thread for each name: in asyncio's pool, hanging lookups would hold up the others."""
    if ":" in host or host.replace(".", "").isdigit():
        return [host]
    if host not in _lookups or _lookups[host].done():
        result = _lookups[host] = Future()
        result.set_running_or_notify_cancel()  # so that one waiter's timeout cannot cancel it
        threading.Thread(target=_look_up, args=(host, result), daemon=True).start()
    return await asyncio.wrap_future(_lookups[host])


async def _connect(host: str, port: int) -> socket.socket:
    failure = OSError("no address")
    for address in await _addresses_of(host):
        peer = socket.socket(socket.AF_INET6 if ":" in address else socket.AF_INET)
        try:
            peer.setblocking(False)
            peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            await asyncio.get_running_loop().sock_connect(peer, (address, port))
        except BaseException as error:
            peer.close()
            if not isinstance(error, OSError):
                raise
            failure = error
        else:
            return peer
    raise failure


def _cause(error: Exception) -> str:
    number = getattr(error, "errno", None)
    if isinstance(error, TimeoutError):
        return "timed out"
    if isinstance(error, socket.gaierror):
        return "the host name is unknown"
    if number == errno.EAGAIN:
        return "another program is using it"
    return os.strerror(number).lower() if number else str(error)


class Channel:
    """It opens with its first request, and is not used again once closed."""

    def __init__(self, settings: ModbusSettings) -> None:
        self.has_sent = self.has_answered = False
        self._settings = settings
        self._framer = (FramerRTU if settings.is_rtu else FramerSocket)(CODEC)
        self._loop = asyncio.get_running_loop()
        self._port: socket.socket | serial.Serial | None = None
        self._buffer = b""
        self._transaction = self._device_id = self._function = 0
        self._reply: asyncio.Future[bytes] | None = None
        self._has_heard = False

    @property
    def is_open(self) -> bool:
        return self._port is not None

    async def _open(self, timeout_s: float) -> socket.socket | serial.Serial:
        to = self._settings
        try:
            if to.host:
                async with asyncio.timeout(timeout_s):
                    self._port = await _connect(to.host, to.port)
            else:
                parity = to.parity[0].upper()
                self._port = serial.Serial(
                    to.serial_port, to.baudrate, 8, parity, to.stop_bits, 0, exclusive=True
                )
        except Exception as error:  # pyserial lets termios.error and ValueError through
            action = "connect to" if to.host else "open"
            raise NoConnectionError(f"cannot {action} {to.endpoint}: {_cause(error)}") from None
        self._loop.add_reader(self._port.fileno(), self._receive, self._port.fileno())
        return self._port

    async def exchange(self, device_id: int, request: bytes, timeout_s: float) -> bytes:
        """The reply that carries the request's device id and transaction id."""
        port = self._port or await self._open(timeout_s)
        self._transaction = self._framer.next_transaction_id(self._transaction)
        self._device_id, self._function = device_id, request[0]
        self._buffer, self._has_heard, self.has_sent = b"", False, True
        self._reply = self._loop.create_future()
        try:
            os.write(port.fileno(), self._framer.encode(request, device_id, self._transaction))
            async with asyncio.timeout(timeout_s):
                return await self._reply
        except TimeoutError:
            noise = "; only damaged or foreign data came" * self._has_heard
            raise NoAnswerError(f"no reply within {timeout_s:g} s{noise}") from None
        except OSError as error:
            self._reply = None
            self.close()
            raise NoConnectionError(f"the connection was lost: {_cause(error)}") from None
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
            self._has_heard = True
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
            if message and device_id == self._device_id and transaction in (self._transaction, 0):
                return message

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
