"""A turbine with its weather, its bats and its faults, behind the device interface.

It knows its kind from `kinds`, and nothing of the daemon. Times are those of the event loop, but
weather follows the daemon's clock, as a turbine's mean rolls over on the same clock.
"""

import asyncio
import math
from bisect import bisect_right
from collections import deque

from controller.field.device import NoAnswerError, RefusedError, Sample, UnclearError
from tests.support.faults.kinds import LEAST_TIME_S

LIMIT = 7  # another party's value
OTHER_BITS = 0b1010_0101
TIMEOUT_S, SLOW_S, SHOWS_LATE_S, LANDS_LATE_S = 20, 2.5, 2, 605
JUMPED_C = -8.0
_RUN_DOWN_S, _CALL_S = 40, 6
_COUNTS = {"wind_speed": 100, "temperature": 10, "rotor_speed": 100}
_WRONG_VALUES = {
    "wind_speed": {"no_wind": math.nan, "wild_wind": 9000},
    "temperature": {"no_temperature": math.nan, "jumped_temperature": 10 * JUMPED_C},
    "rotor_speed": {"no_rotor": math.nan, "dead_rotor": 0},
    "detector_ok": {"deaf_detector": 0},
    "stop_request": {"no_request": math.nan},
}
_MEASURED = ("wind_speed", "temperature", "rotor_speed", "power")


def _moments(dice, count, span_s):
    return sorted(dice.uniform(0, span_s) for _ in range(count))


