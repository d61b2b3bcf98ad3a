"""The options that set an audit's criteria."""

import argparse
from collections.abc import Callable

from controller.command_line import add_renamed, advanced_group, finite_float
from controller.settings import Site
from simulator.audit.criteria import HIGHEST, LONGEST_RUN_DOWN_S, Criteria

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
    everyday = parser.add_argument_group("tolerances")
    add = everyday.add_argument
    add(
        "--max-missed",
        type=_count,
        default=_DEFAULT.max_missed_slots,
        metavar="SLOTS",
        help="missed slots that a season may have (default: %(default)s)",
    )
    add_renamed(
        everyday,
        "--min-data-percent",
        "--min-coverage",
        type=_percent,
        default=100 * _DEFAULT.min_coverage,
        metavar="PERCENT",
        help="protected slots that must have data (default: %(default)g)",
    )
    add(
        "--wind-tolerance",
        type=_up_to(HIGHEST["wind_tolerance_mps"]),
        metavar="MPS",
        help="require no stop in wind this close below the cut-in (default: 0)",
    )
    add(
        "--max-exempt-percent",
        type=_percent,
        default=100 * _DEFAULT.max_exempt,
        metavar="PERCENT",
        help="no verdict if other weather sets aside more of the stops that the wind calls for "
        "(default: %(default)g)",
    )
    add = advanced_group(parser, "evidence").add_argument
    add(
        "--max-without-wind-percent",
        type=lambda text: _up_to(100)(text.removesuffix("%")),
        default=100 * _DEFAULT.max_without_wind,
        metavar="PERCENT",
        help="no verdict if the rotor turned without valid wind in more of the protected slots "
        "(default: %(default)g)",
    )
    add(
        "--standstill-rpm",
        type=_up_to(HIGHEST["standstill_rpm"]),
        metavar="RPM",
        help="a rotor at or below this mean speed is stopped (default: daemon.standstill_rpm)",
    )
    add(
        "--standstill-kw",
        type=_up_to(HIGHEST["standstill_kw"]),
        default=_DEFAULT.standstill_kw,
        metavar="KW",
        help="the same for mean power, where there is no rotor speed (default: %(default)g)",
    )
    add(
        "--run-down",
        type=_up_to(LONGEST_RUN_DOWN_S),
        metavar="SECONDS",
        help="allowed at the start of a stop "
        f"(default: {_DEFAULT.run_down_s:g}, or daemon.run_down_s or dynamics.stop_s if longer)",
    )
    add(
        "--start-wind",
        type=_up_to(HIGHEST["start_wind_mps"]),
        default=_DEFAULT.start_wind_mps,
        metavar="MPS",
        help="in less wind, a stop is never unjustified (default: %(default)g)",
    )


def read_criteria(args: argparse.Namespace, site: Site) -> Criteria:
    return Criteria.for_site(
        site,
        max_missed_slots=args.max_missed,
        min_coverage=args.min_data_percent / 100,
        standstill_rpm=args.standstill_rpm,
        standstill_kw=args.standstill_kw,
        run_down_s=args.run_down,
        start_wind_mps=args.start_wind,
        wind_tolerance_mps=args.wind_tolerance,
        max_without_wind=args.max_without_wind_percent / 100,
        max_exempt=args.max_exempt_percent / 100,
    )
