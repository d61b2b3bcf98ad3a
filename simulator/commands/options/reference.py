"""The options for a long reference series, and the synthetic series that it gives each turbine."""

import argparse
import re
from pathlib import Path
from typing import TYPE_CHECKING

from controller.command_line import positive_float, remark
from controller.errors import InputError
from simulator.commands.options.data import add_data_arguments, read_options
from simulator.readers import ReadOptions, read_series
from simulator.readers.message_parts import listed
from simulator.series import Dataset, Series

if TYPE_CHECKING:
    from controller.settings import Site
    from simulator.climate.long_term.synthetic import Synthetic

# DATA's options that the reference has too, as --reference-NAME, with their values.
_READING = {
    "timezone": "ZONE",
    "stamp": "start|end",
    "column": "MEANING=HEADER",
    "wind-unit": "UNIT",
    "date-order": "ORDER",
    "decimal": "MARK",
    "turbine": "ID",
}
_DATA_OPTION = re.compile(rf"--({'|'.join(_READING)})\b")


def share_argument(text: str) -> float:
    """An argparse type: 0.95, 95% or 19/20."""
    top, _, bottom = text.replace("%", "/100").partition("/")
    if (share := positive_float(top) / positive_float(bottom or "1")) > 1:
        raise argparse.ArgumentTypeError(f"{text} is no share; write it like 0.95 or 19/20")
    return share


def years_argument(text: str) -> tuple[int, int]:
    """An argparse type: FIRST-LAST, or one year."""
    match = re.fullmatch(r"(\d{4})(?:[-–](\d{4}))?", text.strip())
    if not match or match[1] > (match[2] or match[1]):
        raise argparse.ArgumentTypeError(f"{text!r} is no span of years; write it like 1996-2009")
    return int(match[1]), int(match[2] or match[1])


def only_series(dataset: Dataset) -> Series:
    if len(dataset.series) > 1:
        names = listed(one.turbine for one in dataset.series)
        raise InputError(
            f"{dataset.paths[0]}: holds several series ({names}); choose one with --turbine"
        )
    return dataset.series[0]


def _seed(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is no whole number from 0 up")
    return int(text)


def add_reference_arguments(parser: argparse.ArgumentParser, required: bool) -> None:
    add = parser.add_argument_group("long-term reference").add_argument
    add(
        "--reference",
        type=Path,
        action="append",
        required=required,
        metavar="FILE",
        help="hourly wind of many years that include the measured ones, such as ERA5, MERRA-2 "
        "or a DWD station; repeat it for several files",
    )
    add(
        "--seed",
        type=_seed,
        default=0,
        metavar="N",
        help="of the synthetic 10-minute wind (default: %(default)s)",
    )
    for name, metavar in _READING.items():
        default = " (default: UTC)" if name == "timezone" else ""
        add(
            f"--reference-{name}",
            action="append",
            metavar=metavar,
            help=f"like --{name}, for the reference{default}",
        )


def _for_reference(message: str) -> str:
    return _DATA_OPTION.sub(r"--reference-\1", message)


def _options(args: argparse.Namespace) -> ReadOptions:
    """DATA's own parser checks the values, so that both sets of options stay alike."""
    parser = argparse.ArgumentParser(exit_on_error=False)
    add_data_arguments(parser)
    argv = [
        f"--{name}={value}"
        for name in _READING
        for value in getattr(args, f"reference_{name.replace('-', '_')}") or ()
    ]
    try:
        return read_options(parser.parse_args(argv + ["--keep-frozen"] * args.keep_frozen), None)
    except argparse.ArgumentError as error:
        raise InputError(str(error)) from None


def _read_reference(args: argparse.Namespace) -> Series:
    try:
        dataset = read_series(args.reference, _options(args))
        remark(map(_for_reference, dataset.notices), map(_for_reference, dataset.warnings))
        return only_series(dataset)
    except InputError as error:
        raise InputError(*map(_for_reference, error.problems)) from None


def read_synthetic(
    args: argparse.Namespace, site: "Site", dataset: Dataset
) -> dict[str, "Synthetic"]:
    """By turbine id, over the reference's complete seasons. Remarks go to standard error.

    Empty without `--reference`. `args` also holds DATA's options and `--energy`.
    """
    if not args.reference:
        return {}
    from simulator.climate.long_term.reference import Reference
    from simulator.climate.long_term.synthetic import reference_years, synthetic_series
    from simulator.replay.energy import configured_curve

    season = site.require_model().season.build()
    series, place = _read_reference(args), f"{args.reference[0]}: "
    try:
        reference = Reference.of(series)
        years = reference_years(reference, site.clock, season)
    except InputError as error:
        raise InputError(f"{place}{error}") from None
    remark(years.notices, years.warnings, place)
    results = {}
    for measured in dataset.series:
        name, curve = measured.turbine, configured_curve(site, site.turbine(measured.turbine))
        try:
            results[name] = synthetic_series(
                site.clock,
                season,
                measured,
                reference,
                years.complete,
                curve=curve,
                energy=args.energy,
                seed=args.seed,
            )
        except InputError as error:
            raise InputError(f"{place}{name}: {error}") from None
        remark(results[name].notices, results[name].warnings, f"{name}: ")
    return results
