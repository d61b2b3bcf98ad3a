"""Plan on one La Haute Borne year and run the other: is the budget kept, and at what loss?"""

import sys
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import permutations, product
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory

from benchmarks.measure import HAUTE_BORNE, SIM, Targets, one_year, python_cost, write_site
from controller.command_line import text_table
from controller.core.rulebook import Rulebook
from controller.settings import Site, load_site
from simulator.planning.planner import Method, TurbinePlan
from simulator.planning.site import PlanInputs, PlanOptions, plan_site
from simulator.planning.yardsticks import flat_table, scores
from simulator.readers import read_series
from simulator.series import Series

_YEARS, _BUDGETS = (2014, 2015), (1, 2)
_GUARDED = "closed-loop table with guard"


def _plan(site: Site, series: Series, year: int, method: Method) -> TurbinePlan:
    """From that year's data alone."""
    options = PlanOptions(method, replace="permit", guard=method == "closed-loop")
    return plan_site(site, PlanInputs([one_year(series, year)]), options).turbines[0]


def _ways(ours: TurbinePlan, published: TurbinePlan, hindsight: TurbinePlan) -> dict[str, Rulebook]:
    def single(plan: TurbinePlan) -> Rulebook:
        return plan.trial.rulebook(
            flat_table(plan.trial.budget.season, plan.single_cut_in_mps or 0)
        )

    return {
        _GUARDED: ours.rulebook,
        "closed-loop table alone": replace(ours.rulebook, guard=None),
        "published method": published.rulebook,
        "single cut-in": single(ours),
        "closed-loop table, in hindsight": replace(hindsight.rulebook, guard=None),
        "single cut-in, in hindsight": single(hindsight),
    }


def _outcomes(folder: Path) -> Iterator[tuple[str, float, float]]:
    """For each case and way: fatalities over the budget, and loss over the least possible."""
    for (turbine_id, path), budget in product(HAUTE_BORNE.items(), _BUDGETS):
        site = load_site(write_site(folder / "site.yaml", [turbine_id], budget))
        (series,) = read_series([path]).series
        ours = {year: _plan(site, series, year, "closed-loop") for year in _YEARS}
        for seen, unseen in permutations(_YEARS):
            published = _plan(site, series, seen, "published")
            least_mwh = ours[unseen].comparison["least"][0].energy_lost_mwh or 0
            for way, rulebook in _ways(ours[seen], published, ours[unseen]).items():
                (score,) = scores(rulebook, ours[unseen].samples)
                yield way, score.fatalities / budget, (score.energy_lost_mwh or 0) / least_mwh


def main() -> int:
    targets, spent, loss = Targets(), defaultdict(list), defaultdict(list)
    with TemporaryDirectory() as scratch:
        for way, budget_share, loss_ratio in _outcomes(Path(scratch)):
            spent[way].append(budget_share)
            loss[way].append(loss_ratio)
        site = write_site(Path(scratch, "site.yaml"), ["R80711"])
        given = (site, HAUTE_BORNE["R80711"])
        planning = python_cost(
            *SIM, "plan", *given, "--guard", "--force", "--out", Path(scratch, "p")
        )
        replaying = python_cost(*SIM, "replay", *given)
    rows = [
        [
            way,
            f"{sum(s < 1 for s in shares)} of {len(shares)}",
            f"{max(shares):.1%}",
            f"{fmean(loss[way]):.3f}",
        ]
        for way, shares in spent.items()
    ]
    print(text_table(["", "budget kept", "most spent", "loss over the least"], rows))
    targets.at_most("guarded seasons over budget", sum(s >= 1 for s in spent[_GUARDED]), 0)
    targets.at_most("their mean loss over the least possible", fmean(loss[_GUARDED]), 1.26)
    print(f"plan --guard, one turbine and two seasons: {planning}; replay: {replaying}")
    targets.at_most("time of planning over replaying", planning.wall_s / replaying.wall_s, 5)
    return targets.exit_code


if __name__ == "__main__":
    sys.exit(main())
