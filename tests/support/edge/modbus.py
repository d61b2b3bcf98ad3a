"""A scriptable Modbus server that owes nothing to pymodbus, and wiring that fits it.

    with Peer() as peer:                       # Peer("rtu") is RTU over TCP, Peer("serial") a pty
        peer.units[1].input[0] = 650           # units and registers spring into being, as 0
        turbine = {"id": "T1", **wiring(peer.modbus(1))}
        peer.script(late(0.5), exception(2))   # the next two requests; later ones are sound
        peer.fault = silent                    # every request, until set to None
        peer.units[2].fault = silent           # every request to one unit
        peer.stop(); peer.start()              # a reboot: refuses connections in between
        peer.writes                            # [(device id, table, address, words), ...]

A fault is a function of a `Request`, and sends what it likes. It runs in the connection's thread.
"""

import asyncio
import os
import pty
import select
import socket
import struct
import threading
import time
import tty
from collections import defaultdict, deque
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

TABLES = {1: "coil", 2: "discrete", 3: "holding", 4: "input"}
TABLES |= {5: "coil", 6: "holding", 15: "coil", 16: "holding"}


def wiring(modbus, **changes):
    """Wind in input 0 (0.01 m/s), temperature in 1 (0.1 °C), rotor speed in 2 (0.01 rpm);
    the command in holding 0 (1 stops), the heartbeat in 1. None leaves a section out."""
    signals = {
        "wind_speed": {"register": "input", "address": 0, "scale": 0.01, "kind": "mean_10min"},
        "temperature": {"register": "input", "address": 1, "type": "int16", "scale": 0.1},
        "rotor_speed": {"register": "input", "address": 2, "scale": 0.01},
    }
    sections = {
        "modbus": modbus,
        "signals": signals,
        "command": {"register": "holding", "address": 0, "stop": 1, "release": 0},
        "heartbeat": {"register": "holding", "address": 1, "period_s": 10},
    }
    return {key: value for key, value in (sections | changes).items() if value is not None}


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def crc(data):
    value = 0xFFFF
    for byte in data:
        value ^= byte
        for _ in range(8):
            value = value >> 1 ^ 0xA001 if value & 1 else value >> 1
    return value.to_bytes(2, "little")


@dataclass
class Unit:
    coil: dict = field(default_factory=lambda: defaultdict(int))
    discrete: dict = field(default_factory=lambda: defaultdict(int))
    holding: dict = field(default_factory=lambda: defaultdict(int))
    input: dict = field(default_factory=lambda: defaultdict(int))
    fault: Any = None


@dataclass
class Request:
    peer: "Peer"
    line: Any
    transaction: int
    device_id: int
    message: bytes

    @property
    def function(self):
        return self.message[0]

    @property
    def address(self):
        return int.from_bytes(self.message[1:3])

    @property
    def is_write(self):
        return self.function > 4

    def serve(self):
        """Carry it out and return the sound reply. A table that is a plain dict has gaps."""
        name, count = TABLES[self.function], int.from_bytes(self.message[3:5])
        table = getattr(self.peer.units[self.device_id], name)
        if self.is_write:
            words = {5: [int(count == 0xFF00)], 6: [count], 15: [self.message[-1] & 1]}.get(
                self.function
            ) or struct.unpack(f">{count}H", self.message[6:])
            table.update(enumerate(words, self.address))
            self.peer.writes.append((self.device_id, name, self.address, tuple(words)))
            return self.message[:5]
        try:
            words = [table[self.address + step] for step in range(count)]
        except KeyError:
            return bytes([self.function | 0x80, 2])
        data = bytes(words) if self.function <= 2 else struct.pack(f">{count}H", *words)
        return bytes([self.function, len(data)]) + data

    def frame(self, reply, transaction=None, device_id=None):
        body = bytes([self.device_id if device_id is None else device_id]) + reply
        if self.peer.kind != "tcp":
            return body + crc(body)
        transaction = self.transaction if transaction is None else transaction
        return struct.pack(">HHH", transaction, 0, len(body)) + body

    def send(self, data):
        os.write(self.line.fileno(), data)


def sound(request):
    request.send(request.frame(request.serve()))


def silent(request):
    pass


def late(seconds, **header):
    def fault(request):
        frame = request.frame(request.serve(), **header)
        time.sleep(seconds)
        request.send(frame)

    return fault


def exception(code):
    return lambda request: request.send(request.frame(bytes([request.function | 0x80, code])))


def altered(change=lambda reply: reply, **header):
    """The sound reply, changed, in a valid frame; `transaction` and `device_id` may be given."""
    return lambda request: request.send(request.frame(change(request.serve()), **header))


def reset(request):
    request.line.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
    raise ConnectionResetError


