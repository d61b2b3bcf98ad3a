"""The packaged La Haute Borne series, whole or in part."""

from dataclasses import replace
from functools import cache

from simulator.readers import ReadOptions, read_series, write_series
from tests.support.sites import HAUTE_BORNE, seconds


@cache
def whole():
    return read_series([HAUTE_BORNE], ReadOptions()).series[0]


def between(series, first, end):
    """From one UTC date up to another, as arrays of its own."""
    start_s, end_s = (seconds(f"{date}T00:00Z") for date in (first, end))
    count = (end_s - start_s) // 600
    signals = {name: series.span(name, start_s, count) for name in series.recorded}
    return replace(series, start_s=start_s, **signals)


def part(first, end, **changes):
    return replace(between(whole(), first, end), **changes)


def year(number, **changes):
    return part(f"{number}-01-01", f"{number + 1}-01-01", **changes)


def saved(path, *series):
    write_series(path, series)
    return path
