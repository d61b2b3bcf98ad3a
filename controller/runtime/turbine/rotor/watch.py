"""Whether the rotor follows the command, and how long it takes. Pure: the caller gives the times.

`follows` begins as None with each change of the command, and then becomes

    after a stop      True while the rotor is measured as stopped
                      False while it turns or gives power, once `run_down_s` are over
    after a release   True once it has turned
                      False if it is still stopped after `restart_s` in enough wind

Power refutes standstill (safety rule 7). A rotor signal that showed standstill in a released
turbine that gave power is dead or wrongly scaled: it confirms no stop until it shows a turn.
"""

import math
from collections.abc import Callable

from controller.core.evidence import is_producing, is_stopped
from controller.settings.daemon import DaemonSettings

_READINGS_TO_REFUTE = 2  # rotor and power are not read at the same instant
_STILL_RISING = 1.05
_LONGEST_TIMED_S = 900.0


class RotorWatch:
    """`on_timed` is told how many seconds a stop (True) or a start (False) was seen to take."""

    def __init__(self, on_timed: Callable[[bool, float], None]) -> None:
        self.follows: bool | None = None
        self.stop: bool | None = None
        self.is_stopped: bool | None = None  # by the latest reading; None if it does not tell
        self.is_producing = False
        self.run_down_s = 0.0
        self._on_timed = on_timed
        self._since_s = self._seen_at_s = 0.0
        self._refutations = 0
        self._rpm = math.nan
        self._timed_from_s: float | None = None

    @property
    def is_refuted(self) -> bool:
        return self._refutations >= _READINGS_TO_REFUTE

    def is_changing(self) -> bool:
        """Whether a stop or a start is being timed, for which the rotor is read more often."""
        return self._timed_from_s is not None

    def expect(self, stop: bool | None, now_s: float, run_down_s: float) -> None:
        """The register holds this command; None if it holds neither."""
        if stop == self.stop:
            return
        # Only a whole change is timed: from turning to stopped, or the other way round.
        is_whole = stop is not None and self.stop is not None and self.is_stopped == self.stop
        self._timed_from_s = now_s if is_whole else None
        self.follows, self.stop, self._since_s, self.run_down_s = None, stop, now_s, run_down_s

    def observe(
        self, rpm: float, power_kw: float, wind_mps: float, now_s: float, settings: DaemonSettings
    ) -> None:
        """NaN is a value that is invalid, or not wired."""
        self._measure(rpm, power_kw, settings)
        self._time(rpm, power_kw, wind_mps, now_s, settings)
        self._rpm, self._seen_at_s, waited_s = rpm, now_s, now_s - self._since_s
        if self.stop is None:
            return
        if self.is_stopped is None:
            # A rotor that we cannot see confirms no stop, and excuses no failed one.
            self.follows = None if self.stop and self.follows else self.follows
        elif self.stop:
            is_late = waited_s >= self.run_down_s
            self.follows = True if self.is_stopped else False if is_late else None
        elif not self.is_stopped:
            self.follows = True  # it has restarted; why it may stop later is not our concern
        elif not wind_mps >= settings.restart_wind_mps:
            self._since_s = now_s
        elif self.follows is None and waited_s >= settings.restart_s:
            self.follows = False

    def power_has_ended(self) -> None:
        """Without a rotor signal, only power speaks against a stop."""
        if self.stop:
            self.follows = None

    def _measure(self, rpm: float, power_kw: float, settings: DaemonSettings) -> None:
        is_slow = bool(is_stopped(rpm, standstill_rpm=settings.standstill_rpm))
        self.is_producing = not math.isnan(power_kw) and bool(is_producing(power_kw))
        if is_slow and self.is_producing and not self.stop:  # after a stop, a meter may lag
            self._refutations += 1
        elif not math.isnan(rpm) and not (is_slow and self.is_refuted):
            self._refutations = 0
        is_known = self.is_producing or not (math.isnan(rpm) or self.is_refuted)
        self.is_stopped = (is_slow and not self.is_producing) if is_known else None

    def _time(
        self, rpm: float, power_kw: float, wind_mps: float, now_s: float, settings: DaemonSettings
    ) -> None:
        """A start ends with the first power or, without that signal, when the speed levels off."""
        if self._timed_from_s is None:
            return
        if self.stop:
            has_ended, is_telling = bool(self.is_stopped), True
        else:
            has_levelled = settings.standstill_rpm < rpm <= _STILL_RISING * self._rpm
            has_ended = has_levelled if math.isnan(power_kw) else self.is_producing
            is_telling = wind_mps >= settings.restart_wind_mps
        # The speed is known to be level only at the reading after the one that reached it.
        end_s = self._seen_at_s if not self.stop and math.isnan(power_kw) else now_s
        unseen_s, taken_s = (
            now_s - max(self._seen_at_s, self._timed_from_s),
            end_s - self._timed_from_s,
        )
        is_telling &= not math.isnan(rpm) and unseen_s <= 3 * settings.sample_period_s
        if has_ended and is_telling:
            self._on_timed(bool(self.stop), round(max(taken_s, 0)))
        if has_ended or not is_telling or taken_s > _LONGEST_TIMED_S:
            self._timed_from_s = None
