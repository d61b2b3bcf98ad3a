"""Getting a command into the turbine, and keeping it there.

"The register" is what shows the command: the command register itself, or its feedback.

    NOT_SENT   Shadow mode, or suspended. Nothing is read or written.
    PENDING    The order does not show yet. `send` is due again at `resend_at_s`, because
               - it was written, and may take `confirm_within_s` to show: only read meanwhile;
               - it is a release, and `min_interval_s` has not passed; a stop never waits; or
               - it failed, and `fault` says why: write again, at ever longer intervals.
    REGISTER   The register shows the order.
    WITHHELD   The order is a release, but the turbine is another party's to release.

    send          any -> PENDING -> REGISTER or WITHHELD, if the register then shows that
    check         REGISTER, WITHHELD -> PENDING, if the register shows something else by now
    doubt         REGISTER, WITHHELD -> PENDING, as the device was down and may have restarted
    leave_alone   any -> NOT_SENT

The register is read before every write, so that a release lifts no other party's stop: see
`OtherParties`. If that read fails, a stop is written all the same. A release is not, unless only a
feedback or `data_valid` has failed (safety rule 2): see `_must_write`.
"""

import asyncio
import math
from collections.abc import Callable
from contextlib import suppress

from controller.core.slots import SLOT_S
from controller.field.link import CommandReading, Link, mismatch
from controller.runtime.alarms import Code
from controller.runtime.journal.entry import Confirmation
from controller.runtime.process.clock import elapsed_s
from controller.runtime.turbine.memory import Memory
from controller.runtime.turbine.other_parties import OtherParties
from controller.settings.wiring.commands import NEEDS_FEEDBACK, Command

_LOOK_AGAIN_S = 0.5
_WATCH_S = 1.0
_RESEND_S, _LONGEST_RESEND_S = 1.0, 60.0
_LONGEST_RESEND_OF_EARLY_STOP_S = 10.0  # a turbine with a least time will soon take it
_FEEDBACK_WAIT_S = 1.0  # before a stop, for a feedback on another device


def _command_of(link: Link) -> Command:
    assert link.wiring.command is not None
    return link.wiring.command


class _LateReleaseWatch:
    """A release that got no answer may still land, after a later stop.

    So the watch is on until the device has been answering for a slot since.
    """

    def __init__(self) -> None:
        self.is_on = False
        self._lost_writes, self._until_s = 0, -math.inf

    def note_outage(self) -> None:
        if self.is_on:
            self._lost_writes = -1  # it begins anew with the next answer

    def note_answer(self, lost_writes: int) -> None:
        if lost_writes != self._lost_writes:
            self._lost_writes, self._until_s = lost_writes, elapsed_s() + SLOT_S
        self.is_on = elapsed_s() < self._until_s


