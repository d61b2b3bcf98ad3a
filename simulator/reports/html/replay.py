"""The report on a replay."""

from collections.abc import Sequence

from controller.settings import Site
from simulator.replay import TurbineReplay, Verdict
from simulator.replay.profiles import replay_profile
from simulator.reports.html.colours import OPERATIONS
from simulator.reports.html.page import Drawn, draw, render, worst_seasons
from simulator.reports.language import Language
from simulator.reports.replay import fatalities_figure
from simulator.series import Dataset


def _drawn(replays: Sequence[TurbineReplay], say: Language) -> list[tuple[str, Verdict, Drawn]]:
    by_turbine = [
        [
            (replay.id, season.year)
            for season in sorted(replay.seasons, key=lambda s: -(s.fatalities or 0))
        ]
        for replay in sorted(replays, key=lambda replay: replay.within_budget)
    ]
    chosen = worst_seasons(by_turbine)
    return [
        (replay.id, season, draw(replay_profile(slots), OPERATIONS, say))
        for replay in replays
        for season in replay.seasons
        for slots in replay.years
        if slots.year.number == season.year and (replay.id, season.year) in chosen
    ]


def render_replays(
    kind: str,
    say: Language,
    site: Site,
    dataset: Dataset,
    replays: Sequence[TurbineReplay],
    **content: object,
) -> str:
    """A report that holds a replay. Seasons are drawn if their slots were kept."""
    seasons = [season for replay in replays for season in replay.seasons]
    verdicts = [season.within_budget for season in seasons]
    verdicts += [None for replay in replays if not replay.seasons]
    return render(
        kind,
        say,
        site,
        [site.turbine(replay.id) for replay in replays],
        dataset,
        replays=replays,
        verdicts=verdicts,
        seasons=seasons,
        drawn=_drawn(replays, say),
        fatalities=lambda value, budget: say.number(float(fatalities_figure(value, budget)), 3),
        warnings=[warning for replay in replays for warning in replay.warnings],
        **content,
    )


def replay_report(
    site: Site, dataset: Dataset, replays: Sequence[TurbineReplay], language: str = "en"
) -> str:
    return render_replays("replay", Language(language), site, dataset, replays)
