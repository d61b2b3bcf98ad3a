"""The requests to one Modbus unit: in order, with a second attempt, back-off and a time limit.

- A read that gets no answer has a second attempt. A write that may have arrived has none.
- While the unit says that it is busy, the same request is repeated for some seconds.
- A unit that is silent on a new connection may need waking: a pause after connecting, and the
  first read sent twice. That is tried now and then, and always once it has helped twice.
"""

import asyncio
import math
from contextlib import suppress

from controller.field.device import DeviceError, NoAnswerError, Words, loop_time_s
from controller.field.modbus.bus import Bus
from controller.field.modbus.channel import Channel
from controller.field.modbus.messages import (
    BusyError,
    GaveWayError,
    NoConnectionError,
    NotServedError,
    SilenceError,
    answer_in,
    is_write,
)
from controller.settings.wiring.modbus import ModbusSettings

_FIRST_BACK_OFF_S, _MAX_BACK_OFF_S = 0.05, 1.0
# They grow, as some devices start their busy time anew with each request that they turn down.
_BUSY_PAUSES_S = (0.15, 0.3, 0.6, 1.2, 2.4)
# Others wait this long for a silent device, or three times as long as it last took to reply.
_MIN_PATIENCE_S = 0.5
_QUEUE_ALLOWANCE_S = 10
_WAKE_S = 1.0
_WAKE_EVERY = 4  # of silent new connections; a dead unit is not to double its load on a gateway


class _TurnedAwayError(Exception):
    """The gateway wants no further connection, which says nothing about the device."""


class Unit:
    def __init__(self, settings: ModbusSettings, bus: Bus) -> None:
        pauses_s = sum(_BUSY_PAUSES_S) + 2 * settings.connect_delay_s + settings.request_gap_s
        self.longest_s = 5 * settings.timeout_s + _QUEUE_ALLOWANCE_S + math.ceil(pauses_s)
        self._settings, self._bus = settings, bus
        self._lock = asyncio.Lock()
        self._has_answered = self._owes_reply = False
        self._unanswered: set[bytes] = set()  # by function and address
        self._failed_at_s: float | None = None
        self._not_before_s = -math.inf
        self._back_off_s = self._reply_s = 0.0
        self._silent_connections = self._wakings = 0

    async def ask(self, request: bytes) -> Words:
        """Raises `DeviceError`."""
        try:
            async with asyncio.timeout(self.longest_s), self._lock:
                try:
                    words = await self._ask_twice(request)
                except NoAnswerError:
                    self._unanswered.add(request[:3])
                    raise
        except TimeoutError:
            message = f"no turn on the bus within {self.longest_s:g} s"
            raise NoAnswerError(message, may_land=True) from None
        self._unanswered.discard(request[:3])
        return words

    def close(self) -> None:
        self._bus.close()

    async def _ask_twice(self, request: bytes) -> Words:
        was_sound = not self._back_off_s and request[:3] not in self._unanswered
        try:
            return await self._while_busy(request)
        except NoAnswerError as error:
            # An idle connection may have been dropped, or one frame damaged. But a device that
            # has never answered is not waited for twice.
            is_worth_it = self._has_answered or isinstance(error, GaveWayError | NoConnectionError)
            is_safe = not (is_write(request) and error.may_land)
            if isinstance(error, BusyError) or not (was_sound and is_worth_it and is_safe):
                raise
        return await self._while_busy(request)

    async def _while_busy(self, request: bytes) -> Words:
        for pause_s in _BUSY_PAUSES_S:
            with suppress(BusyError):
                return await self._attempt(request)
            await asyncio.sleep(pause_s)
        return await self._attempt(request)

    async def _attempt(self, request: bytes) -> Words:
        if self._owes_reply:
            # An RTU reply does not say what it answers, so the first one after a silence may be
            # the late one. Drop it, and stay quiet in case another follows.
            try:
                await self._in_turn(request)
            except DeviceError:
                if self._owes_reply:
                    raise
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
        channel.notice_hang_up()
        started_s, is_new, to = loop_time_s(), not channel.is_open, self._settings
        try:
            if is_new:
                reply = await self._first_reply(channel, request)
            else:
                reply = await channel.exchange(to.device_id, request, to.timeout_s)
            words = answer_in(request, reply)
        except NotServedError as error:
            # It is a whole reply, so none is still to come.
            self._owes_reply = False
            self._note_failure(error, started_s)
            raise
        except (NoAnswerError, asyncio.CancelledError) as error:
            channel.discard()
            if is_new and isinstance(error, NoConnectionError) and self._bus.learn_limit():
                raise _TurnedAwayError from None
            self._give_up(channel, error, started_s)
            raise
        except DeviceError:
            self._note_answer(started_s)
            raise
        self._note_answer(started_s)
        return words

    async def _first_reply(self, channel: Channel, request: bytes) -> bytes:
        """Some devices ignore what comes first, or too soon, on a new connection."""
        to, wakings = self._settings, self._wakings
        wakes = bool(to.host) and (wakings >= 2 or self._silent_connections % _WAKE_EVERY == 1)
        await channel.open(max(to.connect_delay_s, min(_WAKE_S, 2 * to.timeout_s) * wakes))
        # Only TCP's transaction ids tell the replies to two equal requests apart.
        repeats = wakes and not to.is_rtu and not is_write(request)
        try:
            reply = await channel.exchange(to.device_id, request, to.timeout_s)
        except SilenceError:
            self._silent_connections += 1
            if wakes:  # unless the repeat is answered, waking is not what it needs
                self._wakings = 0
            if not repeats:
                raise
            reply = await channel.exchange(to.device_id, request, to.timeout_s)
            if not channel.is_numbered:  # a second reply would pass for the next request's
                channel.close()
        self._wakings = wakings + wakes
        self._silent_connections = 0
        return reply

    def _give_up(self, channel: Channel, error: BaseException, started_s: float) -> None:
        if isinstance(error, NoAnswerError):
            error.may_land = channel.has_sent
            self._note_failure(error, started_s)
        if self._settings.is_rtu and channel.has_sent:
            self._owes_reply = True
            self._stay_quiet()

    def _stay_quiet(self) -> None:
        self._not_before_s = loop_time_s() + self._settings.timeout_s

    def _note_answer(self, started_s: float) -> None:
        self._failed_at_s = None
        self._has_answered, self._owes_reply = True, False
        self._back_off_s = 0.0
        self._reply_s = self._bus.last_reply_s = loop_time_s() - started_s
        self._not_before_s = loop_time_s() + self._settings.request_gap_s

    def _note_failure(self, error: NoAnswerError, started_s: float) -> None:
        # A lost connection is the gateway's fault, and must not put the device behind dead ones.
        if not isinstance(error, NoConnectionError | BusyError):
            self._failed_at_s = loop_time_s()
        self._back_off_s = min(max(2 * self._back_off_s, _FIRST_BACK_OFF_S), _MAX_BACK_OFF_S)
        gap_ends_s = loop_time_s() + self._settings.request_gap_s
        self._not_before_s = max(started_s + self._back_off_s, gap_ends_s)
