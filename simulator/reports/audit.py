"""An audit as text for people, as JSON, and as a CSV of its episodes."""

import csv
from collections.abc import Iterator
from dataclasses import asdict
from datetime import tzinfo
from typing import Any, TextIO

from controller.command_line import text_table
from controller.core.calendar.season import date_of
from controller.core.slots import iso_time
from controller.files import csv_text
from controller.settings import Site
from simulator.audit.auditor import TurbineAudit
from simulator.audit.classes import SlotClass
from simulator.audit.clock import ClockShift
from simulator.audit.episodes import FAULTS, NOT_CORRECT, Episode
from simulator.audit.season import SeasonAudit, Totals
from simulator.audit.site import SiteAudit
from simulator.reports.language import UNKNOWN, Language
from simulator.reports.replay import figure

_COUNTS = ("missed", "late", "early", "unjustified", "no_data")
_VERDICTS = {True: "compliant", False: "NOT COMPLIANT", None: "no verdict"}
_EPISODE_FIGURES = {"wind_speed_mps": 3, "cut_in_mps": 3, "energy_lost_mwh": 6, "fatalities": 8}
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


def fatalities_cell(totals: Totals, say: Language) -> str:
    if totals.fatalities is None and totals.fatalities_observed is not None:
        return f"({say.number(totals.fatalities_observed, 3)})"
    return say.number(totals.fatalities, 3)


def _season_row(turbine_id: str, season: SeasonAudit, say: Language) -> list[str]:
    totals = season.totals
    return [
        *(turbine_id, str(season.year), _VERDICTS[season.compliant]),
        *(str(totals.protected_slots), say.percent(totals.coverage).replace("\xa0", "")),
        *(str(getattr(totals, f"{name}_slots")) for name in _COUNTS),
        *(
            figure(totals.unjustified_energy_mwh, 2),
            fatalities_cell(totals, say).replace(UNKNOWN, "-"),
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


def audit_text(site: Site, audit: SiteAudit) -> str:
    say, criteria, seasons = Language("en"), audit.criteria, audit.seasons
    header = ["turbine", "season", "verdict", "slots", "data"]
    header += [*(name.replace("_", " ") for name in _COUNTS), "unjustified MWh", "fatalities"]
    rows = [_season_row(name, season, say) for name, season in seasons]
    rows += [[t.id, "-", _VERDICTS[None], *"-" * 9] for t in audit.turbines if not t.seasons]
    lines = [f"{site.name}: audit of {say(f'audit_settings.{audit.source}')}"]
    if seasons:
        first = say.time(min(season.start_s for _, season in seasons), site.zone)
        last = say.time(max(season.end_s for _, season in seasons), site.zone)
        lines.append(f"Protected slots from {first} to {last} ({site.zone}).")
    lines += [
        f"Compliant: at most {criteria.max_missed_slots} missed slots a season, and data for at "
        f"least {100 * criteria.min_coverage:g}% of protected slots.",
        f"Standstill: {standstill(audit, say)}, with {criteria.run_down_s:g} s to run down.",
        "",
        text_table(header, rows, "<<<"),
        "",
        say("audit.columns"),
    ]
    if audit.named(
        lambda s: s.totals.fatalities is None and s.totals.fatalities_observed is not None
    ):
        lines.append("Fatalities in brackets are those of the known slots, not of a whole season.")
    lines += findings(audit, say)
    lines += [line for kind in FAULTS for line in _episode_lines(audit, kind, site.zone, say)]
    return "\n".join(lines)


def _episode_fields(episode: Episode, zone: tzinfo) -> dict[str, object]:
    figures = {name: getattr(episode, name) for name in _EPISODE_FIGURES}
    return {
        "class": episode.kind.name.lower(),
        "start": iso_time(episode.start_s, zone),
        "end": iso_time(episode.end_s, zone),
        "slots": episode.slots,
    } | {k: None if v is None else round(v, _EPISODE_FIGURES[k]) for k, v in figures.items()}


def _shift_fields(shift: ClockShift) -> dict[str, object]:
    fields = asdict(shift)
    nights = {f"{end}_night": str(date_of(fields.pop(f"{end}_day"))) for end in ("first", "last")}
    return fields | nights


def _season_fields(season: SeasonAudit, zone: tzinfo) -> dict[str, object]:
    return {
        "year": season.year,
        "compliant": season.compliant,
        "start": iso_time(season.start_s, zone),
        "end": iso_time(season.end_s, zone),
        "unaudited_slots": season.unaudited_slots,
        "evidence": season.evidence,
        **asdict(season.totals),
        "clock_shift": season.clock_shift and _shift_fields(season.clock_shift),
    }


def _turbine_fields(turbine: TurbineAudit, zone: tzinfo) -> dict[str, object]:
    return {
        "id": turbine.id,
        "compliant": turbine.compliant,
        **{f"{name}_slots": turbine.total(f"{name}_slots") for name in (*_COUNTS, "protected")},
        "energy_source": turbine.energy_source,
        "seasons": [_season_fields(season, zone) for season in turbine.seasons],
        "episodes": [_episode_fields(episode, zone) for episode in turbine.episodes(*FAULTS)],
    }


def audit_json(audit: SiteAudit, zone: tzinfo) -> dict[str, Any]:
    return {
        "source": audit.source,
        "journal_intact": audit.journal_intact,
        "criteria": asdict(audit.criteria),
        "turbines": [_turbine_fields(turbine, zone) for turbine in audit.turbines],
    }


def write_episodes(file: TextIO, audit: SiteAudit, zone: tzinfo) -> None:
    columns = ["turbine", "class", "start", "end", "slots", *_EPISODE_FIGURES]
    writer = csv.DictWriter(file, columns, lineterminator="\n")
    writer.writeheader()
    writer.writerows(
        {"turbine": csv_text(turbine.id)} | _episode_fields(episode, zone)
        for turbine in audit.turbines
        for episode in turbine.episodes(*NOT_CORRECT)
    )
