"""What happens between regular decisions: bats, their detector, and outside stop requests.

Spans are arrays of shape (n, 2): rising, apart from each other, each from its start up to but
not including its end.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from controller.core.slots import SLOT_S, Floats, Ints
from simulator.series import FineSeries, Series

_Data = TypeVar("_Data", Series, FineSeries)

NO_SPANS: Ints = np.empty((0, 2), dtype=np.int64)


def since_s(marks_s: Ints, times_s: Ints) -> Floats:
    """At each time: how long ago the latest mark was, or infinity before the first."""
    latest_s = np.append(-np.inf, marks_s)[np.searchsorted(marks_s, times_s, side="right")]
    return np.asarray(times_s - latest_s)


def within_s(spans_s: Ints, times_s: Ints) -> Floats:
    """At each time: how long its span has lasted, or NaN outside all spans."""
    # Starts and ends take turns, so an odd number of them has passed within a span.
    inside = np.searchsorted(spans_s.ravel(), times_s, side="right") % 2 == 1
    return np.where(inside, since_s(spans_s[:, 0], times_s), np.nan)


def cut_to(spans_s: Ints, series: Series) -> Ints:
    """The controller runs while the series does, and knows nothing from before its start."""
    cut_s = np.clip(spans_s, series.start_s, series.end_s)
    return cut_s[cut_s[:, 1] > cut_s[:, 0]]


def bat_events_s(passes_s: Ints, sound_s: Ints, holds_s: Sequence[float]) -> Ints:
    """When a hold begins or ends, and when the detector fails or has been sound for a hold."""
    events_s = [sound_s[:, 1]]
    for hold_s in map(math.ceil, holds_s):
        begins = np.diff(passes_s, prepend=-np.inf) >= hold_s
        ends = np.diff(passes_s, append=np.inf) >= hold_s
        proven_s = sound_s[:, 0] + hold_s
        events_s += [passes_s[begins], passes_s[ends] + hold_s, proven_s[proven_s < sound_s[:, 1]]]
    return np.concatenate(events_s)


def with_doubt_as_request(series: Series) -> Series:
    """For `on_invalid: stop`. Where the wind is missing too, the file only lacks a row."""

    def filled(data: _Data) -> _Data:
        if data.stop_request is None:
            return data
        has_failed = np.isnan(data.stop_request) & ~np.isnan(data.wind_speed_mps)
        return replace(data, stop_request=np.where(has_failed, 1.0, data.stop_request))

    return replace(filled(series), fine=series.fine and filled(series.fine))


def request_spans_s(series: Series) -> Ints:
    """When a stop was requested, as finely as the data tells.

    A value is the share of its step, and does not say which part. That part is put at the step's
    start, or at its end where it leads into a request in the next step.
    """
    shares, step_s = series.stop_request, SLOT_S
    if series.fine is not None and series.fine.stop_request is not None:
        shares, step_s = series.fine.stop_request, series.fine.step_s
    if shares is None:
        return NO_SPANS
    lengths_s = np.ceil(step_s * np.minimum(np.abs(np.nan_to_num(shares)), 1) - 1e-6)
    lengths_s = np.pad(lengths_s.astype(np.int64), 1)
    before, own, after = lengths_s[:-2], lengths_s[1:-1], lengths_s[2:]
    delays_s = np.where((before == 0) & (after > 0), step_s - own, 0)
    starts_s = series.start_s + step_s * np.arange(len(own)) + delays_s
    edges_s = np.column_stack([starts_s, starts_s + own])[own > 0].ravel()
    # Where one part ends as the next begins, the edge is there twice, and is no edge at all.
    distinct_s, counts = np.unique(edges_s, return_counts=True)
    return np.asarray(distinct_s[counts == 1].reshape(-1, 2))
