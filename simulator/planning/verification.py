"""A plan seen as a site and its replay, which is how a report shows it."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean

from controller.settings import Site
from simulator.planning.site import SitePlan
from simulator.planning.yardsticks import Score
from simulator.replay.replayer import TurbineReplay, redecided
from simulator.replay.verdict import judge


def planned_site(plan: SitePlan) -> Site:
    """The site with each planned turbine's new rules and budget."""
    planned = {turbine.id: turbine for turbine in plan.turbines}
    turbines = tuple(
        replace(old, rulebook=new.rulebook, budget=new.trial.budget)
        if (new := planned.get(old.id))
        else old
        for old in plan.site.turbines
    )
    return replace(plan.site, turbines=turbines)


def planned_replays(plan: SitePlan) -> list[TurbineReplay]:
    """The measured seasons under the new rules."""
    replays = []
    for turbine in plan.turbines:
        yield_mwh, rulebook = (
            plan.site.turbine(turbine.id).settings.annual_yield_mwh,
            turbine.rulebook,
        )
        years = tuple(redecided(sample.replay, rulebook) for sample in turbine.samples)
        seasons = tuple(verdict for year in years if (verdict := judge(year, yield_mwh)))
        replays.append(TurbineReplay(turbine.id, seasons, (), years))
    return replays


def mean_score(scores: Sequence[Score]) -> tuple[float, float]:
    """Fatalities and MWh lost, like a point of the trade-off."""
    return fmean(s.fatalities for s in scores), fmean(s.energy_lost_mwh or 0 for s in scores)
