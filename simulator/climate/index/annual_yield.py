"""From files of yields and of an index to one turbine's long-term annual yield."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from controller.errors import InputError
from simulator.climate.index.correction import MIN_REGRESSION_MONTHS, Correction, correct_yields
from simulator.climate.index.iteration import MIN_MONTHS
from simulator.climate.index.production import the_index_of
from simulator.climate.inputs import OnRemarks, passed_on
from simulator.readers.message_parts import listed
from simulator.readers.yields.files import read_index, read_yields
from simulator.readers.yields.records import Yields

_POOR_R_SQUARED = 0.8


def _row(yields: Yields, turbine: str | None, region: str | None, place: Path) -> int:
    rows = [
        row for row, name in enumerate(yields.turbines) if turbine is None or name in (turbine, "")
    ]
    if len(rows) > 1 and turbine:  # one name in several regions
        rows = [row for row in rows if yields.regions[row] == region]
    if len(rows) != 1:
        problem = f"has no single turbine {turbine!r}" if turbine else "holds several turbines"
        raise InputError(
            f"{place}: {problem}; with --turbine, and --region if its name repeats, "
            f"choose one of {listed(yields.turbines)}"
        )
    return rows[0]


def _warnings(result: Correction) -> Iterator[str]:
    line = result.regression
    if result.simple_months < MIN_MONTHS:
        yield (
            f"only {result.simple_months} month(s) are usable; "
            f"the result is unsteady until there are {MIN_MONTHS}"
        )
    if missing := result.use.count("no index"):
        yield f"the index has no value for {missing} month(s), which were left out"
    if line is None and result.simple_months >= MIN_REGRESSION_MONTHS:
        yield "the yields do not rise with the index; check that it is the right region's"
    if line and line.r_squared < _POOR_R_SQUARED:
        yield (
            f"the index explains only {line.r_squared:.0%} of the yields' variance; "
            "check that it is the right region's, and look for outages"
        )


def long_term_yield(
    files: Sequence[Path],
    index: Path,
    *,
    turbine: str | None,
    region: str | None,
    interval_level: float,
    max_downtime_h: float,
    decimal: str | None,
    on_remarks: OnRemarks,
) -> tuple[Correction, str]:
    """All that `long-term-yield` computes, and the region whose index was used."""
    with passed_on(on_remarks) as warnings:
        yields = read_yields(files, [], decimal, warnings)
        indices = read_index(index, decimal, warnings)
    row = _row(yields, turbine, region, files[0])
    region = the_index_of(region or yields.regions[row], indices, index, on_remarks)
    result = correct_yields(yields, row, indices[region], max_downtime_h, interval_level)
    on_remarks((), list(_warnings(result)))
    return result, region
