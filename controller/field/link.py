"""One turbine's link: its signals, its command and its heartbeat, on whichever devices."""

import asyncio
import math
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace

from controller.field.contact import Contact, NotValidError
from controller.field.device import DeviceError, UnclearError, Words
from controller.field.readings import Reading, interpret, own_part
from controller.field.sharing import Sharing
from controller.field.writer import Writer
from controller.settings.wiring.commands import Command, State
from controller.settings.wiring.registers import as_held
from controller.settings.wiring.turbine_wiring import Wiring

_DEAD_FEEDBACK_WAIT_S = 0.5
_READ_ONLY = "the link is read-only"


@dataclass(frozen=True)
class CommandReading:
    """What the command register, or its feedback, shows. `state` is None if it was not read.

    After a write, `fault` is None only if it shows what was written. `write_fault` says why the
    device did not take the write, and `may_land` that it may do so all the same.
    `seems` is what it shows while `data_valid` does not vouch for it. That confirms nothing.
    """

    state: State | None = None
    value: float = math.nan
    fault: str | None = None
    words: Words = ()
    write_fault: str | None = None
    may_land: bool = False
    seems: State | None = None


class Link:
    """The only way to write to a turbine, and it writes only command and heartbeat.

    `devices` is by device name, and `device_of` has that name for each key of the wiring.
    """

    def __init__(
        self, wiring: Wiring, devices: dict[str, Contact], sharing: Sharing, read_only: bool
    ) -> None:
        self.wiring, self.devices, self.device_of = wiring, devices, wiring.device_names
        self._read_only = read_only
        self._signals = wiring.signals.wired if wiring.signals else {}
        self._contacts = {key: devices[name] for key, name in self.device_of.items()}
        self._main = self._contacts.get(wiring.stop_key) or next(iter(devices.values()))
        self._writer = Writer(self._contacts, sharing)
        self._retry: asyncio.Task[CommandReading] | None = None
        self.has_feedback_elsewhere = self._contacts.get("feedback", self._main) is not self._main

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
        return self._writer.lost_writes

    async def read(self, name: str) -> Reading:
        """A signal by its key under `signals`."""
        return (await self.read_all([name]))[name]

    async def read_all(self, names: Iterable[str]) -> dict[str, Reading]:
        """Devices are read side by side. One that is down is asked once, for all its signals."""
        readings = {name: Reading(fault=f"{name} is not configured") for name in names}
        by_device = defaultdict(list)
        for name in filter(self._signals.__contains__, readings):
            by_device[self._contacts[name]].append(name)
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
                readings[name] = interpret(self._signals[name], await contact.read_valid(name))
            except DeviceError as error:
                readings[name] = Reading(fault=str(error))
        return readings

    async def read_command(self) -> CommandReading:
        """The feedback if there is one, and else the command register itself."""
        if (command := self.wiring.command) is None:
            return CommandReading(fault="command is not configured")
        if self.has_feedback_elsewhere and (contact := self._contacts["feedback"]).fault:
            # It is tried in the background, so that the next stop need not sit out its timeouts.
            if self._retry is None or self._retry.done():
                self._retry = asyncio.create_task(self._read_shown(command))
            await asyncio.wait([self._retry], timeout=_DEAD_FEEDBACK_WAIT_S)
            if contact.fault:
                return CommandReading(fault=f"feedback: {contact.fault}")
        return await self._read_shown(command)

    async def _read_shown(self, command: Command) -> CommandReading:
        shown_in, key = command.feedback or command, "feedback" if command.feedback else "command"
        contact, about, doubt = self._contacts[key], "feedback: " if command.feedback else "", None
        try:
            try:
                sample = await contact.read_valid(key)
            except NotValidError as error:
                sample, doubt = await contact.read(key), error
        except DeviceError as error:
            return CommandReading(fault=f"{about}{error}")
        state = shown_in.meaning_of(value := own_part(shown_in, float(sample.raw)))
        if doubt:
            return CommandReading(fault=f"{about}{doubt}", seems=state)
        return CommandReading(state, value, None, sample.words)

    async def write_command(self, stop: bool) -> CommandReading:
        """Send the command in its style, whatever the turbine shows, and read back once."""
        if (command := self.wiring.command) is None:
            return CommandReading(fault="command is not configured")
        if self._read_only:
            return CommandReading(fault=_READ_ONLY, write_fault=_READ_ONLY)
        found = await self._read_back(await self._writer.send(command, stop))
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
        found = await self._read_back(await self._writer.write("command", value, may_release=True))
        if found.fault or command.is_same(found.value, value):
            return found
        return replace(found, fault=found.write_fault or _reads_back(value, found.value))

    async def _read_back(self, error: DeviceError | None) -> CommandReading:
        if error is None or isinstance(error, UnclearError):
            return await self.read_command()
        found = CommandReading(fault=str(error)) if self.fault else await self.read_command()
        return replace(found, write_fault=str(error), may_land=error.may_land)

    async def end_pulses(self) -> str | None:
        """Put every pulse that may still be on to rest. Returns the fault, if any."""
        return None if self._read_only else await self._writer.end_pulses()

    async def knock(self) -> None:
        """See whether the device that takes the stop is back, when there is nothing to write."""
        with suppress(DeviceError):
            for key in self._main.likeliest_first(self._main.registers)[:1]:
                await self._main.read(key)

    async def beat(self) -> str | None:
        """Write the heartbeat's next value. Returns the fault, if any."""
        if (heartbeat := self.wiring.heartbeat) is None:
            return "heartbeat is not configured"
        if self._read_only:
            return _READ_ONLY
        error = await self._writer.beat(heartbeat)
        return str(error) if error else None


def _reads_back(written: float, found: float) -> str:
    return f"wrote {written:.12g}, but the register reads back {found:.12g}"


def mismatch(command: Command, stop: bool, found: float) -> str:
    """The fault of a command that was taken, but does not show."""
    if command.feedback is None:
        return _reads_back(command.value_for(stop), found)
    return f"the {'stop' if stop else 'release'} was sent, but the feedback shows {found:.12g}"
