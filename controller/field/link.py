"""One turbine's link: its signals, its command and its heartbeat, on whichever devices."""

import asyncio
import math
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace

from controller.field.contact import Contact
from controller.field.device import (
    DeviceError,
    NoAnswerError,
    RefusedError,
    Sample,
    UnclearError,
    Words,
)
from controller.field.readings import Reading, interpret, own_part
from controller.field.sharing import Sharing
from controller.settings.wiring.commands import Command, Output, Pulse, State
from controller.settings.wiring.registers import as_held
from controller.settings.wiring.turbine_wiring import Wiring

_LAST_BEAT = 0x7FFF  # fits every type
_DATA_VALID = "data_valid"
_READ_ONLY = "the link is read-only"


@dataclass(frozen=True)
class CommandReading:
    """What the command register, or its feedback, shows. `state` is None if it was not read.

    After a write, `fault` is None only if it shows what was written. `write_fault` says why the
    device did not take the write, and `may_land` that it may do so all the same.
    """

    state: State | None = None
    value: float = math.nan
    fault: str | None = None
    words: Words = ()
    write_fault: str | None = None
    may_land: bool = False


class Link:
    """The only way to write to a turbine, and it writes only command and heartbeat.

    `devices` is by device name, and `device_of` has that name for each key of the wiring.
    """

    def __init__(
        self, wiring: Wiring, devices: dict[str, Contact], sharing: Sharing, read_only: bool
    ) -> None:
        self.wiring, self.devices, self.device_of = wiring, devices, wiring.device_names
        self._sharing, self._read_only = sharing, read_only
        self._signals = wiring.signals.wired if wiring.signals else {}
        self._parts = wiring.parts
        self._main = devices[self.device_of.get(wiring.stop_key, next(iter(devices)))]
        self._pulses = {
            key: part
            for key, part in self._parts.items()
            if isinstance(part, Pulse) and part.length_s
        }
        self._open_pulses = set(self._pulses)  # an earlier daemon may have died in one
        self._beats, self._last_beat_fault = 0, ""

    @property
    def fault(self) -> str | None:
        """Why the device that takes the stop is down. None if it answers, even by refusing."""
        return self._main.fault

    @property
    def longest_s(self) -> float:
        """The limit for one register's turn: a request, the witness, and the request again."""
        return 3 * max(contact.device.longest_s for contact in self.devices.values())

    @property
    def lost_writes(self) -> int:
        """Grows with each write without an answer that would undo a stop, were it to land late."""
        keys = self._parts.keys() & {"command", "start_pulse", "start_method"}
        return sum(self._sharing.lost_writes[self._contact(key).word(key)] for key in keys)

    def _contact(self, key: str) -> Contact:
        return self.devices[self.device_of[key]]

    async def read(self, name: str) -> Reading:
        """A signal by its key under `signals`."""
        return (await self.read_all([name]))[name]

    async def read_all(self, names: Iterable[str]) -> dict[str, Reading]:
        """Devices are read side by side. One that is down is asked once, for all its signals."""
        readings = {name: Reading(fault=f"{name} is not configured") for name in names}
        by_device = defaultdict(list)
        for name in filter(self._signals.__contains__, readings):
            by_device[self._contact(name)].append(name)
        reads = [self._read_device(*each) for each in by_device.items()]
        for found in [await reads[0]] if len(reads) == 1 else await asyncio.gather(*reads):
            readings |= found
        return readings

    async def _read_device(self, contact: Contact, names: list[str]) -> dict[str, Reading]:
        readings: dict[str, Reading] = {}
        for name in contact.likeliest_first(names):
            if readings and contact.fault:
                readings[name] = Reading(fault=contact.fault)
                continue
            try:
                readings[name] = interpret(self._signals[name], await self._sample(name))
            except DeviceError as error:
                readings[name] = Reading(fault=str(error))
        return readings

    async def _sample(self, key: str) -> Sample:
        """`data_valid` must be on before and after, as the turbine may come or go in between."""
        contact = self._contact(key)
        if key == _DATA_VALID or _DATA_VALID not in contact.parts:
            return await contact.read(key)
        await self._require_valid_data(contact)
        sample = await contact.read(key)
        await self._require_valid_data(contact)
        return sample

    async def _require_valid_data(self, contact: Contact) -> None:
        try:
            flag = interpret(self._signals[_DATA_VALID], await contact.read(_DATA_VALID))
        except DeviceError as error:
            raise RefusedError(contact.fault or f"data_valid cannot be read: {error}") from None
        if flag.value != 1:
            why = flag.fault or "the device says that its data is not valid"
            raise RefusedError(f"data_valid: {why}")

    async def read_command(self) -> CommandReading:
        """The feedback if there is one, and else the command register itself."""
        if (command := self.wiring.command) is None:
            return CommandReading(fault="command is not configured")
        shown_in = command.feedback or command
        try:
            sample = await self._sample("feedback" if command.feedback else "command")
        except DeviceError as error:
            return CommandReading(fault=f"feedback: {error}" if command.feedback else str(error))
        value = own_part(shown_in, float(sample.raw))
        return CommandReading(shown_in.meaning_of(value), value, None, sample.words)

    async def write_command(self, stop: bool) -> CommandReading:
        """Send the command in its style, whatever the turbine shows, and read back once."""
        if (command := self.wiring.command) is None:
            return CommandReading(fault="command is not configured")
        if self._read_only:
            return CommandReading(fault=_READ_ONLY, write_fault=_READ_ONLY)
        found = await self._read_back(await self._send(command, stop))
        if found.fault or found.state == ("stop" if stop else "release"):
            return found
        return replace(found, fault=found.write_fault or mismatch(command, stop, found.value))

    async def restore_command(self, value: float) -> CommandReading:
        """Hand back a foreign `value` that our stop displaced, and read back once."""
        if (command := self.wiring.command) is None:
            return CommandReading(fault="command is not configured")
        if self._read_only:
            return CommandReading(fault=_READ_ONLY, write_fault=_READ_ONLY)
        try:
            value = as_held(value, dict(command))
        except ValueError as error:  # the register's type has changed since
            return CommandReading(fault=str(error), write_fault=str(error))
        found = await self._read_back(await self._write("command", value))
        if found.fault or command.is_same(found.value, value):
            return found
        return replace(found, fault=found.write_fault or _reads_back(value, found.value))

    async def _read_back(self, error: DeviceError | None) -> CommandReading:
        if error is None or isinstance(error, UnclearError):
            return await self.read_command()
        found = CommandReading(fault=str(error)) if self.fault else await self.read_command()
        return replace(found, write_fault=str(error), may_land=error.may_land)

    async def _send(self, command: Command, stop: bool) -> DeviceError | None:
        side, trigger = "stop" if stop else "start", command.trigger(stop)
        if trigger is None:
            return await self._write("command", command.value_for(stop), is_stop=stop)
        if not isinstance(trigger, Pulse):
            return await self._write(f"{side}_method", math.nan, is_stop=stop)
        key = f"{side}_pulse"
        # Neither line may be left on: not ours, or there is no edge, nor the opposite one.
        self._open_pulses |= self._pulses.keys() & self._contact(key).parts
        await self._end_pulses(self._open_pulses & self._contact(key).parts.keys())
        self._open_pulses |= self._pulses.keys() & {key}
        try:
            error = await self._write(key, trigger.value, is_stop=stop)
            if not self._contact(key).fault:
                await asyncio.sleep(trigger.length_s)
        finally:  # also when cancelled
            await self._end_pulses(self._open_pulses & {key})
        return error

    async def end_pulses(self) -> str | None:
        """Put every pulse that may still be on to rest. Returns the fault, if any."""
        return None if self._read_only else await self._end_pulses(self._open_pulses)

    async def _end_pulses(self, keys: set[str]) -> str | None:
        fault = None
        for key in sorted(keys):
            if fault and self._contact(key).fault:
                continue
            error = await self._write(key, self._pulses[key].rest, is_stop=True)
            if error is None or isinstance(error, UnclearError):
                self._open_pulses.discard(key)
            else:
                fault = f"{key} may still be on: {error}"
        return fault

    async def beat(self) -> str | None:
        """Write the heartbeat's next value. Returns the fault, if any."""
        if (heartbeat := self.wiring.heartbeat) is None:
            return "heartbeat is not configured"
        if self._read_only:
            return _READ_ONLY
        toggles = heartbeat.is_bit or heartbeat.bit is not None or heartbeat.pattern == "toggle"
        value = (self._beats + 1) % 2 if toggles else self._beats % _LAST_BEAT + 1
        error, contact = await self._write("heartbeat", value), self._contact("heartbeat")
        if isinstance(error, NoAnswerError) and not contact.fault and not self._last_beat_fault:
            error = await self._write("heartbeat", value)  # one lost frame is no fault
        if isinstance(error, UnclearError):
            error = await self._beat_doubt(heartbeat, value, error)
        self._beats += error is None
        self._last_beat_fault = str(error or "")
        return self._last_beat_fault or None

    async def _beat_doubt(self, beat: Output, value: int, error: DeviceError) -> DeviceError | None:
        """The read-back decides. It may be slow to show, so it gets a second look."""
        for pause_s in (0, 1):
            await asyncio.sleep(pause_s)
            with suppress(DeviceError):
                if own_part(beat, float((await self._sample("heartbeat")).raw)) == value:
                    return None
        return error

    async def _write(self, key: str, value: float, is_stop: bool = False) -> DeviceError | None:
        """`is_stop`: it would not undo a stop if it landed late."""
        contact, part = self._contact(key), self._parts[key]
        word, is_lost = contact.word(key), False
        try:
            async with self._sharing.locks[word]:
                if isinstance(part, Output) and part.bit is not None:
                    # It carries the other bits as they are now, which may be others' releases.
                    value, is_stop = await self._with_bit(key, part.bit, value), False
                is_lost = True  # until it has its answer; so also when cancelled
                await contact.write(key, value)
                is_lost = False
        except DeviceError as error:
            error.may_land = is_lost = is_lost and error.may_land
            return error
        finally:
            self._sharing.lost_writes[word] += is_lost and not is_stop
        return None

    async def _with_bit(self, key: str, bit: int, value: float) -> float:
        if not (word := float((await self._sample(key)).raw)).is_integer():
            raise RefusedError(f"it holds {word:g}, which has no bits; remove bit")
        return int(word) & ~(1 << bit) | int(value) << bit


def _reads_back(written: float, found: float) -> str:
    return f"wrote {written:.12g}, but the register reads back {found:.12g}"


def mismatch(command: Command, stop: bool, found: float) -> str:
    """The fault of a command that was taken, but does not show."""
    if command.feedback is None:
        return _reads_back(command.value_for(stop), found)
    return f"the {'stop' if stop else 'release'} was sent, but the feedback shows {found:.12g}"
