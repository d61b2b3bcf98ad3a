"""All that is known of a turbine's rotor, from its command register and its readings."""

import math

from controller.runtime.context import Context
from controller.runtime.process.clock import elapsed_s
from controller.runtime.turbine.memory import Memory
from controller.runtime.turbine.rotor.standstill import Standstill
from controller.runtime.turbine.rotor.watch import RotorWatch
from controller.settings import Turbine

_KEPT_TIMES = 20


class Rotor:
    """Without a rotor signal, a stop in the register is believed unless there is power."""

    def __init__(self, context: Context, turbine: Turbine, memory: Memory) -> None:
        assert turbine.settings.signals is not None
        self._context, self._turbine_id, self._memory = context, turbine.id, memory
        self.is_wired = turbine.settings.signals.rotor_speed is not None
        self.watch, self.standstill = RotorWatch(self._note_time), Standstill(memory)

    def expect(self, stop: bool | None, due_s: float, turbine: Turbine) -> None:
        """The register holds this command, which counts from `due_s`; None if it holds neither."""
        if stop == (before := self.watch.stop):
            return
        now_s, settings, dynamics = (
            self._context.clock.now_s(),
            self._context.settings,
            turbine.dynamics,
        )
        self.watch.expect(stop, elapsed_s(), max(settings.run_down_s, dynamics.stop_s))
        if stop:
            grace_s = dynamics.stop_s if turbine.settings.dynamics else settings.run_down_s
            self.standstill.expect_stop(due_s + dynamics.stop_s, now_s + grace_s)
        elif before and stop is not None:
            self.standstill.expect_start(due_s, now_s + max(dynamics.start_s, settings.run_down_s))
        else:
            self.standstill.expect_nothing()

    def observe(self, rpm: float, power_kw: float, wind_mps: float) -> None:
        self.watch.observe(rpm, power_kw, wind_mps, elapsed_s(), self._context.settings)
        if self.is_wired:
            self.standstill.observe(bool(self.watch.is_stopped), self._context.clock.now_s())
        elif not math.isnan(power_kw) and not self.watch.is_producing:
            self.watch.power_has_ended()

    def observe_register(self, shows_stop: bool) -> None:
        if not self.is_wired:
            # A stop that power has refuted stays so while the power cannot be read.
            is_refuted = self.watch.is_producing or self.watch.follows is False
            is_stopped = shows_stop and not is_refuted
            self.standstill.observe(is_stopped, self._context.clock.now_s())

    def _note_time(self, stop: bool, taken_s: float) -> None:
        key, command = ("stop_s", "stop") if stop else ("start_s", "release")
        times_s = self._memory.seen_times
        self._memory.seen_times = times_s | {key: [*times_s.get(key, []), taken_s][-_KEPT_TIMES:]}
        recorder = self._context.recorder
        recorder.event("rotor_time", self._turbine_id, command=command, duration_s=taken_s)
