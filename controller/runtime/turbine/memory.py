"""What a turbine carries from one decision to the next, and across a restart."""

import json
import zlib
from dataclasses import dataclass, field

from pydantic import TypeAdapter, ValidationError

from controller.core.weather import SIGNAL_KEYS
from controller.field.sensors import WindRun
from controller.runtime.turbine.sensing.snapshot import Noted, Snapshot
from controller.settings.wiring.turbine_wiring import Wiring


@dataclass
class Memory:
    """Times are those of the wall clock.

    Replace a list or a dict instead of changing it: a shallow copy tells what must be stored.
    """

    stopped_since_s: int | None = None  # for the minimum stop
    bat_at_s: int | None = None
    # The command
    foreign_value: float | None = None  # kept while our stop is in its place
    stop_is_ours: bool = False  # a stop pulse or method was sent, and no start since
    register: str = ""  # the command register that these two belong to
    # The weather
    snapshot: Snapshot = field(default_factory=Snapshot)
    pasts: dict[str, Noted] = field(default_factory=dict)
    wind_run: WindRun = field(default_factory=WindRun)
    signals: dict[str, int] = field(default_factory=dict)  # a checksum of each one's settings
    # The rotor
    standstills: list[tuple[float, float]] = field(default_factory=list)  # since the last slot
    stands_since_s: float | None = None
    seen_times: dict[str, list[float]] = field(default_factory=dict)

    @classmethod
    def from_text(cls, text: str | None) -> "Memory":
        try:
            return _JSON.validate_json(text or "{}")
        except ValidationError:
            return cls()

    def text(self) -> str:
        return json.dumps(_JSON.dump_python(self))  # unlike pydantic, json keeps a NaN

    def wire_to(self, wiring: Wiring) -> None:
        """What was found in one register must never be handed back to another, or speak for it."""
        if (register := wiring.command_place) != self.register:
            self.register, self.foreign_value, self.stop_is_ours = register, None, False
        assert wiring.signals is not None
        before, devices = self.signals, wiring.connections
        self.signals = {
            name: zlib.crc32(f"{devices[wiring.device_names[name]].device} {signal!r}".encode())
            for name, signal in wiring.signals.wired.items()
        }
        changed = {
            name for name in SIGNAL_KEYS.values() if before.get(name) != self.signals.get(name)
        }
        if changed:
            self.snapshot = Snapshot()
            self.pasts = {
                k: past for k, past in self.pasts.items() if SIGNAL_KEYS[k] not in changed
            }
        if "wind_speed" in changed:
            self.wind_run = WindRun()


_JSON = TypeAdapter(Memory)
