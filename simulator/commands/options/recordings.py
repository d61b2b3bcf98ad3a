"""The options for bat recordings."""

import argparse
import re
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from controller.command_line import advanced_group
from controller.core.calendar.season import day_number
from controller.errors import InputError
from simulator.commands.options.data import zone_argument
from simulator.readers.detections import NightSpan, Recordings
from simulator.readers.detections.columns import MEANINGS

if TYPE_CHECKING:
    from simulator.recordings import SurveyOptions

_SPAN = "[ID=]FIRST[..LAST]"
_NEED_DETECTIONS = (
    *("detections_turbine", "detections_column", "not_bats", "detector_timezone"),
    *("detector_date_order", "survey_period", "outage", "microphone_fault", "outages"),
    *("site_factor_year", "drop_quiet_months", "own_activity_model", "detector_ignore_offsets"),
)


def _span_argument(text: str) -> NightSpan:
    turbine, _, dates = text.rpartition("=")
    try:
        days = [day_number(date.fromisoformat(one.strip())) for one in re.split(r"\.\.|/", dates)]
    except ValueError:
        days = []
    if len(days) not in (1, 2) or days[0] > days[-1]:
        raise argparse.ArgumentTypeError(
            f"{text!r} is no span of nights; give the first and last evening, like "
            "2024-06-01..2024-06-14"
        )
    return NightSpan(days[0], days[-1], turbine)


def _column_argument(text: str) -> tuple[str, str]:
    meaning, _, header = text.partition("=")
    if meaning not in MEANINGS or not header:
        raise argparse.ArgumentTypeError(
            f"{text!r}: write MEANING=HEADER, where MEANING is one of {', '.join(MEANINGS)}"
        )
    return meaning, header


def add_detection_arguments(parser: argparse.ArgumentParser, purpose: str) -> None:
    """`--detections`, with `purpose` as its help, and the options that say how to read it."""
    parser.add_argument(
        "--detections", nargs="+", action="extend", type=Path, metavar="FILE", help=purpose
    )
    add = advanced_group(parser, "bat recordings").add_argument
    add(
        "--detections-turbine",
        nargs="+",
        metavar="ID",
        help="the turbine of files that name none: one for all, or one for each file",
    )
    add(
        "--detections-column",
        action="append",
        type=_column_argument,
        metavar="MEANING=HEADER",
        help=f"name a column ({', '.join(MEANINGS)}); the header `none` leaves it out",
    )
    add(
        "--not-bats",
        nargs="+",
        action="extend",
        metavar="LABEL",
        help="species labels that are noise or other animals",
    )
    add(
        "--detector-timezone",
        type=zone_argument,
        metavar="ZONE",
        help="the zone of the detector's clock, such as UTC+2 (default: the file's, or the site's)",
    )
    add(
        "--detector-ignore-offsets",
        action="store_true",
        help="take the detector's stamps as clock times in its zone, whatever offset they carry",
    )
    add(
        "--detector-date-order",
        choices=("dmy", "mdy", "ymd"),
        help="the order of the detector's dates, where they do not show it",
    )
    for option, nights in {
        "--survey-period": "nights with the detector in place (default: first to last recording)",
        "--outage": "nights in which the detector was out, named by their evenings",
        "--microphone-fault": "nights with the microphone more than 6 dB off its calibration",
    }.items():
        add(option, action="append", type=_span_argument, metavar=_SPAN, help=nights)
    add(
        "--outages",
        type=Path,
        metavar="FILE",
        help="both kinds of night as a table: start[,end][,turbine][,microphone_db]",
    )


def add_recording_arguments(parser: argparse.ArgumentParser) -> None:
    """The options of recordings that are to give a site factor."""
    add_detection_arguments(parser, "bat recordings from the nacelle; they override site_factor")
    add = advanced_group(parser, "site factor from recordings").add_argument
    add(
        "--site-factor-year",
        type=int,
        metavar="YEAR",
        help="take this year's site factor instead of combining the years",
    )
    add(
        "--drop-quiet-months",
        action="store_true",
        help="drop March, and then April, from the season if they had hardly any recordings",
    )
    add(
        "--own-activity-model",
        action="store_true",
        help="fit the site's own activity model; needs two valid seasons",
    )


def recordings_of(args: argparse.Namespace) -> Recordings | None:
    """None without `--detections`. Its other options are refused then, not ignored."""
    if not args.detections:
        for name in _NEED_DETECTIONS:
            if getattr(args, name, None):
                option = f"--{name.replace('_', '-')}"
                raise InputError(f"{option} is about recordings; add --detections")
        return None
    return Recordings(
        files=tuple(args.detections),
        turbines=tuple(args.detections_turbine or ()),
        columns=dict(args.detections_column or ()),
        zone=args.detector_timezone,
        date_order=args.detector_date_order,
        not_bats=tuple(args.not_bats or ()),
        periods=tuple(args.survey_period or ()),
        outages=tuple(args.outage or ()),
        microphone_faults=tuple(args.microphone_fault or ()),
        log_file=args.outages,
        ignore_offsets=args.detector_ignore_offsets,
    )


def survey_of(args: argparse.Namespace) -> "SurveyOptions":
    from simulator.recordings import SurveyOptions  # only `plan` needs the package

    return SurveyOptions(args.site_factor_year, args.drop_quiet_months, args.own_activity_model)
