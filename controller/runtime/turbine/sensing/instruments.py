"""A turbine's signals over time: which is read when, and what the readings amount to.

| Signals | Read |
|---|---|
| Sampled wind | Every `sample_period_s` |
| Bats, their detector, a stop request | Every `event_period_s` |
| Other sampled weather, rotor speed, power | Every `check_period_s` |
| Rotor speed and power while the rotor stops or starts | Every `sample_period_s` |
| A turbine's own 10-minute means | For the slot's decision |

Each device has a `Sampler`, which reads in its own task and calls `note`.
"""

import math
from collections import defaultdict, deque
from collections.abc import Callable
from dataclasses import replace

from controller.core.evidence import SCREENED, Screen
from controller.core.slots import SLOT_S
from controller.core.weather import SIGNAL_KEYS
from controller.field import Link, Reading, weather_sensors
from controller.field.sensors import Anemometer
from controller.runtime.process.clock import elapsed_s
from controller.runtime.turbine.memory import Memory
from controller.runtime.turbine.sensing import triggers, zeros
from controller.runtime.turbine.sensing.sampler import Rhythm, Sampler
from controller.runtime.turbine.sensing.snapshot import Past, Snapshot
from controller.settings.daemon import DaemonSettings

MACHINE = ("rotor_speed", "power")
_SLOT_END_S = 30  # a reading this soon after a slot's start still tells how the last one ended
_EDGE_S = 0.25  # a sample that is due just as a mean ends belongs to the next, even if it is early