def forgetful(request):
    """Acknowledges a write without storing it."""
    request.send(request.frame(request.message[:5] if request.is_write else request.serve()))


class Peer:
    def __init__(self, kind="tcp", max_connections=None):
        self.kind, self.max_connections = kind, max_connections
        self.units = defaultdict(Unit)
        self.fault = None
        self.requests, self.writes, self.lines = [], [], []
        self.port = self.accepted = 0
        self._script, self._threads = deque(), []

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def modbus(self, device_id=1, timeout_s=3):
        """The `modbus` section that reaches one of the units."""
        if self.kind == "serial":
            where = {"serial_port": os.ttyname(self._terminal)}
        else:
            where = {"host": "127.0.0.1", "port": self.port, "framing": self.kind}
        return where | {"device_id": device_id, "timeout_s": timeout_s}

    def script(self, *faults):
        self._script.extend(faults)

    def start(self):
        self._stopping, self._stop = os.pipe()
        if self.kind == "serial":
            master, self._terminal = pty.openpty()
            tty.setraw(self._terminal)
            self._spawn(self._serve, os.fdopen(master, "r+b", buffering=0))
        else:
            listener = socket.create_server(("127.0.0.1", self.port), backlog=256)
            self.port = listener.getsockname()[1]
            self._spawn(self._accept, listener)

    def stop(self):
        if not self._threads:
            return
        os.close(self._stop)
        while self._threads:
            self._threads.pop(0).join()
        os.close(self._stopping)
        if self.kind == "serial":
            os.close(self._terminal)

    def hang_up(self):
        """Close every connection, as devices do with idle ones."""
        for line in list(self.lines):
            with suppress(OSError):
                line.shutdown(socket.SHUT_RDWR)

    def _spawn(self, work, line):
        thread = threading.Thread(target=work, args=(line,), daemon=True)
        thread.start()
        self._threads.append(thread)

    def _wait_for(self, line):
        poll = select.poll()
        poll.register(line, select.POLLIN)
        poll.register(self._stopping, select.POLLIN)
        if self._stopping in dict(poll.poll()):
            raise ConnectionAbortedError

    def _is_full(self):
        """A line that the client has closed is free, even if its thread has yet to notice."""
        if self.max_connections is None:
            return False
        lines, closed = [fd for line in self.lines[:] if (fd := line.fileno()) >= 0], select.poll()
        for descriptor in lines:
            closed.register(descriptor, select.POLLRDHUP)
        return len(lines) - len(closed.poll(0)) >= self.max_connections

    def _accept(self, listener):
        with listener, suppress(OSError):
            while True:
                self._wait_for(listener)
                line, _ = listener.accept()
                if self._is_full():
                    line.close()
                    continue
                line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self.accepted += 1
                self.lines.append(line)
                self._spawn(self._serve, line)

    def _read(self, line, size):
        data = b""
        while len(data) < size:
            self._wait_for(line)
            if not (more := os.read(line.fileno(), size - len(data))):
                raise ConnectionAbortedError
            data += more
        return data

    def _next_request(self, line):
        if self.kind == "tcp":
            transaction, _, size, device_id = struct.unpack(">HHHB", self._read(line, 7))
            return Request(self, line, transaction, device_id, self._read(line, size - 1))
        frame = self._read(line, 8)
        if frame[1] in (15, 16):
            frame += self._read(line, frame[6] + 1)
        assert crc(frame[:-2]) == frame[-2:]
        return Request(self, line, 0, frame[0], frame[1:-2])

    def _serve(self, line):
        with line, suppress(OSError):
            while True:
                self._answer(line)
        if line in self.lines:
            self.lines.remove(line)

    def _answer(self, line):
        request = self._next_request(line)
        self.requests.append(request)
        scripted = self._script.popleft() if self._script else None
        (scripted or self.units[request.device_id].fault or self.fault or sound)(request)


class LoopPeer(Peer):
    """The same over TCP, served by the running loop, for fast time. Its faults must not sleep."""

    _listener = None

    def start(self):
        self._loop = asyncio.get_running_loop()
        self._listener = socket.create_server(("127.0.0.1", self.port), backlog=256)
        self.port = self._listener.getsockname()[1]
        self._loop.add_reader(self._listener, self._take)

    def stop(self):
        for line in filter(None, (self._listener, *self.lines)):
            self._drop(line)
        self._listener = None

    def _take(self):
        line, _ = self._listener.accept()
        line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.accepted += 1
        self.lines.append(line)
        self._loop.add_reader(line, self._on_data, line)

    def _on_data(self, line):
        try:
            self._answer(line)
        except OSError:
            self._drop(line)

    def _drop(self, line):
        self._loop.remove_reader(line)
        line.close()
        if line in self.lines:
            self.lines.remove(line)

    def _wait_for(self, line):
        pass