class Machine:
    """`faults` has the time at which each active one began. `served` has the latest readings."""

    def __init__(self, kind, dice, clock, span_s):
        self.kind, self.faults, self.served = kind, {}, {}
        self._now, self._time = clock.now_s, asyncio.get_running_loop().time
        self.stop_value, self.release_value = {
            "power_on": (17, 4),
            "bit": (OTHER_BITS | 8, OTHER_BITS),
        }.get(kind, (1, 0))
        self.held = self._shown = self.power_on_value
        self._changed_at_s = self._stopped_at_s = -math.inf
        wind_mps, warmth_c = dice.uniform(4, 8), dice.choice((9, 16, 18))
        steps = 1440 if kind == "rolling" else 144
        self._winds = [round(max(dice.gauss(wind_mps, 1.5), 0.3), 1) for _ in range(steps)]
        # No two slots in a row are equally warm, so that a live sensor is known by its moving.
        self._warmths = [warmth_c + dice.choice((-2, 0, 2)) + slot % 2 for slot in range(144)]
        self.passes_s = _moments(dice, 14, span_s) if kind in ("counter", "level") else []
        self.requests_s = _moments(dice, 6, span_s) if kind == "level" else []  # on, off, on, ...
        self._count_from = dice.choice((0, 65_530))
        self._writes_late = False
        self.rotor_alive_at_s = -math.inf  # when the signal first showed a turn after being dead
        self.on_write = self.on_late_landing = None

    @property
    def power_on_value(self):
        return 0 if self.kind == "power_on" else self.release_value

    @property
    def is_stopped(self):
        return self.held == self.stop_value

    @property
    def is_turning(self):
        has_run_down = self.is_stopped and self._time() - self._stopped_at_s >= _RUN_DOWN_S
        obeys = has_run_down and "ignores_commands" not in self.faults
        return not obeys and "stalled" not in self.faults

    def wind_mps(self, time_s):
        """A turbine's own mean is shown from 3 s into the slot."""
        step = time_s // 60 if self.kind == "rolling" else (time_s - 3) // 600
        return self._winds[int(step) % len(self._winds)]

    def temperature_c(self, time_s):
        return self._warmths[int((time_s - 3) // 600) % 144]

    def since_pass_s(self, at_s):
        count = bisect_right(self.passes_s, at_s)
        return at_s - self.passes_s[count - 1] if count else math.inf

    def is_requested(self, at_s):
        return bisect_right(self.requests_s, at_s) % 2 == 1

    def reset_counter(self):
        self._count_from = -bisect_right(self.passes_s, self._time())

    def hold(self, value):
        if value != self.held:
            self._shown, self._changed_at_s = self.held, self._time()
            self._stopped_at_s = self._time() if value == self.stop_value else self._stopped_at_s
        self.held = value

    def _true_value(self, key):
        match key:
            case "wind_speed":
                return self.wind_mps(self._now())
            case "temperature":
                return self.temperature_c(self._now())
            case "rotor_speed" | "power":
                return self.is_turning * (11 if key == "rotor_speed" else 212)
            case "bats" if self.kind == "counter":
                return (self._count_from + bisect_right(self.passes_s, self._time())) % 2**16
            case "bats":
                return self.since_pass_s(self._time()) < _CALL_S
            case "detector_ok":
                return "chatter" not in self.faults or self._time() % 200 < 150
            case "stop_request":
                return self.is_requested(self._time())
        is_late = "shows_late" in self.faults and self._time() - self._changed_at_s < SHOWS_LATE_S
        held = self._shown if is_late else self.held
        return held == self.stop_value if key == "feedback" else held

    def read(self, key):
        if key == "command" and self.kind == "feedback":
            raise RefusedError("the register is write-only")
        raw = round(self._true_value(key) * _COUNTS.get(key, 1))
        is_true = True
        for fault in self.faults:
            if fault in _WRONG_VALUES.get(key, ()):
                raw, is_true = _WRONG_VALUES[key][fault], False
        if "zeros" in self.faults and key in _MEASURED:
            raw, is_true = 0, False
        if key == "rotor_speed" and "dead_rotor" in self.faults:
            self.rotor_alive_at_s = math.inf
        elif key == "rotor_speed" and raw > 0:
            self.rotor_alive_at_s = min(self.rotor_alive_at_s, self._time())
        if key not in self.served:
            self.served[key] = deque(maxlen=16)
        self.served[key].append((self._time(), self._now(), raw / _COUNTS.get(key, 1), is_true))
        return raw

    def write(self, key, raw):
        """`on_write` is told each request that arrives, with the value that it stands for."""
        if key == "heartbeat" or (key.endswith("pulse") and raw == 0):
            return
        value = raw if key == "command" else self.stop_value * key.startswith("stop")
        since_s = self._time() - self._changed_at_s
        if "refuses" in self.faults or (self.kind == "least_time" and since_s < LEAST_TIME_S):
            raise RefusedError("device failure")
        self.on_write(value)
        if "late_release" in self.faults and value == self.release_value and not self._writes_late:
            self._writes_late = True
            asyncio.get_running_loop().call_later(LANDS_LATE_S, self._land, value)
            raise NoAnswerError("no reply", may_land=True)
        if "forgets_writes" not in self.faults:
            self.hold(value)
        if "odd_answers" in self.faults:
            raise UnclearError("acknowledge", may_land=True)

    def _land(self, value):
        if self.held != LIMIT:
            self.hold(value)
            self.on_late_landing()


class Port:
    """One of a machine's devices."""

    longest_s = 5 * TIMEOUT_S

    def __init__(self, machine, name, keys):
        """`name` is without its number, and `keys` is by the identity of the wiring's parts."""
        self._machine, self._keys, self._time = machine, keys, asyncio.get_running_loop().time
        self._silenced_by = f"silent_{name}" if name else "silent"
        self._is_own = not name

    async def _pass(self, key):
        faults = self._machine.faults
        if "slow" in faults:
            await asyncio.sleep(SLOW_S)
        is_flaky = "flaky" in faults and self._is_own and self._time() % 300 < 150
        is_dead = "dead_register" in faults and key == "wind_speed"
        if self._silenced_by in faults or is_flaky or is_dead:
            await asyncio.sleep(TIMEOUT_S)
            raise NoAnswerError(f"no reply within {TIMEOUT_S} s")

    async def read(self, register):
        key = self._keys[id(register)]
        if self._machine.faults:
            await self._pass(key)
        return Sample(self._machine.read(key))

    async def write(self, output, raw):
        key = self._keys[id(output)]
        if self._machine.faults:
            await self._pass(key)
        try:
            self._machine.write(key, raw)
        except NoAnswerError:
            await asyncio.sleep(TIMEOUT_S)
            raise

    async def call(self, method):
        await self.write(method, None)

    def close(self):
        pass
