"""A replay as a table for people, as JSON, and as CSV rows for every decision."""

import csv
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from datetime import tzinfo
from textwrap import indent
from typing import Any, TextIO

from controller.command_line import text_table
from controller.core.slots import SLOT_S, iso_time
from controller.files import csv_text
from controller.settings import Site
from simulator.replay import BatYear, SiteReplay, TurbineReplay, Verdict
from simulator.replay.bats import Protection
from simulator.reports.language import Language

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
        for season in replay.seasons or replay.bats:
            seasons.setdefault(season.energy_source, []).append(f"{replay.id} {season.year}")
    if len(seasons) == 1:
        return [f"Lost energy: {next(iter(seasons))}."]
    return [
        f"Lost energy: {source} ({', '.join(which[:6])}{', ...' if which[6:] else ''})."
        for source, which in seasons.items()
    ]


def _part(
    title: str, header: Sequence[str], rows: Sequence[Sequence[str]], align: str
) -> list[str]:
    """A table below the verdict, or nothing if it has no rows."""
    return ["", title, indent(text_table(header, rows, align), "  ")] if rows else []


def _evidence_lines(replays: Sequence[TurbineReplay]) -> list[str]:
    seasons = [(r.id, s) for r in replays for s in r.seasons if s.fatalities is not None]
    rows = [
        [
            *(name, str(s.year), figure(s.fatalities_scaled, 3), figure(s.fatalities_filled, 3)),
            f"{figure(s.fatalities_low, 2)} to {figure(s.fatalities_high, 2)}",
            str(s.exempt_slots),
        ]
        for name, s in seasons
    ]
    header = ["turbine", "season", "scaled by Z", "gaps filled", "interval", "exempt slots"]
    title = "Slots without wind are estimated in two ways, and the greater figure counts:"
    if not rows:
        return []
    say, has_error = Language("en"), any(s.site_factor_standard_error for _, s in seasons)
    covers = say("replay.interval" if has_error else "replay.interval_of_gaps")
    return [*_part(title, header, rows, "<<"), covers, say("replay.interval_lacks")]


def _bound_lines(replays: Sequence[TurbineReplay]) -> list[str]:
    rows = [
        [replay.id, str(season.year), fatalities_figure(season.fatalities_at_most, season.budget)]
        for replay in replays
        for season in replay.seasons
        if season.fatalities is None
    ]
    title = "A rule that waits for bats gets no credit. The budget is kept if the others keep it:"
    return _part(title, ["turbine", "season", "fatalities at most"], rows, "<<")


def _request_lines(replays: Sequence[TurbineReplay]) -> list[str]:
    rows = [
        [r.id, str(s.year), str(s.requested_stops), figure(s.energy_lost_to_requests_mwh, 1)]
        for r in replays
        for s in r.seasons or r.bats
        if s.requested_stops
    ]
    title = "Outside stop requests, on top of the rules:"
    return _part(title, ["turbine", "year", "stops", "MWh lost"], rows, "<<")


def _bat_rows(turbine_id: str, bats: BatYear) -> list[list[str]]:
    def cells(found: Protection) -> list[str]:
        share = f"{found.share_covered:.1%}"
        return [share, figure(found.energy_lost_mwh, 1), str(found.stops)]

    start = [turbine_id, str(bats.year)]
    own = [*start, "the site's rules", str(bats.passes), *cells(bats)]
    own.append(f"{bats.detector_sound_share:.0%}")
    if bats.blanket is None:
        return [own, [*start, "no blanket does as well", *"-" * 4, ""]]
    blanket = f"blanket {bats.blanket_cut_in_mps:.1f} m/s"
    return [own, [*start, blanket, str(bats.passes), *cells(bats.blanket), ""]]


def _bat_lines(replays: Sequence[TurbineReplay]) -> list[str]:
    header = [
        "turbine",
        "year",
        "under",
        "passes",
        "covered",
        "MWh lost",
        "stops",
        "detector sound",
    ]
    rows = [row for r in replays for bats in r.bats for row in _bat_rows(r.id, bats)]
    title = "Passes that met a stopped rotor, beside the lowest blanket cut-in that covers as many:"
    limit = "A share of passes is no share of fatalities: a microphone hears only part of a rotor."
    return [*_part(title, header, rows, "<<<"), limit] if rows else []


def _controller_line(replays: Sequence[TurbineReplay]) -> str:
    periods_s = sorted(
        {season.decided_every_s for r in replays for season in r.seasons} or {SLOT_S}
    )
    if periods_s == [SLOT_S]:
        return "knows only the\nprevious slot's wind"
    return f"decides\nevery {' or '.join(map(str, periods_s))} s on the wind before"


def _verdict_lines(site: Site, replays: Sequence[TurbineReplay]) -> list[str]:
    if (model := site.settings.model) is None:
        lacking = [f"{r.id}: no figures; the warnings say why" for r in replays if not r.bats]
        return [f"{site.name}: has no model, so there is no figure for fatalities", *lacking]
    header = ["turbine", "season", "verdict", "fatalities", "ideal", "uncurtailed", "coverage"]
    header += ["MWh lost", "% of yield", "stops"]
    rows = [_row(replay.id, season) for replay in replays for season in replay.seasons]
    rows += [[r.id, "-", VERDICT_WORDS[None], *"-" * 7] for r in replays if not r.seasons]
    month = "calendar months" if site.clock.calendar_months else "a night has its evening's month"
    return [
        f"{site.name}: budget below {model.budget:g} fatalities per turbine and year",
        f"Nights from {model.season.build()}; {month}.",
        "",
        text_table(header, rows, "<<<"),
        "",
        "Fatalities are expected values. The verdict is on a controller that "
        f"{_controller_line(replays)}; ideal is with foresight and an instant rotor.",
    ]


def replay_text(site: Site, replays: Sequence[TurbineReplay]) -> str:
    parts = (_energy_lines, _evidence_lines, _bound_lines, _bat_lines, _request_lines)
    lines = _verdict_lines(site, replays) + [line for part in parts for line in part(replays)]
    return "\n".join(lines)


def replay_json(result: SiteReplay) -> dict[str, Any]:
    turbines = [
        {
            "id": replay.id,
            "seasons": list(map(asdict, replay.seasons)),
            "detections": list(map(asdict, replay.bats)),
        }
        for replay in result.turbines
    ]
    remarks = {"notices": result.dataset.notices, "warnings": result.warnings}
    return {"turbines": turbines, "errors": result.errors, **remarks}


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
