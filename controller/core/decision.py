"""One slot's decision for one turbine, with its reason in words."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from controller.core.calendar.night import DAYTIME, NightClock, Position
from controller.core.rulebook import Cause, Hysteresis, Rulebook, Schedule, is_stop, step
from controller.core.rules import Rule
from controller.core.slots import SLOT_S


@dataclass(frozen=True)
class Weather:
    """The evidence for a decision. NaN is a value that is missing, stale or invalid."""

    wind_speed_mps: float = math.nan
    temperature_c: float = math.nan
    rain_mm_h: float = math.nan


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

    @property
    def stop(self) -> bool:
        return bool(is_stop(self.cause))

    @property
    def command(self) -> str:
        return "stop" if self.stop else "release"

    @property
    def protected(self) -> bool:
        return self.cause != Cause.UNPROTECTED


def _figure(value: float) -> str:
    return f"{round(value, 3):g}"


def reason(
    cause: Cause, wind_speed_mps: float, cut_in_mps: float, rule: str, hysteresis: Hysteresis
) -> str:
    """A cause in words."""
    wind = f"wind {_figure(wind_speed_mps)} m/s"
    cut_in = f"the cut-in of {_figure(cut_in_mps)} m/s (rule {rule})"
    margin = f"the release margin of {hysteresis.release_margin_mps:g} m/s"
    return {
        Cause.UNPROTECTED: "outside the protected periods",
        Cause.EXEMPT: "no rule applies in this weather",
        Cause.WINDY: f"{wind} is at or above {cut_in}",
        Cause.CALM: f"{wind} is below {cut_in}",
        Cause.NO_WIND: f"no valid wind to hold against {cut_in}",
        Cause.MARGIN: f"{wind} is within {margin} above {cut_in}",
        Cause.MIN_STOP: f"the minimum stop of {hysteresis.min_stop_s / 60:g} min is not over",
    }[cause]


def _exemptions(schedule: Schedule, weather: Weather) -> list[str]:
    found = []
    for rule, cut_in_mps in zip(schedule.rules, schedule.by_rule_mps, strict=True):
        if np.isnan(cut_in_mps[0]):
            continue
        limits = rule.conditions
        if limits.too_cold(weather.temperature_c):
            found.append(
                f"temperature {_figure(weather.temperature_c)} °C is below "
                f"the {limits.min_temperature_c:g} °C of rule {rule.name}"
            )
        elif limits.too_wet(weather.rain_mm_h):
            found.append(
                f"rain {_figure(weather.rain_mm_h)} mm/h is above "
                f"the {limits.max_rain_mm_h:g} mm/h of rule {rule.name}"
            )
    return found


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
) -> Decision:
    """Decide the slot that starts at `slot_s` on the weather of the slot before it."""
    clock = rulebook.clock
    schedule = _schedule(clock, rulebook.at_level(guard_level).rules, slot_s)
    position = schedule.position
    limits = schedule.limits(weather.temperature_c, weather.rain_mm_h)
    day_start_s = clock.day_start_s(clock.day_of(slot_s))
    if stopped_since_s is None or not day_start_s <= stopped_since_s <= slot_s:
        stopped_since_s = slot_s
    stopped_slots = (slot_s - stopped_since_s) // SLOT_S
    cause = Cause(step(limits, weather.wind_speed_mps, stopped_slots, rulebook.hysteresis).item())

    cut_in_mps = limits.cut_in_mps.item()
    applying_mps = schedule.applying_mps(weather.temperature_c, weather.rain_mm_h)
    names = [r.name for r, c in zip(schedule.rules, applying_mps, strict=True) if c == cut_in_mps]
    rule = names[0] if names else None
    words = [reason(cause, weather.wind_speed_mps, cut_in_mps, rule or "", rulebook.hysteresis)]
    words += _exemptions(schedule, weather)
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
        stopped_since_s=stopped_since_s if is_stop(cause) else None,
    )
