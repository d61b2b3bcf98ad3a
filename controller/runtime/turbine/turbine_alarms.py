"""Which alarms of a turbine or a device are active, each with its remedy (safety rule 8)."""

from collections.abc import Mapping

from controller.field import Link
from controller.runtime.alarms import Code
from controller.runtime.journal.entry import Confirmation
from controller.runtime.process.clock import elapsed_s
from controller.runtime.recorder import Recorder
from controller.runtime.turbine.cycle import Cycle
from controller.runtime.turbine.nap import EARLY_S
from controller.settings.wiring.turbine_wiring import OWN_DEVICE

_LINK_REMEDY = "check its power, cable and address; `batcurtail probe` tests the link"
_SIGNAL_REMEDY = "check the sensor, and its address and scale with `batcurtail probe`"
_NAMED_TURBINES = 5


def turbine_alarms(cycle: Cycle) -> dict[Code, str]:
    alarms = cycle.register.alarms(cycle.link) | _signal_alarms(cycle)
    if cycle.confirmation != Confirmation.NOT_SENT and cycle.rotor.watch.follows is False:
        alarms |= _rotor_alarm(cycle)
    if (own := cycle.link.devices.get(OWN_DEVICE)) and own.fault:
        alarms[Code.LINK_DOWN] = f"{own.fault}; {_LINK_REMEDY}"
    override = cycle.override
    if override and cycle.context.clock.now_s() >= override.until.timestamp():
        alarms[Code.OVERRIDE_OVERDUE] = (
            f"{override.words}; it was to end by {override.until:%Y-%m-%d %H:%M} and goes on "
            "until `batcurtail resume`"
        )
    return alarms | cycle.account.alarms(cycle.turbine)


def _signal_alarms(cycle: Cycle) -> dict[Code, str]:
    alarms, faults, triggers = {}, cycle.instruments.faults, cycle.instruments.triggers
    if cycle.rotor.watch.is_refuted:
        faults["rotor_speed"] = "it showed standstill while the turbine gave power"
    if invalid := [f"{name}: {why}" for name, why in faults.items()]:
        alarms[Code.SIGNAL_INVALID] = "; ".join([*invalid, _SIGNAL_REMEDY])
    holds_s = cycle.turbine.rulebook.bat_holds_s
    if holds_s and (fault := triggers.detector_fault(elapsed_s() + EARLY_S, max(holds_s))):
        alarms[Code.DETECTOR_FAILED] = f"rules with only_with_bats do not wait for bats: {fault}"
    if fault := triggers.request_fault:
        effect = "the turbine is stopped" if triggers.stop_request > 0 else "no request is followed"
        alarms[Code.STOP_REQUEST_FAILED] = (
            f"stop_request: {fault}; {effect} meanwhile; check the system that sends it"
        )
    return alarms


def _rotor_alarm(cycle: Cycle) -> dict[Code, str]:
    settings, watch = cycle.context.settings, cycle.rotor.watch
    if not watch.stop:
        return {
            Code.RESTART_FAILED: f"the rotor is still stopped after {settings.restart_s:g} s of "
            f"release in at least {settings.restart_wind_mps:g} m/s; check whether the turbine "
            "has a fault or another stop, and that rotor_speed works"
        }
    fact = f"the rotor is not down to {settings.standstill_rpm:g} rpm"
    if watch.is_producing:
        fact = f"the turbine still gives {cycle.power_kw:.0f} kW"
    elif watch.is_stopped is None:
        fact = "no valid rotor speed shows a standstill"
    return {
        Code.STOP_UNCONFIRMED: f"{fact} {watch.run_down_s:g} s after the stop; stop it by other "
        "means, and check that the turbine acts on the command"
    }


class DeviceAlarms:
    """One alarm for each named device that is down, however many turbines use it."""

    def __init__(self, links: Mapping[str, Link], recorder: Recorder) -> None:
        self._links, self._recorder = links, recorder
        self._users: dict[str, list[str]] = {}
        for turbine_id, link in links.items():
            for name in link.devices.keys() - {OWN_DEVICE}:
                self._users.setdefault(name, []).append(turbine_id)
        owned = {(self._owner(name), name) for name in self._users}
        recorder.drop_alarms(lambda owner, a: bool(a.device) and (owner, a.device) not in owned)

    def _owner(self, name: str) -> str | None:
        return self._users[name][0] if len(self._users[name]) == 1 else None

    def watch(self) -> None:
        for name, users in self._users.items():
            faults = (self._links[turbine_id].devices[name].fault for turbine_id in users)
            if message := next(filter(None, faults), None):
                who = (
                    ", ".join(users) if len(users) <= _NAMED_TURBINES else f"{len(users)} turbines"
                )
                message = f"device {name}, used by {who}: {message}; {_LINK_REMEDY}"
            self._recorder.alarm(Code.LINK_DOWN, self._owner(name), message, device=name)
