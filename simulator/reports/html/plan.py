"""The report on a plan: the planned site's replay, the other methods, and the bat recordings."""

from simulator.planning import SitePlan, TurbinePlan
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
    means = plan.means
    for method, (mean_fatalities, mean_mwh) in means.items():
        marker, colour = _MARKERS[method]
        label = say(f"method.{plan.kind_of(method)}")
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


def plan_report(plan: SitePlan, language: str = "en") -> str:
    say, drawn = Language(language), plan.turbines[:MOST_DRAWN]
    surveys = list({survey.recorded_at: survey for survey in plan.surveys.values()}.values())
    return render_replays(
        "plan",
        say,
        plan.planned_site,
        Dataset((), plan.paths, plan.notices, plan.warnings),
        plan.replays,
        plan=plan,
        price_per_mwh=plan.options.price_per_mwh,
        trade_offs={turbine.id: _trade_off_chart(turbine, say) for turbine in drawn},
        surveys=surveys,
        plausibility={
            survey.recorded_at: image_uri(plausibility_figure(survey, language))
            for survey in surveys[:MOST_DRAWN]
        },
    )
