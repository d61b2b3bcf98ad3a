"""The audit of a site, from its operating data or from its journal."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from controller.core.slots import SLOT_S
from controller.errors import InputError
from controller.runtime.journal.span import open_span
from controller.settings import Site
from simulator.audit import remarks
from simulator.audit.auditor import (
    LEAD_S,
    WEATHER_LEAD_S,
    TurbineAudit,
    audit_journal,
    audit_turbine,
)
from simulator.audit.criteria import Criteria
from simulator.audit.periods import Period
from simulator.audit.site import SiteAudit
from simulator.readers import ReadOptions, read_site_series, site_read_options
from simulator.readers.detections import Recordings, read_passes
from simulator.readers.message_parts import listed
from simulator.readers.turbine_matching import matching_warnings, wanted_ids
from simulator.replay.year import signals_of
from simulator.series import Dataset


def audit_site(
    site: Site,
    data: Sequence[Path | str] | Path | str = (),
    *,
    journal: Path | str | None = None,
    start: datetime | None = None,
    end: datetime | None = None,
    criteria: Criteria | None = None,
    options: ReadOptions | None = None,
    detections: Recordings | None = None,
    keep_slots: bool = False,
    progress: Callable[[Path, float], object] = lambda path, share: None,
) -> SiteAudit:
    """Audit `data` files or a `journal`, from `start` up to `end`. Raises `InputError`.

    Times without a zone are the site's. `options.turbine` chooses one turbine. With `keep_slots`,
    each season has its `rows`: every slot's class.
    """
    if bool(data) == (journal is not None):
        raise InputError("give either DATA files or --journal")
    if journal is not None and detections is not None:
        raise InputError("a journal holds what the bat detector said; leave out --detections")
    period = Period(_seconds(start, site, -math.inf), _seconds(end, site, math.inf))
    if not period:
        raise InputError(f"the end, {end}, must be later than the start, {start}")
    options, criteria = site_read_options(site, options), criteria or Criteria.for_site(site)
    if journal is not None:
        return _of_journal(site, Path(journal), options, criteria, period, keep_slots)

    dataset, passes = read_site_series(site, data, options, progress), {}
    by_id = {series.turbine: series for series in dataset.series}
    if detections is not None:
        if not any(turbine.rulebook.bat_holds_s for turbine in site.turbines):
            raise InputError("no rule has only_with_bats, so an audit has no use for --detections")
        heard = read_passes(site, list(by_id), detections)
        passes = heard.by_turbine
        dataset = replace(
            dataset,
            paths=(*dataset.paths, *heard.paths),
            notices=(*dataset.notices, *heard.notices),
            warnings=(*dataset.warnings, *heard.warnings),
        )
    turbines = (
        audit_turbine(
            site, site.turbine(name), by_id[name], criteria, period, passes.get(name), keep_slots
        )
        if name in by_id
        else TurbineAudit.absent(name)
        for name in wanted_ids(options)
    )
    return SiteAudit(tuple(turbines), criteria, dataset=replace(dataset, series=()))


def _seconds(moment: datetime | None, site: Site, otherwise: float) -> float:
    if moment is None:
        return otherwise
    return (moment if moment.tzinfo else moment.replace(tzinfo=site.zone)).timestamp()


def _of_journal(
    site: Site,
    path: Path,
    options: ReadOptions,
    criteria: Criteria,
    period: Period,
    keep_slots: bool,
) -> SiteAudit:
    has_weather = any(signals_of(turbine.rulebook) for turbine in site.turbines)
    lead_s, wanted = WEATHER_LEAD_S if has_weather else LEAD_S, wanted_ids(options)
    with open_span(path, period.from_s - lead_s, period.to_s + SLOT_S) as span:
        chain = span.verify()
        decided = {
            n: slots_s for n, slots_s in span.turbines().items() if slots_s[1] >= period.from_s
        }
        if not (ids := [name for name in wanted if name in decided]):
            raise InputError(
                f"{path}: holds no decision for {listed(wanted)} in this period; "
                "check the turbines' ids, --from and --to"
            )
        turbines = []
        for name in wanted:
            if name not in decided:
                turbines.append(TurbineAudit.absent(name))
                continue
            # The daemon starts within its first slot, and has not yet measured its last.
            own = period.within(decided[name][0] + SLOT_S, decided[name][1])
            audit = audit_journal(site, site.turbine(name), span, criteria, own, keep_slots)
            turbines.append(audit if chain.intact else audit.distrusted())
    warnings: list[str] = [remarks.BROKEN_CHAIN(finding=finding) for finding in chain.findings]
    warnings += matching_warnings(ids, sorted(decided.keys() - set(options.turbine_ids)), options)
    if chain.is_whole:
        checked = remarks.WHOLE_CHAIN(entries=chain.entries, hash=chain.last_hash)
    else:
        checked = remarks.PART_OF_CHAIN(
            first=chain.first, last=chain.last, total=chain.total, hash=chain.last_hash
        )
    source = "rehearsal" if any(turbine.rehearsed for turbine in turbines) else "journal"
    dataset = Dataset((), (path,), (checked,), tuple(warnings))
    return SiteAudit(tuple(turbines), criteria, source, chain, dataset)  # type: ignore[arg-type]
