"""From a weather signal's readings to their mean. Pure: the caller gives the times."""

import math
from collections import deque
from dataclasses import dataclass

from controller.core.evidence import wind_is_frozen
from controller.core.slots import SLOT_S
from controller.core.weather import SIGNAL_KEYS
from controller.field.readings import Reading
from controller.settings.wiring.signals import Signal, Signals, WeatherSignal, WindSpeed

# Samples that ended this long ago say too little about the coming slot.
_MAX_SILENCE_S = 180
_CHANGES_TO_JUDGE_RESOLUTION = 10
_USUAL_SAMPLES_PERCENT = 70.0


class Sensor:
    """One weather signal. Times are seconds on any one clock, best the monotonic one."""

    def __init__(self, signal: Signal, sampled: bool, period_s: float) -> None:
        self.sampled, self._period_s = sampled, period_s
        self._percent = _USUAL_SAMPLES_PERCENT
        if isinstance(signal, WeatherSignal):
            self._percent = signal.min_samples_percent
        self._samples: deque[tuple[float, float]] = deque()  # valid ones; the last always stays
        self._kept_s = 2.0 * SLOT_S
        self._latest = Reading(fault="not read yet")

    def add(self, time_s: float, reading: Reading) -> None:
        """Take note of a reading, valid or not."""
        self._latest = reading
        if reading.fault:
            return
        if self._samples and time_s < self._samples[-1][0]:
            self._samples.clear()
        self._samples.append((time_s, reading.value))
        while self._samples[0][0] < time_s - self._kept_s:
            self._samples.popleft()

    def forget_samples(self) -> None:
        self._samples.clear()
        self._latest = Reading(fault="not read yet")

    def evidence(self, now_s: float, length_s: float = SLOT_S) -> Reading:
        """The mean of the `length_s` before `now_s`, or why there is none."""
        self._kept_s = max(self._kept_s, length_s + SLOT_S)
        return self._mean(now_s, length_s) if self.sampled else self._turbines_mean(now_s)

    def _turbines_mean(self, now_s: float) -> Reading:
        if self._latest.fault is None and abs(now_s - self._samples[-1][0]) >= SLOT_S:
            return Reading(fault="not read in the last 10 minutes")
        return self._latest

    def _mean(self, now_s: float, length_s: float) -> Reading:
        recent = [sample for sample in self._samples if now_s - length_s < sample[0] <= now_s]
        if len(recent) < (needed := self._needed(length_s)):
            fault = (
                f"too few samples: {len(recent)} in {length_s / 60:.3g} minutes, {needed} needed"
            )
        # A sample stands for the period around it.
        elif now_s - recent[-1][0] - self._period_s / 2 > max(_MAX_SILENCE_S, 2 * self._period_s):
            fault = f"no valid sample for {now_s - recent[-1][0]:.0f} s"
        else:
            return Reading(round(self._average([value for _, value in recent]), 6))
        return Reading(fault=f"{fault} ({self._latest.fault})" if self._latest.fault else fault)

    def _needed(self, length_s: float) -> int:
        due = length_s / self._period_s
        share = round(due * self._percent / 100, 6)
        # Of a short mean's few samples, rounding down would ask for far less than the share.
        return max(int(share) if length_s == SLOT_S else min(math.ceil(share), int(due)), 1)

    def _average(self, values: list[float]) -> float:
        return math.fsum(values) / len(values)


class Vane(Sensor):
    def _average(self, values: list[float]) -> float:
        """The direction of the sum of unit vectors: 350° and 10° give 0°, not 180°."""
        east = math.fsum(math.sin(math.radians(value)) for value in values)
        north = math.fsum(math.cos(math.radians(value)) for value in values)
        return round(math.degrees(math.atan2(east, north)), 6) % 360


@dataclass(frozen=True)
class WindRun:
    """For how long the wind has shown one value, and how finely it was seen to change."""

    value_mps: float | None = None
    unchanged_s: float = 0.0
    changes: int = 0
    smallest_step_mps: float | None = None

    def after(self, value_mps: float, gap_s: float) -> "WindRun":
        if self.value_mps is None:
            return WindRun(value_mps)
        if value_mps == self.value_mps:
            # Time in which the signal was not seen is no evidence that it stayed the same.
            unchanged_s = self.unchanged_s + min(max(gap_s, 0), 1.5 * SLOT_S)
            return WindRun(value_mps, unchanged_s, self.changes, self.smallest_step_mps)
        step_mps = round(abs(value_mps - self.value_mps), 4)
        smallest_mps = min(step_mps, self.smallest_step_mps or math.inf)
        return WindRun(value_mps, 0.0, self.changes + 1, smallest_mps)


class Anemometer(Sensor):
    """It also tells wind that is stuck from wind that is calm, or measured coarsely."""

    def __init__(self, signal: WindSpeed, sampled: bool, period_s: float) -> None:
        super().__init__(signal, sampled, period_s)
        self.run = WindRun()
        self._frozen_after_min = signal.frozen_after_min
        is_float = signal.type.startswith("float") or (signal.node and signal.scale == 1)
        self._resolution_mps = 0.0 if is_float else abs(signal.gain)

    def add(self, time_s: float, reading: Reading) -> None:
        if reading.fault is None:
            gap_s = time_s - self._samples[-1][0] if self._samples else 0.0
            self.run = self.run.after(reading.value, gap_s)
        super().add(time_s, reading)

    def evidence(self, now_s: float, length_s: float = SLOT_S) -> Reading:
        reading, run = super().evidence(now_s, length_s), self.run
        if reading.fault or run.value_mps is None:
            return reading
        resolution_mps = self._resolution_mps
        if run.changes >= _CHANGES_TO_JUDGE_RESOLUTION:  # a coarse sensor in a fine register
            resolution_mps = max(resolution_mps, run.smallest_step_mps or 0)
        if wind_is_frozen(run.value_mps, run.unchanged_s, resolution_mps, self._frozen_after_min):
            minutes = run.unchanged_s / 60
            return Reading(fault=f"frozen at {run.value_mps:g} m/s for {minutes:.0f} min")
        return reading


def weather_sensors(
    signals: Signals, wind_period_s: float, other_period_s: float
) -> dict[str, Sensor]:
    """By key, wind first. The periods are those at which the caller samples."""
    wind = Anemometer(signals.wind_speed, signals.is_sampled("wind_speed"), wind_period_s)
    sensors: dict[str, Sensor] = {"wind_speed": wind}
    for name, signal in signals.wired.items():
        if name in SIGNAL_KEYS.values() and name not in sensors:
            kind = Vane if name == "wind_direction" else Sensor
            sensors[name] = kind(signal, signals.is_sampled(name), other_period_s)
    return sensors