class CommandRegister:
    """`on_read` is told `stop`, `release` or `foreign` whenever the register is seen.

    Times are those of `elapsed_s`. Call one operation at a time.
    """

    def __init__(self, memory: Memory, on_read: Callable[[str], None]) -> None:
        self.confirmation = Confirmation.NOT_SENT
        self.fault: str | None = None
        self.resend_at_s = -math.inf
        self.is_delayed = False  # a release waits for `min_interval_s`
        self._memory, self._on_read = memory, on_read
        self._stop: bool | None = None  # the order
        self._sent: bool | None = None  # the last that the device took; None if not known
        self._expected: str | None = None  # what the register showed when PENDING ended
        self._shows_by_s: float | None = None  # set while a write is given time to show
        self._write_fault: str | None = None
        self._pulse_fault: str | None = None
        self._others, self._late_release = OtherParties(memory), _LateReleaseWatch()
        self._pause_s = _RESEND_S  # before the next try of a command that has failed
        self._written_at_s = self._read_at_s = self._overwritten_at_s = -math.inf

    @property
    def check_at_s(self) -> float:
        """When `check` is due, for a stop that may be undone at any moment; else infinity."""
        is_stopped = self._stop and self.confirmation == Confirmation.REGISTER
        is_shaky = self._late_release.is_on or self._others.in_feedback is not None
        return self._read_at_s + _WATCH_S if is_stopped and is_shaky else math.inf

    def alarms(self, link: Link) -> dict[Code, str]:
        """A device that is down has its own alarm."""
        alarms: dict[Code, str] = {}
        if self.confirmation == Confirmation.NOT_SENT:
            return alarms
        if (fault := self.fault or self._pulse_fault) and not link.fault:
            is_pending = self.confirmation == Confirmation.PENDING
            state = "is pending" if is_pending else "is in force, but a write failed"
            hint = "" if _command_of(link).feedback else f"; {NEEDS_FEEDBACK}"
            alarms[Code.COMMAND_FAILED] = (
                f"{self._goal} {state}: {fault}; check the command's keys with "
                f"`batcurtail probe`, and that the device takes writes{hint}"
            )
        if elapsed_s() - self._overwritten_at_s < SLOT_S:
            alarms[Code.COMMAND_OVERWRITTEN] = (
                "the command register changed by itself, and was written again; "
                "look for a reboot or another writer"
            )
        if foreign := self._others.alarm(self.confirmation == Confirmation.WITHHELD):
            alarms[Code.FOREIGN_VALUE] = foreign
        return alarms

    def leave_alone(self) -> None:
        self.confirmation = Confirmation.NOT_SENT
        self._begin(None)
        self._sent = self._expected = None

    def doubt(self) -> None:
        if self.confirmation != Confirmation.NOT_SENT:
            self.confirmation = Confirmation.PENDING
            self._sent = self._expected = self._shows_by_s = None
            self.resend_at_s = min(self.resend_at_s, elapsed_s() + _RESEND_S)
        self._late_release.note_outage()

    async def check(self, link: Link) -> None:
        expected = self._expected
        if (await self._read(link)).state != expected:
            self.confirmation, self.resend_at_s = Confirmation.PENDING, -math.inf
        else:
            self._pulse_fault = await link.end_pulses()

    async def send(self, link: Link, stop: bool, may_release: Callable[[], bool]) -> None:
        """`may_release` is asked at the last moment, since reading can take a long time."""
        self.confirmation, command = Confirmation.PENDING, _command_of(link)
        if stop != self._stop:
            # A failed write is made up for, so that its alarm ends only if writes work again.
            # Not so where a needless command could lift a stop, or block the next one.
            self._begin(stop, keeps_fault=not (command.is_triggered or command.min_interval_s))
        was_down, found = link.fault is not None, await self._read_before(link)
        self._expected, self.is_delayed = None, False
        if self._shows_by_s is None and self._must_write(link, found, was_down):
            free_at_s = self._written_at_s + command.min_interval_s
            self.is_delayed = not stop and elapsed_s() < free_at_s
            if self.is_delayed or not (stop or may_release()):
                self.resend_at_s = max(free_at_s, elapsed_s() + _RESEND_S)
                return
            found = await self._write(link, stop)
        elif link.fault and command.feedback:
            await link.knock()
        self._judge(link, found)
        if not link.fault:
            self._pulse_fault = await link.end_pulses()

    def _begin(self, stop: bool | None, keeps_fault: bool = False) -> None:
        self._stop, self._pause_s, self.is_delayed = stop, _RESEND_S, False
        self.fault = self._write_fault = self._write_fault if keeps_fault else None
        self._shows_by_s = None

    @property
    def _goal(self) -> str:
        return "stop" if self._stop else "release"

    def _is_withheld(self, command: Command, found: CommandReading) -> bool:
        return not self._stop and self._others.forbid_release(command, found)

    def _must_write(self, link: Link, found: CommandReading, was_down: bool) -> bool:
        command, stop = _command_of(link), bool(self._stop)
        if self._is_withheld(command, found):
            return False
        if command.is_triggered and not self._memory.stop_is_ours:
            return stop and found.state != "stop"
        if found.state is None:
            return self._must_write_unseen(link, found, was_down)
        # What shows may be old, and a feedback may show another party's doing.
        is_unsent = self._sent != stop and (self._sent is not None or command.feedback is not None)
        is_due = command.rewrites and elapsed_s() >= self._written_at_s + command.min_interval_s
        return found.state != self._goal or is_unsent or is_due or self._write_fault is not None

    def _must_write_unseen(self, link: Link, found: CommandReading, was_down: bool) -> bool:
        command = _command_of(link)
        if command.feedback:
            return self._stop or self._sent is not False
        if found.seems == "stop":  # our own value, though `data_valid` does not vouch for it
            return not (self._stop and self._sent) or command.rewrites
        # Were the link to return just now, the stop would bury another party's value unseen.
        return bool(self._stop) and not (was_down and link.fault)

    async def _write(self, link: Link, stop: bool) -> CommandReading:
        command, memory = _command_of(link), self._memory
        before = self._written_at_s, memory.stop_is_ours
        # Noted first, as a write that is cancelled may have arrived.
        self._sent, self._written_at_s = None, elapsed_s()
        memory.stop_is_ours |= stop and command.is_triggered
        if stop or memory.foreign_value is None:
            found = await link.write_command(stop)
        else:
            found = await link.restore_command(memory.foreign_value)
        # A start without an answer is left to the feedback: a second might lift another's stop.
        is_open_start = found.may_land and command.is_triggered and not stop
        self._write_fault = None if is_open_start else found.write_fault
        if self._write_fault is None:
            self._sent, self._written_at_s = stop, elapsed_s()
            self._shows_by_s = elapsed_s() + command.shows_within_s
        elif not found.may_land:
            self._written_at_s, memory.stop_is_ours = before
        self._note(link, found)
        return found

    def _judge(self, link: Link, found: CommandReading) -> None:
        """Leave PENDING, or say when to try again."""
        command, now_s = _command_of(link), elapsed_s()
        may_still_show = self._shows_by_s is not None and now_s < self._shows_by_s
        is_passing = may_still_show and command.feedback is not None  # such as "starting"
        if found.state == self._goal:
            self.confirmation = Confirmation.REGISTER
            self._memory.stop_is_ours &= self._sent is not False
        elif self._is_withheld(command, found) and not is_passing:
            self.confirmation, self._write_fault = Confirmation.WITHHELD, None
        elif may_still_show:
            self.resend_at_s = now_s + _LOOK_AGAIN_S
            return
        self._shows_by_s = None
        if self.confirmation != Confirmation.PENDING:
            self.fault, self._expected, self._pause_s = self._write_fault, found.state, _RESEND_S
            return
        why = self._write_fault or found.fault
        self.fault = why or mismatch(command, bool(self._stop), found.value)
        # A device that is down is tried at once again; one that refuses, ever more slowly.
        is_early_stop = self._stop and command.min_interval_s
        longest_s = _LONGEST_RESEND_OF_EARLY_STOP_S if is_early_stop else _LONGEST_RESEND_S
        self.resend_at_s = now_s + (_RESEND_S if link.fault else self._pause_s)
        self._pause_s = _RESEND_S if link.fault else min(2 * self._pause_s, longest_s)

    async def _read_before(self, link: Link) -> CommandReading:
        is_urgent = self._stop and self._sent is not True and link.has_feedback_elsewhere
        with suppress(TimeoutError):
            async with asyncio.timeout(_FEEDBACK_WAIT_S if is_urgent else None):
                return await self._read(link)
        return CommandReading(fault="the feedback is slow to answer")

    async def _read(self, link: Link) -> CommandReading:
        was_ours = self._expected in ("stop", "release") and not self._others.in_feedback
        found = await link.read_command()
        self._note(link, found)
        is_undone = found.state in ("stop", "release", "power_on") and found.state != self._expected
        if is_undone and was_ours and not self._others.in_feedback:
            self._overwritten_at_s = elapsed_s()
        return found

    def _note(self, link: Link, found: CommandReading) -> None:
        if found.state is None:
            return
        self._read_at_s = elapsed_s()
        if self._written_at_s == -math.inf and found.state == "stop":
            self._written_at_s = elapsed_s()  # an earlier daemon may have sent it just now
        self._late_release.note_answer(link.lost_writes)
        self._on_read("foreign" if found.state == "power_on" else found.state)
        self._others.note(_command_of(link), found)
