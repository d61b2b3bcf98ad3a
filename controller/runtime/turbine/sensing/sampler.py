"""Reads a turbine's signals on one device, in a task of its own, so that no command waits for it.

Signals are read in rhythms, and once more on request, for a slot's decision. Rhythms follow the
wall clock. So all turbines ask for a shared signal at the same moment, and it is read once.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from controller.core.slots import SLOT_S
from controller.field import Link, Reading
from controller.runtime.process.clock import Clock, elapsed_s
from controller.runtime.turbine.nap import EARLY_S, Nap

# How long a decision waits for a device that is silent, and for one that is known to be down.
_PATIENCE_S, _PATIENCE_WHEN_DOWN_S = 8.0, 0.2


@dataclass(frozen=True)
class Rhythm:
    """Every `period_s`, counted from `phase_s` after the start of each slot."""

    names: tuple[str, ...]
    period_s: float
    phase_s: float
    counts: bool = True  # False for an extra look, which would give a mean the wrong weights
    is_wanted: Callable[[], bool] = lambda: True
    skips_first: bool = False  # the request for the decision takes the place of a slot's first

    def next_after(self, time_s: float) -> float:
        within_s = (time_s - self.phase_s) % SLOT_S
        next_s = (within_s // self.period_s + 1) * self.period_s
        if next_s >= SLOT_S:
            next_s = SLOT_S + self.period_s * self.skips_first
        return time_s - within_s + next_s


class Listener(Protocol):
    def note(self, name: str, reading: Reading, time_s: float, counts: bool) -> None: ...


class Sampler:
    """`on_round` gets the names after each round of readings, and whether they were requested."""

    def __init__(
        self,
        link: Link,
        device: str,
        rhythms: list[Rhythm],
        listener: Listener,
        on_round: Callable[[list[str], bool], None],
    ) -> None:
        self._link, self._contact, self._rhythms = link, link.devices[device], rhythms
        self._listener, self._on_round = listener, on_round
        # A stop could not get past this device anyway, so it is given all its time.
        takes_stop = link.device_of[link.wiring.stop_key] == device
        self._patience_s = self._contact.device.longest_s if takes_stop else _PATIENCE_S
        self._requested: list[str] = []
        self._is_answered = True
        self._heard_at_s = self._reply_s = 0.0
        self.nap = Nap()

    def request(self, names: list[str]) -> None:
        self._requested, self._is_answered, self._heard_at_s = names, not names, elapsed_s()
        self.nap.wake()

    @property
    def wait_s(self) -> float:
        """How much longer the requested readings are worth waiting for."""
        if self._is_answered:
            return 0.0
        patience_s = max(self._patience_s, 2 * self._reply_s)
        limit_s = _PATIENCE_WHEN_DOWN_S if self._contact.fault else patience_s
        return self._heard_at_s + limit_s - elapsed_s()

    async def run(self, clock: Clock) -> None:
        looked_s = clock.now_s()
        while True:
            began_s, now_s = elapsed_s(), clock.now_s() + EARLY_S
            requested, self._requested = self._requested, []
            counts, wait_s = dict.fromkeys(requested, True), float(SLOT_S)
            for rhythm in self._rhythms:
                if not rhythm.is_wanted():
                    continue
                due_s = rhythm.next_after(min(looked_s, now_s))  # the clock may have stepped back
                wait_s = min(wait_s, due_s - now_s + EARLY_S)
                if due_s <= now_s:
                    counts |= {n: counts.get(n) or rhythm.counts for n in rhythm.names}
            looked_s = now_s
            if not counts:
                await self.nap.sleep_until(began_s + wait_s)
                continue
            await self._read(counts)
            self._is_answered |= bool(requested) and not self._requested
            self._on_round(list(counts), bool(requested))

    async def _read(self, counts: dict[str, bool]) -> None:
        """One by one, so that a silent register takes no other's reading with it."""
        names, time_s = list(counts), elapsed_s()
        while names:
            began_s = elapsed_s()
            # The link asks a device that is down only once, for all of them.
            readings = await self._link.read_all(names if self._contact.fault else names[:1])
            if not self._contact.fault:
                self._heard_at_s = elapsed_s()
            elif len(readings) < len(names):
                readings = dict.fromkeys(names, Reading(fault=self._contact.fault)) | readings
            for name, reading in readings.items():
                if reading.fault is None:
                    self._reply_s = elapsed_s() - began_s
                self._listener.note(name, reading, time_s, counts[name])
            del names[: len(readings)]
