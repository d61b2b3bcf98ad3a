"""Whether the rotor follows the command. Pure: the caller gives the times."""

import math

from controller.settings.daemon import DaemonSettings


class RotorWatch:
    """`follows` is None while it is too early, or impossible, to tell."""

    def __init__(self) -> None:
        self.follows: bool | None = None
        self.stop: bool | None = None
        self._since_s = 0.0

    def expect(self, stop: bool | None, now_s: float) -> None:
        """The register holds this command; None if it holds neither."""
        if stop != self.stop:
            self.follows, self.stop, self._since_s = None, stop, now_s

    def observe(self, rpm: float, wind_mps: float, now_s: float, settings: DaemonSettings) -> None:
        stands = abs(rpm) <= settings.standstill_rpm
        waited_s = now_s - self._since_s
        if self.stop is None:
            return
        if math.isnan(rpm):
            # A rotor that we cannot see confirms no stop, and excuses no failed one.
            self.follows = None if self.stop and self.follows else self.follows
        elif self.stop:
            self.follows = True if stands else False if waited_s >= settings.run_down_s else None
        elif not stands:
            self.follows = True  # it has restarted; why it may stand later is not our concern
        elif not wind_mps >= settings.restart_wind_mps:
            self._since_s = now_s
        elif self.follows is None and waited_s >= settings.restart_s:
            self.follows = False
