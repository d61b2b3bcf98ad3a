"""A turbine's signals over time, frozen into one snapshot for each decision."""

import math
from collections import deque
from dataclasses import dataclass, field
from functools import partial

from controller.core.slots import SLOT_S
from controller.core.weather import Weather
from controller.field import Link, Reading, weather_sensors
from controller.runtime.process.clock import elapsed_s
from controller.settings.daemon import DaemonSettings
from controller.settings.wiring.signals import Signals

_MACHINE = ("rotor_speed", "power")
_SLOT_END_S = 30  # a reading this soon after a slot's start still tells how the last one ended


@dataclass(frozen=True)
class Snapshot:
    """What was measured in the slot before a decision. NaN is not known."""

    weather: Weather = field(default_factory=Weather)
    wind_fault: str | None = None
    power_kw: float = math.nan
    rotor_speed_rpm: float = math.nan
    rotor_end_rpm: float = math.nan


def _own_fault(reading: Reading, link: Link) -> str | None:
    """A link that is down has its own alarm."""
    return None if link.fault else reading.fault


class Instruments:
    """`faults` says for each invalid signal why; `rotor_rpm` is the latest reading."""

    def __init__(self, signals: Signals, settings: DaemonSettings) -> None:
        self._check_period_s = settings.check_period_s
        self._new_sensors = partial(
            weather_sensors, signals, settings.sample_period_s, settings.check_period_s
        )
        self._sensors = self._new_sensors()
        self._means = [name for name, sensor in self._sensors.items() if not sensor.sampled]
        self._checked = [n for n in signals.wired if n != "wind_speed" and n not in self._means]
        self._machine: dict[str, deque[tuple[float, float]]] = {name: deque() for name in _MACHINE}
        self._sampling_since_s = elapsed_s()
        self.samples_wind = "wind_speed" not in self._means
        self.reads_means = bool(self._means)
        self.has_rotor = signals.rotor_speed is not None
        self.faults: dict[str, str | None] = {}
        self.rotor_rpm = math.nan

    def forget_samples(self) -> None:
        self._sensors |= {n: sensor for n, sensor in self._new_sensors().items() if sensor.sampled}
        self._sampling_since_s = elapsed_s()
        for samples in self._machine.values():
            samples.clear()

    async def sample_wind(self, link: Link) -> None:
        await self._read(link, ["wind_speed"])

    async def sample_others(self, link: Link) -> None:
        await self._read(link, self._checked)

    async def snapshot(self, link: Link, late_s: float) -> Snapshot:
        """`late_s` is how long after its due time the slot's decision comes."""
        await self._read(link, [*self._means, *self._checked])
        evidence = {name: sensor.evidence(elapsed_s()) for name, sensor in self._sensors.items()}
        for name, reading in evidence.items():
            if name in self._means or not self._is_warming_up:  # too few samples yet is no fault
                self.faults[name] = _own_fault(reading, link)
        wind_mps, temperature_c, rain_mm_h = (
            evidence.get(name, Reading()).value for name in ("wind_speed", "temperature", "rain")
        )
        weather = Weather(wind_mps, temperature_c, rain_mm_h)
        wind_fault = evidence["wind_speed"].fault
        if late_s > _SLOT_END_S:
            return Snapshot(weather, wind_fault)
        rotor_rpm, power_kw = map(self._mean, _MACHINE)
        return Snapshot(weather, wind_fault, power_kw, rotor_rpm, self.rotor_rpm)

    @property
    def _is_warming_up(self) -> bool:
        return elapsed_s() - self._sampling_since_s < SLOT_S

    async def _read(self, link: Link, names: list[str]) -> None:
        readings, now_s = await link.read_all(names), elapsed_s()
        for name, reading in readings.items():
            if name in self._sensors:
                self._sensors[name].add(now_s, reading)
                if self._is_warming_up:
                    self.faults[name] = _own_fault(reading, link)
                continue
            self.faults[name], samples = _own_fault(reading, link), self._machine[name]
            if name == "rotor_speed":
                self.rotor_rpm = reading.value
            if reading.fault is None:
                samples.append((now_s, reading.value))
            # The reading that ended the last slot was taken before this slot's command.
            while samples and samples[0][0] < now_s - SLOT_S + _SLOT_END_S:
                samples.popleft()

    def _mean(self, name: str) -> float:
        values = [value for _, value in self._machine[name]]
        if len(values) <= SLOT_S / self._check_period_s / 2:
            return math.nan
        return round(math.fsum(values) / len(values), 2)
