"""Notices a device that answers with zeros while it has no data.

Zeros look like calm, frost and standstill, and each of them alone may be true. Temperature or
humidity is doubted if it has fallen to exactly 0 faster than weather can. All measurements of a
device are doubted if all are exactly 0, and
- one of them has fallen there so fast; or
- temperature is among them, and so is wind; or
- temperature is among them, and has shown nothing else since the start.
Calm and standstill together may last for hours. After longer than that, the rotor is doubted.

The doubt lasts until a value moves. A `data_valid` signal tells the same for certain.
"""

# No weather falls from this far away to exactly 0 between two readings. Or hardly: La Haute
# Borne's mean wind does so twice a year, and stays at exactly 0 for up to 5.5 hours.
_FAR_FROM_ZERO = {"wind_speed": 2.0, "temperature": 5.0, "humidity": 5.0}
_LONGEST_CALM_S = 6 * 3600
FAULT = "it reads exactly 0, as from a device that has no data"


class Zeros:
    """For the measurements of one device."""

    def __init__(self) -> None:
        self._latest: dict[str, float] = {}
        self._fallen: set[str] = set()
        self._has_shown_temperature = False
        self._alive_at_s = self._noted_at_s = 0.0

    def note(self, name: str, value: float, time_s: float) -> None:
        """Give it each valid reading."""
        if value != 0:
            self._fallen.discard(name)
            self._has_shown_temperature |= name == "temperature"
        elif name in _FAR_FROM_ZERO and abs(self._latest.get(name, 0)) >= _FAR_FROM_ZERO[name]:
            self._fallen.add(name)
        if not self._latest or any(self._latest.values()):
            self._alive_at_s = time_s
        self._latest[name], self._noted_at_s = value, time_s

    def doubts(self, name: str) -> bool:
        if name in self._fallen and name != "wind_speed":
            return True
        if name not in self._latest or any(self._latest.values()):
            return False
        has_wind = "wind_speed" in self._latest
        if "temperature" in self._latest and (has_wind or not self._has_shown_temperature):
            return True
        outlasts_calm = has_wind and self._noted_at_s - self._alive_at_s > _LONGEST_CALM_S
        return bool(self._fallen) or (name == "rotor_speed" and outlasts_calm)
