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

Other parties (safety rule 4):

1. A command register is read before every write, and no release is written unless that succeeded.
   While `data_valid` is off, a release goes over our own stop value only (safety rule 2).
2. A value that is not stop, release or `power_on` is another party's. No release goes over it.
3. A stop is written over anything. When it ends, the other party's value is put back.
4. A start pulse or method is sent only after our own stop, as it might lift anyone's.

A release that got no answer may still land, after a later stop. So for a slot after the device
answers again, a stop is checked every second: see `check_at_s`.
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
from controller.settings.wiring.commands import NEEDS_FEEDBACK, Command

_LOOK_AGAIN_S = 0.5
_WATCH_S = 1.0
_RESEND_S, _LONGEST_RESEND_S = 1.0, 60.0
_LONGEST_RESEND_OF_EARLY_STOP_S = 10.0  # a turbine with a least time will soon take it
_FEEDBACK_WAIT_S = 1.0  # before a stop, for a feedback on another device


def _command_of(link: Link) -> Command:
    assert link.wiring.command is not None
    return link.wiring.command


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
        self._foreign_feedback: str | None = None
        self._pause_s = _RESEND_S
        self._lost_writes = 0
        self._written_at_s = self._read_at_s = -math.inf
        self._overwritten_at_s = self._watch_until_s = -math.inf

    @property
    def check_at_s(self) -> float:
        """When `check` is due, if that is sooner than usual; else infinity."""
        is_stopped = self._stop and self.confirmation == Confirmation.REGISTER
        # A stop that is not ours can end at any moment.
        is_shaky = self._read_at_s < self._watch_until_s or self._foreign_feedback is not None
        return self._read_at_s + _WATCH_S if is_stopped and is_shaky else math.inf

    @property
    def was_overwritten(self) -> bool:
        return elapsed_s() - self._overwritten_at_s < SLOT_S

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
        if self.was_overwritten:
            alarms[Code.COMMAND_OVERWRITTEN] = (
                "the command register changed by itself, and was written again; "
                "look for a reboot or another writer"
            )
        if (value := self._memory.foreign_value) is not None:
            alarms[Code.FOREIGN_VALUE] = (
                f"another party has put {value:.12g} in the command register; "
                "no release is written until the register holds the release value again. "
                f"If the device starts with that value, add power_on: {value:.12g} to the command"
            )
        elif self._foreign_feedback and self.confirmation == Confirmation.WITHHELD:
            alarms[Code.FOREIGN_VALUE] = self._foreign_feedback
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
        if self._read_at_s < self._watch_until_s:
            self._lost_writes = -1  # the watch begins anew when the device is back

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
        if self._stop or found.state in (None, "release"):
            return False
        if command.feedback:
            return self._foreign_feedback is not None
        displaced = self._memory.foreign_value  # NaN cannot be put back, so our stop stays
        return found.state == "foreign" or not math.isfinite(displaced or 0)

    def _must_write(self, link: Link, found: CommandReading, was_down: bool) -> bool:
        command, stop = _command_of(link), bool(self._stop)
        if self._is_withheld(command, found):
            return False
        if command.is_triggered and not self._memory.stop_is_ours:
            return stop and found.state != "stop"
        if found.state is None and command.feedback:
            return stop or self._sent != stop
        if found.state is None and not stop:
            return found.seems == "stop"
        if found.state is None:
            # Were the link to return just now, the stop would bury another party's value unseen.
            return not (was_down and link.fault)
        # What shows may be old, and a feedback may show another party's doing.
        is_unsent = self._sent != stop and (self._sent is not None or command.feedback is not None)
        is_due = command.rewrites and elapsed_s() >= self._written_at_s + command.min_interval_s
        return found.state != self._goal or is_unsent or is_due or self._write_fault is not None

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
        found, was_foreign = await link.read_command(), self._foreign_feedback
        self._note(link, found)
        is_undone = found.state in ("stop", "release", "power_on") and found.state != self._expected
        is_ours = self._expected in ("stop", "release") and not was_foreign
        if is_undone and is_ours and not self._foreign_feedback:
            self._overwritten_at_s = elapsed_s()
        return found

    def _note(self, link: Link, found: CommandReading) -> None:
        if found.state is None:
            return
        command, memory, self._read_at_s = _command_of(link), self._memory, elapsed_s()
        if self._written_at_s == -math.inf and found.state == "stop":
            self._written_at_s = elapsed_s()  # an earlier daemon may have sent it just now
        if self._lost_writes != link.lost_writes:
            self._lost_writes, self._watch_until_s = link.lost_writes, elapsed_s() + SLOT_S
        self._on_read("foreign" if found.state == "power_on" else found.state)
        if command.feedback:
            memory.foreign_value, self._foreign_feedback = None, self._why_foreign(command, found)
        elif found.state != "stop":
            memory.foreign_value = found.value if found.state == "foreign" else None
        elif memory.foreign_value is not None and command.power_on == memory.foreign_value:
            memory.foreign_value = None  # `power_on` was added since

    def _why_foreign(self, command: Command, found: CommandReading) -> str | None:
        if found.state == "foreign":
            return (
                f"the feedback shows {found.value:.12g}, so no release is sent; if the turbine may "
                "be released in that state, add the value to the feedback's stop or release"
            )
        if found.state == "stop" and command.is_triggered and not self._memory.stop_is_ours:
            return (
                "the feedback shows a stop that the daemon did not send, so it sends no start; "
                "if nobody else needs the stop, start the turbine by hand"
            )
        return None
