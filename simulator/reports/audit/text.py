"""An audit as text for people. The report shows the same findings."""

import shlex
from collections.abc import Callable, Iterator
from datetime import tzinfo

from controller.command_line import text_table
from controller.settings import Site
from simulator.audit import SeasonAudit, SiteAudit
from simulator.audit.classes import SlotClass
from simulator.audit.clock import ClockShift
from simulator.audit.slots.episodes import FAULTS
from simulator.audit.totals import NEAR_MPS, Totals
from simulator.reports.language import Language
from simulator.reports.replay import figure

_COUNTS = ("missed", "late", "early", "unjustified", "no_data")
_Number = Callable[[float | None, int], str]
_VERDICTS = {True: "compliant", False: "NOT COMPLIANT", None: "no verdict"}
# Beside the verdict: the first always, the others where any season has them.
_ALWAYS = ("stopped_h", "exempt_slots", "turning_without_wind_slots")
_WHERE_FOUND = (
    *("false_wind_slots", "unproven_slots"),
    *("unresolved_slots", "failed_stop_slots", "tolerated_slots", "bat_stop_slots"),
    *("no_bat_slots", "requested_slots", "requested_h", "requested_energy_mwh"),
)
_MOST_LISTED, _MOST_NAMED = 10, 8


def _shift_finding(turbine_id: str, shift: ClockShift, say: Language) -> str:
    finding = say(
        "audit.shift_late" if shift.shift_h > 0 else "audit.shift_early",
        id=turbine_id,
        span=say("format.span", first=say.date(shift.first_day), last=say.date(shift.last_day)),
        hours=abs(shift.shift_h),
        left=say.number(shift.missed_slots_shifted),
        missed=say.number(shift.missed_slots),
    )
    return f"{finding} {say(f'audit.{shift.against}')}"


def findings(audit: SiteAudit, say: Language) -> Iterator[str]:
    """What a reader of the verdict must know beside it."""
    if audit.source == "rehearsal":
        yield say("audit.rehearsal")
    if audit.journal_intact is False:
        yield say("audit.broken")
    for name, season in audit.seasons:
        for doubt in season.doubts:
            yield f"{name} {season.name}: {say.remark(doubt)}."
    if absent := [turbine.id for turbine in audit.turbines if turbine.is_absent]:
        yield say("audit.absent", which=", ".join(absent))
    if missed := audit.total("missed_slots"):
        near, within = say.number(audit.total("missed_near_cut_in_slots")), say.number(NEAR_MPS)
        yield say("audit.near", near=near, missed=say.number(missed), within=within)
    shifts = [(name, season.clock_shift) for name, season in audit.seasons if season.clock_shift]
    yield from (_shift_finding(name, shift, say) for name, shift in shifts)
    for key, names in {
        "power": audit.named(lambda season: season.evidence == "power"),
        "command": audit.named(lambda season: season.evidence == "command"),
        "partial": audit.named(lambda season: season.unaudited_slots),
        "over_budget": audit.named(lambda season: season.totals.within_budget is False),
    }.items():
        if names:
            more = ", ..." if names[_MOST_NAMED:] else ""
            yield say(f"audit.{key}", which=", ".join(names[:_MOST_NAMED]) + more)
    if not shifts and audit.named(lambda season: season.clock_tested):
        yield say("audit.no_shift")


def standstill(audit: SiteAudit, say: Language) -> str:
    rpm, kw = say.number(audit.criteria.standstill_rpm), say.number(audit.criteria.standstill_kw)
    kinds = audit.evidence or ["rotor_speed"]
    return "; ".join(say(f"audit_settings.{kind}", rpm=rpm, kw=kw) for kind in kinds)


def further_figures(audit: SiteAudit, number: _Number) -> tuple[list[str], list[list[str]]]:
    """A header, and a row for each season."""
    totals = [season.totals for _, season in audit.seasons]
    names = [*_ALWAYS, *(n for n in _WHERE_FOUND if any(getattr(each, n) for each in totals))]
    digits = [0 if name.endswith("_slots") else 1 if name.endswith("_h") else 2 for name in names]
    rows = [
        [turbine_id, season.name]
        + [number(getattr(season.totals, n), d) for n, d in zip(names, digits, strict=True)]
        for turbine_id, season in audit.seasons
    ]
    return names, rows


def fatalities_cell(totals: Totals, number: _Number) -> str:
    if totals.fatalities is None and totals.fatalities_observed is not None:
        return f"({number(totals.fatalities_observed, 3)})"
    return number(totals.fatalities, 3)


