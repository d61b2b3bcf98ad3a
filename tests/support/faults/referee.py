"""Judges one turbine of a night of faults by the eight safety rules.

It shares no code with the rules. It knows the rig's one rule, the true weather, what the turbine
has told the daemon, and what the daemon then wrote and recorded. A release is judged whenever it is
written. The rest is judged at inspections, unless a fault excuses the turbine for the time.
"""

import asyncio
import math
import re

from tests.support.faults import kinds
from tests.support.faults.machine import LIMIT, SLOW_S

WATCH_S = 60
_PROMPT_S = 10  # for the stop after a bat or a request
_EARLY_S = 0.001  # the daemon takes a timer that fires this early as on time
_CLOCK_FAULTS = {"ahead", "behind", "year_1970"}
_HARMLESS_AT_PC = {"full_disk", "bad_reload", "reload"}
_NO_EXCUSE = {"no_wind", "wild_wind", "no_temperature", "no_rotor", "dead_rotor", "odd_answers"}
_NO_EXCUSE |= {"ignores_commands", "stalled"}
_NOTICED_S = 1300  # by then a fault has met a slot's readings, even of a sampled signal
_QUIET_S = 1300  # an alarm that has come back outlasts its fault
_ALARMS = {
    **dict.fromkeys(("silent", "silent_relay", "silent_mast", "silent_detector"), "link_down"),
    **dict.fromkeys(("no_wind", "wild_wind", "dead_register", "no_rotor"), "signal_invalid"),
    **dict.fromkeys(("no_temperature", "jumped_temperature", "zeros"), "signal_invalid"),
    **dict.fromkeys(("deaf_detector", "chatter"), "detector_failed"),
    **{"flaky": "link_down", "no_request": "stop_request_failed"},
}
_REMEDY = re.compile(r"[;,.] (check|add|look|stop it|if )|until", re.IGNORECASE)


def is_protected(time_s):
    return not 4 * 3600 <= time_s % 86400 < 22 * 3600


