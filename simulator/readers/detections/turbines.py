"""Whose recordings and outages are whose, on a site of several turbines."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl

from controller.errors import InputError
from controller.settings import Site
from simulator.readers.detections import remarks as say
from simulator.readers.detections.files import Detections, detections_of, read_detections
from simulator.readers.detections.options import DetectorOptions, NightSpan, Recordings
from simulator.readers.detections.outages import DetectorLog, read_outages
from simulator.readers.detections.remarks import Remarks
from simulator.readers.message_parts import listed
from simulator.readers.options import ReadOptions
from simulator.readers.turbine_matching import configured_id


def _id_at(site: Site, name: str) -> str | None:
    return configured_id(name, ReadOptions(turbine_ids=tuple(t.id for t in site.turbines)))


def _log_at(site: Site, log: DetectorLog, turbine_id: str) -> DetectorLog:
    def applies(span: NightSpan) -> bool:
        if span.turbine and _id_at(site, span.turbine) is None:
            raise InputError(
                f"nights are declared for {span.turbine!r}, which is not configured; choose from "
                f"{listed(turbine.id for turbine in site.turbines)}"
            )
        return not span.turbine or _id_at(site, span.turbine) == turbine_id

    return DetectorLog(*(tuple(filter(applies, spans)) for spans in vars(log).values()))


def _rows_by_turbine(
    site: Site, ids: Sequence[str], rows: pl.DataFrame, remarks: Remarks
) -> dict[str, pl.DataFrame]:
    names = rows["turbine"].unique(maintain_order=True).to_list()
    if set(names) <= {""}:
        if len(ids) > 1:
            remarks.warnings.append(say.NO_TURBINE())
        return dict.fromkeys(ids, rows)
    if "" in names and len(ids) > 1:
        raise InputError(
            f"{rows.filter(turbine='')['path'][0]}: names no turbine, unlike other files of "
            "recordings; name it with --detections-turbine"
        )
    owners = {name: _id_at(site, name) if name else ids[0] for name in names}
    others = [name for name, owner in owners.items() if owner not in ids]
    if len(others) == len(names):
        raise InputError(
            f"{rows['path'][0]}: the recordings are from {listed(others)}, but the wind data is "
            f"from {listed(ids)}; use the same names, or give --detections-column turbine=none"
        )
    if others:
        remarks.warnings.append(say.NO_WIND_DATA(names=others))
    owner = pl.col("turbine").replace_strict(owners, return_dtype=pl.String)
    return {i: rows.filter(owner == i) for i in ids if i in owners.values()}


def _owned_files(recordings: Recordings) -> list[tuple[Path, str]]:
    owners = list(recordings.turbines) or [""]
    if len(owners) == 1:
        owners *= len(recordings.files)
    if len(owners) != len(recordings.files):
        raise InputError("--detections-turbine: name one turbine, or one for each file")
    return [(Path(path), owner) for path, owner in zip(recordings.files, owners, strict=True)]


def read_recordings(
    site: Site, turbine_ids: Sequence[str], recordings: Recordings, remarks: Remarks
) -> dict[str, tuple[Detections, DetectorLog]]:
    """The rows and the log of each of these turbines that has any recordings."""
    is_asked, zone = recordings.zone is not None, recordings.zone or site.zone
    options = DetectorOptions(
        zone,
        recordings.date_order,
        recordings.columns,
        recordings.not_bats,
        is_asked,
        recordings.ignore_offsets,
    )
    rows = read_detections(_owned_files(recordings), options, remarks)
    if remarks.zoneless and not is_asked:
        remarks.notices.append(say.DEFAULT_ZONE(zone=str(zone)))
    filed = DetectorLog()
    if recordings.log_file is not None:
        filed = read_outages(recordings.log_file, site.clock, options, remarks)
    log = DetectorLog(
        tuple(recordings.periods),
        (*recordings.outages, *filed.outages),
        (*recordings.microphone_faults, *filed.microphone_faults),
    )
    return {
        name: (detections_of(own), _log_at(site, log, name))
        for name, own in _rows_by_turbine(site, turbine_ids, rows, remarks).items()
    }
