"""The report on a replay."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from controller.settings import Site
from simulator.replay import BatYear, SiteReplay, TurbineReplay, Verdict, remarks
from simulator.replay.profiles import replay_profile, run_profile
from simulator.replay.run import YearReplay
from simulator.reports.html.colours import OPERATIONS
from simulator.reports.html.page import Drawn, draw, render, worst_seasons
from simulator.reports.language import Language
from simulator.reports.replay import fatalities_figure
from simulator.series import Dataset

_Picture = tuple[str, int, Verdict | None, Drawn]


def _drawn(replays: Sequence[TurbineReplay], say: Language) -> list[_Picture]:
    by_turbine = [
        [(replay.id, one.year) for one in _worst_first(replay)]
        for replay in sorted(replays, key=lambda replay: replay.within_budget)
    ]
    chosen, pictures = worst_seasons(by_turbine), []
    for replay in replays:
        verdicts = {season.year: season for season in replay.seasons}
        for run in replay.years or replay.runs:
            if (replay.id, year := run.year.number) not in chosen:
                continue
            if profile := replay_profile(run) if isinstance(run, YearReplay) else run_profile(run):
                drawn = draw(profile, OPERATIONS, say)
                pictures.append((replay.id, year, verdicts.get(year), drawn))
    return pictures


def _worst_first(replay: TurbineReplay) -> Sequence[Verdict | BatYear]:
    return sorted(replay.seasons, key=lambda season: -(season.fatalities or 0)) or replay.bats


def _fatalities(say: Language, value: float | None, budget: float) -> str:
    return say.number(None if value is None else float(fatalities_figure(value, budget)), 3)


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
        fatalities=partial(_fatalities, say),
        warnings=[warning for replay in replays for warning in replay.warnings],
        **content,
    )


def replay_report(
    site: Site, dataset: Dataset, replays: Sequence[TurbineReplay], language: str = "en"
) -> str:
    return render_replays("replay", Language(language), site, dataset, replays)


def site_replay_report(result: SiteReplay, language: str = "en") -> str:
    warnings = result.dataset.warnings
    if result.errors:  # they exist in English only
        warnings += (remarks.UNUSABLE_FILES(), *(result.errors if language == "en" else ()))
    dataset = replace(result.dataset, warnings=warnings)
    return replay_report(result.site, dataset, result.turbines, language)
