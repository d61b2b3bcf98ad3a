"""From a signal's readings to the evidence for a decision. Pure: the caller gives the times."""

import math
from collections import deque
from typing import NamedTuple

from controller.core.slots import SLOT_S
from controller.field.readings import Reading
from controller.settings.wiring.signals import Signals, WeatherSignal

# Samples that ended this long ago say too little about the coming slot.
_MAX_SILENCE_S = 180


class _Stillness(NamedTuple):
    """How long sound weather can show one value."""

    at_rest: float  # calm and dry weather can last for ever
    minutes_by_resolution: tuple[tuple[float, float], ...]


# For wind and temperature, at least twice the longest run in two years at La Haute Borne.
_STILLNESS = {
    "wind_speed": _Stillness(1.0, ((0.05, 60), (0.1, 120), (0.3, 240), (math.inf, 960))),
    "temperature": _Stillness(-math.inf, ((0.1, 360), (0.5, 1440), (math.inf, 4320))),
    "rain": _Stillness(0.0, ((0.05, 180), (math.inf, 1440))),
}
_CHANGES_TO_JUDGE_RESOLUTION = 10


class _FreezeWatch:
    """Tells a sensor that is stuck from one that is calm or coarse."""

    def __init__(self, name: str, signal: WeatherSignal) -> None:
        self.unchanged_s = 0.0
        self._stillness, self._configured_min = _STILLNESS[name], signal.frozen_after_min
        self._resolution = 0.0 if signal.type.startswith("float") else abs(signal.gain)
        if signal.is_bit:
            self._resolution = math.inf
        self._changes, self._smallest_step = 0, math.inf

    def note(self, step: float, elapsed_s: float) -> None:
        if step:
            self.unchanged_s = 0.0
            self._changes += 1
            self._smallest_step = min(self._smallest_step, round(abs(step), 4))
        else:
            # Time in which the signal was not seen is no evidence that it stood still.
            self.unchanged_s += min(max(elapsed_s, 0), 1.5 * SLOT_S)

    def _limit_min(self) -> float:
        if self._configured_min is not None:
            return self._configured_min or math.inf
        resolution = self._resolution
        if self._changes >= _CHANGES_TO_JUDGE_RESOLUTION:  # a coarse sensor in a fine register
            resolution = max(resolution, self._smallest_step)
        steps = self._stillness.minutes_by_resolution
        return next(minutes for coarsest, minutes in steps if resolution <= coarsest)

    def is_frozen_at(self, value: float) -> bool:
        # Rounded, as a read may come a moment earlier in its slot than the first one did.
        return value > self._stillness.at_rest and round(self.unchanged_s / 60) >= self._limit_min()


class Sensor:
    """One weather signal. Times are seconds on any one clock, best the monotonic one."""

    def __init__(self, name: str, signal: WeatherSignal, sampled: bool, period_s: float) -> None:
        self.sampled = sampled
        self._needed = max(int(SLOT_S / period_s * signal.min_samples_percent / 100), 1)
        self._max_silence_s = max(_MAX_SILENCE_S, 2.5 * period_s)
        self._symbol = signal.SYMBOL
        self._freeze = _FreezeWatch(name, signal)
        self._samples: deque[tuple[float, float]] = deque()  # valid ones; the last always stays
        self._latest = Reading(fault="not read yet")

    def add(self, time_s: float, reading: Reading) -> None:
        """Take note of a reading, valid or not."""
        self._latest = reading
        if reading.fault:
            return
        if self._samples:
            last_s, last_value = self._samples[-1]
            self._freeze.note(reading.value - last_value, time_s - last_s)
            if time_s < last_s:
                self._samples.clear()
        self._samples.append((time_s, reading.value))
        while self._samples[0][0] < time_s - 2 * SLOT_S:
            self._samples.popleft()

    def evidence(self, now_s: float) -> Reading:
        """The mean of the 10 minutes before `now_s`, or why there is none."""
        reading = self._mean(now_s) if self.sampled else self._turbines_mean(now_s)
        if reading.fault is None and self._freeze.is_frozen_at(self._samples[-1][1]):
            stuck = f"{self._samples[-1][1]:g} {self._symbol}"
            return Reading(fault=f"frozen at {stuck} for {self._freeze.unchanged_s / 60:.0f} min")
        return reading

    def _turbines_mean(self, now_s: float) -> Reading:
        if self._latest.fault is None and abs(now_s - self._samples[-1][0]) >= SLOT_S:
            return Reading(fault="not read in the last 10 minutes")
        return self._latest

    def _mean(self, now_s: float) -> Reading:
        recent = [sample for sample in self._samples if now_s - SLOT_S < sample[0] <= now_s]
        if len(recent) < self._needed:
            fault = f"too few samples: {len(recent)} in 10 minutes, {self._needed} needed"
        elif now_s - recent[-1][0] > self._max_silence_s:
            fault = f"no valid sample for {now_s - recent[-1][0]:.0f} s"
        else:
            return Reading(round(math.fsum(value for _, value in recent) / len(recent), 6))
        return Reading(fault=f"{fault} ({self._latest.fault})" if self._latest.fault else fault)


def weather_sensors(
    signals: Signals, wind_period_s: float, other_period_s: float
) -> dict[str, Sensor]:
    """By key, wind first. The periods are those at which the caller samples.

    Rotor speed and power get none: at standstill and at rating they rightly keep one value.
    """
    return {
        name: Sensor(
            name,
            signal,
            signals.is_sampled(name),
            wind_period_s if signal is signals.wind_speed else other_period_s,
        )
        for name, signal in signals.wired.items()
        if isinstance(signal, WeatherSignal)
    }
