"""A date and a time of day from columns of their own, or from columns for their parts."""

from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from simulator.readers.tables.cells import Cells


def from_parts(cells: Cells, roles: Mapping[str, int]) -> tuple[Cells, int, int | None]:
    """The cells, with the column of the stamps or dates, and that of the times of day if any."""

    def whole(role: str) -> pl.Series:
        return cells.text(roles[role]).str.replace(r"[.,]0+$", "")

    columns = dict(cells.columns)
    date, clock = roles.get("date", roles.get("year")), roles.get("time", roles.get("hour"))
    if "year" in roles:
        year = whole("year").str.replace(r"^([7-9]\d)$", "19$1").str.replace(r"^(\d\d)$", "20$1")
        if "month" in roles:
            columns[roles["year"]] = year + "-" + whole("month") + "-" + whole("day")
        else:
            ordinal = year + "-" + whole("day of year").str.zfill(3)
            dates = ordinal.str.to_date("%Y-%j", strict=False).cast(pl.String)
            columns[roles["year"]] = dates.fill_null(ordinal + "?")
    if "minute" in roles:
        second = whole("second") if "second" in roles else "0"
        columns[roles["hour"]] = whole("hour") + ":" + whole("minute") + ":" + second
    if "AM or PM" in roles and clock is not None:
        columns[clock] = columns[clock].cast(pl.String) + " " + cells.text(roles["AM or PM"])
    if date is None:
        return replace(cells, columns=columns), next(iter(roles.values())), None
    return replace(cells, columns=columns), date, clock
