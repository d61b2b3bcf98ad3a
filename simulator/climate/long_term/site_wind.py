"""From the files of a long reference series to each turbine's synthetic 10-minute wind."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path

from controller.core.remarks import ABOUT
from controller.errors import InputError
from controller.settings import Site
from simulator.climate.inputs import only_series
from simulator.climate.long_term import remarks
from simulator.climate.long_term.reference import Reference
from simulator.climate.long_term.synthetic import Synthetic, reference_years, synthetic_series
from simulator.readers import ReadOptions, read_series
from simulator.replay.energy import EnergyChoice, configured_curve
from simulator.series import Series

_PREFIX = "--reference-"


@dataclass(frozen=True)
class ReferenceFiles:
    """Hourly wind of many years. The site's `data` section and its zone do not apply to it."""

    files: Sequence[str | PathLike[str]]
    options: ReadOptions = field(default_factory=ReadOptions)
    seed: int = 0
    """Of the synthetic wind: the same seed gives the same series."""

    @property
    def paths(self) -> tuple[Path, ...]:
        return tuple(map(Path, self.files))


@dataclass(frozen=True)
class SiteWind:
    by_turbine: dict[str, Synthetic]
    notices: tuple[str, ...]
    warnings: tuple[str, ...]


def _about(subject: object, said: Iterable[str]) -> list[str]:
    return [ABOUT(subject=str(subject), remark=remark) for remark in said]


@contextmanager
def _errors_about(subject: object) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(*_about(subject, error.problems)) from None


def synthetic_wind(
    site: Site, measured: Sequence[Series], source: ReferenceFiles, energy: EnergyChoice = "auto"
) -> SiteWind:
    """For each measured turbine, over the reference's complete seasons."""
    season, place = site.require_model().season.build(), source.paths[0]
    try:
        dataset = read_series(source.paths, replace(source.options, prefix=_PREFIX))
        series = only_series(dataset, _PREFIX)
    except InputError as error:
        raise InputError(*error.problems, remarks.OWN_OPTIONS()) from None
    notices, warnings = list(dataset.notices), list(dataset.warnings)
    if notices or warnings:
        notices.append(remarks.OWN_OPTIONS())
    with _errors_about(place):
        reference = Reference.of(series)
        years = reference_years(reference, site.clock, season)
    notices += _about(place, years.notices)
    warnings += _about(place, years.warnings)

    by_turbine = {}
    for own in measured:
        curve = configured_curve(site, site.turbine(own.turbine))
        with _errors_about(f"{place}: {own.turbine}"):
            by_turbine[own.turbine] = synthetic = synthetic_series(
                site.clock,
                season,
                own,
                reference,
                years.complete,
                curve=curve,
                energy=energy,
                seed=source.seed,
            )
        warnings += _about(own.turbine, synthetic.warnings)
    return SiteWind(by_turbine, tuple(notices), tuple(warnings))
