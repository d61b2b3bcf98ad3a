"""What a user should know about a finished series."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from controller.core.remarks import Phrase
from controller.core.slots import SLOT_S
from simulator.readers.columns.vocabulary import VOCABULARY
from simulator.readers.message_parts import TURBINE, Remarks, in_turn
from simulator.readers.options import ReadOptions
from simulator.readers.series.false_clocks import sun_doubt
from simulator.readers.tables.cells import Head
from simulator.readers.turbine_matching import WIND
from simulator.readers.understood import EMPTY, FROZEN, MERGED, Losses, TableFindings
from simulator.series import SIGNALS, Series

_COUNT = Phrase("read.count", "{count:,} {signal}", "{count:,} {signal}")
_BY_CAUSE = Phrase("read.by_cause", "{counts} ({cause})", "{counts} ({cause})")
_DROPPED = Phrase("read.dropped", "dropped {counts}", "verworfen: {counts}")
_KEEP_FROZEN = Phrase(
    "read.keep_frozen",
    "--keep-frozen keeps made-up steady values",
    "--keep-frozen behält künstliche gleichbleibende Werte",
)
_NONE_LEFT = Phrase(
    "read.none_left", "no valid wind speed is left", "Es bleibt keine gültige Windgeschwindigkeit"
)
_HELD = Phrase(
    "read.held",
    "wind is given every {minutes} minutes and held for the slots between; that hides changes "
    "from slot to slot, and so understates the controller's lag",
    "Der Wind liegt alle {minutes} Minuten vor und gilt für die Intervalle dazwischen; das "
    "verdeckt Änderungen und unterschätzt die Verzögerung der Steuerung",
)
_PARTLY_FINE = Phrase(
    "read.partly_fine",
    "only a part of the wind is finer than 10 minutes, so all is used as 10-minute means; give "
    "the finer files alone to use their detail",
    "Nur ein Teil des Winds ist feiner als 10 Minuten, daher gelten überall 10-Minuten-Mittel; "
    "geben Sie die feineren Dateien allein an, um sie voll zu nutzen",
)
_CLEAN_CHANGED = Phrase(
    "read.clean_changed",
    "this looks like a clean series, but an option or the site's `data` section changes it; to "
    "read it as written, give {options}",
    "Dies ist wohl eine bereinigte Reihe, aber eine Option oder der Abschnitt `data` verändert "
    "sie; unverändert wird sie mit {options} gelesen",
)


def lag_warnings(series: Sequence[Series]) -> tuple[str, ...]:
    remarks = Remarks()
    for one in series:
        if one.step_s > SLOT_S:
            remarks.warn(one.turbine and TURBINE(name=one.turbine), _HELD(minutes=one.step_s // 60))
    return remarks.warnings


def fine_throughout(series: Series, place: str, remarks: Remarks) -> Series:
    """Fine data for only a part of the wind would make the rest look like a gap."""
    if series.fine is None:
        return series
    valid = ~np.isnan(series.wind_speed_mps)
    lacking = valid & np.isnan(series.fine.wind_speed_mps.reshape(len(valid), -1)).all(axis=1)
    if not lacking.any():
        return series
    remarks.warn(place, _PARTLY_FINE())
    return replace(series, fine=None)


def warn_of(
    series: Series, place: str, losses: Losses, options: ReadOptions, remarks: Remarks
) -> None:
    by_cause: dict[str, list[str]] = {}
    for (signal, cause), count in losses.items():
        if cause not in (EMPTY, MERGED):
            by_cause.setdefault(cause, []).append(_COUNT(count=count, signal=signal))
    if by_cause:
        counts = [_BY_CAUSE(counts=each, cause=cause) for cause, each in by_cause.items()]
        hint = [_KEEP_FROZEN()] * ((WIND, FROZEN) in losses)
        remarks.warn(place, _DROPPED(counts=in_turn([*counts, *hint])))
    if np.isnan(series.wind_speed_mps).all():
        remarks.warn(place, _NONE_LEFT())
    if options.longitude is not None and (doubt := sun_doubt(series, options.longitude)):
        remarks.warn(place, doubt)


def has_clean_columns(table: TableFindings) -> bool:
    headers = {column.header for column in table.columns}
    return not table.unused and headers <= {"time", "turbine", *SIGNALS}


def warn_of_changes_to_clean(table: TableFindings, head: Head, remarks: Remarks) -> None:
    """A site's `data` section is meant for its exports, but it applies to every file."""
    in_utc = all(str(row[0]).endswith("+00:00") for row in head.sample[:3] if row)
    if not has_clean_columns(table) or not in_utc:
        return
    undoing = ["--stamp start"] * (table.stamp == "end")
    undoing += ["--no-ignore-offsets"] * (table.zone not in (None, "UTC"))
    for column in (column for column in table.columns if column.meaning in VOCABULARY):
        own = next(iter(VOCABULARY[column.meaning].units))
        undoing += [f"--unit {column.meaning}={own}"] * (column.unit != own)
        undoing += [f"--scale {column.meaning}=1"] * (column.scale != 1)
    if undoing:
        remarks.warn(table.place, _CLEAN_CHANGED(options=" ".join(undoing)))
