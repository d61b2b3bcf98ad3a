"""The options for a long reference series, and the types of shares and spans of years."""

import argparse
import re
from pathlib import Path

from controller.command_line import add_renamed, advanced_group, positive_float, whole_number
from simulator.climate.long_term import ReferenceFiles
from simulator.commands.options.data import add_data_arguments, read_options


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


def _data_options() -> list[argparse.Action]:
    """The options for reading DATA that the reference has too, so that both sets stay alike."""
    parser = argparse.ArgumentParser(add_help=False)
    add_data_arguments(parser)
    return [option for option in parser._actions if option.dest != "keep_frozen"]


def add_reference_arguments(parser: argparse.ArgumentParser, required: bool) -> None:
    add_renamed(
        parser,
        "--reference-series",
        "--reference",
        dest="reference",
        type=Path,
        action="append",
        required=required,
        metavar="FILE",
        help="hourly wind of many years that include the measured ones, such as ERA5, MERRA-2 "
        "or a DWD station; repeat it for several files",
    )
    add = advanced_group(parser, "the reference series").add_argument
    add(
        "--seed",
        type=whole_number,
        default=0,
        metavar="N",
        help="of the synthetic 10-minute wind (default: %(default)s)",
    )
    for option in _data_options():
        name = option.option_strings[0].removeprefix("--")
        purpose = f"like --{name}" + (" (default: UTC)" if name == "timezone" else "")
        if option.nargs == 0:
            add(f"--reference-{name}", action="store_true", help=purpose)
            continue
        add(
            f"--reference-{name}",
            action="append" if option.default == [] else "store",
            type=option.type or str,
            choices=option.choices,
            default=option.default,
            metavar=option.metavar,
            help=purpose,
        )


def reference_files(args: argparse.Namespace) -> ReferenceFiles:
    """Only for a command line that has `--reference-series`."""
    own = {option.dest: getattr(args, f"reference_{option.dest}") for option in _data_options()}
    options = read_options(argparse.Namespace(**own, keep_frozen=args.keep_frozen))
    return ReferenceFiles(tuple(args.reference), options, args.seed)
