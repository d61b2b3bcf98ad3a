"""A plan as text."""

from collections.abc import Iterator
from pathlib import Path
from textwrap import fill

from controller.command_line import text_table
from simulator.planning import SitePlan, TurbinePlan
from simulator.reports.language import Language
from simulator.reports.recordings.text import survey_text
from simulator.reports.replay import VERDICT_WORDS, fatalities_figure, figure

_METHODS = {
    "guarded": "table with budget guard",
    "guard_alone": "budget guard alone",
    "closed-loop": "closed-loop table",
    "unguarded": "that table without guard",
    "none": "no new table",
    "published": "published method",
    "single": "single cut-in",
    "least": "least possible loss",
}


def _comparison(plan: TurbinePlan, price_per_mwh: float | None) -> str:
    limit = plan.trial.budget.limit
    header = ["", "season", "verdict", "fatalities", "MWh lost", "% of yield", "stops", "cost"]
    rows = []
    for method, scores in plan.comparison.items():
        is_written = scores is plan.scores
        name = _METHODS[plan.kind_of(method)]
        name += f", {plan.single_cut_in_mps:g} m/s" if method == "single" else ""
        rows += [
            [
                f"{'*' if is_written else ' '} {name}" if score is scores[0] else "",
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


def _variants(plan: TurbinePlan, price_per_mwh: float | None) -> str:
    header = ["  release margin", "wind mean", "stops", "MWh lost", "cost"]
    rows = [
        [
            f"{'*' if plan.uses(variant) else ' '} {variant.release_margin_mps:g} m/s",
            f"{variant.wind_mean_s} s",
            f"{variant.stops:.0f}",
            figure(variant.energy_lost_mwh, 1),
            figure(variant.cost(price_per_mwh), 0),
        ]
        for variant in plan.variants
    ]
    width = len(header) - (price_per_mwh is None)
    return text_table(header[:width], [row[:width] for row in rows], "<")


def _turbine_lines(site_plan: SitePlan, plan: TurbinePlan) -> Iterator[str]:
    say = Language("en")
    budget, price_per_mwh = plan.trial.budget, site_plan.options.price_per_mwh
    yield (
        f"{plan.id}: rule {plan.trial.name}, {budget.season}; "
        f"site factor {budget.model.site_factor:.4f}, budget below {budget.limit:g}"
    )
    yield _comparison(plan, price_per_mwh)
    if plan.variants:
        yield "\nWhat fewer stops cost in a mean season, each margin with its table and no guard:"
        yield _variants(plan, price_per_mwh) + "\n"
    for verdict in plan.verdicts:
        if verdict.site_factor_standard_error:
            yield (
                f"{verdict.year}: the site factor's error and the gaps allow "
                f"{verdict.fatalities_low:.2f} to {verdict.fatalities_high:.2f} fatalities; "
                "the error of the risk model itself is left out."
            )
    if plan.q_threshold is not None:
        yield say("plan.q_threshold", q=say.number(plan.q_threshold, 0))
    if staying := site_plan.rules_relied_on(plan):
        yield f"The figures include the rules that stay: {', '.join(staying)} (see --replace)."
    if plan.reference_seasons:
        yield say("plan.reference", kept=plan.reference_seasons_kept, count=plan.reference_seasons)
    yield f"Lost energy: {'; '.join(plan.energy_sources)}."
    for approval in site_plan.approvals(plan):
        yield fill(f"Needs approval: {approval}.", 100, break_on_hyphens=False)


def plan_text(plan: SitePlan, site_file: Path) -> str:
    parts = []
    for turbine in plan.turbines:
        if survey := plan.surveys.get(turbine.id):
            parts.append(survey_text(survey))
        parts.append("\n".join(_turbine_lines(plan, turbine)))
    parts.append(
        f"* is written to {site_file}. Every table is replayed as a real controller would run it;\n"
        "the least possible loss needs hindsight, which no controller has."
    )
    return "\n\n".join(parts)
