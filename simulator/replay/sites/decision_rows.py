"""A replay decision by decision, as `replay --decisions` writes it."""

import numpy as np

from controller.core.calendar.night import DAYTIME
from controller.core.decision import reason
from controller.core.rulebook import Cause
from controller.core.slots import SLOTS_PER_DAY, Floats, Ints
from simulator.replay.decisions import schedule_at
from simulator.replay.run import YearReplay, YearRun
from simulator.replay.year import REAL


def _deciding_rules(run: YearRun) -> list[str]:
    """The first rule that gives each decision's cut-in. If none does, the guard has raised it."""
    year, rulebook, moments, cut_in_mps = (
        run.year,
        run.rulebook,
        run.real.moments,
        run.real.cut_in_mps,
    )
    seen = moments.seen(year.observed(rulebook, REAL))
    applying_mps = schedule_at(year, rulebook, moments).applying_mps(seen)
    names = np.full(len(cut_in_mps), "", dtype=object)
    if rulebook.guard is not None:
        names[~np.isnan(cut_in_mps)] = rulebook.guard.rule
    for rule, own_mps in reversed(list(zip(rulebook.rules, applying_mps, strict=True))):
        names[own_mps == cut_in_mps] = rule.name
    return list(names)


def decision_columns(run: YearRun) -> dict[str, list[object]]:
    """A row for each decision in the recorded slots. `wind_speed_mps` is what it was made on.

    From `night_time` to `slot_lost_share`, the columns describe the decision's whole slot.
    """
    year, real, position, moments = run.year, run.real, run.year.position, run.real.moments
    evidence_mps, rules = np.asarray(moments.live.wind_speed_mps), _deciding_rules(run)
    facts = zip(
        real.causes.tolist(), evidence_mps.tolist(), real.cut_in_mps.tolist(), rules, strict=True
    )
    columns: dict[str, Floats | Ints | list[str]] = {
        "time": moments.times_s,
        "command": np.where(real.stop, "stop", "release"),
        "reason": [
            reason(Cause(c), wind, cut_in, rule, run.rulebook.hysteresis)
            for c, wind, cut_in, rule in facts
        ],
        "wind_speed_mps": evidence_mps.round(3),
        "cut_in_mps": real.cut_in_mps,
        "rule": rules,
    }
    in_night = (position.night_interval != DAYTIME) & ~position.sunless
    unknown, power_kw = np.full(len(in_night), np.nan), run.power.power_kw
    by_slot = {
        "night_time": np.where(in_night, position.night_time.round(4), np.nan),
        "night_interval": np.where(in_night, position.night_interval, np.nan),
        "guard_level": np.repeat(run.day_levels, SLOTS_PER_DAY),
        "slot_wind_speed_mps": year.wind_speed_mps.round(3),
        "fatalities_uncurtailed": run.risk if isinstance(run, YearReplay) else unknown,
        "available_power_kw": unknown if power_kw is None else power_kw.round(2),
        "slot_turning_share": real.turning_share(run.dynamics).round(4),
        "slot_lost_share": run.power.lost_share(real, run.dynamics).round(4),
    }
    columns |= {name: moments.spread(values) for name, values in by_slot.items()}
    for name in ("since_bat_s", "detector_sound_s"):
        values = np.broadcast_to(getattr(moments.live, name), len(rules))
        columns[name] = np.where(np.isinf(values), np.nan, values)
    recorded = moments.spread(year.recorded)
    return {name: np.asarray(values)[recorded].tolist() for name, values in columns.items()}
