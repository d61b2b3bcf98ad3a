"""A minimal HTTP server that shares the daemon's event loop without holding it up.

It never waits for a client, accepts connections at a bounded rate, keeps few, reads little from
each, and renders each document at most once a second however often it is asked.
"""

import asyncio
import json
import math
import socket
from collections.abc import Callable
from contextlib import suppress
from http import HTTPStatus
from typing import NamedTuple, cast

from controller.runtime.status.document import Status
from controller.runtime.status.web.metrics import render_metrics
from controller.runtime.status.web.page import render_page

_MAX_CLIENTS = 32
_MAX_CONNECTIONS_PER_S = 100
_MAX_REQUEST_BYTES, _MAX_REQUEST_PIECES = 16_384, 100
_MAX_CONNECTION_S = 120
_CACHE_S = 1.0
_TEXT = "text/plain"
_HEADERS = (
    "Allow: GET, HEAD",
    "Cache-Control: no-store",
    "Connection: close",
    "Content-Security-Policy: default-src 'none'; style-src 'unsafe-inline'; img-src data:",
    "X-Content-Type-Options: nosniff",
)


class _Response(NamedTuple):
    head: bytes
    body: bytes


def _response(code: HTTPStatus, media_type: str = _TEXT, text: str | None = None) -> _Response:
    body = (f"{code.phrase}\n" if text is None else text).encode(errors="replace")
    lines = (
        f"HTTP/1.1 {code.value} {code.phrase}",
        f"Content-Type: {media_type}; charset=utf-8",
        f"Content-Length: {len(body)}",
        *_HEADERS,
    )
    return _Response("\r\n".join((*lines, "", "")).encode(), body)


def _health(status: Status) -> _Response:
    if status["healthy"]:
        return _response(HTTPStatus.OK, text="ok\n")
    codes = ", ".join(sorted({alarm["code"] for alarm in status["alarms"]})) or "not running"
    return _response(HTTPStatus.SERVICE_UNAVAILABLE, text=f"unhealthy: {codes}\n")


_ROUTES: dict[bytes, Callable[[Status], _Response]] = {
    b"/": lambda status: _response(HTTPStatus.OK, "text/html", render_page(status)),
    b"/status.json": lambda status: _response(
        HTTPStatus.OK, "application/json", json.dumps(status)
    ),
    b"/healthz": _health,
    b"/metrics": lambda status: _response(
        HTTPStatus.OK, f"{_TEXT}; version=0.0.4", render_metrics(status)
    ),
}


class StatusServer:
    def __init__(self, listener: socket.socket, get_status: Callable[[], Status]) -> None:
        self.port: int = listener.getsockname()[1]
        self._listener, self._get_status = listener, get_status
        self._loop = asyncio.get_running_loop()
        self._clients: dict[asyncio.Transport, asyncio.TimerHandle] = {}
        self._status: Status | None = None
        self._responses: dict[bytes, _Response] = {}
        self._expires_s = -math.inf
        self._accepting = self._loop.create_task(self._accept())

    async def _accept(self) -> None:
        while True:
            with suppress(OSError):  # the client has gone, or descriptors have run out
                connection, _ = await self._loop.sock_accept(self._listener)
                await self._loop.connect_accepted_socket(lambda: _Client(self), connection)
            await asyncio.sleep(1 / _MAX_CONNECTIONS_PER_S)

    def close(self) -> None:
        if self._listener.fileno() >= 0:
            self._accepting.cancel()
            self._loop.remove_reader(self._listener)
            self._listener.close()
        for transport in list(self._clients):
            self.drop(transport)

    def admit(self, transport: asyncio.Transport) -> None:
        """A new connection closes the oldest, so that idle ones cannot lock monitoring out."""
        if len(self._clients) >= _MAX_CLIENTS:
            self.drop(next(iter(self._clients)))
        self._clients[transport] = self._loop.call_later(_MAX_CONNECTION_S, self.drop, transport)

    def drop(self, transport: asyncio.Transport) -> None:
        if timer := self._clients.pop(transport, None):
            timer.cancel()
            transport.abort()

    def answer(self, request_line: bytes) -> bytes:
        parts = request_line.split()
        if len(parts) != 3 or not parts[2].startswith(b"HTTP/1."):
            return b"".join(_response(HTTPStatus.BAD_REQUEST))
        method, path = parts[0], parts[1].partition(b"?")[0]
        if method not in (b"GET", b"HEAD"):
            return b"".join(_response(HTTPStatus.METHOD_NOT_ALLOWED))
        response = self._rendered(path) if path in _ROUTES else _response(HTTPStatus.NOT_FOUND)
        return response.head if method == b"HEAD" else b"".join(response)

    def _rendered(self, path: bytes) -> _Response:
        now_s = self._loop.time()
        if self._status is None or now_s >= self._expires_s:
            self._status, self._expires_s = self._get_status(), now_s + _CACHE_S
            self._responses.clear()
        if path not in self._responses:
            self._responses[path] = _ROUTES[path](self._status)
        return self._responses[path]


class _Client(asyncio.Protocol):
    def __init__(self, server: StatusServer) -> None:
        self._server = server
        self._request, self._pieces = b"", 0
        self._is_answered = False

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._server.admit(self._transport)

    def data_received(self, data: bytes) -> None:
        self._request += data
        self._pieces += 1
        if len(self._request) > _MAX_REQUEST_BYTES or self._pieces > _MAX_REQUEST_PIECES:
            self._server.drop(self._transport)
        elif not self._is_answered and (b"\n\r\n" in self._request or b"\n\n" in self._request):
            self._is_answered = True
            self._transport.write(self._server.answer(self._request.partition(b"\n")[0]))
            # Closing with a request's body unread would reset the connection and lose the answer.
            try:
                self._transport.write_eof()
            except OSError:
                self._server.drop(self._transport)

    def connection_lost(self, exc: Exception | None) -> None:
        self._server.drop(self._transport)


async def serve(host: str, port: int, get_status: Callable[[], Status]) -> StatusServer:
    """Start serving. Raises `OSError` if the address cannot be bound."""
    listener = socket.create_server(
        (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
    )
    listener.setblocking(False)
    return StatusServer(listener, get_status)
