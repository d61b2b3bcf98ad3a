"""The report on a plan: the planned site's replay, the other methods, and the bat recordings."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from simulator.planning.planner import TurbinePlan
from simulator.planning.site import SitePlan
from simulator.planning.verification import mean_score, planned_replays, planned_site
from simulator.reports.figures import BLUE, GREEN, GREY, ORANGE, PURPLE, VERMILION
from simulator.reports.html.charts import image_uri, new_axes, uri_of
from simulator.reports.html.page import MOST_DRAWN
from simulator.reports.html.replay import render_replays
from simulator.reports.language import Language
from simulator.reports.recordings.plots import plausibility_figure
from simulator.series import Dataset

_MARKERS = {
    "guarded": ("D", GREEN),
    "closed-loop": ("o", BLUE),
    "published": ("s", ORANGE),
    "single": ("^", PURPLE),
    "least": ("*", "black"),
}


def _trade_off_chart(plan: TurbinePlan, say: Language) -> str | None:
    if not plan.trade_off:
        return None
    axes, limit = new_axes(8.0, 2.9, say, bottom_in=0.45), plan.trial.budget.limit
    fatalities, lost_mwh = zip(*plan.trade_off, strict=True)
    axes.plot(lost_mwh, fatalities, color=GREY, label=say("plan.curve"))
    axes.axhline(limit, color=VERMILION, linestyle="--", label=say("column.budget"))
    means = {method: mean_score(scores) for method, scores in plan.comparison.items()}
    for method, (mean_fatalities, mean_mwh) in means.items():
        marker, colour = _MARKERS[method]
        label = say(f"method.{method}")
        size, fill = (10, "none") if method == "guarded" else (7, colour)  # it often hides another
        axes.plot(mean_mwh, mean_fatalities, marker, color=colour, ms=size, mfc=fill, label=label)
    # Far from the budget the curve runs on for ever, and would squeeze the methods into a dot.
    most_fatalities, most_mwh = (max(values) for values in zip(*means.values(), strict=True))
    axes.set(
        xlim=(0, 1.5 * most_mwh or max(lost_mwh) or 1), ylim=(0, 2 * max(most_fatalities, limit))
    )
    axes.set(xlabel=say("column.lost_mwh"), ylabel=say("column.fatalities"))
    axes.legend(loc="upper right", edgecolor="none", fontsize=8, ncols=2)
    return uri_of(axes)


def plan_report(
    plan: SitePlan,
    dataset: Dataset,
    inputs: Sequence[Path],
    price_per_mwh: float | None,
    language: str = "en",
) -> str:
    """`inputs` are all files that the plan was made from."""
    say, drawn = Language(language), plan.turbines[:MOST_DRAWN]
    surveys = list({survey.recorded_at: survey for survey in plan.surveys.values()}.values())
    remarks = [f"{s.recorded_at}: {text}" for s in surveys for text in (*s.warnings, *s.notices)]
    return render_replays(
        "plan",
        say,
        planned_site(plan),
        replace(
            dataset, paths=tuple(inputs), warnings=(*dataset.warnings, *plan.warnings, *remarks)
        ),
        planned_replays(plan),
        plan=plan,
        price_per_mwh=price_per_mwh,
        trade_offs={turbine.id: _trade_off_chart(turbine, say) for turbine in drawn},
        surveys=surveys,
        plausibility={
            survey.recorded_at: image_uri(plausibility_figure(survey, language))
            for survey in surveys[:MOST_DRAWN]
        },
    )
