"""What `inspect` prints."""

import textwrap
from collections.abc import Sequence
from dataclasses import asdict, replace

from controller.command_line import text_table
from controller.core.calendar.months import MONTH_NAMES
from controller.core.slots import SLOT_S
from simulator.readers.message_parts import counted, listed
from simulator.readers.series.summary import Summary
from simulator.readers.understood import Reading, TableFindings

_MONTHS = [name[:3] for name in MONTH_NAMES[1:]]
_LAYOUTS = {"long": "", "wide": ", turbines side by side", "listed": ", a row for each value"}


def inspection_document(reading: Reading, summaries: Sequence[Summary]) -> dict[str, object]:
    return {
        "files": [asdict(table) for table in reading.tables],
        "turbines": [asdict(summary) for summary in summaries],
        "notices": reading.notices,
        "warnings": reading.warnings,
    }


def inspection_text(reading: Reading, summaries: Sequence[Summary]) -> str:
    blocks, before = [], None
    for table in reading.tables:
        bare = replace(table, place="", rows=0, dropped={})
        blocks.append(_table(table, alike=bare == before))
        before = bare
    return "\n\n".join([*blocks, *map(_turbine, summaries)])


def _block(title: str, parts: Sequence[str]) -> str:
    return f"{title}\n" + textwrap.indent("\n".join(parts), "  ")


def _table(table: TableFindings, alike: bool) -> str:
    title = (
        f"File {table.place}: {table.form}, {counted(table.rows, 'row')}{_LAYOUTS[table.layout]}"
    )
    dropped = [f"dropped: {counted(n, 'row')} ({cause})" for cause, n in table.dropped.items()]
    if alike:
        return _block(title, ["read like the file before", *dropped])
    columns = [
        (
            column.meaning,
            listed([column.header or "(no header)"]),
            ("" if column.scale == 1 else f"{column.scale:g} ")
            + (column.unit or "")
            + (" (assumed)" if column.unit_assumed else ""),
        )
        for column in table.columns
    ]
    parts = [text_table(("meaning", "column", "unit"), columns, "<<<"), ""]
    if table.unused:
        parts.append(
            textwrap.fill(f"unused: {listed(table.unused, 24)}", 98, subsequent_indent=" " * 8)
        )
    zone = f"{table.zone} ({table.zone_basis})" if table.zone else table.zone_basis
    parts += [f"zone:   {zone}", f"stamp:  {table.stamp} of the interval ({table.stamp_basis})"]
    return _block(title, [*parts, *dropped])


def _turbine(summary: Summary) -> str:
    signals = [
        (
            one.signal,
            f"{one.valid_slots:,}",
            *(f"{v:.2f}" if one.valid_slots else "-" for v in (one.min, one.mean, one.max)),
        )
        for one in summary.signals
    ]
    held = f" from values every {summary.step_s // 60} minutes"
    dropped = [(loss.signal, loss.cause, f"{loss.count:,}") for loss in summary.dropped]
    parts = [
        f"{counted(summary.slots, 'slot')}{held if summary.step_s > SLOT_S else ''}, "
        f"{_percent(summary.coverage, 1)} % with valid wind",
        "",
        text_table(("signal", "valid slots", "min", "mean", "max"), signals),
        "",
        _coverage(summary.coverage_by_month),
        "",
        text_table(("dropped", "why", "count"), dropped, "<<") if dropped else "nothing dropped",
    ]
    name = f"Turbine {listed([summary.id])}" if summary.id else "Unnamed turbine"
    return _block(f"{name}: {summary.start} to {summary.end}", parts)


def _percent(share: float | None, places: int = 0) -> str:
    """0 and 100 are kept for none and for all."""
    if share is None:
        return ""
    least = 10.0**-places
    percent = share * 100 if share in (0, 1) else min(max(share * 100, least), 100 - least)
    return f"{percent:.{places}f}"


def _coverage(by_month: dict[str, float]) -> str:
    rows = [
        (year, *(_percent(by_month.get(f"{year}-{month:02}")) for month in range(1, 13)))
        for year in dict.fromkeys(month[:4] for month in by_month)
    ]
    return text_table(("coverage, %", *_MONTHS), rows)
