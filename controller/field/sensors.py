"""From a signal's readings to the evidence for a decision. Pure: the caller gives the times."""

import math
from collections import deque
from typing import NamedTuple

from controller.core.slots import SLOT_S
from controller.field.decoding import Reading
from controller.settings.registers import WeatherSignal
from controller.settings.wiring import Signals

# Samples that ended this long ago say too little about the coming slot.
_MAX_SILENCE_S = 180


class _Stillness(NamedTuple):
    """How long sound weather can show one value."""

    at_rest: float  # calm and dry weather can last for ever
    minutes_by_resolution: tuple[tuple[float, float], ...]


_STILLNESS = {
    "wind_speed": _Stillness(1.0, ((0.05, 60), (0.3, 120), (math.inf, 720))),
    "temperature": _Stillness(-math.inf, ((0.3, 360), (math.inf, 1440))),
    "rain": _Stillness(0.0, ((0.05, 180), (math.inf, 720))),
}


def _frozen_after_s(name: str, signal: WeatherSignal) -> float:
    if signal.frozen_after_min is not None:
        return signal.frozen_after_min * 60 or math.inf
    resolution = 0.0 if signal.type.startswith("float") else abs(signal.gain)
    if signal.is_bit:
        resolution = math.inf
    steps = _STILLNESS[name].minutes_by_resolution
    return 60 * next(minutes for finest, minutes in steps if resolution <= finest)


class Sensor:
    """One weather signal. Times are seconds on any one clock, best the monotonic one."""

    def __init__(self, name: str, signal: WeatherSignal, sampled: bool, period_s: float) -> None:
        self.sampled = sampled
        self._needed = max(int(SLOT_S / period_s * signal.min_samples_percent / 100), 1)
        self._max_silence_s = max(_MAX_SILENCE_S, 2.5 * period_s)
        self._symbol = signal.SYMBOL
        self._at_rest = _STILLNESS[name].at_rest
        self._frozen_after_s = _frozen_after_s(name, signal)
        self._samples: deque[tuple[float, float]] = deque()  # valid ones; the last always stays
        self._latest = Reading(fault="not read yet")
        self._unchanged_s = 0.0

    def add(self, time_s: float, reading: Reading) -> None:
        """Take note of a reading, valid or not."""
        self._latest = reading
        if reading.fault:
            return
        if self._samples:
            last_s, last_value = self._samples[-1]
            # Time in which the signal was not seen is no evidence that it stood still.
            seen_s = min(max(time_s - last_s, 0), 1.5 * SLOT_S)
            self._unchanged_s = self._unchanged_s + seen_s if reading.value == last_value else 0.0
            if time_s < last_s:
                self._samples.clear()
        self._samples.append((time_s, reading.value))
        while self._samples[0][0] < time_s - 2 * SLOT_S:
            self._samples.popleft()

    def evidence(self, now_s: float) -> Reading:
        """The mean of the 10 minutes before `now_s`, or why there is none."""
        reading = self._mean(now_s) if self.sampled else self._turbines_mean(now_s)
        if reading.fault is None and self._is_frozen():
            stuck = f"{self._samples[-1][1]:g} {self._symbol}"
            return Reading(fault=f"frozen at {stuck} for {self._unchanged_s / 60:.0f} min")
        return reading

    def _is_frozen(self) -> bool:
        # A read may come a moment earlier in its slot than the first one did.
        is_long = self._unchanged_s >= self._frozen_after_s - 30
        return is_long and self._samples[-1][1] > self._at_rest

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
