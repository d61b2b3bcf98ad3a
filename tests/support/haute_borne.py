"""The packaged La Haute Borne series, whole or in part."""

from dataclasses import replace
from functools import cache

from simulator.readers import ReadOptions, read_series, write_series
from tests.support.sites import HAUTE_BORNE, seconds


@cache
def whole():
    return read_series([HAUTE_BORNE], ReadOptions()).series[0]


def part(first, end, **changes):
    """From one UTC date up to another, as arrays of its own."""
    start_s, end_s = (seconds(f"{date}T00:00Z") for date in (first, end))
    signals = {
        name: whole().span(name, start_s, (end_s - start_s) // 600) for name in whole().recorded
    }
    return replace(whole(), start_s=start_s, **(signals | changes))


def year(number, **changes):
    return part(f"{number}-01-01", f"{number + 1}-01-01", **changes)


def saved(path, *series):
    write_series(path, series)
    return path
