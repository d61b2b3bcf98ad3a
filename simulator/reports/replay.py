"""A replay as a table for people, as JSON, and as CSV rows for every slot."""

import csv
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from datetime import tzinfo
from typing import Any, TextIO

from controller.command_line import text_table
from controller.core.slots import iso_time
from controller.files import csv_text
from controller.settings import Site
from simulator.replay import TurbineReplay, Verdict

VERDICT_WORDS = {True: "kept", False: "OVER BUDGET", None: "no verdict"}


def figure(value: float | None, digits: int) -> str:
    return "-" if value is None else f"{value:.{digits}f}"


def fatalities_figure(fatalities: float | None, budget: float) -> str:
    """Rounding must not make a kept budget look spent."""
    if fatalities is None:
        return figure(None, 3)
    looks_spent = fatalities < budget <= round(fatalities, 3)
    return figure(math.floor(fatalities * 1000) / 1000 if looks_spent else fatalities, 3)


def _row(turbine_id: str, season: Verdict) -> list[str]:
    return [
        turbine_id,
        str(season.year),
        VERDICT_WORDS[season.within_budget],
        fatalities_figure(season.fatalities, season.budget),
        figure(season.fatalities_ideal, 3),
        figure(season.fatalities_uncurtailed, 2),
        f"{season.coverage:.1%}",
        figure(season.energy_lost_mwh, 1),
        figure(season.energy_lost_percent, 2),
        str(season.stops),
    ]


def _energy_lines(replays: Sequence[TurbineReplay]) -> list[str]:
    seasons: dict[str, list[str]] = {}
    for replay in replays:
        for season in replay.seasons:
            seasons.setdefault(season.energy_source, []).append(f"{replay.id} {season.year}")
    if len(seasons) == 1:
        return [f"Lost energy: {next(iter(seasons))}."]
    return [
        f"Lost energy: {source} ({', '.join(which[:6])}{', ...' if which[6:] else ''})."
        for source, which in seasons.items()
    ]


def replay_text(site: Site, replays: Sequence[TurbineReplay]) -> str:
    header = ["turbine", "season", "verdict", "fatalities", "ideal", "uncurtailed", "coverage"]
    header += ["MWh lost", "% of yield", "stops"]
    rows = [_row(replay.id, season) for replay in replays for season in replay.seasons]
    rows += [[r.id, "-", VERDICT_WORDS[None], *"-" * 7] for r in replays if not r.seasons]
    budget = site.require_budget(site.turbine(replays[0].id))
    month = "calendar months" if site.clock.calendar_months else "a night has its evening's month"
    lines = [
        f"{site.name}: budget below {budget.limit:g} fatalities per turbine and year",
        f"Nights from {budget.season}; {month}.",
        "",
        text_table(header, rows, "<<<"),
        "",
        "Fatalities are expected values. The verdict is on a controller that knows only the",
        "previous slot's wind; ideal is with foresight.",
        *_energy_lines(replays),
    ]
    return "\n".join(lines)


def replay_json(replays: Sequence[TurbineReplay]) -> dict[str, Any]:
    return {"turbines": [{"id": r.id, "seasons": list(map(asdict, r.seasons))} for r in replays]}


def _cell(value: object) -> object:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.8g}"
    return csv_text(value) if isinstance(value, str) else value


def write_decisions(
    file: TextIO, zone: tzinfo, years: Iterable[tuple[str, Mapping[str, list[Any]]]]
) -> None:
    """`years` gives a turbine's id and the columns of one year's slots, time first."""
    writer = csv.writer(file, lineterminator="\n")
    for index, (turbine_id, columns) in enumerate(years):
        if index == 0:
            writer.writerow(["time", "turbine", *list(columns)[1:]])
        name = csv_text(turbine_id)
        writer.writerows(
            [iso_time(time_s, zone), name, *map(_cell, rest)]
            for time_s, *rest in zip(*columns.values(), strict=True)
        )
