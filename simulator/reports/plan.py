"""A plan as text for people and as JSON."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from controller.command_line import text_table
from simulator.planning.planner import TurbinePlan
from simulator.planning.site import SitePlan
from simulator.reports.recordings.text import survey_json, survey_text
from simulator.reports.replay import VERDICT_WORDS, fatalities_figure, figure

_METHODS = {
    "guarded": "table with budget guard",
    "closed-loop": "closed-loop table",
    "published": "published method",
    "single": "single cut-in",
    "least": "least possible loss",
}


def _comparison(plan: TurbinePlan, price_per_mwh: float | None) -> str:
    limit = plan.trial.budget.limit
    header = ["", "season", "verdict", "fatalities", "MWh lost", "% of yield", "stops", "cost"]
    rows = []
    for method, scores in plan.comparison.items():
        name = f"{'*' if scores is plan.scores else ' '} {_METHODS[method]}"
        name += f", {plan.single_cut_in_mps:g} m/s" if method == "single" else ""
        rows += [
            [
                name if score is scores[0] else "",
                str(score.year),
                VERDICT_WORDS[score.fatalities < limit],
                fatalities_figure(score.fatalities, limit),
                figure(score.energy_lost_mwh, 1),
                figure(score.energy_lost_percent, 2),
                str(score.stops),
                figure(score.cost(price_per_mwh), 0),
            ]
            for score in scores
        ]
    width = len(header) - (price_per_mwh is None)
    return text_table(header[:width], [row[:width] for row in rows], "<<<")


def _turbine_lines(plan: TurbinePlan, price_per_mwh: float | None) -> Iterator[str]:
    budget = plan.trial.budget
    yield (
        f"{plan.id}: rule {plan.trial.name}, {budget.season}; "
        f"site factor {budget.model.site_factor:.4f}, budget below {budget.limit:g}"
    )
    yield _comparison(plan, price_per_mwh)
    if plan.q_threshold is not None:
        yield f"The published method's Q threshold is {plan.q_threshold:,.0f}."
    if staying := [rule.name for rule in plan.trial.others.rules]:
        yield f"The figures include the rules that stay: {', '.join(staying)} (see --replace)."
    if plan.reference_seasons:
        kept = f"{plan.reference_seasons_kept} of {plan.reference_seasons}"
        yield f"The table alone keeps the budget in {kept} reference years."
    yield f"Lost energy: {'; '.join(plan.energy_sources)}."


def plan_text(plan: SitePlan, site_file: Path, price_per_mwh: float | None) -> str:
    parts = []
    for turbine in plan.turbines:
        if survey := plan.surveys.get(turbine.id):
            parts.append(survey_text(survey))
        parts.append("\n".join(_turbine_lines(turbine, price_per_mwh)))
    parts.append(
        f"* is written to {site_file}. Every table is replayed as a real controller would run it;\n"
        "the least possible loss needs hindsight, which no controller has."
    )
    return "\n\n".join(parts)


def _turbine_json(plan: TurbinePlan, table: str, price_per_mwh: float | None) -> dict[str, Any]:
    return {
        "id": plan.id,
        "site_factor": plan.trial.budget.model.site_factor,
        "q_threshold": plan.q_threshold,
        "table": table,
        "method": plan.method,
        "rule": plan.trial.name,
        "guard": plan.guard is not None,
        "single_cut_in_mps": plan.single_cut_in_mps,
        "reference_years": plan.reference_seasons,
        "reference_years_kept": plan.reference_seasons_kept,
        "comparison": {
            method: [asdict(score) | {"cost": score.cost(price_per_mwh)} for score in scores]
            for method, scores in plan.comparison.items()
        },
    }


def plan_json(
    plan: SitePlan, tables: Mapping[str, str], price_per_mwh: float | None
) -> dict[str, Any]:
    """`tables` says where each turbine's table is."""
    return {
        "turbines": [
            _turbine_json(turbine, tables[turbine.id], price_per_mwh)
            | {"survey": survey_json(s) if (s := plan.surveys.get(turbine.id)) else None}
            for turbine in plan.turbines
        ]
    }
