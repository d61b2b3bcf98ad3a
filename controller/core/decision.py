"""One decision for one turbine, with its reason in words."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from controller.core.calendar.night import DAYTIME, NightClock, Position
from controller.core.conditions import Condition, Dry, Sector, in_month
from controller.core.rulebook import (
    Cause,
    Hysteresis,
    Rulebook,
    Schedule,
    is_stop,
    step,
    with_requests,
)
from controller.core.rules import Rule
from controller.core.slots import Ints, thousandths
from controller.core.weather import Weather

_REQUEST = "an outside system requests a stop"
_SIGNAL_WORDS = {
    "temperature_c": ("temperature", "°C"),
    "rain_mm_h": ("rain", "mm/h"),
    "humidity_percent": ("humidity", "%"),
}


@dataclass(frozen=True)
class Decision:
    """Fields are None where nothing applies. Pass `stopped_since_s` on to the next decision."""

    slot_s: int
    cause: Cause
    reason: str
    rule: str | None
    cut_in_mps: float | None
    sunset_s: int | None
    sunrise_s: int | None
    night_time: float | None
    night_interval: int | None
    stopped_since_s: int | None
    cause_without_request: Cause | None = None  # set where a stop request overrules a release

    @property
    def stop(self) -> bool:
        return bool(is_stop(self.cause))

    @property
    def command(self) -> str:
        return "stop" if self.stop else "release"

    @property
    def protected(self) -> bool:
        return Cause.UNPROTECTED not in (self.cause, self.cause_without_request)


def _figure(value: float) -> str:
    return f"{round(value, 3):g}"


def reason(
    cause: Cause, wind_speed_mps: float, cut_in_mps: float, rule: str, hysteresis: Hysteresis
) -> str:
    """A cause in words."""
    wind = f"wind {_figure(wind_speed_mps)} m/s"
    cut_in = f"the cut-in of {_figure(cut_in_mps)} m/s (rule {rule})"
    margin = f"the release margin of {hysteresis.release_margin_mps:g} m/s"
    calm = "at" if thousandths(wind_speed_mps) == thousandths(cut_in_mps) else "below"
    return {
        Cause.UNPROTECTED: "outside the protected periods",
        Cause.EXEMPT: "no rule applies in this weather",
        Cause.WINDY: f"{wind} is at or above {cut_in}",
        Cause.CALM: f"{wind} is {calm} {cut_in}",
        Cause.NO_WIND: f"no valid wind to compare with {cut_in}",
        Cause.MARGIN: f"{wind} is within {margin} above {cut_in}",
        Cause.MIN_STOP: f"the minimum stop of {hysteresis.min_stop_s / 60:g} min is not over",
        Cause.STOP_REQUEST: _REQUEST,
    }[cause]


def _exemption(condition: Condition, weather: Weather, month: Ints, rule: str) -> str:
    value = getattr(weather, condition.signal)
    if isinstance(condition, Dry):
        return f"the rain switch says wet, and rule {rule} applies only when dry"
    if isinstance(condition, Sector):
        return f"wind from {_figure(value)}° is outside the sector of rule {rule}"
    name, unit = _SIGNAL_WORDS[condition.signal]
    limit = in_month(condition.limit, month).item()
    side = "at" if thousandths(value) == thousandths(limit) else condition.side
    return f"{name} {_figure(value)} {unit} is {side} the {limit:g} {unit} of rule {rule}"


def _remarks_on_terms(schedule: Schedule, weather: Weather) -> Iterator[str]:
    """Why each protecting rule is set aside, or why one that waits for bats is not."""
    for rule, cover in zip(schedule.rules, schedule.covers, strict=True):
        if np.isnan(cover.cut_in_mps[0]):
            continue
        bats = rule.terms.bats
        if met := [c for c in rule.terms.conditions if c.sets_aside(weather, cover.month)]:
            yield _exemption(met[0], weather, cover.month, rule.name)
        elif bats is not None:
            hold = f"the last {bats.hold_s / 60:g} min (rule {rule.name})"
            if bats.heard(weather):
                yield f"a bat was heard in {hold}"
            elif bats.proven(weather):
                yield f"no bat was heard in {hold}"
            else:
                yield f"the bat detector was not known to be sound for all of {hold}"


@lru_cache(maxsize=4)
def _locate(clock: NightClock, slot_s: int) -> Position:
    return clock.locate(np.array([slot_s]))


@lru_cache(maxsize=16)
def _schedule(clock: NightClock, rules: tuple[Rule, ...], slot_s: int) -> Schedule:
    """Cached, since a site's turbines all ask for the same slot, mostly with the same rules."""
    return Rulebook(clock, rules).schedule(_locate(clock, slot_s))


def decide(
    rulebook: Rulebook,
    slot_s: int,
    weather: Weather,
    stopped_since_s: int | None = None,
    guard_level: int = 0,
    *,
    at_s: int | None = None,
) -> Decision:
    """Decide the slot that starts at `slot_s` on the weather of the slot before it.

    A decision within that slot gives its own time as `at_s`.
    """
    clock, at_s = rulebook.clock, slot_s if at_s is None else at_s
    schedule = _schedule(clock, rulebook.at_level(guard_level).rules, slot_s)
    position, limits = _locate(clock, slot_s), schedule.limits(weather)
    day_start_s = clock.day_start_s(clock.day_of(slot_s))
    if stopped_since_s is None or not day_start_s <= stopped_since_s <= at_s:
        stopped_since_s = at_s
    causes = step(limits, weather.wind_speed_mps, at_s - stopped_since_s, rulebook.hysteresis)
    by_rules = Cause(causes.item())
    cause = Cause(with_requests(causes, weather.stop_request).item())

    cut_in_mps, applying_mps = limits.cut_in_mps.item(), schedule.applying_mps(weather)
    names = [r.name for r, c in zip(schedule.rules, applying_mps, strict=True) if c == cut_in_mps]
    rule = names[0] if names else None
    words = [reason(cause, weather.wind_speed_mps, cut_in_mps, rule or "", rulebook.hysteresis)]
    words += _remarks_on_terms(schedule, weather)
    if cause == by_rules and abs(weather.stop_request) > 0:
        words.append(f"{_REQUEST} too")
    if guard_level > 0 and rulebook.guard is not None and rule == rulebook.guard.rule:
        words.append(f"budget guard at level {guard_level}")

    sunless = position.sunless.item()
    if sunless and rule is not None:
        words.append("the sun does not rise")
    has_sun = not sunless and position.sunrise_s.item() > position.sunset_s.item()
    interval = position.night_interval.item()
    return Decision(
        slot_s=slot_s,
        cause=cause,
        reason="; ".join(words),
        rule=rule,
        cut_in_mps=None if rule is None else cut_in_mps,
        sunset_s=position.sunset_s.item() if has_sun else None,
        sunrise_s=position.sunrise_s.item() if has_sun else None,
        night_time=position.night_time.item() if has_sun else None,
        night_interval=interval if has_sun and interval != DAYTIME else None,
        stopped_since_s=stopped_since_s if is_stop(by_rules) else None,
        cause_without_request=None if cause == by_rules else by_rules,
    )
