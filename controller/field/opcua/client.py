"""One OPC UA server: read and write its nodes, and call its methods.

It logs in at the first request, and afresh after any failure. A read that finds the session
gone is repeated once on a new one. A write or a call is repeated only if the server refused
it for that reason: one without a reply may still be carried out, which the caller must know.
"""

import asyncio
import math
from collections.abc import Awaitable, Callable, Sequence
from typing import TypeVar

from asyncua import ua

from controller.field.device import loop_time_s
from controller.field.opcua.batches import Answer, Batches
from controller.field.opcua.faults import (
    ConnectionLostError,
    NodeSilentError,
    NotAdmittedError,
    OpcUaError,
    RefusedError,
    ServerSilentError,
    UnreachableError,
    error_words,
    status_name,
    status_words,
)
from controller.field.opcua.node_types import typed_arguments, variable_type
from controller.field.opcua.session import VALUE, Session
from controller.field.opcua.values import variant_for
from controller.settings.wiring.commands import Output
from controller.settings.wiring.opcua import OpcUaSettings

_T = TypeVar("_T")
_BETWEEN_LOGINS_S = 1.0
_AFTER_REFUSAL_S = 15.0  # servers lock an account after many wrong logins
_UNDECIDED = ("BadTimeout", "BadNoCommunication", "BadCommunicationError")


def _check(status: ua.StatusCode) -> None:
    """A server that waited for its turbine in vain cannot know what became of the command."""
    if not status.is_good():
        is_undecided = status.is_uncertain() or status_name(status.value) in _UNDECIDED
        kind = NodeSilentError if is_undecided else RefusedError
        raise kind(f"the server says {status_words(status.value)}")


class OpcUaClient:
    """All requests raise `OpcUaError`, and end within `longest_s`."""

    def __init__(self, settings: OpcUaSettings) -> None:
        self.settings = settings
        # Five steps to log in and two reads; then a node's type, and the request itself.
        self.longest_s = 10 * settings.timeout_s + _BETWEEN_LOGINS_S
        self._batches: Batches | None = None
        self._login: asyncio.Task[Batches | OpcUaError] | None = None
        self._tried_at_s = self._refused_at_s = -math.inf
        self._is_closed = False

    async def read(self, node: str) -> Answer:
        return await self.use(lambda at: at.read((at.session.node_id(node), VALUE)))

    async def write(self, output: Output, value: float) -> None:
        async def write(at: Batches) -> None:
            node_id = at.session.node_id(output.node or "")
            variant = variant_for(output, value, await variable_type(at, node_id))
            data = ua.DataValue(variant, None, None)  # some servers refuse a status or a time
            request = ua.WriteParameters([ua.WriteValue(node_id, VALUE, Value=data)])
            (status,) = await at.session.ask(lambda: at.session.client.uaclient.write(request))
            _check(status)

        await self.use(write, changes=True)

    async def call(self, owner: str, method: str, arguments: Sequence[float]) -> None:
        async def call(at: Batches) -> None:
            owner_id, method_id = at.session.node_id(owner), at.session.node_id(method)
            values = await typed_arguments(at, method_id, arguments)
            request = [ua.CallMethodRequest(owner_id, method_id, values)]
            (result,) = await at.session.ask(lambda: at.session.client.uaclient.call(request))
            _check(result.StatusCode)

        await self.use(call, changes=True)

    async def use(self, request: Callable[[Batches], Awaitable[_T]], changes: bool = False) -> _T:
        try:
            async with asyncio.timeout(self.longest_s):
                try:
                    return await self._with_second_chance(request, changes)
                except asyncio.CancelledError:
                    # If a reply comes just then, asyncua raises a subclass. Python 3.11's
                    # timeouts and task groups take that for a failure, which would end the daemon.
                    raise asyncio.CancelledError from None
        except TimeoutError:
            raise ServerSilentError(f"no reply within {self.longest_s:g} s") from None
        except OpcUaError:
            raise
        except Exception as error:  # a reply may have any shape, and asyncua checks little
            raise NodeSilentError(error_words(error)) from None

    async def _with_second_chance(
        self, request: Callable[[Batches], Awaitable[_T]], changes: bool
    ) -> _T:
        if (used := self._batches) is not None and used.session.is_open:
            try:
                return await request(used)
            except ServerSilentError as error:
                if changes or not isinstance(error, ConnectionLostError):
                    raise
            except UnreachableError:
                pass
        return await request(await self.logged_in())

    async def logged_in(self) -> Batches:
        """All who ask meanwhile share one attempt."""
        if self._is_closed:
            raise UnreachableError("the link is closed")
        if self._batches is not None and self._batches.session.is_open:
            return self._batches
        is_pausing = loop_time_s() - self._refused_at_s < _AFTER_REFUSAL_S
        if self._login is None or (self._login.done() and not is_pausing):
            self._login = asyncio.create_task(self._log_in())
        login = self._login
        await asyncio.wait([login])
        result = UnreachableError("the link is closed") if login.cancelled() else login.result()
        if isinstance(result, OpcUaError):
            raise UnreachableError(str(result))
        return result

    async def _log_in(self) -> Batches | OpcUaError:
        if self._batches is not None:
            self._batches.session.close()
        await asyncio.sleep(max(self._tried_at_s + _BETWEEN_LOGINS_S - loop_time_s(), 0))
        self._tried_at_s = loop_time_s()
        try:
            self._batches = Batches(await Session.open(self.settings))
        except OpcUaError as error:
            if isinstance(error, NotAdmittedError):
                self._refused_at_s = loop_time_s()
            return error
        except Exception as error:
            return UnreachableError(f"cannot open a session: {error_words(error)}")
        return self._batches

    def close(self) -> None:
        """Call it in the event loop. Requests that are under way end with a fault."""
        self._is_closed = True
        if self._login is not None:
            self._login.cancel()
        if self._batches is not None:
            self._batches.session.close("the link is closed")
