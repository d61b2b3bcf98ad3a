"""Opening a TCP connection or a serial port, and saying in words why that failed."""

import asyncio
import errno
import math
import os
import socket
import threading
from concurrent.futures import Future
from typing import TypeAlias

import serial
from serial.rs485 import RS485Settings

from controller.field.device import loop_time_s
from controller.field.modbus.messages import NoConnectionError
from controller.settings.wiring.modbus import ModbusSettings

Port: TypeAlias = socket.socket | serial.Serial

_lookups: dict[str, Future[list[str]]] = {}
_failed_at_s: dict[tuple[str, int], float] = {}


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


async def _connect(host: str, port: int, timeout_s: float) -> socket.socket:
    """Each address of a name gets the whole timeout, and one that failed is tried last."""
    async with asyncio.timeout(timeout_s):
        addresses = await _addresses_of(host)
    failure = OSError("no address")
    for address in sorted(addresses, key=lambda each: _failed_at_s.get((each, port), -math.inf)):
        peer = socket.socket(socket.AF_INET6 if ":" in address else socket.AF_INET)
        try:
            peer.setblocking(False)
            peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            async with asyncio.timeout(timeout_s):
                await asyncio.get_running_loop().sock_connect(peer, (address, port))
        except BaseException as error:
            peer.close()
            _failed_at_s[address, port] = loop_time_s()
            if not isinstance(error, OSError):
                raise
            failure = error
        else:
            _failed_at_s.pop((address, port), None)
            return peer
    raise failure


def _open_serial(to: ModbusSettings) -> Port:
    parity = to.parity[0].upper()
    port = serial.Serial(to.serial_port, to.baudrate, 8, parity, to.stop_bits, 0, exclusive=True)
    if to.rs485:
        is_high = to.rs485 == "rts_high"
        try:
            port.rs485_mode = RS485Settings(rts_level_for_tx=is_high, rts_level_for_rx=not is_high)
        except ValueError:
            port.close()
            raise ValueError("its driver has no RS-485 mode; remove rs485") from None
    return port


def cause_of(error: Exception) -> str:
    number = getattr(error, "errno", None)
    if isinstance(error, TimeoutError):
        return "timed out"
    if isinstance(error, socket.gaierror):
        return "the host name is unknown"
    if number == errno.EAGAIN:
        return "another program is using it"
    return os.strerror(number).lower() if number else str(error)


async def open_port(to: ModbusSettings) -> Port:
    try:
        return await _connect(to.host, to.port, to.timeout_s) if to.host else _open_serial(to)
    except Exception as error:  # pyserial lets termios.error and ValueError through
        action = "connect to" if to.host else "open"
        raise NoConnectionError(f"cannot {action} {to.endpoint}: {cause_of(error)}") from None
