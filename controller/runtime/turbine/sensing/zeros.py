"""Notices a device that answers with zeros while it has no data.

Zeros look like calm, frost and standstill, and each of them alone may be true. They are doubted
- if all measurements of the device are exactly 0, and wind and temperature are both among them;
- if all are exactly 0, and one of them has fallen there faster than weather can;
- for temperature or humidity alone, if that has fallen there so fast.
The doubt lasts until the value moves. A `data_valid` signal tells the same for certain.
"""

# No weather falls from this far away to exactly 0 between two readings.
_FAR_FROM_ZERO = {"wind_speed": 3.0, "temperature": 5.0, "humidity": 5.0}
FAULT = "it reads exactly 0, as from a device that has no data"


class Zeros:
    """For the measurements of one device."""

    def __init__(self) -> None:
        self._latest: dict[str, float] = {}
        self._fallen: set[str] = set()

    def note(self, name: str, value: float) -> None:
        """Give it each valid reading."""
        if value != 0:
            self._fallen.discard(name)
        elif name in _FAR_FROM_ZERO and abs(self._latest.get(name, 0)) >= _FAR_FROM_ZERO[name]:
            self._fallen.add(name)
        self._latest[name] = value

    def doubts(self, name: str) -> bool:
        if name in self._fallen and name != "wind_speed":
            return True
        if name not in self._latest or any(self._latest.values()):
            return False
        return bool(self._fallen) or self._latest.keys() >= {"wind_speed", "temperature"}
