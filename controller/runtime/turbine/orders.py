"""From the rules' decision to the order for a turbine, and the orders that no rule gives. Pure."""

from dataclasses import dataclass, replace

import numpy as np

from controller.core.decision import Decision
from controller.core.rulebook import Cause
from controller.core.slots import slot_of
from controller.runtime.overrides import Override
from controller.runtime.process.clock import is_plausible
from controller.settings import Turbine
from controller.settings.daemon import DaemonSettings


@dataclass(frozen=True)
class Order:
    slot_s: int
    stop: bool
    cause: str
    reason: str
    protected: bool = False
    rule: str | None = None
    cut_in_mps: float | None = None

    @property
    def command(self) -> str:
        return "stop" if self.stop else "release"

    @property
    def suspended(self) -> bool:
        return self.cause == "suspend"

    def repeats(self, other: "Order") -> bool:
        """The same command. A stop on request is told from others: its loss is counted apart."""
        is_requested, was_requested = (o.cause == "stop_request" for o in (self, other))
        return self.stop == other.stop and is_requested == was_requested


def by_rules(decision: Decision, wind_fault: str | None, request_fault: str | None) -> Order:
    why = f"; wind_speed: {wind_fault}" if decision.cause == Cause.NO_WIND else ""
    if decision.cause == Cause.STOP_REQUEST and request_fault:
        why = f", or may do so; stop_request: {request_fault}"
    return Order(
        decision.slot_s,
        decision.stop,
        decision.cause.name.lower(),
        decision.reason + why,
        decision.protected,
        decision.rule,
        decision.cut_in_mps,
    )


def without_clock(slot_s: int, settings: DaemonSettings, is_requested: bool = False) -> Order:
    reason = "the clock shows a year before 2010, so the time of night is not known"
    if is_requested:
        reason += "; an outside system requests a stop"
    stop = is_requested or settings.on_invalid_clock == "stop"
    return Order(slot_s, stop, "invalid_clock", reason)


def after_fault(slot_s: int) -> Order:
    return Order(slot_s, True, "fault", "the cycle failed, and doubt means stop")


def overridden(order: Order, override: Override | None) -> Order:
    """A suspended turbine's order keeps the command that would have been sent."""
    if override is None:
        return order
    stop = order.stop or override.kind == "hold"
    return replace(order, stop=stop, cause=override.kind, reason=override.words)


def on_exit(
    turbine: Turbine,
    guard_level: int,
    now_s: float,
    settings: DaemonSettings,
    override: Override | None,
) -> Order | None:
    """The stop to leave behind, if any."""
    if override is not None:
        why = override.words if override.kind == "hold" else None
    else:
        why = _need_for_stop(turbine, guard_level, now_s, settings)
    return Order(slot_of(now_s), True, "exit", f"the daemon leaves: {why}") if why else None


def _need_for_stop(
    turbine: Turbine, guard_level: int, now_s: float, settings: DaemonSettings
) -> str | None:
    if settings.stop_on_exit in ("never", "always"):
        return "stop_on_exit is always" if settings.stop_on_exit == "always" else None
    if not is_plausible(now_s):
        order = without_clock(slot_of(now_s), settings)
        return order.reason if order.stop else None
    rulebook = turbine.rulebook.at_level(guard_level)
    position = rulebook.clock.locate(np.array([slot_of(now_s)]))
    if not np.isnan(rulebook.schedule(position).cut_in_mps[0]):
        return "the period is protected"
    dates = np.concatenate([position.evening, position.local_date])
    in_season = any(rule.season.contains(dates).any() for rule in rulebook.rules)
    if settings.stop_on_exit == "auto" and in_season and turbine.settings.heartbeat is None:
        return "it is the season, and without a heartbeat nothing else would stop the turbine"
    return None
