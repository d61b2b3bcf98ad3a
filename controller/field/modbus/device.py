"""One Modbus device: its requests in order, with a second attempt, back-off and a time limit."""

import asyncio
import math
from contextlib import suppress

from controller.field.modbus.bus import Bus, loop_time_s
from controller.field.modbus.channel import Channel
from controller.field.modbus.decoding import Words
from controller.field.modbus.messages import (
    GaveWayError,
    NoAnswerError,
    NoConnectionError,
    RefusedError,
    answer_in,
)
from controller.settings.wiring.turbine_wiring import ModbusSettings

_FIRST_BACK_OFF_S, _MAX_BACK_OFF_S = 0.05, 1.0
# Others wait this long for a silent device, or three times as long as it last took to reply.
_MIN_PATIENCE_S = 0.5
_QUEUE_ALLOWANCE_S = 10


class _TurnedAwayError(Exception):
    """The gateway wants no further connection, which says nothing about the device."""


class Device:
    """`fault` is why the last request got no answer, or None if it got one."""

    def __init__(self, settings: ModbusSettings, bus: Bus) -> None:
        self.fault: str | None = None
        self.longest_s = 5 * settings.timeout_s + _QUEUE_ALLOWANCE_S
        self._settings, self._bus = settings, bus
        self._lock = asyncio.Lock()
        self._has_answered = self._owes_reply = False
        self._failed_at_s: float | None = None
        self._not_before_s = -math.inf
        self._back_off_s = self._reply_s = 0.0

    async def ask(self, request: bytes) -> Words:
        """Raises `NoAnswerError` or `RefusedError`."""
        try:
            async with asyncio.timeout(self.longest_s), self._lock:
                was_sound = not self._back_off_s
                try:
                    return await self._attempt(request)
                except NoAnswerError as error:
                    # An idle connection may have been dropped, or one frame damaged. But a
                    # device that has never answered is not waited for twice.
                    was_cut_short = isinstance(error, GaveWayError | NoConnectionError)
                    if not (was_sound and (self._has_answered or was_cut_short)):
                        raise
                return await self._attempt(request)
        except TimeoutError:
            self.fault = self.fault or f"no turn on the bus within {self.longest_s:g} s"
            raise NoAnswerError(self.fault) from None
        except NoAnswerError as error:
            self.fault = str(error)
            raise

    async def _attempt(self, request: bytes) -> Words:
        if self._owes_reply:
            # An RTU reply does not say what it answers, so the first one after a silence may be
            # the late one. Drop it, and stay quiet in case another follows.
            with suppress(RefusedError):
                await self._in_turn(request)
            self._stay_quiet()
        return await self._in_turn(request)

    async def _in_turn(self, request: bytes) -> Words:
        if (pause_s := self._not_before_s - loop_time_s()) > 0:
            await asyncio.sleep(pause_s)
        patience_s = max(_MIN_PATIENCE_S, 3 * (self._reply_s or self._bus.last_reply_s))
        while True:
            with suppress(_TurnedAwayError):
                async with self._bus.turn(self._failed_at_s, patience_s) as channel:
                    return await self._exchange(channel, request)
            await asyncio.sleep(_FIRST_BACK_OFF_S)

    async def _exchange(self, channel: Channel, request: bytes) -> Words:
        started_s, is_new, to = loop_time_s(), not channel.is_open, self._settings
        try:
            words = answer_in(request, await channel.exchange(to.device_id, request, to.timeout_s))
        except RefusedError:
            self._note_answer(started_s)
            raise
        except (NoAnswerError, asyncio.CancelledError) as error:
            channel.discard()
            if is_new and isinstance(error, NoConnectionError) and self._bus.learn_limit():
                raise _TurnedAwayError from None
            if isinstance(error, NoAnswerError):
                self._note_failure(error, started_s)
            if to.is_rtu and channel.has_sent:
                self._owes_reply = True
                self._stay_quiet()
            raise
        self._note_answer(started_s)
        return words

    def _stay_quiet(self) -> None:
        self._not_before_s = loop_time_s() + self._settings.timeout_s

    def _note_answer(self, started_s: float) -> None:
        self.fault = self._failed_at_s = None
        self._has_answered, self._owes_reply = True, False
        self._back_off_s = 0.0
        self._reply_s = self._bus.last_reply_s = loop_time_s() - started_s

    def _note_failure(self, error: NoAnswerError, started_s: float) -> None:
        # A lost connection is the gateway's fault, and must not put the device behind dead ones.
        if not isinstance(error, NoConnectionError):
            self._failed_at_s = loop_time_s()
        self._back_off_s = min(max(2 * self._back_off_s, _FIRST_BACK_OFF_S), _MAX_BACK_OFF_S)
        self._not_before_s = started_s + self._back_off_s
