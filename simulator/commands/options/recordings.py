"""The options for bat recordings, and the surveys that they give."""

import argparse
import re
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from controller.command_line import remark
from controller.core.calendar.season import day_number
from controller.errors import InputError
from simulator.commands.options.data import zone_argument
from simulator.readers.detections.columns import MEANINGS
from simulator.readers.detections.files import DetectorOptions, Remarks, read_detections
from simulator.readers.detections.outages import DetectorLog, NightSpan, read_outages
from simulator.series import Dataset

if TYPE_CHECKING:
    from controller.settings import Site
    from simulator.recordings import Survey

_SPAN = "[ID=]FIRST[..LAST]"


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


def add_recording_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("bat recordings").add_argument
    add(
        "--detections",
        nargs="+",
        action="extend",
        type=Path,
        metavar="FILE",
        help="recordings from the nacelle, a row each; they override site_factor",
    )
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
        "--detector-timezone",
        type=zone_argument,
        metavar="ZONE",
        help="the zone of the detector's clock, such as UTC+2 (default: the site's)",
    )
    add(
        "--detector-date-order",
        choices=("dmy", "mdy", "ymd"),
        help="the order of the detector's dates, where they do not show it",
    )
    for option, purpose in {
        "--survey-period": "nights with the detector in place (default: first to last recording)",
        "--outage": "nights in which the detector was out, named by their evenings",
        "--microphone-fault": "nights with the microphone more than 6 dB off its calibration",
    }.items():
        add(option, action="append", type=_span_argument, metavar=_SPAN, help=purpose)
    add(
        "--outages",
        type=Path,
        metavar="FILE",
        help="both kinds of night as a table: start[,end][,turbine][,microphone_db]",
    )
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


def _refuse_idle_options(args: argparse.Namespace) -> None:
    parser = argparse.ArgumentParser()
    add_recording_arguments(parser)
    for name in vars(parser.parse_args([])):
        if getattr(args, name):
            raise InputError(f"--{name.replace('_', '-')} is about recordings; add --detections")


def _files(args: argparse.Namespace) -> list[tuple[Path, str]]:
    owners = args.detections_turbine or [""]
    if len(owners) == 1:
        owners = owners * len(args.detections)
    if len(owners) != len(args.detections):
        raise InputError("--detections-turbine: name one turbine, or one for each file")
    return list(zip(args.detections, owners, strict=True))


def read_surveys(args: argparse.Namespace, site: "Site", dataset: Dataset) -> dict[str, "Survey"]:
    """By turbine id; one without an entry keeps its site factor. Remarks go to standard error."""
    if not args.detections:
        _refuse_idle_options(args)
        return {}
    from simulator.recordings import SurveyOptions
    from simulator.recordings.turbines import survey_site

    remarks, zone = Remarks(), args.detector_timezone or site.zone
    reading = DetectorOptions(zone, args.detector_date_order, dict(args.detections_column or ()))
    rows = read_detections(_files(args), reading, remarks)
    if remarks.zoneless and args.detector_timezone is None:
        remarks.notices.append(f"recordings are read in {zone}; --detector-timezone changes that")
    filed = read_outages(args.outages, site.clock, reading, remarks) if args.outages else None
    log = DetectorLog(
        periods=tuple(args.survey_period or ()),
        outages=(*(args.outage or ()), *(filed.outages if filed else ())),
        microphone_faults=(
            *(args.microphone_fault or ()),
            *(filed.microphone_faults if filed else ()),
        ),
    )
    options = SurveyOptions(
        log, args.site_factor_year, args.drop_quiet_months, args.own_activity_model
    )
    try:
        surveys = survey_site(site, dataset.series, rows, options, remarks)
        for name, survey in surveys.items():
            remarks.notices += [f"{name}: {notice}" for notice in survey.notices]
            remarks.warnings += [f"{name}: {warning}" for warning in survey.warnings]
    finally:  # what was assumed may explain an error
        remark(remarks.notices, remarks.warnings)
    logs = [args.outages] if args.outages else []
    return {name: replace(one, paths=(*one.paths, *logs)) for name, one in surveys.items()}
