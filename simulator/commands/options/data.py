"""The options of every command that reads DATA, and its progress bar."""

import argparse
import sys
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from datetime import tzinfo
from functools import partial
from pathlib import Path

from controller.command_line import advanced_group, finite_float
from controller.core.calendar.zones import zone_or_offset
from simulator.readers import ReadOptions
from simulator.readers.columns.headers import unit_named
from simulator.readers.columns.layout import MEANINGS
from simulator.readers.columns.vocabulary import MEANING_OF_FIELD, VOCABULARY
from simulator.readers.message_parts import listed

_LONG_READ_BYTES = 20 * 2**20
_LONG_READ_FILES = 20
_DATE_ORDERS = {"dayfirst": "dmy", "monthfirst": "mdy", "yearfirst": "ymd"}


def zone_argument(text: str) -> tzinfo:
    """An argparse type."""
    try:
        return zone_or_offset(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _pair(text: str, meanings: Collection[str], example: str) -> tuple[str, str]:
    meaning, equals, value = (part.strip() for part in text.partition("="))
    meaning = MEANING_OF_FIELD.get(meaning, meaning)
    if not equals or meaning not in meanings:
        raise argparse.ArgumentTypeError(
            f"write {text!r} like {example}, with one of {listed(meanings)}"
        )
    return meaning, value


def _column(text: str) -> tuple[str, str]:
    return _pair(text, MEANINGS, "wind_speed=HEADER")


def _unit_pair(text: str) -> tuple[str, str]:
    return _pair(text, VOCABULARY, "temperature=F")


def _scale(text: str) -> tuple[str, float]:
    meaning, factor = _pair(text, VOCABULARY, "wind_speed=0.1")
    if not (number := finite_float(factor.replace(",", "."))):
        raise argparse.ArgumentTypeError(f"{text}: the factor must not be 0")
    return meaning, number


def _unit(meaning: str, text: str) -> str:
    return unit_named(meaning, text) or text


def _date_order(text: str) -> str:
    return _DATE_ORDERS.get(text.lower().replace("-", ""), text.lower())


def add_decimal_argument(parser: "argparse._ActionsContainer") -> None:
    parser.add_argument(
        "--decimal",
        choices=(".", ","),
        metavar="MARK",
        help="the decimal mark, . or , where numbers like 1.234 leave it open",
    )


def add_data_arguments(parser: argparse.ArgumentParser, everyday: bool = False) -> None:
    """Add the options for reading DATA, but not DATA itself. `--help` shows all if `everyday`."""
    group = parser.add_argument_group("reading data (overrides the site file's `data` section)")
    group.add_argument(
        "--turbine",
        metavar="ID",
        help="read only this turbine; files that name no turbine belong to it",
    )
    group.add_argument(
        "--timezone",
        type=zone_argument,
        metavar="ZONE",
        help="the zone of stamps without an offset, like Europe/Berlin, UTC or UTC+1 "
        "(default: what the file states, else the site's zone, else UTC)",
    )
    group.add_argument(
        "--ignore-offsets",
        action=argparse.BooleanOptionalAction,
        help="take stamps as clock times in --timezone, whatever offset they carry",
    )
    if not everyday:
        group = advanced_group(parser, "reading data that leaves something open")
    group.add_argument(
        "--stamp",
        choices=("start", "end"),
        help="which end of its interval a stamp names (default: the file's custom, else start)",
    )
    group.add_argument(
        "--column",
        type=_column,
        action="append",
        default=[],
        metavar="MEANING=HEADER",
        help=f"the column for one of {listed(MEANINGS)}; HEADER none leaves it out; repeatable",
    )
    for option, meaning in (("--wind-unit", "wind_speed"), ("--power-unit", "power")):
        units = list(VOCABULARY[meaning].units)
        group.add_argument(
            option,
            type=partial(_unit, meaning),
            choices=units,
            help=f"default: the header's unit, else {units[0]}",
        )
    group.add_argument(
        "--unit",
        type=_unit_pair,
        action="append",
        default=[],
        metavar="MEANING=UNIT",
        help="the unit of any signal, like temperature=F or rain=mm; repeatable",
    )
    group.add_argument(
        "--scale",
        type=_scale,
        action="append",
        default=[],
        metavar="MEANING=FACTOR",
        help="multiply a signal's numbers, like wind_speed=0.1 for tenths; repeatable",
    )
    group.add_argument(
        "--date-order",
        type=_date_order,
        choices=list(_DATE_ORDERS.values()),
        help="the order of day, month and year in dates like 03/04/2024",
    )
    add_decimal_argument(group)
    group.add_argument(
        "--keep-frozen",
        action="store_true",
        help="keep values that stay the same for hours, as in made-up data",
    )


def read_options(args: argparse.Namespace) -> ReadOptions:
    """Only what the command line says."""
    return ReadOptions(
        timezone=args.timezone,
        stamp=args.stamp,
        columns=dict(args.column),
        wind_unit=args.wind_unit,
        power_unit=args.power_unit,
        date_order=args.date_order,
        decimal=args.decimal,
        keep_frozen=args.keep_frozen,
        turbine=args.turbine,
        ignore_offsets=args.ignore_offsets,
        units=dict(args.unit),
        scale=dict(args.scale),
        keep_fine=getattr(args, "keep_fine", False),
    )


@contextmanager
def reading_progress(paths: Sequence[Path]) -> Iterator[Callable[[Path, float], object]]:
    """A bar for a long read on a terminal, as a function to call with a path and the share read."""
    sizes = {path: path.stat().st_size if path.is_file() else 0 for path in map(Path, paths)}
    short = sum(sizes.values()) < _LONG_READ_BYTES and len(sizes) < _LONG_READ_FILES
    if short or not sys.stderr.isatty():
        yield lambda path, share: None
        return
    from tqdm import tqdm

    with tqdm(
        total=sum(sizes.values()), desc="reading", unit="B", unit_scale=True, leave=False
    ) as bar:
        shares: dict[Path, float] = {}

        def advance(path: Path, share: float) -> None:
            gain = max(share - shares.get(path, 0.0), 0.0)  # each table of a file starts anew
            shares[path] = shares.get(path, 0.0) + gain
            bar.update(int(gain * sizes[path]))

        yield advance
