"""A whole site's replay: from the names of the files to all that `replay` prints."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from os import PathLike
from pathlib import Path

from controller.core.remarks import ABOUT
from controller.errors import InputError
from controller.settings import Site
from simulator.readers import ReadOptions, group_files, site_read_options
from simulator.readers.detections import Recordings, SitePasses, read_passes
from simulator.readers.turbine_matching import matching_warnings
from simulator.replay import remarks
from simulator.replay.energy import EnergyChoice
from simulator.replay.replayer import TurbineReplay, absent_turbines, site_notices
from simulator.replay.sites.fleet import GroupResult, Task, replay_groups
from simulator.replay.sites.validity import with_rules_of
from simulator.series import Dataset


@dataclass(frozen=True)
class SiteReplay:
    """`turbines` has every turbine that was asked for, with no seasons if it had no data.

    `dataset` has the files and all remarks but the turbines' own warnings. `errors` are about
    files that could not be used, while others could.
    """

    site: Site
    turbines: tuple[TurbineReplay, ...]
    dataset: Dataset
    errors: tuple[str, ...] = ()

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self.dataset.warnings, *(w for one in self.turbines for w in one.warnings))

    @property
    def within_budget(self) -> bool:
        return not self.errors and all(one.within_budget for one in self.turbines)

    @property
    def is_good(self) -> bool:
        """Every budget is kept. Without a model: every turbine has its figures on the passes."""
        if self.site.settings.model is not None:
            return self.within_budget
        return not self.errors and all(one.bats for one in self.turbines)


def _absent(turbine_id: str) -> TurbineReplay:
    return TurbineReplay(turbine_id, (), (ABOUT(subject=turbine_id, remark=remarks.ABSENT()),))


def _once(texts: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(texts))


def replay_site(
    site: Site,
    data: Sequence[str | PathLike[str]],
    *,
    options: ReadOptions | None = None,
    recordings: Recordings | None = None,
    energy: EnergyChoice = "auto",
    rules_of: date | None = None,
    keep_slots: bool = False,
    jobs: int | None = None,
    progress: Callable[[Iterable[GroupResult], int], Iterable[GroupResult]] | None = None,
) -> SiteReplay:
    """All that `replay` does. Raises `InputError` unless some turbine can be replayed.

    With `recordings` the site needs no model. With `rules_of`, the rules of that day hold in every
    year. `keep_slots` keeps every decision, for a report. `jobs` is the number of processes: by
    default all cores for a large fleet, so guard a script with `if __name__ == "__main__"`.
    `progress` wraps the results of the groups of files, given their number.
    """
    if recordings is None:
        site.require_model()  # refuse before a long read
    options, passes = site_read_options(site, options), SitePasses({}, (), (), ())
    if recordings is not None:
        wanted = options.turbine_ids if options.turbine is None else (options.turbine,)
        passes = read_passes(site, wanted, recordings)
    task = Task(options, energy, keep_slots, rules_of, passes.by_turbine if recordings else None)
    groups = group_files([Path(path) for path in data], options)
    running = replay_groups(site, groups, task, jobs)
    results = list(progress(running, len(groups)) if progress else running)

    errors = _once(problem for result in results for problem in result.problems)
    by_id = {replay.id: replay for result in results for replay in result.replays}
    if errors and not by_id:
        raise InputError(*errors)
    unconfigured = [name for result in results for name in result.unconfigured]
    warnings = [text for result in results for text in result.dataset.warnings]
    warnings += [*matching_warnings(by_id, unconfigured, options), *passes.warnings]
    notices = [text for result in results for text in result.dataset.notices]
    notices += [*passes.notices, *site_notices([site.turbine(name) for name in by_id], rules_of)]
    dataset = Dataset(
        series=tuple(series for result in results for series in result.dataset.series),
        paths=(*(path for result in results for path in result.dataset.paths), *passes.paths),
        notices=_once(notices),
        warnings=_once(warnings),
    )
    by_id |= {name: _absent(name) for name in absent_turbines(site, by_id, options)}
    turbines = tuple(by_id[turbine.id] for turbine in site.turbines if turbine.id in by_id)
    return SiteReplay(with_rules_of(site, rules_of), turbines, dataset, errors)
