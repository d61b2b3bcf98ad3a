"""What the links of a site share: reads of one signal, and writes to the bits of one word."""

import asyncio
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable

from controller.field.device import Device, DeviceError, Sample, loop_time_s
from controller.settings.wiring.registers import Register

# Turbines ask at the same moments. This is less than the shortest period at which they do.
_FRESH_S = 0.5


class _Read:
    """It runs in a task of its own, so that the end of one who waits is not the end for all."""

    def __init__(self, device: Device, register: Register) -> None:
        self._ended_at_s = 0.0
        self._task = asyncio.create_task(self._run(device, register))

    @property
    def is_fresh(self) -> bool:
        if not self._task.done():
            return True
        return not self._task.cancelled() and loop_time_s() - self._ended_at_s < _FRESH_S

    async def _run(self, device: Device, register: Register) -> Sample | DeviceError:
        try:
            return await device.read(register)
        except DeviceError as error:
            return error
        finally:
            self._ended_at_s = loop_time_s()

    async def result(self) -> Sample:
        outcome = await asyncio.shield(self._task)
        if isinstance(outcome, DeviceError):
            raise type(outcome)(str(outcome))
        return outcome


class Sharing:
    """A word is a place in a device. `signal_words` has an entry for each signal of the site."""

    def __init__(self, signal_words: Iterable[Hashable]) -> None:
        self.locks: dict[Hashable, asyncio.Lock] = defaultdict(asyncio.Lock)
        self.lost_writes: Counter[Hashable] = Counter()
        self._shared = {word for word, users in Counter(signal_words).items() if users > 1}
        self._reads: dict[Hashable, _Read] = {}

    async def read(self, word: Hashable, device: Device, register: Register) -> Sample:
        if word not in self._shared:
            return await device.read(register)
        if word not in self._reads or not self._reads[word].is_fresh:
            self._reads[word] = _Read(device, register)
        return await self._reads[word].result()
