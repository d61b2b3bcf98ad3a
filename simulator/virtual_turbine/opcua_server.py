"""A virtual OPC UA device, served by asyncua without security or login.

The site file gives no types, so they are chosen here: Double for a measurement, Boolean for a flag,
and a whole number for the rest. As on a real server, a write of another type is refused.
"""

import logging
import math
from collections import defaultdict
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from datetime import UTC, datetime
from typing import Any

from asyncua import Server, ua

from controller.field.opcua.session import SERVER_CLOCK, node_id_of
from controller.settings.wiring.commands import Method
from controller.settings.wiring.modbus import LOOPBACK
from controller.settings.wiring.opcua import split_node
from controller.settings.wiring.signals import Flag, Measurement
from simulator.virtual_turbine.cells import Cell, Part, cells_of

logging.getLogger("asyncua").setLevel(logging.CRITICAL)

_NUMBER_KEYS = ("stop", "release", "power_on", "value", "rest")


def _status(name: str) -> ua.StatusCode:
    return ua.StatusCode(getattr(ua.StatusCodes, name))


def _kind_of(cell: Cell) -> ua.VariantType:
    first = cell.register
    if first.bit is not None:
        return ua.VariantType.UInt64
    if isinstance(first, Flag) and getattr(first, "kind", None) != "counter":
        return ua.VariantType.Boolean
    given = [getattr(each, key, None) or 0 for *_, each in cell.parts for key in _NUMBER_KEYS]
    numbers = [n for each in given for n in (each if isinstance(each, tuple) else [each])]
    is_whole = all(number == int(number) and abs(number) < 2**31 for number in numbers)
    return (
        ua.VariantType.Int32
        if is_whole and not isinstance(first, Measurement)
        else ua.VariantType.Double
    )


def _stamped(value: object, kind: ua.VariantType) -> ua.DataValue:
    """By the real clock, like the server's own, whatever time the turbines play."""
    return ua.DataValue(ua.Variant(value, kind), SourceTimestamp=ua.DateTime.now(UTC))


def _shown(cell: Cell, kind: ua.VariantType) -> ua.DataValue:
    if not cell.is_readable:
        return ua.DataValue(StatusCode=_status("BadNotReadable"))
    if math.isnan(raw := cell.read()):
        return ua.DataValue(StatusCode=_status("BadSensorFailure"))
    convert = {ua.VariantType.Double: float, ua.VariantType.Boolean: bool}.get(kind, int)
    return _stamped(convert(raw), kind)


class _Nodes:
    def __init__(self, server: Server, parts: list[Part], now: Callable[[], float]) -> None:
        self._server, self._parts, self._now = server, parts, now
        self._namespaces: list[str] = []
        self._writable: dict[ua.NodeId, tuple[Cell, ua.VariantType]] = {}

    def _id(self, node: str | None) -> ua.NodeId:
        return node_id_of(node or "", self._namespaces)

    async def _add_namespaces(self) -> None:
        """Those given by index come first, so that a URI never takes such an index."""
        nodes = [
            getattr(p.place, k, None) for p in self._parts for k in ("node", "object", "method")
        ]
        used = [split_node(node)[0] for node in nodes if node]
        count = max((each for each in used if isinstance(each, int)), default=0) + 1
        self._namespaces = await self._server.get_namespace_array()
        self._namespaces += [f"urn:virtual:{n}" for n in range(len(self._namespaces), count)]
        self._namespaces = list(
            dict.fromkeys([*self._namespaces, *(u for u in used if isinstance(u, str))])
        )
        await self._server.nodes.namespace_array.write_value(self._namespaces)

    def _is_new(self, node_id: ua.NodeId) -> bool:
        return node_id not in self._server.iserver.aspace

    async def build(self) -> None:
        await self._add_namespaces()
        for cell in cells_of(self._parts, self._now):
            await self._add_variable(cell)
        methods = defaultdict(list)
        for part in self._parts:
            if isinstance(part.place, Method):
                methods[part.place.method].append((part, part.place))
        for users in methods.values():
            await self._add_method(users)
        # asyncua's own setters cannot refuse a value.
        self._server.iserver.aspace.write_attribute_value = self._write  # type: ignore[method-assign]

    async def _add_variable(self, cell: Cell) -> None:
        node_id, kind = self._id(cell.register.node), _kind_of(cell)
        if self._is_new(node_id):
            name = ua.QualifiedName(cell.parts[0][1], node_id.NamespaceIndex)
            node = await self._server.nodes.objects.add_variable(node_id, name, 0, kind)
            await node.set_writable(cell.is_writable)
        self._server.set_attribute_value_callback(node_id, lambda *_: _shown(cell, kind))
        if cell.is_writable:
            self._writable[node_id] = (cell, kind)

    async def _write(self, nodeid: ua.NodeId, attr: object, value: ua.DataValue) -> ua.StatusCode:
        if nodeid not in self._writable:
            return _status("BadNotWritable")
        cell, kind = self._writable[nodeid]
        if value.Value is None or value.Value.VariantType != kind or value.Value.is_array:
            return _status("BadTypeMismatch")
        return _status("Good" if cell.write(value.Value.Value) else "BadInvalidState")

    async def _add_method(self, users: list[tuple[Part, Method]]) -> None:
        """One method may serve several turbines, or stop and start: object and arguments tell."""

        async def call(owner: ua.NodeId, *arguments: ua.Variant) -> ua.StatusCode:
            given = tuple(each.Value for each in arguments)
            for part, method in users:
                if (self._id(method.object), method.arguments) == (owner, given):
                    is_taken = part.turbine.call(part.key, self._now())
                    return _status("Good" if is_taken else "BadInvalidState")
            return _status("BadInvalidArgument")

        for part, method in users:
            owner_id, method_id = self._id(method.object), self._id(method.method)
            if self._is_new(owner_id):
                name = ua.QualifiedName(str(owner_id.Identifier), owner_id.NamespaceIndex)
                await self._server.nodes.objects.add_object(owner_id, name)
            if self._is_new(method_id):
                name = ua.QualifiedName(part.key, method_id.NamespaceIndex)
                inputs = [ua.VariantType.Double] * len(method.arguments)
                await self._server.get_node(owner_id).add_method(method_id, name, call, inputs, [])


@asynccontextmanager
async def serve_opcua(parts: list[Part], now: Callable[[], float], port: int) -> AsyncIterator[int]:
    """Yields the port. Raises `OSError` if it cannot listen."""
    server = Server()
    await server.init()
    server.set_endpoint(f"opc.tcp://{LOOPBACK}:{port}")
    server.set_server_name("batcurtail's virtual turbine")
    server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
    server.disable_clock()  # its timer would run each second, in fast time too
    await server.start()
    try:
        server.set_attribute_value_callback(
            SERVER_CLOCK[0], lambda *_: _stamped(datetime.now(UTC), ua.VariantType.DateTime)
        )
        await _Nodes(server, parts, now).build()
        listener: Any = server.bserver
        yield listener.port
    finally:
        await server.stop()