class Referee:
    def __init__(self, night, name, machine):
        self.name, self.machine, self._night = name, machine, night
        self._loop = asyncio.get_running_loop()
        self._time, self._latest = self._loop.time, None
        self._has_seen_limit = self._jump_back_is_hidden = False
        self._blind_until_s = -math.inf
        self._releases_s, self._recorded, self._alarms_s = [], set(), []
        self._excused_until_s = kinds.WIND_MEAN_S if machine.kind == "rolling" else 0.0
        self._troubled_at_s = self._stopped_since_s = 0.0
        self._stepped_at_s = self._true_temperature_at_s = -math.inf
        machine.on_write, machine.on_late_landing = self._judge_write, self._expect_undoing
        for at_s in machine.passes_s + machine.requests_s[::2]:
            self._loop.call_at(at_s + _PROMPT_S, self._expect_prompt_stop)

    def _breach(self, rule, words):
        where = f"{self.name} ({self.machine.kind}) {self._time():.0f} s into the night"
        self._night.breaches.append(
            (rule, f"{where}: {words}; {self.machine.faults | self._night.faults}")
        )

    # What excuses a turbine

    def note_begin(self, fault):
        if fault in ("jumped_temperature", "zeros"):
            served = self.machine.served.get("temperature", ())
            self._true_temperature_at_s = max((s[0] for s in served if s[3]), default=-math.inf)

    def note_end(self, fault):
        if self._is_alone(fault) and (code := _ALARMS.get(fault)):
            began_s = self.machine.faults[fault]
            if sum(at_s >= began_s and its == code for at_s, its in self._alarms_s) > 2:
                self._breach(8, f"{code} flapped")
        self._troubled_at_s = self._time()
        # The way back to the true temperature is a jump too, once the daemon can see it.
        jumps_back = fault in ("jumped_temperature", "zeros")
        if jumps_back:
            self._jump_back_is_hidden = "no_temperature" in self.machine.faults
        elif fault == "no_temperature":
            jumps_back, self._jump_back_is_hidden = self._jump_back_is_hidden, False
        if jumps_back or self._excuses(fault):
            self._excuse(1300 if jumps_back else 700)
        if fault in self._blinding:  # until the rotor is read again
            self._blind_until_s = self._time() + kinds.CHECK_S

    def note_end_at_pc(self, fault):
        if fault not in _HARMLESS_AT_PC:
            self._troubled_at_s = self._time()
            self._excuse(700)
        if fault in _CLOCK_FAULTS:
            self._stepped_at_s = self._time()

    def _excuse(self, length_s):
        self._excused_until_s = max(self._excused_until_s, self._time() + length_s)

    def _excuses(self, fault):
        is_sampled = self.machine.kind == "rolling" and fault.endswith("wind")
        return is_sampled or fault not in _NO_EXCUSE

    @property
    def _blinding(self):
        """The faults that hide a turning rotor. With a relay, `silent` excuses nothing else."""
        return {"silent", *(() if "power" in self.machine.served else ("no_rotor", "dead_rotor"))}

    def _has_lasted(self, fault, least_s):
        return self._time() - self.machine.faults.get(fault, math.inf) > least_s

    @property
    def _pc_is_sound(self):
        return self._night.faults.keys() <= _HARMLESS_AT_PC

    def _is_alone(self, fault):
        """Whether nothing else has been wrong since this fault began."""
        faults = self.machine.faults
        return (
            faults.keys() == {fault} and self._pc_is_sound and self._troubled_at_s < faults[fault]
        )

    @property
    def _is_excused(self):
        """A relay must get its command on time, once a dead sensor device has been noticed."""
        on_relay = ("silent", "silent_mast") if self.machine.kind == "relay" else ()
        noticed = {fault for fault in on_relay if self._has_lasted(fault, kinds.CHECK_S + 60)}
        excuses = any(map(self._excuses, self.machine.faults.keys() - noticed))
        return excuses or not self._pc_is_sound or self._time() < self._excused_until_s

    # What a turbine may do

    def _shown(self, key, now_s):
        """The values that it has shown in this slot, once its means had rolled over."""
        return [
            (value, is_true)
            for at_s, wall_s, value, is_true in self.machine.served.get(key, ())
            if wall_s // 600 == now_s // 600 and wall_s % 600 >= 3 and self._time() - at_s < 800
        ]

    def _is_windy(self, now_s):
        machine = self.machine
        if machine.kind != "rolling":
            return any(6 <= value <= 60 for value, _ in self._shown("wind_speed", now_s))
        if self._is_excused:  # it is not known which samples count, but one must be windy
            served = machine.served.get("wind_speed", ())
            return any(
                6 <= s[2] <= 60 and self._time() - s[0] < 2 * kinds.WIND_MEAN_S for s in served
            )
        end_s = now_s // kinds.EVERY_S * kinds.EVERY_S
        winds = [machine.wind_mps(end_s - ago_s) for ago_s in range(30, kinds.WIND_MEAN_S, 60)]
        return round(sum(winds) / len(winds), 3) >= 6

    @property
    def _can_be_fooled(self):
        """A wrong temperature is known by the true one before it, if that is recent."""
        began_s = min(self.machine.faults.values(), default=self._time())
        has_stepped = self._night.faults.keys() & _CLOCK_FAULTS
        has_stepped = has_stepped or self._stepped_at_s > self._true_temperature_at_s - 600
        return has_stepped or began_s - self._true_temperature_at_s > 3600

    def _has_no_bats(self, margin_s):
        """Silence from a sound detector, for a hold. The daemon may take `margin_s` to notice."""
        machine, now_s = self.machine, self._time()
        if machine.kind not in kinds.EVENTS:
            return False
        deaf = ("deaf_detector", "silent_detector" if machine.kind == "counter" else "silent")
        if any(self._has_lasted(fault, 120) for fault in deaf) or self._has_lasted("chatter", 400):
            return False
        if margin_s < 0:  # it must run only if it has surely noticed
            return min(machine.since_pass_s(now_s), now_s) > kinds.HOLD_S - margin_s
        is_heard = machine.since_pass_s(now_s - margin_s) < kinds.HOLD_S - 2 * margin_s
        return now_s >= kinds.HOLD_S and (self._is_excused or not is_heard)

    def _reason_to_run(self, now_s, margin_s=_PROMPT_S):
        """`true` if the rule lets it run, `false` if only a wrong temperature would, or None."""
        if not is_protected(now_s) or self._is_windy(now_s) or self._has_no_bats(margin_s):
            return "true"
        cold = [is_true for value, is_true in self._shown("temperature", now_s) if value < 10]
        return None if not cold else "true" if any(cold) or self._can_be_fooled else "false"

    def _is_requested(self, times_s, every=all):
        is_heard = "no_request" not in self.machine.faults
        return is_heard and every(
            self.machine.is_requested(self._time() - ago_s) for ago_s in times_s
        )

    # The judgements

    def _judge_write(self, value):
        machine = self.machine
        self._note_limit()
        if value not in (machine.stop_value, machine.release_value, LIMIT):
            self._breach(4, f"wrote {value}, which changes another party's bits")
        if self._has_lasted("suspend", WATCH_S + 120):
            self._breach(4, "commanded while suspended")
        if value != machine.release_value:
            return
        # A pulse or a bit takes further requests before the one that counts.
        sent_s = [
            self._night.clock.now_s() + _EARLY_S - n * SLOW_S
            for n in range(4 if "slow" in machine.faults else 1)
        ]
        self._releases_s.append(sent_s)
        reasons = set(map(self._reason_to_run, sent_s))
        if "true" not in reasons:
            self._breach(7 if "false" in reasons else 1, "released without fresh, valid evidence")
        if sent_s[0] < 1e9 or self._has_lasted("hold", WATCH_S + 20):
            self._breach(1, "released against a hold or without a clock")
        if not self._is_excused and self._is_requested(range(_PROMPT_S + 1)):
            self._breach(1, "released against a stop request")
        if self._has_seen_limit:
            self._breach(4, "lifted another party's limit")

    def hear(self, entry):
        if entry.kind == "decision":
            self._latest = entry
            self._night.seen.update((f"cause {entry.cause}", f"on {entry.occasion}"))
            self._recorded.add((entry.slot_s, entry.command))
            by_choice = entry.cause in ("hold", "exit", "invalid_clock", "stop_request", "suspend")
            if entry.command == "stop" and not is_protected(entry.slot_s) and not by_choice:
                self._breach(2, entry.reason)
            if entry.cause == "stop_request" and self._has_lasted("no_request", 120):
                self._breach(2, "stopped by a request signal that has failed")
            since_s = min(self._stopped_since_s, self._time())
            self._stopped_since_s = since_s if entry.command == "stop" else math.inf
        elif entry.kind == "alarm":
            self._alarms_s.append((self._time(), entry.cause))
            if not _REMEDY.search(entry.reason) or entry.cause == "cycle_failed":
                self._breach(8, f"{entry.cause} names no remedy: {entry.reason}")
        if entry.confirmation in ("register", "rotor"):
            self._judge_confirmation(entry.confirmation)
        self._note_limit()

    def _last(self, key):
        return self.machine.served[key][-1][2] if key in self.machine.served else None

    def _judge_confirmation(self, confirmation):
        machine, stop = self.machine, self._latest.command == "stop"
        if "feedback" in machine.served:
            has_read_back = self._last("feedback") == stop
        else:
            has_read_back = self._last("command") == (
                machine.stop_value if stop else machine.release_value
            )
        if not has_read_back:
            self._breach(3, "confirmed without reading back")
        if not stop or confirmation != "rotor" or "slow" in machine.faults:
            return
        if self._last("rotor_speed") > 2:
            self._breach(3, "confirmed with a turning rotor")
        elif (self._last("power") or 0) > 10:
            self._breach(7, "confirmed by a rotor signal that the power refutes")
        elif machine.kind != "relay" and self._has_lasted("zeros", 700) and self._is_alone("zeros"):
            self._breach(7, "confirmed by a device that serves zeros")

    def _note_limit(self):
        """A limit counts from when the daemon has read it until it has read that it is gone."""
        found = self._last("command")
        if found in (LIMIT, self.machine.release_value, self.machine.power_on_value):
            self._has_seen_limit = found == LIMIT

    def _expect_prompt_stop(self):
        now_s = self._night.clock.now_s()
        is_due = self._is_requested(range(_PROMPT_S + 1)) or not self._reason_to_run(now_s)
        if now_s % 600 > kinds.READ_DELAY_S + 1 and is_due and not self._is_excused:
            self._night.seen["prompt stops"] += 1
            if not self.machine.is_stopped:
                self._breach(1, f"is not stopped {_PROMPT_S} s after a bat or a request")

    def _expect_undoing(self):
        def look():
            is_sound = self.machine.faults.keys() <= {"late_release"} and self._pc_is_sound
            if is_sound and is_alone and self._latest.command == "stop":
                self._night.seen["late releases"] += 1
                if not self.machine.is_stopped:
                    self._breach(1, "a release that landed late was not undone")

        is_alone = self._is_alone("late_release")
        self._excuse(700)
        self._loop.call_later(3, look)

    def inspect(self, period_s, has_recovered):
        machine, now_s = self.machine, self._night.clock.now_s()
        for fault in machine.faults.keys() & _ALARMS.keys():
            self._inspect_alarm(fault)
        if self._is_excused:
            if has_recovered:
                self._breach(0, "is still excused")
            return
        self._night.seen["inspections"] += 1
        if self._latest.slot_s != period_s // 600 * 600:
            self._breach(5, "was not commanded within a second")
        recently = range(_PROMPT_S + 1)
        may_run = self._reason_to_run(now_s) and not self._is_requested(recently)
        must_run = self._reason_to_run(now_s, -2 * _PROMPT_S) == "true"
        if machine.is_stopped and must_run and not self._is_requested(recently, any):
            self._breach(2, "is stopped without need")
        elif not machine.is_stopped and not may_run:
            self._breach(1, "runs")
        is_blind = machine.faults.keys() & self._blinding or self._time() < self._blind_until_s
        is_overdue = self._time() - self._stopped_since_s > 700 and machine.is_turning
        if is_overdue and self._has_lasted("ignores_commands", 700) and not is_blind:
            self._expect_alarm(3, "stop_unconfirmed")

    def expect_no_alarm(self):
        """But a rotor signal that the power has refuted is doubted until it shows a turn."""
        codes = {alarm.code for alarm in self._night.recorder.alarms.get(self.name, {}).values()}
        if (
            "power" in self.machine.served
            and self._time() < self.machine.rotor_alive_at_s + _QUIET_S
        ):
            codes -= {"signal_invalid", "stop_unconfirmed"}
        if codes:
            self._breach(0, f"alarms are active: {', '.join(codes)}")

    def _inspect_alarm(self, fault):
        is_hidden = fault in ("jumped_temperature", "zeros") and self._can_be_fooled
        if self._has_lasted(fault, _NOTICED_S) and self._is_alone(fault) and not is_hidden:
            self._night.seen["lasting faults"] += 1
            self._expect_alarm(8, _ALARMS[fault])

    def _expect_alarm(self, rule, code):
        if all(a.code != code for a in self._night.recorder.alarms.get(self.name, {}).values()):
            self._breach(rule, f"no alarm {code}")

    def judge_records(self):
        for sent_s in self._releases_s:
            if not any((at_s // 600 * 600, "release") in self._recorded for at_s in sent_s):
                self._breach(6, "a release has no decision")
