"""A year's account, worked out anew from the journal. Every call here may block.

The first decision of a slot holds the wind and the stopped share of the slot before it: just what
the account was charged with. Shadow mode is never charged: its slots are unobserved like those
without any daemon, except that a rotor which it measured as stopped costs nothing.
"""

import math
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import numpy as np

from controller.core.budget.ledger import Ledger, RiskMeter
from controller.core.calendar.season import day_number
from controller.core.evidence import is_stopped
from controller.core.slots import SLOT_S, Floats
from controller.runtime.account.book import Origin, origin_at
from controller.runtime.journal.reading import read_entries
from controller.settings import Turbine

_COLUMNS = ("wind_speed_mps", "stopped_share", "budget_spent", "rotor_speed_rpm", "power_kw")


@dataclass(frozen=True, eq=False)
class _History:
    """Arrays run over the slots from `since_s` on, the first that the journal has in service."""

    since_s: int
    wind_speed_mps: Floats
    turning_share: Floats
    charged: Floats  # what each slot added to the total at the time
    has_shadow: bool


def _read(
    journal: Path, turbine_id: str, from_s: int, to_s: int, standstill_rpm: float
) -> _History:
    rows = np.full(((to_s - from_s) // SLOT_S + 1, len(_COLUMNS)), np.nan)
    decided, has_shadow = np.zeros(len(rows), dtype=bool), False
    for entry in read_entries(journal, from_s, to_s + SLOT_S, turbine_id):
        if entry.kind != "decision" or entry.occasion == "exit":
            continue
        index = ((entry.slot_s or 0) - from_s) // SLOT_S
        is_shadow, is_charged = entry.mode == "shadow", entry.budget_spent is not None
        has_shadow |= is_shadow and is_charged  # only format 1 did that
        if 0 <= index < len(rows) and (entry.stopped_share == 1 if is_shadow else is_charged):
            values = np.array([getattr(entry, name) for name in _COLUMNS], dtype=np.float64)
            rows[index] = np.where(np.isnan(rows[index]), values, rows[index])
            decided[index] |= not is_shadow
    first = int(np.argmax(decided)) if decided.any() else len(rows) - 1
    wind_mps, stopped, _, rotor_rpm, power_kw = rows[first + 1 :].T
    charged = np.diff(rows[first:, _COLUMNS.index("budget_spent")])
    # Format 1 has no shares. Its stops show as slots that cost nothing, or in the rotor's speed.
    was_free = (charged == 0) | is_stopped(rotor_rpm, power_kw, standstill_rpm=standstill_rpm)
    stopped = np.where(np.isnan(stopped) & ~np.isnan(charged), was_free, stopped)
    return _History(from_s + first * SLOT_S, wind_mps, 1 - stopped, charged, has_shadow)


def _had_another_model(meter: RiskMeter, history: _History) -> bool:
    """Format 1 charged whole slots, so each charge shows the model that it was made with."""
    telling = np.flatnonzero((history.charged > 0) & (history.turning_share == 1))
    if not len(telling):
        return False
    position = meter.clock.locate(history.since_s + SLOT_S * telling)
    risk, no_wind = meter.risk(position, history.wind_speed_mps[telling])
    return not (no_wind | np.isclose(risk, history.charged[telling], 1e-4, 1e-9)).all()


def worked_out(
    journal: Path,
    turbine: Turbine,
    meter: RiskMeter,
    account: tuple[Ledger, Origin | None],
    standstill_rpm: float,
) -> tuple[Ledger, Origin]:
    """The account under the present settings, up to the same slot. The level is left as it is.

    One without an origin, from format 1, keeps its total unless a shadow run or another model has
    charged it. Raises `InputError`.
    """
    ledger, origin = account
    year_start_s = meter.clock.day_start_s(day_number(date(ledger.year, 1, 1)))
    from_s = min(origin.since_s if origin else year_start_s, ledger.slot_s)
    history = _read(journal, turbine.id, from_s, ledger.slot_s, standstill_rpm)
    if origin is None:
        origin = origin_at(turbine, meter, history.since_s)
        if not history.has_shadow and not _had_another_model(meter, history):
            return ledger, replace(origin, carried=min(origin.carried, ledger.spent))
    origin = replace(origin, is_estimate=False)
    if not _reaches_back(journal, origin.since_s):
        return ledger, origin  # begun anew after damage: the scaled totals are the best there is
    ledger = Ledger(
        ledger.year, min(origin.since_s, ledger.slot_s), origin.carried, 0, ledger.level
    )
    unobserved = np.full((history.since_s - ledger.slot_s) // SLOT_S, math.nan)
    wind_mps = np.append(unobserved, history.wind_speed_mps)
    if len(wind_mps):
        ledger = meter.charged(ledger, wind_mps, np.append(unobserved, history.turning_share))
    return ledger, origin


def _reaches_back(journal: Path, since_s: int) -> bool:
    """An account's opening and each correction leave an entry in their slot."""
    return any(read_entries(journal, since_s, since_s + SLOT_S))


def shadow_saw_a_stop(journal: Path, turbine_id: str, since_s: int) -> bool:
    entries = read_entries(journal, since_s, turbine=turbine_id)
    return any(entry.mode == "shadow" and entry.stopped_share == 1 for entry in entries)


def has_decision(journal: Path, turbine_id: str, slot_s: int) -> bool:
    entries = read_entries(journal, slot_s, slot_s + SLOT_S, turbine_id)
    return any(entry.kind == "decision" and entry.slot_s == slot_s for entry in entries)
