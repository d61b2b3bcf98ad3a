"""Audit one turbine, season by season, from an export or from the journal."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from controller.core.calendar.season import WHOLE_YEAR
from controller.core.remarks import ABOUT
from controller.core.slots import DAY_S, SLOT_S
from controller.errors import InputError
from controller.runtime.journal.span import Span
from controller.settings import Site, Turbine
from simulator.audit import remarks
from simulator.audit.classes import SlotClass
from simulator.audit.criteria import Criteria
from simulator.audit.journal import operating_data
from simulator.audit.periods import InForce, Period, audit_years, days_of
from simulator.audit.season import SeasonAudit, audit_season
from simulator.audit.slots.classifier import SeasonSlots
from simulator.audit.slots.episodes import Episode
from simulator.replay.cautions import missing_signal_warnings
from simulator.replay.energy import configured_curve, learn_curve
from simulator.replay.remarks import ABSENT
from simulator.replay.year import Year, signals_of, years_of
from simulator.series import PowerCurve, Series

if TYPE_CHECKING:
    from simulator.readers.detections import Passes

# How far before a period the journal is read: for the rotor, and to tell whether weather is stuck.
LEAD_S, WEATHER_LEAD_S = 6 * SLOT_S, 4 * DAY_S
_SHORT_DAYS = 60


@dataclass(frozen=True)
class TurbineAudit:
    """`energy_source` names the curve that prices a stop, if there is one.

    `rules` are those that a journal holds; it is empty where the site file's were used.
    """

    id: str
    seasons: tuple[SeasonAudit, ...]
    energy_source: str | None
    warnings: tuple[str, ...]
    rules: tuple[InForce, ...] = ()
    rehearsed: bool = False
    is_absent: bool = False

    @classmethod
    def absent(cls, turbine_id: str) -> "TurbineAudit":
        return cls(
            turbine_id, (), None, (ABOUT(subject=turbine_id, remark=ABSENT()),), is_absent=True
        )

    @property
    def compliant(self) -> bool | None:
        """Every season must comply by itself. None is no verdict."""
        verdicts = {season.compliant for season in self.seasons}
        return False if False in verdicts else True if verdicts == {True} else None

    def distrusted(self) -> "TurbineAudit":
        """Data that may have been altered cannot show compliance."""
        seasons = (replace(s, compliant=None) if s.compliant else s for s in self.seasons)
        return replace(self, seasons=tuple(seasons))

    def total(self, count: str) -> int:
        return sum(getattr(season.totals, count) for season in self.seasons)

    def episodes(self, *kinds: SlotClass) -> list[Episode]:
        return [e for season in self.seasons for e in season.episodes if e.kind in kinds]


def _refuse_unfit(series: Series) -> None:
    problems = []
    if series.rotor_speed_rpm is None and series.power_kw is None:
        problems.append(
            "the data has neither rotor speed nor power, so it does not show whether the rotor "
            "stopped; export one of them, or name it with --column rotor_speed=HEADER"
        )
    if series.step_s > SLOT_S:
        problems.append(
            f"the data has a value only every {series.step_s / 60:g} minutes, which hides single "
            "stops; export 10-minute means"
        )
    if problems:
        raise InputError(*(f"{series.turbine}: {problem}" for problem in problems))


def _learnt_curve(turbine: Turbine, years: Sequence[Year]) -> PowerCurve | None:
    return learn_curve(years, turbine.budget.season if turbine.budget else WHOLE_YEAR)


def _cut_down(whole: Year, period: Period, lead_s: float) -> Year:
    """A short period gives no figure for the season, so it needs only its own days."""
    if period.to_s - period.from_s > _SHORT_DAYS * DAY_S:
        return whole
    return replace(whole, span=days_of(whole.clock, Period(period.from_s - lead_s, period.to_s)))


def _result(
    turbine: Turbine, seasons: list[SeasonAudit], curve: PowerCurve | None, warnings: list[str]
) -> TurbineAudit:
    if not seasons:
        warnings.append(remarks.NOTHING_PROTECTED())
    warnings += (ABOUT(subject=s.name, remark=w) for s in seasons for w in s.warnings)
    named = tuple(ABOUT(subject=turbine.id, remark=w) for w in dict.fromkeys(warnings))
    return TurbineAudit(turbine.id, tuple(seasons), curve.source if curve else None, named)


def audit_turbine(
    site: Site,
    turbine: Turbine,
    series: Series,
    criteria: Criteria,
    period: Period,
    passes: "Passes | None" = None,
    keep_slots: bool = False,
) -> TurbineAudit:
    """From an export. Slots of the period that lie outside the series count as without data."""
    _refuse_unfit(series)
    period = period.within(series.start_s, series.end_s)
    curve = configured_curve(site, turbine) or _learnt_curve(
        turbine, list(years_of(site.clock, series))
    )
    rules, seasons = [InForce(Period(), turbine, passes is not None)], []
    for season in audit_years(site.clock, rules, period):
        whole = Year(site.clock, series, season.year, passes, days_of(site.clock, season.period))
        part = season.period & period
        # A guard's level follows from all earlier nights. The figure for its account may fill in
        # as many days before the period as the period has.
        lead_s = max(part.to_s - part.from_s, DAY_S)
        year = whole if turbine.rulebook.guard else _cut_down(whole, part, lead_s)
        slots = SeasonSlots(year, rules, criteria, part, curve, None)
        if slots.audited.any():
            seasons.append(audit_season(slots, whole, season, keep_slots))
    warnings = list(missing_signal_warnings(turbine.rulebook, series))
    return _result(turbine, seasons, curve, warnings)


def _rules_in_force(site: Site, turbine: Turbine, span: Span) -> Iterator[tuple[InForce, bool]]:
    """Each period's, and whether today's had to stand in for other settings."""
    signals = turbine.settings.signals
    is_measured = signals is not None and bool(signals.rotor_speed or signals.power)
    for each in span.periods(turbine.id):
        period, then = Period(each.from_s, each.to_s), each.turbine
        if then is None:
            yield InForce(period, turbine), each.settings_hash != site.digest
        elif each.settings_hash == site.digest:
            yield InForce(period, turbine, knows_bats=True, is_measured=is_measured), False
        else:
            yield InForce(period, then, knows_bats=True), False


def _within(rules: Sequence[InForce], period: Period) -> list[InForce]:
    """Those in force in the period. The first and the last reach as far as a year may."""
    kept = [each for each in rules if each.period & period] or list(rules[-1:])
    kept[0] = replace(kept[0], period=Period(to_s=kept[0].period.to_s))
    kept[-1] = replace(kept[-1], period=Period(kept[-1].period.from_s))
    return kept


def audit_journal(
    site: Site, turbine: Turbine, span: Span, criteria: Criteria, period: Period, keep_slots: bool
) -> TurbineAudit:
    """`period` has both ends. Only one season's records are in memory at a time."""
    clock, found = site.clock, list(_rules_in_force(site, turbine, span))
    rules, seasons, rehearsed = _within([each for each, _ in found], period), [], False
    warnings: list[str] = []
    if unknown := [
        each.period & period for each, differs in found if differs and each.period & period
    ]:
        first, last = (remarks.local(s, site.zone) for s in (unknown[0].from_s, unknown[-1].to_s))
        warnings.append(remarks.OTHER_SETTINGS(first=first, last=last))
    curve = configured = configured_curve(site, turbine)
    for season in audit_years(clock, rules, period):
        part = season.period & period
        own = _within(rules, part)
        lead_s = WEATHER_LEAD_S if any(signals_of(r.turbine.rulebook) for r in own) else LEAD_S
        records = span.slots(turbine.id, part.from_s - lead_s, part.to_s + SLOT_S)
        series, commands = operating_data(turbine.id, records, site.settings.daemon.check_period_s)
        whole = Year(clock, series, season.year, None, days_of(clock, season.period))
        year = _cut_down(whole, part, LEAD_S)
        priced = configured or _learnt_curve(turbine, [year])
        slots = SeasonSlots(year, own, criteria, part, priced, commands)
        rehearsed |= commands.rehearsed
        if slots.audited.any():
            seasons.append(audit_season(slots, whole, season, keep_slots))
            warnings += missing_signal_warnings(slots.turbine.rulebook, series)
            curve = curve or priced
    changed = any(each.turbine is not turbine for each in rules)
    if changed:
        warnings.append(remarks.EARLIER_RULES(count=len(rules)))
    stored = tuple(replace(each, period=each.period & period) for each in rules if changed)
    return replace(_result(turbine, seasons, curve, warnings), rules=stored, rehearsed=rehearsed)
