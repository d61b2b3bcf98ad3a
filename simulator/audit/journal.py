"""A daemon's journal as operating data: a series like any SCADA export, and its commands."""

import math
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from controller.core.rulebook import Rulebook
from controller.core.slots import SLOT_S, Floats, Ints
from controller.core.weather import SIGNAL_KEYS, Observed
from controller.runtime.journal.by_slot import SlotRecord
from controller.runtime.journal.entry import Confirmation, Entry
from simulator.replay.moments import Moments
from simulator.replay.year import Year
from simulator.series import Series

_SIGNALS = (*SIGNAL_KEYS, "power_kw", "rotor_speed_rpm")
_LIVE = ("decision_wind_mps", "since_bat_s", "detector_sound_s")
_COMMANDED = ("released", "stop_request", "held", "failed", "shadow", "rehearsal")
_READ_BACK = (Confirmation.REGISTER, Confirmation.ROTOR, Confirmation.FAILED)
_HOLDING = ("no_wind", "margin", "min_stop")
_LATEST_START_S = 60  # a slot's first decision counts from the slot's start, if it came this soon


@dataclass(frozen=True, eq=False)
class Commands:
    """What the daemon did. `decisions` has a row for each: its time, and then `_LIVE`."""

    slots_s: Ints
    released: Floats  # of each of those slots: the share under a release; NaN if not read back
    held_s: Ints  # slots stopped by doubt, hysteresis or the guard
    failed_s: Ints  # slots in which the rotor did not follow a stop
    decisions: Floats
    shadow_slots: int
    rehearsed: bool
    sample_s: float  # how often it read the rotor and the power

    def released_share(self, year: Year) -> Floats:
        slots_s = year.position.slots_s
        shares = np.full(len(slots_s), np.nan)
        shares[np.isin(slots_s, self.slots_s)] = self.released[np.isin(self.slots_s, slots_s)]
        return shares

    def moments(self, year: Year, rulebook: Rulebook) -> Moments:
        """What the daemon knew within the slots. It wrote a row whenever that changed a command."""
        by_slot = Moments.of_slots(year)
        if rulebook.cadence.is_slot_wise and not rulebook.bat_holds_s:
            return by_slot
        first_s, decided_s = by_slot.times_s[0], self.decisions[:, 0].astype(np.int64)
        in_year = (decided_s >= first_s) & (decided_s < by_slot.edges_s[-1])
        times_s = np.union1d(by_slot.times_s, decided_s[in_year])
        live = np.full((len(times_s), len(_LIVE)), np.nan)
        live[np.searchsorted(times_s, decided_s[in_year])] = self.decisions[in_year, 1:]
        slots, (wind_mps, since_s, sound_s) = (times_s - first_s) // SLOT_S, live.T
        by_slot_mean = np.isnan(wind_mps) | rulebook.cadence.is_slot_wise
        wind_mps = np.where(by_slot_mean, year.previous_wind_mps[slots], wind_mps)
        return Moments(
            times_s, slots, Observed(wind_mps, since_bat_s=since_s, detector_sound_s=sound_s)
        )


def _number(value: float | None) -> float:
    return math.nan if value is None else value


def _starts_s(record: SlotRecord) -> list[float]:
    """From when on each of the slot's decisions held."""
    end_s = record.slot_s + SLOT_S - 1
    starts_s = [min(max(d.time_s, record.slot_s), end_s) for d in record.decisions]
    if starts_s and starts_s[0] < record.slot_s + _LATEST_START_S:
        starts_s[0] = record.slot_s
    return starts_s


def _is_held(decision: Entry) -> bool:
    return decision.cause in _HOLDING or (decision.cause == "calm" and bool(decision.guard_level))


def _has_failed(decision: Entry) -> bool:
    """A stop by the rules. One for a hold or an outside request is no part of the permit."""
    is_stop = decision.command == "stop" and decision.cause not in ("hold", "stop_request")
    return is_stop and decision.confirmation == Confirmation.FAILED


def _commanded(record: SlotRecord, starts_s: list[float]) -> Iterator[float]:
    """The values of `_COMMANDED`."""
    decisions = record.decisions
    ends_s = [*starts_s[1:], record.slot_s + SLOT_S]
    shares = [
        max(end_s - start_s, 0) / SLOT_S for start_s, end_s in zip(starts_s, ends_s, strict=False)
    ]
    timed = list(zip(decisions, shares, strict=True))
    released = sum(share for decision, share in timed if decision.command != "stop")
    yield released if record.confirmation in _READ_BACK else math.nan
    yield sum(share for d, share in timed if d.stop_request or d.cause == "stop_request")
    yield any(map(_is_held, decisions))
    yield any(map(_has_failed, decisions))
    yield from (record.mode == "shadow", record.mode == "rehearsal")


def operating_data(
    turbine: str, records: Iterable[SlotRecord], sample_s: float
) -> tuple[Series, Commands]:
    """Of one turbine; there may be no record. Rows are packed as they come, to save memory."""
    names, rows, decisions = (*_SIGNALS, *_COMMANDED), array("d"), array("d")
    for record in records:
        starts_s = _starts_s(record)
        rows.append(record.slot_s)
        rows.extend([_number(getattr(record, name)) for name in _SIGNALS])
        rows.extend(_commanded(record, starts_s))
        for start_s, decision in zip(starts_s, record.decisions, strict=True):
            decisions.extend([start_s, *(_number(getattr(decision, name)) for name in _LIVE)])
    table = np.frombuffer(rows).reshape(-1, 1 + len(names))
    slots_s = table[:, 0].astype(np.int64)
    start_s = int(slots_s.min()) if len(slots_s) else 0
    index = (slots_s - start_s) // SLOT_S
    grid = np.full((len(names), index.max(initial=0) + 1), np.nan)
    grid[:, index] = table[:, 1:].T
    column = dict(zip(names, grid, strict=True))

    def marked_s(name: str) -> Ints:
        return start_s + SLOT_S * np.flatnonzero(column[name] > 0)

    signals = {name: column[name] for name in _SIGNALS if not np.isnan(column[name]).all()}
    signals |= {name: column[name] for name in ("wind_speed_mps", "stop_request")}
    return Series(turbine, start_s, **signals), Commands(
        start_s + SLOT_S * np.arange(grid.shape[1]),
        column["released"],
        marked_s("held"),
        marked_s("failed"),
        np.frombuffer(decisions).reshape(-1, 1 + len(_LIVE)),
        len(marked_s("shadow")),
        len(marked_s("rehearsal")) > 0,
        sample_s,
    )
