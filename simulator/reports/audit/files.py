"""An audit as JSON, and as CSV files of its episodes and its slots."""

import csv
import math
from dataclasses import asdict
from datetime import tzinfo
from typing import Any, TextIO

from controller.core.calendar.season import date_of
from controller.core.slots import iso_time
from controller.files import csv_text
from simulator.audit import SeasonAudit, SiteAudit, TurbineAudit
from simulator.audit.classes import ROW_VALUES, Detail, SlotClass
from simulator.audit.clock import ClockShift
from simulator.audit.slots.episodes import FAULTS, NOT_CORRECT, Episode

_EPISODE_FIGURES = {"wind_speed_mps": 3, "cut_in_mps": 3, "energy_lost_mwh": 6, "fatalities": 8}
_SUMMED = (
    *("missed", "late", "early", "unjustified", "no_data", "protected"),
    *("unresolved", "exempt", "turning_without_wind", "missed_near_cut_in", "requested"),
)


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
        "name": season.name,
        "compliant": season.compliant,
        "doubts": [{"code": doubt.code, "text": doubt} for doubt in season.doubts],
        "start": iso_time(season.start_s, zone),
        "end": iso_time(season.end_s, zone),
        "unaudited_slots": season.unaudited_slots,
        "evidence": season.evidence,
        **asdict(season.totals),
        "budget_spent_until": season.spent_until_s and iso_time(season.spent_until_s, zone),
        "clock_shift": season.clock_shift and _shift_fields(season.clock_shift),
    }


def _turbine_fields(turbine: TurbineAudit, zone: tzinfo) -> dict[str, object]:
    return {
        "id": turbine.id,
        "compliant": turbine.compliant,
        **{f"{name}_slots": turbine.total(f"{name}_slots") for name in _SUMMED},
        "warnings": list(turbine.warnings),
        "energy_source": turbine.energy_source,
        "seasons": [_season_fields(season, zone) for season in turbine.seasons],
        "episodes": [_episode_fields(episode, zone) for episode in turbine.episodes(*FAULTS)],
    }


def audit_json(audit: SiteAudit, zone: tzinfo) -> dict[str, Any]:
    chain = audit.chain
    return {
        "source": audit.source,
        "compliant": audit.compliant,
        "journal_intact": audit.journal_intact,
        "journal_checked": chain
        and {"whole": chain.is_whole}
        | {name: getattr(chain, name) for name in ("first", "last", "total", "last_hash")},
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


def write_slots(file: TextIO, audit: SiteAudit, zone: tzinfo) -> None:
    """Of an audit that kept its slots."""
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(["turbine", "start", "class", "detail", *ROW_VALUES])
    for name, season in audit.seasons:
        if (rows := season.rows) is None:
            continue
        columns: tuple[Any, ...] = (
            rows.start_s,
            rows.classes,
            rows.details,
            *map(rows.values.__getitem__, ROW_VALUES),
        )
        for start_s, kind, detail, *values in zip(*(c.tolist() for c in columns), strict=True):
            words = [SlotClass(kind).name.lower(), Detail(detail).name.lower() if detail else ""]
            numbers = ["" if math.isnan(value) else round(value, 3) for value in values]
            writer.writerow([csv_text(name), iso_time(start_s, zone), *words, *numbers])
