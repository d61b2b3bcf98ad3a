"""Plan on one La Haute Borne year and run the other: is the budget kept, and at what loss?

`--as-written` takes the file's stamps with their false offsets, as a check on the result.
"""

import json
import sys
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import permutations, product
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory

from benchmarks.measure import (
    HAUTE_BORNE,
    SIM,
    Targets,
    haute_borne,
    one_year,
    python_cost,
    write_site,
)
from controller.command_line import text_table
from controller.core.rulebook import Rulebook
from controller.settings import Site, load_site
from simulator.planning import PlanOptions, TurbinePlan
from simulator.planning.published import published_table
from simulator.planning.site import PlanInputs, plan_site
from simulator.planning.yardsticks import flat_table, scores
from simulator.readers import read_series
from simulator.series import Series

_YEARS, _BUDGETS = (2014, 2015), (1, 2)
_DYNAMICS = {"stop_s": 60, "start_s": 120}
_GUARDED, _INSTANT = "closed-loop table with guard", "planned without rotor times"


@dataclass(frozen=True)
class _Outcome:
    budget_share: float
    loss_ratio: float  # to the least possible
    stops: int


def _with_rotor_times(path: Path) -> Path:
    site = json.loads(path.read_text(encoding="utf-8"))
    for turbine in site["turbines"]:
        turbine["dynamics"] = _DYNAMICS
    path.write_text(json.dumps(site), encoding="utf-8")
    return path


def _plan(site: Site, series: Series, year: int, one_way: bool = False) -> TurbinePlan:
    """From that year's data alone."""
    options = PlanOptions(replace="permit", guard=True, one_way_guard=one_way)
    return plan_site(site, PlanInputs([one_year(series, year)]), options).turbines[0]


def _ways(ours: TurbinePlan, instant: TurbinePlan, hindsight: TurbinePlan) -> dict[str, Rulebook]:
    def single(plan: TurbinePlan) -> Rulebook:
        table = flat_table(plan.trial.budget.season, plan.single_cut_in_mps or 0)
        return instant.trial.rulebook(table)  # which has no margin

    _, published = published_table(instant.trial.budget, instant.samples)
    return {
        "with --one-way-guard": ours.rulebook,
        _INSTANT: instant.rulebook,
        "closed-loop table alone": replace(ours.rulebook, guard=None),
        "published method": instant.trial.rulebook(published),
        "single cut-in": single(ours),
        "closed-loop table, in hindsight": replace(hindsight.rulebook, guard=None),
        "single cut-in, in hindsight": single(hindsight),
    }


def _outcomes(folder: Path, as_written: bool) -> Iterator[tuple[str, _Outcome]]:
    """Every way is run with the rotor's times, however it was planned."""
    for (turbine_id, path), budget in product(HAUTE_BORNE.items(), _BUDGETS):
        instant_site = load_site(write_site(folder / "site.yaml", [turbine_id], budget))
        site = load_site(_with_rotor_times(folder / "site.yaml"))
        (series,) = read_series(path).series if as_written else haute_borne(path)
        ours = {year: _plan(site, series, year, one_way=True) for year in _YEARS}
        for seen, unseen in permutations(_YEARS):
            least_mwh = ours[unseen].comparison["least"][0].energy_lost_mwh or 0
            ways = {_GUARDED: _plan(site, series, seen).rulebook}
            ways |= _ways(ours[seen], _plan(instant_site, series, seen), ours[unseen])
            for way, rulebook in ways.items():
                (score,) = scores(rulebook, ours[unseen].samples)
                loss_ratio = (score.energy_lost_mwh or 0) / least_mwh
                yield way, _Outcome(score.fatalities / budget, loss_ratio, score.stops)


def _row(way: str, outcomes: list[_Outcome]) -> list[str]:
    return [
        way,
        f"{sum(one.budget_share < 1 for one in outcomes)} of {len(outcomes)}",
        f"{max(one.budget_share for one in outcomes):.1%}",
        f"{fmean(one.loss_ratio for one in outcomes):.4f}",
        f"{max(one.loss_ratio for one in outcomes):.3f}",
        f"{fmean(one.stops for one in outcomes):.0f}",
    ]


def _time_planning(folder: Path, targets: Targets) -> None:
    """A plan with rotor times tries seven margins, where one without tries none."""
    given = (write_site(folder / "site.yaml", ["R80711"]), HAUTE_BORNE["R80711"])
    plan = (
        *SIM,
        "plan",
        *given,
        "--replace",
        "permit",
        "--guard",
        "--force",
        "--out",
        folder / "p",
    )
    planning, replaying = python_cost(*plan), python_cost(*SIM, "replay", *given)
    print(f"plan --guard, one turbine and two seasons: {planning}; replay: {replaying}")
    targets.at_most("time of planning over replaying", planning.wall_s / replaying.wall_s, 5)
    _with_rotor_times(given[0])
    print(f"the same plan with rotor times: {python_cost(*plan)}")


def main(as_written: bool = False) -> int:
    targets, by_way = Targets(), defaultdict(list)
    with TemporaryDirectory() as scratch:
        for way, outcome in _outcomes(Path(scratch), as_written):
            by_way[way].append(outcome)
        header = ["", "budget kept", "most spent", "loss over the least", "at worst", "stops"]
        print(text_table(header, [_row(*item) for item in by_way.items()]))
        ours, instant = by_way[_GUARDED], by_way[_INSTANT]
        targets.at_most("guarded seasons over budget", sum(o.budget_share >= 1 for o in ours), 0)
        loss_ratio = fmean(one.loss_ratio for one in ours)
        targets.at_most("their mean loss over the least possible", loss_ratio, 1.27)
        stops = sum(one.stops for one in ours) / sum(one.stops for one in instant)
        targets.at_most("guarded stops over those planned without rotor times", stops, 0.8)
        _time_planning(Path(scratch), targets)
    return targets.exit_code


if __name__ == "__main__":
    sys.exit(main("--as-written" in sys.argv))
