"""Getting a command into the turbine's register, and keeping it there.

1. The register is read before every write. No release is written unless that read succeeded.
2. A value that is neither stop nor release is another party's. No release is written over it.
3. A stop is written over anything. When it ends, the other party's value is put back.
"""

import math
from collections.abc import Callable

from controller.core.slots import SLOT_S
from controller.field import CommandReading, Link
from controller.runtime.journal.entry import Confirmation
from controller.runtime.process.clock import elapsed_s
from controller.runtime.turbine.memory import Memory


class CommandRegister:
    """`on_read` is told what the register holds whenever that is seen."""

    def __init__(self, memory: Memory, on_read: Callable[[str], None]) -> None:
        self.confirmation = Confirmation.NOT_SENT
        self.fault: str | None = None
        self._memory, self._on_read = memory, on_read
        self._expected: str | None = None
        self._overwritten_at_s = -math.inf

    @property
    def was_overwritten(self) -> bool:
        return elapsed_s() - self._overwritten_at_s < SLOT_S

    def leave_alone(self) -> None:
        self.confirmation, self.fault, self._expected = Confirmation.NOT_SENT, None, None

    def doubt(self) -> None:
        """The turbine was out of reach and may have rebooted, so the command is due again."""
        if self.confirmation != Confirmation.NOT_SENT:
            self.confirmation, self._expected = Confirmation.PENDING, None

    async def check(self, link: Link) -> None:
        """Mark the command as due again if the register no longer holds what it did."""
        expected = self._expected
        if (await self._read(link)).state != expected:
            self.confirmation = Confirmation.PENDING

    async def send(self, link: Link, stop: bool, may_release: Callable[[], bool]) -> None:
        """`may_release` is asked at the last moment, since reading can take a long time."""
        self.confirmation = Confirmation.PENDING
        was_down, found = link.fault is not None, await self._read(link)
        self._expected, foreign_value = None, self._memory.foreign_value
        if stop:
            # Were the link to return just now, the stop would bury another party's value unseen.
            if not (was_down and link.fault):
                found = await link.write_command(stop=True)
        elif found.state in ("stop", "release"):
            if not may_release():
                return
            if foreign_value is None:
                found = await link.write_command(stop=False)
            elif math.isfinite(foreign_value):
                found = await link.restore_command(foreign_value)
        self._note(found)
        self.fault = found.fault
        if found.fault is None:
            ours = found.state == ("stop" if stop else "release")
            self.confirmation = Confirmation.REGISTER if ours else Confirmation.WITHHELD
            self._expected = found.state

    async def _read(self, link: Link) -> CommandReading:
        found = await link.read_command()
        if {found.state, self._expected} == {"stop", "release"}:
            self._overwritten_at_s = elapsed_s()
        self._note(found)
        return found

    def _note(self, found: CommandReading) -> None:
        if found.state is not None:
            self._on_read(found.state)
        if found.state in ("foreign", "release"):
            self._memory.foreign_value = found.value if found.state == "foreign" else None
