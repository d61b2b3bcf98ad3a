"""When a turbine is another party's to release (safety rule 4). Pure.

1. A value that is not stop, release or `power_on` is another party's. No release goes over it.
2. A stop is written over anything. When it ends, the other party's value is put back.
3. A start pulse or method is sent only after our own stop, as it might lift anyone's.

`Memory` keeps the other party's value, and whether the stop is ours, across a restart.
"""

import math

from controller.field.link import CommandReading
from controller.runtime.turbine.memory import Memory
from controller.settings.wiring.commands import Command


class OtherParties:
    """`in_feedback` says in words what the feedback shows that is not our doing, or is None."""

    def __init__(self, memory: Memory) -> None:
        self._memory = memory
        self.in_feedback: str | None = None

    def note(self, command: Command, found: CommandReading) -> None:
        """Give it each reading that has a state."""
        memory = self._memory
        if command.feedback:
            memory.foreign_value, self.in_feedback = None, self._why_foreign(command, found)
        elif found.state != "stop":
            memory.foreign_value = found.value if found.state == "foreign" else None
        elif memory.foreign_value is not None and command.power_on == memory.foreign_value:
            memory.foreign_value = None  # `power_on` was added since

    def forbid_release(self, command: Command, found: CommandReading) -> bool:
        if found.state in (None, "release"):
            return False
        if command.feedback:
            return self.in_feedback is not None
        displaced = self._memory.foreign_value  # NaN cannot be put back, so our stop stays
        return found.state == "foreign" or not math.isfinite(displaced or 0)

    def alarm(self, is_withheld: bool) -> str | None:
        if (value := self._memory.foreign_value) is not None:
            return (
                f"another party has put {value:.12g} in the command register; "
                "no release is written until the register holds the release value again. "
                f"If the device starts with that value, add power_on: {value:.12g} to the command"
            )
        return self.in_feedback if is_withheld else None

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
