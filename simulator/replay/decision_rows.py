"""A replay slot by slot, as `replay --decisions` writes it."""

import numpy as np

from controller.core.calendar.night import DAYTIME
from controller.core.decision import reason
from controller.core.rulebook import Cause, Rulebook
from controller.core.slots import SLOTS_PER_DAY, Floats, Ints
from simulator.replay.decisions import REAL
from simulator.replay.verdict import YearReplay


def _deciding_rules(replay: YearReplay, rulebook: Rulebook) -> list[str]:
    """The first rule that gives each slot's cut-in. If none does, the guard has raised it."""
    year, cut_in_mps = replay.year, replay.real.cut_in_mps
    applying_mps = year.schedule(rulebook).applying_mps(year.observed(REAL))
    names = np.full(len(cut_in_mps), "", dtype=object)
    if rulebook.guard is not None:
        names[~np.isnan(cut_in_mps)] = rulebook.guard.rule
    for rule, own_mps in reversed(list(zip(rulebook.rules, applying_mps, strict=True))):
        names[own_mps == cut_in_mps] = rule.name
    return list(names)


def slot_columns(replay: YearReplay, rulebook: Rulebook) -> dict[str, list[object]]:
    """The recorded slots of a year. `wind_speed_mps` is what was decided on: the slot before's."""
    year, real, position = replay.year, replay.real, replay.year.position
    evidence_mps = year.signal("wind_speed_mps", REAL)
    rules = _deciding_rules(replay, rulebook)
    facts = zip(
        real.causes.tolist(), evidence_mps.tolist(), real.cut_in_mps.tolist(), rules, strict=True
    )
    in_night = (position.night_interval != DAYTIME) & ~position.sunless
    power_kw = replay.power.power_kw
    columns: dict[str, Floats | Ints | list[str]] = {
        "time": position.slots_s,
        "command": np.where(real.stop, "stop", "release"),
        "reason": [
            reason(Cause(c), wind, cut_in, rule, rulebook.hysteresis)
            for c, wind, cut_in, rule in facts
        ],
        "wind_speed_mps": evidence_mps.round(3),
        "cut_in_mps": real.cut_in_mps,
        "rule": rules,
        "night_time": np.where(in_night, position.night_time.round(4), np.nan),
        "night_interval": np.where(in_night, position.night_interval, np.nan),
        "guard_level": np.repeat(replay.day_levels, SLOTS_PER_DAY),
        "slot_wind_speed_mps": year.wind_speed_mps.round(3),
        "fatalities_uncurtailed": replay.risk,
        "available_power_kw": np.full(len(rules), np.nan)
        if power_kw is None
        else power_kw.round(2),
    }
    return {name: np.asarray(values)[year.recorded].tolist() for name, values in columns.items()}
