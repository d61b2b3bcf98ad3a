"""What the climate commands' functions share: reading one series, and passing remarks on."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from controller.errors import InputError
from simulator.readers import ReadOptions, read_series
from simulator.readers.message_parts import listed
from simulator.series import Dataset, Series

OnRemarks = Callable[[Sequence[str], Sequence[str]], object]
"""Gets notices and warnings as they arise, because they may explain an error that follows."""


@contextmanager
def passed_on(on_remarks: OnRemarks) -> Iterator[list[str]]:
    """A list of warnings for a reader to fill. It is passed on even if the reader fails."""
    warnings: list[str] = []
    try:
        yield warnings
    finally:
        on_remarks((), warnings)


def only_series(dataset: Dataset, prefix: str = "--") -> Series:
    if len(dataset.series) > 1:
        names = listed(one.turbine for one in dataset.series)
        raise InputError(
            f"{dataset.paths[0]}: holds several series ({names}); choose one with {prefix}turbine"
        )
    return dataset.series[0]


def read_one_series(paths: Sequence[Path], options: ReadOptions, on_remarks: OnRemarks) -> Series:
    dataset = read_series(paths, options)
    on_remarks(dataset.notices, dataset.warnings)
    return only_series(dataset)
