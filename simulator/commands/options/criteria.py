"""The options that set an audit's criteria."""

import argparse
from collections.abc import Callable

from controller.command_line import finite_float
from controller.core.slots import SLOT_S
from controller.settings import Site
from simulator.audit.criteria import Criteria

_DEFAULT = Criteria()


def _up_to(highest: float) -> Callable[[str], float]:
    def parse(text: str) -> float:
        if not 0 <= (value := finite_float(text)) <= highest:
            raise argparse.ArgumentTypeError(f"{text} must be from 0 to {highest:g}")
        return value

    return parse


def _count(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is no count; write it like 3")
    return int(text)


def _percent(text: str) -> float:
    if 0 < (value := _up_to(100)(text.removesuffix("%"))) <= 1:
        raise argparse.ArgumentTypeError(f"{text} looks like a share; write percent, like 90")
    return value


def add_criteria_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("criteria").add_argument
    add(
        "--max-missed",
        type=_count,
        default=_DEFAULT.max_missed_slots,
        metavar="SLOTS",
        help="missed slots that a season may have (default: %(default)s)",
    )
    add(
        "--min-coverage",
        type=_percent,
        default=100 * _DEFAULT.min_coverage,
        metavar="PERCENT",
        help="protected slots that must have data (default: %(default)g)",
    )
    add(
        "--standstill-rpm",
        type=_up_to(10),
        metavar="RPM",
        help="a rotor at or below this mean speed stands (default: daemon.standstill_rpm)",
    )
    add(
        "--standstill-kw",
        type=_up_to(100),
        default=_DEFAULT.standstill_kw,
        metavar="KW",
        help="the same for mean power, where there is no rotor speed (default: %(default)g)",
    )
    add(
        "--run-down",
        type=_up_to(SLOT_S),
        metavar="SECONDS",
        help="allowed in a stop's first slot "
        f"(default: {_DEFAULT.run_down_s:g}, or daemon.run_down_s if longer)",
    )
    add(
        "--start-wind",
        type=_up_to(10),
        default=_DEFAULT.start_wind_mps,
        metavar="MPS",
        help="in less wind, standing is never unjustified (default: %(default)g)",
    )


def read_criteria(args: argparse.Namespace, site: Site) -> Criteria:
    daemon = site.settings.daemon
    run_down_s = max(_DEFAULT.run_down_s, daemon.run_down_s)
    return Criteria(
        max_missed_slots=args.max_missed,
        min_coverage=args.min_coverage / 100,
        standstill_rpm=daemon.standstill_rpm
        if args.standstill_rpm is None
        else args.standstill_rpm,
        standstill_kw=args.standstill_kw,
        run_down_s=run_down_s if args.run_down is None else args.run_down,
        start_wind_mps=args.start_wind,
    )
