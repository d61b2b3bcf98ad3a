"""Reads that are asked for at the same moment travel in one request.

So a hundred turbines on one server cost little more than one. But a server that fetches values
from its turbines answers only when the slowest has, and rule 5 forbids waiting for that. Hence,
when a batch is overdue or refused although the server answers, each node is asked for alone.
A node that is slow alone stays out of the batches until it is prompt again.
"""

import asyncio
from collections.abc import Coroutine
from datetime import datetime
from typing import Any, NamedTuple

from asyncua import ua

from controller.field.device import loop_time_s
from controller.field.opcua.faults import OpcUaError, UnreachableError
from controller.field.opcua.session import SERVER_CLOCK, Attribute, Session


class Answer(NamedTuple):
    data: ua.DataValue
    server_time: datetime | None  # the server's clock when it answered


_Waiting = dict[Attribute, asyncio.Future[Answer | OpcUaError]]


def _settle(waiting: _Waiting, results: list[Answer] | OpcUaError) -> None:
    for index, future in enumerate(waiting.values()):
        if not future.done():
            future.set_result(results if isinstance(results, OpcUaError) else results[index])


class Batches:
    def __init__(self, session: Session) -> None:
        self.session = session
        self._next: _Waiting = {}
        self._slow: set[Attribute] = set()
        self._tasks: set[asyncio.Task[None]] = set()

    async def read(self, attribute: Attribute) -> Answer:
        """It joins no request that is under way, as that may be older than the caller's write."""
        loop = asyncio.get_running_loop()
        if not self._next:
            loop.call_soon(self._send)
        result = await asyncio.shield(self._next.setdefault(attribute, loop.create_future()))
        if isinstance(result, OpcUaError):
            raise type(result)(*result.args)
        return result

    def _start(self, work: Coroutine[Any, Any, None]) -> "asyncio.Task[None]":
        self._tasks.add(task := asyncio.create_task(work))
        task.add_done_callback(self._tasks.discard)
        return task

    def _send(self) -> None:
        waiting, self._next = self._next, {}
        for attribute in self._slow & waiting.keys():
            self._start(self._ask({attribute: waiting.pop(attribute)}))
        # One place is kept for the server's clock.
        entries, size = list(waiting.items()), max(self.session.nodes_per_read - 1, 1)
        for first in range(0, len(entries), size):
            self._start(self._ask_together(dict(entries[first : first + size])))

    async def _ask_together(self, waiting: _Waiting) -> None:
        batch = self._start(self._ask(waiting))
        await asyncio.wait([batch], timeout=self.session.patience_s)
        if len(waiting) > 1 and not batch.done():
            await asyncio.wait([batch, self.session.ping()], return_when=asyncio.FIRST_COMPLETED)
        for attribute, future in waiting.items() if len(waiting) > 1 else ():
            if not future.done():
                self._start(self._ask({attribute: future}))

    async def _ask(self, waiting: _Waiting) -> None:
        started_s, clock = loop_time_s(), [SERVER_CLOCK] * (self.session.nodes_per_read > 1)
        if is_alone := len(waiting) == 1:
            self._slow |= waiting.keys()  # until it proves prompt
        try:
            values = await self.session.read([*waiting, *clock])
        except OpcUaError as error:
            if is_alone or isinstance(error, UnreachableError):
                _settle(waiting, error)
            return
        if loop_time_s() - started_s < self.session.patience_s:
            self._slow -= waiting.keys()
        now = values[-1].Value.Value if clock and values[-1].Value else None
        _settle(waiting, [Answer(v, now if isinstance(now, datetime) else None) for v in values])
