"""One session with a server. Once it fails it is thrown away, and a fresh one takes its place.

Many turbines share it, so one request without a reply must not end it: the server may only be
waiting for a dead turbine. While a request is overdue the server is asked for its clock. If
that is answered, only the request has failed; if not, the session has.
"""

import asyncio
import math
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from typing import Self, TypeVar

from asyncua import Client, ua

from controller.field.device import loop_time_s
from controller.field.opcua.faults import (
    ConnectionLostError,
    NodeSilentError,
    OpcUaError,
    RefusedError,
    ServerSilentError,
    UnreachableError,
    error_words,
    status_of,
)
from controller.field.opcua.login import hang_up, log_in
from controller.settings.wiring.opcua import OpcUaSettings, split_node

_T = TypeVar("_T")
Attribute = tuple[ua.NodeId, ua.AttributeIds]

VALUE = ua.AttributeIds.Value
SERVER_CLOCK = (ua.NodeId.from_string("i=2258"), VALUE)
_NAMESPACES = (ua.NodeId.from_string("i=2255"), VALUE)
_MAX_NODES_PER_READ = (ua.NodeId.from_string("i=11705"), VALUE)
_MOST_NODES = 500  # about 25 kB, which fits one message of a small server
_QUIET_POLL_S = 0.02
_SESSION_IS_GONE = ("BadSession", "BadSecureChannel", "BadServerHalted", "BadShutdown", "BadTcp")


def node_id_of(node: str, namespaces: list[str]) -> ua.NodeId:
    """A namespace's index may change when the server restarts. Its URI does not."""
    namespace, name = split_node(node)
    if isinstance(namespace, str):
        if namespace not in namespaces:
            known = ", ".join(namespaces[1:])
            raise RefusedError(f"the server has no namespace {namespace}, only {known}")
        namespace = namespaces.index(namespace)
    if name.startswith("s="):  # asyncua's parser would cut it at a semicolon
        return ua.NodeId(ua.String(name[2:]), ua.Int16(namespace))
    return ua.NodeId.from_string(f"ns={namespace};{name}")


class Session:
    """All requests raise `OpcUaError`."""

    def __init__(self, client: Client, timeout_s: float) -> None:
        self.client, self.timeout_s = client, timeout_s
        self.patience_s = min(timeout_s / 4, 0.5)  # a request is overdue after this
        self.nodes_per_read = _MOST_NODES
        self.namespaces: list[str] = []
        self.write_types: dict[ua.NodeId, list[ua.VariantType]] = {}  # a restart may change them
        self._node_ids: dict[str, ua.NodeId] = {}
        self._replied_at_s = -math.inf
        self._why_closed: str | None = None
        self._ping: asyncio.Task[bool] | None = None
        self._under_way, self._renewal = 0, asyncio.Lock()
        self._keeper = asyncio.create_task(self._keep_alive())

    @classmethod
    async def open(cls, settings: OpcUaSettings) -> Self:
        session = cls(await log_in(settings), settings.timeout_s)
        try:
            (namespaces,) = await session.read([_NAMESPACES])
            (limit,) = await session.read([_MAX_NODES_PER_READ])
        except BaseException:
            session.close()
            raise
        session.namespaces = list((namespaces.Value and namespaces.Value.Value) or ())
        session.nodes_per_read = min(
            (limit.Value and limit.Value.Value) or _MOST_NODES, _MOST_NODES
        )
        return session

    @property
    def is_open(self) -> bool:
        protocol = self.client.uaclient.protocol
        return self._why_closed is None and protocol is not None and not protocol.is_closed

    def close(self, why: str = "the connection was closed") -> None:
        if self._why_closed is None:
            self._why_closed = why
            self._keeper.cancel()
            hang_up(self.client)

    def node_id(self, node: str) -> ua.NodeId:
        if node not in self._node_ids:
            self._node_ids[node] = node_id_of(node, self.namespaces)
        return self._node_ids[node]

    async def ask(self, request: Callable[[], Awaitable[_T]]) -> _T:
        async with self._renewal:  # only to wait for one that is going on
            pass
        return await self._ask(request)

    async def _ask(self, request: Callable[[], Awaitable[_T]]) -> _T:
        if not self.is_open:
            raise UnreachableError(self._why_closed or "the connection was closed")
        overdue_at_s = loop_time_s() + self.patience_s
        overdue = asyncio.get_running_loop().call_at(overdue_at_s, self.ping)
        self._under_way += 1
        try:
            reply = await request()
        except Exception as error:
            raise self._fault(error, overdue_at_s) from None
        finally:
            self._under_way -= 1
            overdue.cancel()
        self._replied_at_s = loop_time_s()
        return reply

    def _fault(self, error: Exception, overdue_at_s: float) -> OpcUaError:
        words = error_words(error)
        if (status := status_of(error)) and self.is_open:
            if status.startswith(_SESSION_IS_GONE):
                self.close(words)
                return UnreachableError(f"the server ended the session: {words}")
            self._replied_at_s = loop_time_s()
            is_undecided = status in ("BadTimeout", "BadRequestTimeout")
            return (NodeSilentError if is_undecided else RefusedError)(f"the server says {words}")
        if isinstance(error, TimeoutError):
            words = f"no reply within {self.timeout_s:g} s"
            if self._replied_at_s >= overdue_at_s:
                return NodeSilentError(f"{words}, though the server answers other requests")
            self.close(words)
        if self._why_closed:
            return ServerSilentError(self._why_closed)
        if self.is_open and not isinstance(error, OSError):
            return NodeSilentError(words)  # one node's value may be beyond the library
        return ConnectionLostError(words)

    async def read(self, attributes: Sequence[Attribute]) -> list[ua.DataValue]:
        wanted = [ua.ReadValueId(node, attribute) for node, attribute in attributes]
        request = ua.ReadParameters(0, ua.TimestampsToReturn.Source, wanted)
        values = await self.ask(lambda: self.client.uaclient.read(request))
        if len(values or ()) != len(wanted):
            raise RefusedError(f"asked for {len(wanted)} values, got {len(values or ())}")
        return values

    def ping(self) -> "asyncio.Task[bool]":
        """Whether the server answers. All who ask meanwhile share one request."""
        if self._ping is None or self._ping.done():
            self._ping = asyncio.create_task(self._answers())
        return self._ping

    async def _answers(self) -> bool:
        with suppress(OpcUaError):
            await self.read([SERVER_CLOCK])
            return True
        return False

    async def _keep_alive(self) -> None:
        """A server ends a session that is idle, and a channel whose keys are not renewed."""
        client, renewed_at_s = self.client, loop_time_s()
        period_s = max(min(client.session_timeout, client.secure_channel_timeout / 3) / 3000, 0.1)
        while self.is_open:
            await asyncio.sleep(period_s)
            if loop_time_s() - renewed_at_s > 0.7 * client.secure_channel_timeout / 1000:
                await self.renew()
                renewed_at_s = loop_time_s()
            elif loop_time_s() - self._replied_at_s >= period_s:
                self.ping()

    async def renew(self) -> None:
        """In a quiet moment: asyncua drops the connection at a reply that has the old keys."""
        latest_s = loop_time_s() + 2 * self.timeout_s
        while self._under_way and loop_time_s() < latest_s:
            await asyncio.sleep(_QUIET_POLL_S)
        async with self._renewal:
            try:
                await self._ask(lambda: self.client.open_secure_channel(renew=True))
            except OpcUaError as error:
                self.close(str(error))
            else:
                self.client.uaclient.revolve_security_token()
