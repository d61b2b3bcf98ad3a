"""Which turbine the data belongs to. Pure, so that it can run in a worker process."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from controller.core.remarks import Phrase
from controller.errors import InputError
from simulator.readers.message_parts import Remarks, listed
from simulator.readers.options import ReadOptions
from simulator.readers.understood import Reading
from simulator.series import Dataset

WIND = "wind_speed_mps"
_WEATHER = {"temperature_c", "rain_mm_h", "wind_direction_deg", "humidity_percent", "rain_switch"}

_BORROWED = Phrase(
    "read.borrowed",
    "the data of {name!r} is used for turbine {owner}",
    "Die Daten von {name!r} gelten für die Anlage {owner}",
)
_UNCONFIGURED = Phrase(
    "read.unconfigured",
    "in the data but not configured, so left out: {names}",
    "In den Daten, aber nicht konfiguriert und daher ausgelassen: {names}",
)
ABSENT = Phrase(
    "read.absent",
    "configured but not in the data: {names}",
    "Konfiguriert, aber nicht in den Daten: {names}",
)


@dataclass(frozen=True)
class Claim:
    """What a table says of one turbine. `name` is empty where it names none.

    A `label` is a name of another kind than a turbine's id: a station's, or a serial number.
    """

    place: str
    name: str
    label: bool
    signals: frozenset[str]


def name_key(name: str) -> str:
    """The form in which `WEA 01`, `wea_1` and `WEA1` are one name."""
    return "-".join(re.findall(r"[^\W\d_]+|[1-9]\d*|0(?!\d)", name.casefold())) or name


def sole_owner(options: ReadOptions) -> str | None:
    """The turbine that files without a turbine column belong to, if that is settled."""
    if options.turbine is not None:
        return options.turbine
    return options.turbine_ids[0] if len(options.turbine_ids) == 1 else None


def wanted_ids(options: ReadOptions) -> tuple[str, ...]:
    return options.turbine_ids if options.turbine is None else (options.turbine,)


def configured_id(name: str, options: ReadOptions) -> str | None:
    """The id that a name in the data is a spelling of."""
    ids = {*options.turbine_ids, *wanted_ids(options)}
    alike = [name] if name in ids else [one for one in ids if name_key(one) == name_key(name)]
    return alike[0] if len(alike) == 1 else None


def is_wanted(claim: Claim, options: ReadOptions) -> bool:
    """Whether the data may turn out to belong to a turbine that is asked for."""
    wanted = wanted_ids(options)
    return not wanted or claim.label or configured_id(claim.name, options) in wanted


def is_site_weather(claim: Claim, claims: Sequence[Claim], options: ReadOptions) -> bool:
    """Temperature or rain of no particular turbine serves them all."""
    if not (claim.label and claim.signals <= _WEATHER) or configured_id(claim.name, options):
        return False
    return not any(one.name == claim.name and WIND in one.signals for one in claims)


def owners(claims: Sequence[Claim], options: ReadOptions, remarks: Remarks) -> list[str | None]:
    """The name of the series that each claim adds to, or None for the site's weather."""
    spelt = {claim.name for claim in claims}
    names = {}
    for name in spelt - {""}:
        found = configured_id(name, options)
        names[name] = name if found is None or found in spelt else found
    windy = [claim for claim in claims if WIND in claim.signals]
    owner = sole_owner(options)
    labels = {c.name: c for c in windy if c.label and not configured_id(c.name, options)}
    taken = any(names.get(claim.name, owner) == owner for claim in windy)
    if owner is not None and len(labels) == 1 and not taken:
        (claim,) = labels.values()
        remarks.note(claim.place, _BORROWED(name=claim.name, owner=owner))
        names[claim.name] = owner
    named = {names[claim.name] for claim in windy if claim.name}
    return [
        None
        if is_site_weather(claim, claims, options)
        else names.get(claim.name) or _owner_of_unnamed(claim, named, bool(windy), options)
        for claim in claims
    ]


def _owner_of_unnamed(claim: Claim, named: set[str], any_wind: bool, options: ReadOptions) -> str:
    if (owner := sole_owner(options)) is not None:
        return owner
    if len(named) == 1 and not (options.turbine_ids and WIND in claim.signals):
        return next(iter(named))
    if options.turbine_ids and any_wind:
        raise InputError(
            f"{claim.place}: names no turbine, and the site has several "
            f"({listed(options.turbine_ids)}); say which with --turbine ID, or name the file's "
            "turbine column with --column turbine=HEADER"
        )
    return ""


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
    passed_over = dataset.passed_over if isinstance(dataset, Reading) else ()
    return Matched(replace(dataset, series=kept), (*by_name, *passed_over))


def matching_warnings(
    matched: Collection[str], unconfigured: Collection[str], options: ReadOptions
) -> list[str]:
    """What to say once all files are read. Raises `InputError` if no turbine matched."""
    wanted = wanted_ids(options)
    if not matched:
        asked = "the site has" if options.turbine is None else "--turbine asks for"
        raise InputError(
            f"the data names {listed(unconfigured) or 'no turbine with wind'}, but {asked} "
            f"{listed(wanted)}; use the same names in both, or give the column of the right names "
            "with --column turbine=HEADER. To use one series for a turbine whatever its name, "
            "give --column turbine=none --turbine ID"
        )
    warnings: list[str] = []
    if unconfigured and options.turbine is None:
        warnings.append(_UNCONFIGURED(names=listed(unconfigured)))
    if absent := [name for name in wanted if name not in matched]:
        warnings.append(ABSENT(names=listed(absent)))
    return warnings
