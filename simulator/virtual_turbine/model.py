"""A plain 2 MW turbine: it obeys its command, its rotor has inertia, and it has a watchdog."""

import math
from typing import TYPE_CHECKING

from controller.core.slots import SLOT_S
from controller.settings.wiring.signals import Bats
from controller.settings.wiring.turbine_wiring import Wiring
from simulator.series import Series
from simulator.virtual_turbine.stop_input import StopInput
from simulator.virtual_turbine.surroundings import Behaviour, Surroundings, is_within

if TYPE_CHECKING:
    from simulator.readers.detections import Passes

_START_WIND_MPS, _RATED_WIND_MPS = 3.0, 12.0
_RATED_RPM, _RATED_KW = 16.0, 2000.0
_RUN_DOWN_S, _RUN_UP_S = 40.0, 90.0  # between rated speed and standstill
_WIND_IN_GAPS_MPS = 6.0  # the wind blows on while the anemometer is out
_WATCHDOG_BEATS = 6


class VirtualTurbine:
    """Every method takes the time. `ignores_commands` may be changed at any moment."""

    def __init__(
        self,
        wiring: Wiring,
        series: Series | None,
        behaviour: Behaviour,
        now_s: float,
        passes: "Passes | None" = None,
    ) -> None:
        self.wiring = wiring
        self.ignores_commands = behaviour.ignores_commands
        self.stop_input = StopInput(wiring.command)
        self.surroundings = Surroundings(series, passes, behaviour)
        self.heartbeat = 0.0
        period_s = wiring.heartbeat.period_s if wiring.heartbeat else math.inf
        self._watchdog_s = behaviour.watchdog_s or _WATCHDOG_BEATS * period_s
        self._trips_at_s = math.inf  # the first beat arms the watchdog
        self._offline = behaviour.offline
        self._time_s, self._rpm = now_s, self._free_rpm(now_s)

    @property
    def command(self) -> float:
        """What the command register holds. NaN with pulses or methods."""
        return self.stop_input.held.get("command", math.nan)

    def set_command(self, value: float, now_s: float) -> bool:
        return self.write("command", value, now_s)

    def set_heartbeat(self, value: float, now_s: float) -> None:
        """Only a change is a sign of life."""
        self._advance(now_s)
        if value != self.heartbeat:
            self.heartbeat, self._trips_at_s = value, now_s + self._watchdog_s

    def write(self, key: str, value: float, now_s: float) -> bool:
        """To one of the wiring's outputs, by its key. False if it is refused."""
        self._advance(now_s)
        if key == "heartbeat":
            self.set_heartbeat(value, now_s)
            return True
        return self.stop_input.write(key, value, now_s)

    def call(self, key: str, now_s: float) -> bool:
        """`stop_method` or `start_method`. False if it is refused."""
        self._advance(now_s)
        return self.stop_input.order(key == "stop_method", now_s)

    def restart(self, now_s: float) -> None:
        """Its controller forgets the command, as after a power cut."""
        self._advance(now_s)
        self.stop_input.restart()

    def stop_cause(self, now_s: float) -> str | None:
        """`command`, `watchdog`, or None while it may run."""
        if self.ignores_commands:
            return None
        if self.stop_input.is_stopped:
            return "command"
        return "watchdog" if now_s >= self._trips_at_s else None

    def is_offline(self, now_s: float) -> bool:
        return is_within(self._offline, now_s)

    def value(self, key: str, now_s: float) -> float:
        """A register by its key in the wiring. A measurement is in its usual unit."""
        if key in self.stop_input.held:
            return self.stop_input.held[key]
        if key == "heartbeat":
            return self.heartbeat
        if key == "feedback":
            return self.stop_input.feedback
        if key in ("rotor_speed", "power"):
            self._advance(now_s)
            return self._rpm if key == "rotor_speed" else self._power_kw(now_s)
        return float(self._sensed(key, now_s))

    def _sensed(self, key: str, now_s: float) -> float:
        around, signals = self.surroundings, self.wiring.signals
        if key == "data_valid":
            return not self.is_offline(now_s)
        if key == "detector_ok":
            return around.detector_is_sound(now_s)
        if key == "bats":
            counts = signals and isinstance(signals.bats, Bats) and signals.bats.kind == "counter"
            return around.passes_heard(now_s) if counts else around.hears_bats(now_s)
        if key in ("rain_switch", "stop_request"):
            return around.switch(key, now_s)
        return around.weather(key, now_s, signals is not None and not signals.is_sampled(key))

    def _true_wind_mps(self, now_s: float) -> float:
        wind_mps = self.surroundings.weather("wind_speed", now_s)
        return _WIND_IN_GAPS_MPS if math.isnan(wind_mps) else wind_mps

    def _free_rpm(self, now_s: float) -> float:
        wind_mps = self._true_wind_mps(now_s)
        return min(2 * wind_mps, _RATED_RPM) if wind_mps >= _START_WIND_MPS else wind_mps / 3

    def _power_kw(self, now_s: float) -> float:
        wind_mps = self._true_wind_mps(now_s)
        if wind_mps < _START_WIND_MPS or self.stop_cause(now_s):
            return 0.0
        share = min(wind_mps / _RATED_WIND_MPS, 1) ** 3
        return _RATED_KW * share * min(self._rpm / self._free_rpm(now_s), 1)

    def _advance(self, now_s: float) -> None:
        """Ramp the rotor through each stretch in which its target is constant."""
        time_s = min(max(self._time_s, now_s - SLOT_S), now_s)  # it remembers no further back
        step_s = self.surroundings.step_s
        while time_s < now_s:
            trip_s = self._trips_at_s if self._trips_at_s > time_s else math.inf
            end_s = min(now_s, (time_s // step_s + 1) * step_s, trip_s)
            target_rpm = 0.0 if self.stop_cause(time_s) else self._free_rpm(time_s)
            slowest = self._rpm - _RATED_RPM * (end_s - time_s) / _RUN_DOWN_S
            fastest = self._rpm + _RATED_RPM * (end_s - time_s) / _RUN_UP_S
            self._rpm, time_s = min(max(target_rpm, slowest), fastest), end_s
        self._time_s = now_s
