"""Whose turn it is on a gateway or serial bus, so that a dead device holds up no other.

- Devices share a connection while replies are prompt, as many gateways accept only a few.
- A request that has waited too long opens another connection, and a failing device always does.
- Where there can be no other (RTU, or a gateway at its limit), failing devices go last, and an
  overdue request gives way to a sound device that is waiting.
"""

import asyncio
import math
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass

from controller.field.device import loop_time_s
from controller.field.modbus.channel import Channel
from controller.field.modbus.messages import GaveWayError, NoConnectionError
from controller.settings.wiring.modbus import ModbusSettings

_OPEN_ANOTHER_AFTER_S = 0.2
_LULL_S = 0.05  # longer than the gap between a sound device's requests
_REMEMBER_LIMIT_S = 3600


@dataclass(eq=False)
class _Turn:
    granted: asyncio.Future[Channel]
    failed_at_s: float | None
    patience_s: float
    since_s: float  # of waiting, then of holding the channel


class Bus:
    def __init__(self, users: list[ModbusSettings]) -> None:
        self._settings = users[0]
        limits = [1 if user.is_rtu else user.max_connections or len(users) for user in users]
        self._configured_limit = self._learnt_limit = min(limits)
        self._learnt_at_s = self._sound_turn_at_s = -math.inf
        self._idle: list[Channel] = []
        self._busy: dict[Channel, _Turn] = {}
        self._waiting: list[_Turn] = []
        self._timer: asyncio.TimerHandle | None = None
        self.is_closed = False
        self.last_reply_s = 0.0  # how long the last answer on it took

    @property
    def _limit(self) -> int:
        is_recent = loop_time_s() - self._learnt_at_s < _REMEMBER_LIMIT_S
        return self._learnt_limit if is_recent else self._configured_limit

    @asynccontextmanager
    async def turn(self, failed_at_s: float | None, patience_s: float) -> AsyncIterator[Channel]:
        """A channel for one request. `failed_at_s` is None for a sound device."""
        granted = asyncio.get_running_loop().create_future()
        turn = _Turn(granted, failed_at_s, patience_s, loop_time_s())
        self._waiting.append(turn)
        try:
            self._assign()
            channel = await granted
            if self.is_closed:
                raise NoConnectionError("the link is closed")
            yield channel
        finally:
            self._end(turn)

    def learn_limit(self) -> bool:
        """A new connection was turned away. True if that shows the gateway's limit."""
        now_s = loop_time_s()
        working = sum(channel.is_open for channel in self._idle) + sum(
            channel.has_answered or (channel.is_open and now_s - turn.since_s > 2 * _LULL_S)
            for channel, turn in self._busy.items()
        )
        if not working:
            return False
        self._learnt_limit, self._learnt_at_s = working, loop_time_s()
        return True

    def _end(self, turn: _Turn) -> None:
        if turn in self._waiting:
            self._waiting.remove(turn)
        elif turn.granted.done() and not turn.granted.cancelled():
            channel = turn.granted.result()
            del self._busy[channel]
            if self.is_closed:
                channel.close()
            elif channel.is_open:
                self._idle.append(channel)
        if turn.failed_at_s is None:
            self._sound_turn_at_s = loop_time_s()
        self._assign()

    def _assign(self) -> None:
        now_s = loop_time_s()
        self._idle = [channel for channel in self._idle if channel.is_open]
        self._waiting = [turn for turn in self._waiting if not turn.granted.cancelled()]
        # Sound devices in order of arrival, then the one whose last try is longest ago.
        for turn in sorted(self._waiting, key=lambda turn: turn.failed_at_s or -math.inf):
            is_sound = turn.failed_at_s is None
            channel = self._for_sound(turn, now_s) if is_sound else self._for_failing(now_s)
            if channel is None:
                break
            self._waiting.remove(turn)
            self._busy[channel], turn.since_s = turn, now_s
            turn.granted.set_result(channel)
        if self._timer:
            self._timer.cancel()
        if self._waiting:
            self._timer = asyncio.get_running_loop().call_later(_LULL_S, self._assign)

    def _for_sound(self, turn: _Turn, now_s: float) -> Channel | None:
        if self._idle:
            return self._idle.pop()
        if len(self._busy) < self._limit:
            is_moving = any(other.failed_at_s is None for other in self._busy.values())
            is_patient = is_moving and now_s - turn.since_s < _OPEN_ANOTHER_AFTER_S
            return None if is_patient else Channel(self._settings)
        for channel, other in self._busy.items():
            if now_s - other.since_s > other.patience_s:
                wait = f"{now_s - other.since_s:.1f} s"
                channel.fail(GaveWayError(f"no reply within {wait}, with other turbines waiting"))
        return None

    def _for_failing(self, now_s: float) -> Channel | None:
        has_room = len(self._idle) + len(self._busy) < self._limit
        if self._limit == 1 and now_s - self._sound_turn_at_s < _LULL_S:
            return None
        if has_room:
            return Channel(self._settings)
        return self._idle.pop(0) if self._idle else None

    def close(self) -> None:
        self.is_closed = True
        for channel in (*self._idle, *self._busy):
            channel.close()