class Instruments:
    def __init__(self, link: Link, settings: DaemonSettings, memory: Memory) -> None:
        signals = link.wiring.signals
        assert signals is not None
        self._link, self._settings, self._memory = link, settings, memory
        self._sensors = weather_sensors(signals, settings.sample_period_s, settings.check_period_s)
        self._means = [name for name, sensor in self._sensors.items() if not sensor.sampled]
        self._machine: dict[str, deque[tuple[float, float]]] = {
            name: deque() for name in MACHINE if name in signals.wired
        }
        self._triggers = [name for name in triggers.NAMES if name in signals.wired]
        self._pasts = {name: Past(name, memory.pasts.get(name, [])) for name in SCREENED}
        self._zeros: dict[str, zeros.Zeros] = defaultdict(zeros.Zeros)
        self._latest: dict[str, Reading] = {}
        self._faults: dict[str, str | None] = {}
        self._sampling_since_s = elapsed_s()
        self._anemometer.run = memory.wind_run
        self.samplers: dict[str, Sampler] = {}
        self.triggers = triggers.Triggers(signals)
        self.read_delay_s = settings.read_delay_s if self._means else 0.0

    @property
    def _anemometer(self) -> Anemometer:
        sensor = self._sensors["wind_speed"]
        assert isinstance(sensor, Anemometer)
        return sensor

    def connect(
        self,
        link: Link,
        rotor_is_changing: Callable[[], bool],
        on_round: Callable[[list[str], bool], None],
    ) -> None:
        """Make a new sampler for each device. The caller runs them."""
        self._link, self.samplers = link, {}
        for device in link.devices:
            rhythms = self._rhythms(device, rotor_is_changing)
            if rhythms or self._on(device, self._means):
                self.samplers[device] = Sampler(link, device, rhythms, self, on_round)

    def _on(self, device: str, names: list[str]) -> tuple[str, ...]:
        return tuple(name for name in names if self._link.device_of[name] == device)

    def _rhythms(self, device: str, rotor_is_changing: Callable[[], bool]) -> list[Rhythm]:
        sample_s, check_s = self._settings.sample_period_s, self._settings.check_period_s
        event_s, delay_s = self._settings.event_period_s, self.read_delay_s
        wind = ["wind_speed"] if self._anemometer.sampled else []
        checked = [n for n in (*self._sensors, *self._machine) if n not in (*self._means, *wind)]
        machine = self._on(device, list(self._machine))
        rhythms = [
            Rhythm(self._on(device, self._triggers), event_s, event_s / 2),
            Rhythm(self._on(device, wind), sample_s, sample_s / 2),
            Rhythm(self._on(device, checked), check_s, delay_s, skips_first=True),
        ]
        takes_stop = self._link.device_of[self._link.wiring.stop_key] == device
        if not takes_stop and not any(rhythm.names for rhythm in rhythms):
            # Only to know that the device is down before a decision has to wait for it.
            probe = self._on(device, self._means)[:1]
            rhythms.append(Rhythm(probe, check_s, delay_s, counts=False, skips_first=True))
        rhythms.append(Rhythm(machine, sample_s, delay_s, False, rotor_is_changing))
        return [rhythm for rhythm in rhythms if rhythm.names]

    def request_slot(self) -> None:
        """Have all read that a slot's decision needs. `wait_s` tells when to go on without."""
        unread = [name for name in self._triggers if not self.triggers.has_read(name)]
        names = [*unread, *self._sensors, *self._machine]
        if self._anemometer.sampled:
            names.remove("wind_speed")
        for name in self._means:
            fault = self._device_fault(name) or "the device has not answered in time"
            self._sensors[name].add(elapsed_s(), Reading(fault=fault))
        for device, sampler in self.samplers.items():
            sampler.request(list(self._on(device, names)))

    @property
    def wait_s(self) -> float:
        return max(sampler.wait_s for sampler in self.samplers.values())

    def note(self, name: str, reading: Reading, time_s: float, counts: bool) -> None:
        if name in self._triggers:
            self.triggers.note(name, reading, time_s)
            return
        if reading.fault is None:
            self._zeros[self._link.device_of[name]].note(name, reading.value, time_s)
        self._latest[name], reading = reading, self._unless_zeros(name, reading)
        if name in self._machine or (counts and self._is_warming_up(SLOT_S)):
            self._note_fault(name, reading)
        if counts and name in self._sensors:
            self._sensors[name].add(time_s, reading)
        elif counts and name in self._machine:
            samples = self._machine[name]
            if reading.fault is None:
                samples.append((time_s, reading.value))
            # The reading that ended the last slot was taken before this slot's command.
            while samples and samples[0][0] < time_s - SLOT_S + min(_SLOT_END_S, self._check_s / 2):
                samples.popleft()

    @property
    def _check_s(self) -> float:
        return self._settings.check_period_s

    def _unless_zeros(self, name: str, reading: Reading) -> Reading:
        is_doubted = reading.fault is None and self._zeros[self._link.device_of[name]].doubts(name)
        return Reading(fault=zeros.FAULT) if is_doubted else reading

    def _device_fault(self, name: str) -> str | None:
        return self._link.devices[self._link.device_of[name]].fault

    def _note_fault(self, name: str, reading: Reading) -> None:
        """A device that is down has its own alarm."""
        self._faults[name] = None if self._device_fault(name) else reading.fault

    def _is_warming_up(self, length_s: float) -> bool:
        return elapsed_s() - self._sampling_since_s < length_s

    @property
    def faults(self) -> dict[str, str]:
        """Why each invalid signal is so."""
        return {name: why for name, why in self._faults.items() if why}

    def present(self, name: str) -> float:
        """The latest reading of rotor speed or power, or NaN."""
        if name not in self._latest:
            return math.nan
        return self._unless_zeros(name, self._latest[name]).value

    def forget_samples(self) -> None:
        self._sampling_since_s = elapsed_s()
        self.triggers.lose_proof()
        for sensor in self._sensors.values():
            if sensor.sampled:
                sensor.forget_samples()
        for samples in self._machine.values():
            samples.clear()

    def mean(self, name: str, ago_s: float, length_s: float = SLOT_S) -> Reading:
        """A weather signal's mean over the `length_s` that ended `ago_s` ago."""
        sensor = self._sensors[name]
        end_s = elapsed_s() - (ago_s + _EDGE_S if sensor.sampled else 0)
        reading = self._unless_zeros(name, sensor.evidence(end_s, length_s))
        if not (
            sensor.sampled and self._is_warming_up(length_s)
        ):  # too few samples yet is no fault
            self._note_fault(name, reading)
        return reading

    def snapshot(self, slot_s: int, ago_s: float, screen: Screen | None) -> Snapshot:
        """The slot began `ago_s` ago. Without a `screen`, no value is compared with its past."""
        is_prompt = ago_s <= self.read_delay_s + _SLOT_END_S
        means, faults = {}, dict[str, str]()
        for field, name in SIGNAL_KEYS.items():
            if name not in self._sensors:
                continue
            reading = self.mean(name, ago_s if is_prompt else 0)
            if reading.fault is None and screen and (past := self._pasts.get(field)):
                if doubt := past.doubt(slot_s, reading.value, screen):
                    self._note_fault(name, reading := Reading(fault=doubt))
                self._memory.pasts = self._memory.pasts | {field: past.recent}
            means[field] = reading.value
            faults |= {name: reading.fault} if reading.fault else {}
        self._memory.wind_run = self._anemometer.run
        snapshot = Snapshot(slot_s, means, faults, self._memory.snapshot.rain_before(slot_s))
        if not is_prompt:
            return snapshot
        rpm, kw = map(self._machine_mean, MACHINE)
        end_rpm = self.present("rotor_speed")
        return replace(snapshot, power_kw=kw, rotor_speed_rpm=rpm, rotor_end_rpm=end_rpm)

    def _machine_mean(self, name: str) -> float:
        values = [value for _, value in self._machine.get(name, ())]
        if len(values) <= SLOT_S / self._check_s / 2:
            return math.nan
        return round(math.fsum(values) / len(values), 2)
