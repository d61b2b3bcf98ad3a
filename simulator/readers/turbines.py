"""Which turbine the data belongs to. Pure, so that it can run in a worker process."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace

from controller.errors import InputError
from simulator.readers.options import ReadOptions
from simulator.series import Dataset

_LISTED = 12


def name_key(name: str) -> str:
    """The form in which `WEA 01`, `wea_1` and `WEA1` are one name."""
    return "-".join(re.findall(r"[^\W\d_]+|[1-9]\d*|0(?!\d)", name.casefold())) or name


def listed(names: Iterable[str]) -> str:
    every = list(names)
    more = f" and {len(every) - _LISTED} more" if len(every) > _LISTED else ""
    return ", ".join(every[:_LISTED]) + more


def sole_owner(options: ReadOptions) -> str | None:
    """The turbine that files without a turbine column belong to, if that is settled."""
    if options.turbine is not None:
        return options.turbine
    return options.turbine_ids[0] if len(options.turbine_ids) == 1 else None


def wanted_ids(options: ReadOptions) -> tuple[str, ...]:
    return options.turbine_ids if options.turbine is None else (options.turbine,)


@dataclass(frozen=True)
class Matched:
    """The series of configured turbines, in configured order, and the other names in the data."""

    dataset: Dataset
    unconfigured: tuple[str, ...]


def match_turbines(dataset: Dataset, options: ReadOptions) -> Matched:
    """Keep the configured turbines of what `read_series` gave with the same options.

    Finding none is no error here, as other files may hold them: see `matching_warnings`.
    """
    by_name = {series.turbine: series for series in dataset.series}
    kept = tuple(by_name.pop(name) for name in wanted_ids(options) if name in by_name)
    return Matched(replace(dataset, series=kept), tuple(by_name))


def matching_warnings(
    matched: Collection[str], unconfigured: Collection[str], options: ReadOptions
) -> list[str]:
    """What to say once all files are read. Raises `InputError` if no turbine matched."""
    wanted = wanted_ids(options)
    if not matched:
        raise InputError(
            f"the data names {listed(unconfigured) or 'no turbine'}, but the site has "
            f"{listed(wanted)}; use the data's names as ids under `turbines`, or name the right "
            "column with --column turbine=HEADER (turbine=none if it holds one turbine only)"
        )
    warnings = []
    if unconfigured:
        warnings.append(f"in the data but not configured, so left out: {listed(unconfigured)}")
    if absent := [name for name in wanted if name not in matched]:
        warnings.append(f"configured but not in the data: {listed(absent)}")
    return warnings