def _season_row(turbine_id: str, season: SeasonAudit, say: Language) -> list[str]:
    totals = season.totals
    return [
        *(turbine_id, season.name, _VERDICTS[season.compliant]),
        *(str(totals.protected_slots), say.percent(totals.coverage, gap="")),
        *(str(getattr(totals, f"{name}_slots")) for name in _COUNTS),
        *(
            figure(totals.unjustified_energy_mwh, 2),
            fatalities_cell(totals, figure),
        ),
    ]


def _episode_lines(audit: SiteAudit, kind: SlotClass, zone: tzinfo, say: Language) -> list[str]:
    episodes, count = audit.longest(kind, _MOST_LISTED)
    if not count:
        return []
    rows = [
        [name, say.time(e.start_s, zone), say.time(e.end_s, zone), str(e.slots)]
        + [figure(value, 1) for value in (e.wind_speed_mps, e.cut_in_mps)]
        for name, e in episodes
    ]
    title = say(f"episodes.{kind.name.lower()}")
    if count > len(episodes):
        title += f", the longest {len(episodes)} of {count} (--episodes CSV lists all)"
    header = ["turbine", "from", "to", "slots", "wind", "cut-in"]
    return ["", f"{title}:", text_table(header, rows, "<<<")]


def _further_lines(audit: SiteAudit, say: Language) -> list[str]:
    names, rows = further_figures(audit, figure)
    header = ["turbine", "season", *(say(f"audit_column.{name}") for name in names)]
    return (
        [text_table([word[0].lower() + word[1:] for word in header], rows, "<<"), ""]
        if rows
        else []
    )


def _account_lines(site: Site, audit: SiteAudit, say: Language) -> Iterator[str]:
    """For the latest season of each turbine. Only a guard acts on the account."""
    for turbine in audit.turbines:
        season = turbine.seasons[-1] if turbine.seasons else None
        if season is None or season.spent_until_s is None:
            continue
        spent, until = (
            f"{season.totals.budget_spent:.3f}",
            say.time(season.spent_until_s, site.zone),
        )
        if site.turbine(turbine.id).rulebook.guard:
            words = [
                "batcurtail",
                "budget",
                str(site.path),
                "--turbine",
                turbine.id,
                "--set",
                spent,
            ]
            yield f"{turbine.id} had spent {spent} of its budget by {until}. If that is up to date:"
            yield f"  {shlex.join([*words, '--reason', 'audit of SCADA data'])}"
        elif season.unaudited_slots:
            yield f"{turbine.id} had spent {spent} of its budget by {until} (for `budget --set`)."


def audit_text(site: Site, audit: SiteAudit) -> str:
    say, criteria, seasons = Language("en"), audit.criteria, audit.seasons
    header = ["turbine", "season", "verdict", "slots", "data"]
    header += [*(name.replace("_", " ") for name in _COUNTS), "unjustified MWh", "fatalities"]
    rows = [_season_row(name, season, say) for name, season in seasons]
    rows += [[t.id, "-", _VERDICTS[None], *"-" * 9] for t in audit.turbines if not t.seasons]
    lines = [f"{site.name}: audit of {say(f'audit_settings.{audit.source}')}"]
    place = site.settings.site
    for key, value in (("operator", place.operator), ("permit", place.permit_reference)):
        lines += [f"{say(f'audit_settings.{key}')}: {value}"] if value else []
    if seasons:
        first = say.time(min(season.start_s for _, season in seasons), site.zone)
        last = say.time(max(season.end_s for _, season in seasons), site.zone)
        lines.append(f"Protected slots from {first} to {last} ({site.zone}).")
    lines += [
        f"Compliant: at most {criteria.max_missed_slots} missed slots a season, and data for at "
        f"least {100 * criteria.min_coverage:g}% of protected slots.",
        f"Standstill: {standstill(audit, say)}, with {criteria.run_down_s:g} s to run down.",
        *[f"Wind tolerance: {criteria.wind_tolerance_mps:g} m/s."]
        * (criteria.wind_tolerance_mps > 0),
        "",
        text_table(header, rows, "<<<"),
        "",
        *_further_lines(audit, say),
        say("audit.columns"),
    ]
    if audit.named(
        lambda s: s.totals.fatalities is None and s.totals.fatalities_observed is not None
    ):
        lines.append("Fatalities in brackets are those of the known slots, not of a whole season.")
    lines += [*findings(audit, say), *_account_lines(site, audit, say)]
    lines += [line for kind in FAULTS for line in _episode_lines(audit, kind, site.zone, say)]
    return "\n".join(lines)
