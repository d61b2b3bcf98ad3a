"""One turbine's season: its verdict, and all that a report shows of it.

A season fails if it has too many missed slots, or too little data. Otherwise it is compliant only
if nothing casts doubt on the evidence; with a doubt there is no verdict.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from controller.core.calendar.season import WHOLE_YEAR
from controller.core.remarks import Remark
from controller.core.slots import SLOT_H, SLOT_S, Bools
from simulator.audit import remarks
from simulator.audit.classes import SlotClass, SlotRows
from simulator.audit.clock import ClockShift, can_test_clock, find_clock_shift
from simulator.audit.guarding import ignored_guard_slots, needs_guard
from simulator.audit.periods import AuditYear
from simulator.audit.risk import Risk, risk_of
from simulator.audit.slots.classifier import SeasonSlots
from simulator.audit.slots.demands import schedule_of
from simulator.audit.slots.episodes import Episode, episodes_of
from simulator.audit.slots.motion import Evidence
from simulator.audit.totals import Totals, totals_of
from simulator.replay.cautions import trigger_rules
from simulator.replay.moments import resolution_s
from simulator.replay.profiles import Profile, carpet, month_energies
from simulator.replay.remarks import DOUBTED_SIGNAL, NO_TRIGGER_FIGURE, SIGNALS
from simulator.replay.wind_doubts import wind_doubts, wind_oddities
from simulator.replay.year import Year, day_sums, signals_of

_NIGHTS_FOR_A_MEAN = 14  # a few nights may be stormy all through
_NIGHTS_WITHOUT_BAT = 30


@dataclass(frozen=True, eq=False)
class SeasonAudit:
    """`unaudited_slots` are the season's protected slots outside the period from start to end.

    `doubts` say why it cannot be compliant although it may have no missed slot.
    """

    year: int
    name: str
    compliant: bool | None
    start_s: int
    end_s: int
    unaudited_slots: int
    evidence: Evidence
    totals: Totals
    doubts: tuple[Remark, ...]
    warnings: tuple[Remark, ...]
    spent_until_s: int | None
    clock_tested: bool
    clock_shift: ClockShift | None
    episodes: list[Episode]
    profile: Profile
    rows: SlotRows | None


def _is_above(part: float, limit: float, whole: float) -> bool:
    return round(part - limit * whole, 6) > 0


def _nights(chosen: Bools) -> int:
    return int(np.count_nonzero(day_sums(chosen)))


def _first(slots: SeasonSlots, chosen: Bools) -> datetime:
    return remarks.local(slots.year.position.slots_s[chosen][0], slots.year.clock.zone)


def _doubts(slots: SeasonSlots, totals: Totals) -> Iterator[Remark]:
    criteria, protected = slots.criteria, totals.protected_slots
    if _is_above(blind := totals.turning_without_wind_slots, criteria.max_without_wind, protected):
        percent, limit = 100 * blind / protected, 100 * criteria.max_without_wind
        yield remarks.WITHOUT_WIND(slots=blind, percent=percent, limit=limit)
    elif _is_above(blind + totals.false_wind_slots, criteria.max_without_wind, protected):
        first = _first(slots, slots.on_false_wind)
        yield remarks.FALSE_WIND(slots=totals.false_wind_slots, first=first)
    if _is_above(exempt := totals.exempt_slots, criteria.max_exempt, totals.wind_stop_slots):
        percent, limit = 100 * exempt / totals.wind_stop_slots, 100 * criteria.max_exempt
        yield remarks.MOSTLY_EXEMPT(slots=exempt, percent=percent, limit=limit)
    lacking = totals.no_data_slots + totals.unproven_slots
    if totals.unproven_slots and _is_above(lacking, 1 - criteria.min_coverage, protected):
        yield remarks.UNPROVEN(slots=totals.unproven_slots)
    if slots.motion.evidence == "command" and any(each.is_measured for each in slots.rules):
        yield remarks.ROTOR_UNREAD()
    if totals.missed_slots + totals.unresolved_slots > criteria.max_missed_slots:
        if slots.unresolved_bats.any():
            yield remarks.BATS_UNKNOWN(slots=int(slots.unresolved_bats.sum()))
        if slots.unresolved_wind.any():
            yield remarks.WIND_UNRESOLVED(slots=int(slots.unresolved_wind.sum()))
    silent = not (slots.demands.bat_heard & slots.in_period).any() and criteria.max_exempt < 1
    if silent and (nights := _nights(slots.no_bat & slots.turning)) >= _NIGHTS_WITHOUT_BAT:
        yield remarks.SILENT_DETECTOR(nights=nights)
    if _nights(slots.audited & ~slots.where(SlotClass.NO_DATA)) >= _NIGHTS_FOR_A_MEAN:
        yield from wind_doubts(slots.year, WHOLE_YEAR)


def _guard_doubts(slots: SeasonSlots, risk: Risk) -> Iterator[Remark]:
    budget, fatalities = slots.turbine.budget, risk.fatalities or risk.observed or 0.0
    is_over = budget is not None and fatalities >= budget.limit
    if is_over and needs_guard(slots) and (count := ignored_guard_slots(slots)):
        yield remarks.GUARD_IGNORED(fatalities=fatalities, slots=count)


def _warnings(slots: SeasonSlots, totals: Totals, risk: Risk) -> Iterator[Remark]:
    year, rulebook = slots.year, slots.turbine.rulebook
    if needs_guard(slots) and risk.fatalities is None and slots.commands is None:
        yield remarks.GUARD_UNCHECKED()
    if slots.motion.has_false_rotor:
        yield remarks.FALSE_ROTOR()
    if totals.refuted_slots:
        produced_kw = year.signal("power_kw")[slots.where(SlotClass.MISSED) & slots.motion.refuted]
        yield remarks.REFUTED(
            slots=totals.refuted_slots, mwh=float(produced_kw.sum()) * SLOT_H / 1000
        )
    for name in sorted(signals_of(rulebook)):
        doubted = np.isnan(year.trusted(name, rulebook.screen)) & ~np.isnan(year.signal(name))
        if (by_night := doubted & slots.audited).any():
            first = _first(slots, by_night)
            yield DOUBTED_SIGNAL(signal=SIGNALS[name](), slots=int(by_night.sum()), first=first)
        elif (by_day := doubted & slots.in_period).any() and totals.exempt_slots:
            yield remarks.DOUBTED_BY_DAY(signal=SIGNALS[name](), first=_first(slots, by_day))
    yield from wind_oddities(year, WHOLE_YEAR)
    if slots.is_too_coarse:
        every_s, step_s = rulebook.cadence.every_s, resolution_s(year.series)
        yield remarks.TOO_COARSE(
            step_s=step_s, every_s=every_s, mean_s=rulebook.cadence.wind_mean_s
        )
    if slots.has_bat_rules and slots.turbine.budget:
        names = {name for each in slots.rules for name in trigger_rules(each.turbine.rulebook)}
        yield NO_TRIGGER_FIGURE(rules=sorted(names))
    if slots.commands is not None and slots.commands.shadow_slots:
        yield remarks.SHADOW(slots=slots.commands.shadow_slots)


def _profile(slots: SeasonSlots, risk: Risk) -> Profile:
    needless = slots.where(SlotClass.UNJUSTIFIED)
    lost = np.nan_to_num(1 - slots.turning_share * slots.motion.moving)
    lost *= needless | slots.where(SlotClass.STOOD)
    months = month_energies(slots.year, slots.power_kw, lost, slots.audited, needless)
    drawn = np.where(slots.where(SlotClass.UNRESOLVED), SlotClass.NO_DATA, slots.classes)
    return Profile(carpet(slots.year, drawn, slots.audited), risk.profile, months)


def _rows(slots: SeasonSlots) -> SlotRows:
    year, audited = slots.year, slots.audited
    values = {
        "wind_speed_mps": year.wind_speed_mps,
        "previous_wind_speed_mps": year.previous_wind_mps,
        "cut_in_mps": slots.demands.cut_in_mps,
        **{name: year.signal(name) for name in ("rotor_speed_rpm", "power_kw")},
    }
    classes, details = (codes[audited].astype(np.int8) for codes in (slots.classes, slots.details))
    chosen = {name: each[audited] for name, each in values.items()}
    return SlotRows(year.position.slots_s[audited], classes, details, chosen)


def _unaudited_slots(slots: SeasonSlots, whole: Year, season: AuditYear) -> int:
    slots_s, count = whole.position.slots_s, 0
    outside = season.period.contains(slots_s) & ~slots.period.contains(slots_s)
    for rules in slots.rules:
        protected = ~np.isnan(schedule_of(whole, rules.turbine.rulebook).cut_in_mps)
        count += int(np.count_nonzero(protected & outside & rules.period.contains(slots_s)))
    return count


def audit_season(
    slots: SeasonSlots, whole: Year, season: AuditYear, keep_slots: bool
) -> SeasonAudit:
    """Of a season that has audited slots. `whole` has all of its days."""
    risk, criteria = risk_of(slots, whole), slots.criteria
    totals = totals_of(slots, risk)
    doubts = (*_doubts(slots, totals), *_guard_doubts(slots, risk))
    fails = totals.missed_slots > criteria.max_missed_slots
    fails |= _is_above(totals.no_data_slots, 1 - criteria.min_coverage, totals.protected_slots)
    audited_s = slots.year.position.slots_s[slots.audited]
    clock_tested = can_test_clock(slots)
    return SeasonAudit(
        year=season.year,
        name=f"{season.year}" + f"/{(season.year + 1) % 100:02}" * season.spans_new_year,
        compliant=False if fails else None if doubts else True,
        start_s=int(audited_s[0]),
        end_s=int(audited_s[-1]) + SLOT_S,
        unaudited_slots=_unaudited_slots(slots, whole, season),
        evidence=slots.motion.evidence,
        totals=totals,
        doubts=doubts,
        warnings=tuple(_warnings(slots, totals, risk)),
        spent_until_s=risk.spent_until_s,
        clock_tested=clock_tested,
        clock_shift=find_clock_shift(slots) if clock_tested else None,
        episodes=episodes_of(slots, risk.by_slot),
        profile=_profile(slots, risk),
        rows=_rows(slots) if keep_slots else None,
    )
