"""The writes of one turbine: a value, one bit, a pulse, a method call, a heartbeat."""

import asyncio
import math
from collections.abc import Mapping
from contextlib import suppress

from controller.field.contact import Contact
from controller.field.device import DeviceError, NoAnswerError, RefusedError, UnclearError
from controller.field.readings import own_part
from controller.field.sharing import Sharing
from controller.settings.wiring.commands import Command, Heartbeat, Output, Pulse

_LAST_BEAT = 0x7FFF  # fits every type
_RELEASING_KEYS = ("command", "start_pulse", "start_method")


class Writer:
    """`contacts` is by key of the wiring. Errors are returned, not raised."""

    def __init__(self, contacts: Mapping[str, Contact], sharing: Sharing) -> None:
        self._contacts, self._sharing = contacts, sharing
        self._parts = {key: contact.parts[key] for key, contact in contacts.items()}
        # Those that we must end ourselves.
        self._pulses = {
            key: part
            for key, part in self._parts.items()
            if isinstance(part, Pulse) and part.length_s
        }
        self._open_pulses = set(self._pulses)  # an earlier daemon may have died in one
        self._beats, self._last_beat_failed = 0, False

    @property
    def lost_writes(self) -> int:
        """Grows with each write without an answer that would undo a stop, were it to land late."""
        words = (self._contacts[key].word(key) for key in _RELEASING_KEYS if key in self._parts)
        return sum(self._sharing.lost_writes[word] for word in words)

    async def send(self, command: Command, stop: bool) -> DeviceError | None:
        side, trigger = "stop" if stop else "start", command.trigger(stop)
        if trigger is None:
            return await self.write("command", command.value_for(stop), may_release=not stop)
        if isinstance(trigger, Pulse):
            return await self._pulse(f"{side}_pulse", trigger, may_release=not stop)
        return await self.write(f"{side}_method", math.nan, may_release=not stop)

    async def _pulse(self, key: str, pulse: Pulse, may_release: bool) -> DeviceError | None:
        contact = self._contacts[key]
        # A write that landed late may have left a line on: ours, and there would be no edge, or
        # the opposite one. That one is not waited for if it is on another device.
        await self._end_pulses({each for each in self._pulses if each in contact.parts})
        ours = self._pulses.keys() & {key}
        self._open_pulses |= ours
        try:
            error = await self.write(key, pulse.value, may_release)
            if error is None or error.may_land:
                await asyncio.sleep(pulse.length_s)
        finally:  # also when cancelled
            await self._end_pulses(ours)
        return error

    async def end_pulses(self) -> str | None:
        return await self._end_pulses(self._open_pulses)

    async def _end_pulses(self, keys: set[str]) -> str | None:
        fault = None
        self._open_pulses |= keys
        for key in sorted(keys):
            if fault and self._contacts[key].fault:
                continue
            error = await self.write(key, self._pulses[key].rest)
            if error is None or isinstance(error, UnclearError):
                self._open_pulses.discard(key)
            else:
                fault = f"{key} may still be on: {error}"
        return fault

    async def beat(self, heartbeat: Heartbeat) -> DeviceError | None:
        toggles = heartbeat.is_bit or heartbeat.bit is not None or heartbeat.pattern == "toggle"
        value = (self._beats + 1) % 2 if toggles else self._beats % _LAST_BEAT + 1
        error, contact = await self.write("heartbeat", value), self._contacts["heartbeat"]
        if isinstance(error, NoAnswerError) and not (contact.fault or self._last_beat_failed):
            error = await self.write("heartbeat", value)  # one lost frame is no fault
        if isinstance(error, UnclearError) and await self._shows(heartbeat, value):
            error = None
        self._beats += error is None
        self._last_beat_failed = error is not None
        return error

    async def _shows(self, heartbeat: Heartbeat, value: int) -> bool:
        """It may be slow to show, so it gets a second look."""
        for pause_s in (0, 1):
            await asyncio.sleep(pause_s)
            with suppress(DeviceError):
                sample = await self._contacts["heartbeat"].read_valid("heartbeat")
                if own_part(heartbeat, float(sample.raw)) == value:
                    return True
        return False

    async def write(self, key: str, value: float, may_release: bool = False) -> DeviceError | None:
        """`may_release`: it could undo a stop if it landed late."""
        contact, part = self._contacts[key], self._parts[key]
        word, is_lost = contact.word(key), False
        try:
            async with self._sharing.locks[word]:
                if isinstance(part, Output) and part.bit is not None:
                    # It carries the other bits as they are now, which may be others' releases.
                    value, may_release = await self._with_bit(key, part.bit, value), True
                is_lost = True  # until it has its answer; so also when cancelled
                await contact.write(key, value)
                is_lost = False
        except DeviceError as error:
            error.may_land = is_lost = is_lost and error.may_land
            return error
        finally:
            self._sharing.lost_writes[word] += is_lost and may_release
        return None

    async def _with_bit(self, key: str, bit: int, value: float) -> float:
        word = float(await self._contacts[key].read_word(key, bit))
        if not word.is_integer():
            raise RefusedError(f"it holds {word:g}, which has no bits; remove bit")
        return int(word) & ~(1 << bit) | int(value) << bit
