"""A plain 2 MW turbine: it obeys its command, its rotor has inertia, and it has a watchdog."""

import math
from dataclasses import dataclass

from controller.core.slots import SLOT_S, slot_of
from controller.settings.wiring.turbine_wiring import Wiring
from simulator.series import Series
from simulator.virtual_turbine.weather import weather_in

_START_WIND_MPS, _RATED_WIND_MPS = 3.0, 12.0
_RATED_RPM, _RATED_KW = 16.0, 2000.0
_RUN_DOWN_S, _RUN_UP_S = 40.0, 90.0  # between rated speed and standstill
_WIND_IN_GAPS_MPS = 6.0  # the wind blows on while the anemometer is out
_WATCHDOG_BEATS = 6


@dataclass(frozen=True)
class Behaviour:
    """`watchdog_s` defaults to six heartbeat periods; `wind_mps` replaces any other wind."""

    ignores_commands: bool = False
    watchdog_s: float | None = None
    wind_mps: float | None = None


class VirtualTurbine:
    """Every method takes the time. `ignores_commands` may be changed at any moment."""

    def __init__(
        self, wiring: Wiring, series: Series | None, behaviour: Behaviour, now_s: float
    ) -> None:
        self.wiring = wiring
        self.ignores_commands = behaviour.ignores_commands
        self.command = wiring.command.release if wiring.command else math.nan
        self.heartbeat = 0.0
        period_s = wiring.heartbeat.period_s if wiring.heartbeat else math.inf
        self._watchdog_s = behaviour.watchdog_s or _WATCHDOG_BEATS * period_s
        self._trips_at_s = math.inf  # the first beat arms the watchdog
        self._series, self._wind_mps = series, behaviour.wind_mps
        self._time_s, self._rpm = now_s, self._free_rpm(now_s)

    def set_command(self, value: float, now_s: float) -> None:
        self._advance(now_s)
        self.command = value

    def set_heartbeat(self, value: float, now_s: float) -> None:
        """Only a change is a sign of life."""
        self._advance(now_s)
        if value != self.heartbeat:
            self.heartbeat, self._trips_at_s = value, now_s + self._watchdog_s

    def stop_cause(self, now_s: float) -> str | None:
        """`command`, `watchdog`, or None while it may run."""
        command = self.wiring.command
        if self.ignores_commands:
            return None
        if command and self.command == command.stop:
            return "command"
        return "watchdog" if now_s >= self._trips_at_s else None

    def value(self, name: str, now_s: float) -> float:
        """A signal by its key, in m/s, °C, mm/h, rpm or kW."""
        self._advance(now_s)
        if name == "rotor_speed":
            return self._rpm
        if name == "power":
            return self._power_kw(now_s)
        signals = self.wiring.signals
        is_mean = signals is not None and not signals.is_sampled(name)
        return self._weather(name, slot_of(now_s) - SLOT_S * is_mean)

    def _weather(self, name: str, slot_s: int) -> float:
        if name == "wind_speed" and self._wind_mps is not None:
            return self._wind_mps
        return weather_in(self._series, name, slot_s)

    def _true_wind_mps(self, now_s: float) -> float:
        wind_mps = self._weather("wind_speed", slot_of(now_s))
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
        while time_s < now_s:
            trip_s = self._trips_at_s if self._trips_at_s > time_s else math.inf
            end_s = min(now_s, slot_of(time_s) + SLOT_S, trip_s)
            target_rpm = 0.0 if self.stop_cause(time_s) else self._free_rpm(time_s)
            slowest = self._rpm - _RATED_RPM * (end_s - time_s) / _RUN_DOWN_S
            fastest = self._rpm + _RATED_RPM * (end_s - time_s) / _RUN_UP_S
            self._rpm, time_s = min(max(target_rpm, slowest), fastest), end_s
        self._time_s = now_s
