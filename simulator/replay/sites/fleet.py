"""Replay many files: each group that shares a turbine on its own, on all cores."""

import os
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import date
from functools import cache, partial
from pathlib import Path

from controller.errors import InputError
from controller.settings import Site, load_site
from simulator.readers import ReadOptions, read_series
from simulator.readers.detections import Passes
from simulator.readers.turbine_matching import match_turbines
from simulator.replay.energy import EnergyChoice
from simulator.replay.replayer import TurbineReplay, replay_turbine, replay_without_model
from simulator.replay.sites.validity import with_rules_of
from simulator.series import Dataset, Series

_WORTH_WORKERS_BYTES = 128 * 2**20  # below this, starting workers takes longer than they save
_MOST_THREADS = 4


@dataclass(frozen=True)
class Task:
    options: ReadOptions
    energy: EnergyChoice = "auto"
    keep_slots: bool = False
    rules_of: date | None = None
    passes: Mapping[str, Passes] | None = None  # by turbine; None without recordings


@dataclass(frozen=True)
class GroupResult:
    """Unless slots are kept, `dataset` has its remarks but no series."""

    dataset: Dataset
    replays: tuple[TurbineReplay, ...] = ()
    unconfigured: tuple[str, ...] = ()
    problems: tuple[str, ...] = ()


def _replay(site: Site, series: Series, task: Task) -> TurbineReplay:
    turbine = site.turbine(series.turbine)
    has_no_figure = turbine.budget is None and task.passes is not None
    how = replay_without_model if has_no_figure else replay_turbine
    passes = (task.passes or {}).get(turbine.id)
    return how(site, turbine, series, energy=task.energy, keep_slots=task.keep_slots, passes=passes)


def _replay_group(site: Site, paths: Sequence[Path], task: Task, threads: int = 1) -> GroupResult:
    site = with_rules_of(site, task.rules_of)
    try:
        matched = match_turbines(read_series(paths, task.options), task.options)
        dataset = matched.dataset
        replay = partial(_replay, site, task=task)
        # The first works out the nights, which all share. numpy lets the others run side by side.
        replays = tuple(map(replay, dataset.series[:1]))
        with ThreadPoolExecutor(threads) as pool:
            replays += tuple(pool.map(replay, dataset.series[1:]))
    except InputError as error:
        return GroupResult(Dataset(()), problems=error.problems)
    if not task.keep_slots:
        dataset = Dataset((), dataset.paths, dataset.notices, dataset.warnings)
    return GroupResult(dataset, replays, matched.unconfigured)


_site_of_worker = cache(load_site)


def _in_worker(site_path: Path, paths: Sequence[Path], task: Task) -> GroupResult:
    return _replay_group(_site_of_worker(site_path), paths, task)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _worker_count(groups: Sequence[Sequence[Path]]) -> int:
    size_bytes = sum(path.stat().st_size for paths in groups for path in paths if path.is_file())
    return 1 if size_bytes < _WORTH_WORKERS_BYTES else _cores()


def replay_groups(
    site: Site, groups: Sequence[Sequence[Path]], task: Task, jobs: int | None = None
) -> Iterator[GroupResult]:
    """A result for each group, in order. A bad file spoils only its own."""
    threads = min(jobs or _cores(), _MOST_THREADS)
    workers = min(jobs or _worker_count(groups), len(groups))
    if workers <= 1 or task.keep_slots or task.passes:  # both are too large to hand around
        yield from (_replay_group(site, paths, task, threads) for paths in groups)
        return
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing import get_context

    # polars' threads do not survive a fork.
    pool = ProcessPoolExecutor(workers, mp_context=get_context("spawn"))
    try:
        yield from pool.map(_in_worker, [site.path] * len(groups), groups, [task] * len(groups))
    finally:
        pool.shutdown(cancel_futures=True)
