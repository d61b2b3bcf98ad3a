"""Internal: what both programs share: dispatch, exit codes, and how results are printed.

A command is a module with a docstring, `EXAMPLE`, `add_arguments(parser)` and `run(args) -> int`.
Only the chosen one is imported, so each starts fast and needs only its own libraries.
"""

import argparse
import importlib
import io
import json
import math
import os
import shlex
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any

from controller import __version__
from controller.errors import InputError, how_to_install
from controller.files import site_file

GOOD, BAD_VERDICT, BAD_INPUT = 0, 1, 2
_INTERRUPTED, _PIPE_CLOSED = 130, 141

_ADVANCED = "advanced: "
_SITE_SUFFIXES = (".yaml", ".yml")

_EXTRA_OF = {"rasterio": "terrain", "asyncua": "opcua", "cryptography": "opcua"} | dict.fromkeys(
    ("fastexcel", "jinja2", "matplotlib", "polars", "scipy", "statsmodels", "tqdm"), "sim"
)


def warn(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr)


def note(message: str) -> None:
    print(f"note: {message}", file=sys.stderr)


def remark(notices: Iterable[str], warnings: Iterable[str], prefix: str = "") -> None:
    for notice in notices:
        note(prefix + notice)
    for warning in warnings:
        warn(prefix + warning)


def add_json_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON document")


def advanced_group(parser: argparse.ArgumentParser, title: str) -> argparse._ArgumentGroup:
    """A group of options that `--help` leaves out and `--help-all` shows."""
    return parser.add_argument_group(_ADVANCED + title)


def add_renamed(parser: argparse._ActionsContainer, name: str, old: str, **how: Any) -> None:
    """Add an option whose old spelling goes on working, but is left out of the help."""
    action = parser.add_argument(name, old, **how)
    action.option_strings = [name]  # the parser has noted both; help and errors use this list


def finite_float(text: str) -> float:
    """An argparse type: unlike `float`, it refuses NaN and infinity."""
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise argparse.ArgumentTypeError(f"{text!r} is no number; write it like 6.5")
    return value


def positive_float(text: str) -> float:
    """An argparse type."""
    if (value := finite_float(text)) <= 0:
        raise argparse.ArgumentTypeError(f"{text} must be above 0")
    return value


def whole_number(text: str) -> int:
    """An argparse type."""
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is no whole number from 0 up")
    return int(text)


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def json_text(document: object) -> str:
    """Strict JSON: numpy values become plain ones, and NaN becomes null."""
    return json.dumps(_plain(document), indent=2)


def print_json(document: object) -> None:
    print(json_text(document))


def text_table(header: Sequence[str], rows: Sequence[Sequence[str]], align: str = "<") -> str:
    """Padded columns. `align` has `<` or `>` for the first columns; the rest go right."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    sides = align.ljust(len(widths), ">")
    return "\n".join(
        "  ".join(f"{c:{s}{w}}" for c, s, w in zip(row, sides, widths, strict=True)).rstrip()
        for row in (header, *rows)
    )


def command_parser(program: str, module: ModuleType, *, show_all: bool) -> argparse.ArgumentParser:
    name = module.__name__.rpartition(".")[2].replace("_", "-")
    parser = argparse.ArgumentParser(
        prog=f"{program} {name}",
        description=module.__doc__,
        epilog=f"example:\n  {module.EXAMPLE}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,  # an abbreviation in a script would break when an option is added
    )
    module.add_arguments(parser)
    advanced = [g for g in parser._action_groups if (g.title or "").startswith(_ADVANCED)]
    for group in advanced:
        group.title = (group.title or "").removeprefix(_ADVANCED)
        for action in () if show_all else group._group_actions:
            action.help = argparse.SUPPRESS
    rest = "also show the options for: " + "; ".join(group.title or "" for group in advanced)
    parser.add_argument("--help-all", action="help", help=rest if advanced else argparse.SUPPRESS)
    return parser


def _is_site(path: Path) -> bool:
    return site_file(path).suffix.lower() in _SITE_SUFFIXES and site_file(path).is_file()


def _settle_config(args: argparse.Namespace, usage: str) -> None:
    """A folder stands for its site file, and a site file among the DATA is a swap."""
    if (config := getattr(args, "config", None)) is None:
        return
    data = getattr(args, "data", None) or []
    sites = [path for path in (data if isinstance(data, list) else [data]) if _is_site(Path(path))]
    if sites and not _is_site(config):
        raise InputError(
            f"CONFIG and DATA are swapped: the site file {sites[0]} comes first, "
            f"as in `{usage} {sites[0]} {config}`"
        )
    args.config = site_file(config)


def _run(
    program: str,
    package: str,
    commands: Mapping[str, str],
    argv: Sequence[str],
    elsewhere: Mapping[str, str],
) -> int:
    if argv and argv[0] in elsewhere:
        other = elsewhere[argv[0]]
        raise InputError(f"{argv[0]} is a command of {other}; run `{other} {shlex.join(argv)}`")
    parser = argparse.ArgumentParser(
        prog=program,
        description=importlib.import_module(f"{package}.cli").__doc__,
        epilog=f"`{program} COMMAND --help` shows the options and an example. "
        "Exit codes: 0 verdict good, 1 verdict bad, 2 bad input.",
    )
    parser.add_argument("--version", action="version", version=f"{program} {__version__}")
    choices = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, summary in commands.items():
        choices.add_parser(name, help=summary)
    if not argv or argv[0] not in commands:
        parser.parse_args(argv[:1])
        parser.error("name a command first")
    module = importlib.import_module(f"{package}.commands.{argv[0].replace('-', '_')}")
    command = command_parser(program, module, show_all="--help-all" in argv)
    args = command.parse_intermixed_args(argv[1:])
    _settle_config(args, command.prog)
    code: int = module.run(args)
    sys.stdout.flush()
    return code


def dispatch(
    program: str,
    package: str,
    commands: Mapping[str, str],
    argv: Sequence[str] | None,
    elsewhere: Mapping[str, str],
) -> int:
    """Run the command that `argv` names. `elsewhere` has the other program's commands."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    argv = sys.argv[1:] if argv is None else argv
    try:
        return _run(program, package, commands, argv, elsewhere)
    except InputError as error:
        problems = error.problems
    except ModuleNotFoundError as error:
        library = (error.name or "").partition(".")[0]
        if library not in _EXTRA_OF:
            raise
        extra = "terrain" if argv[0] == "wind-map" else _EXTRA_OF[library]
        problems = (f"{argv[0]} needs {library}: {how_to_install(extra)}",)
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        # Python flushes once more at exit, which would print a traceback.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    for problem in problems:
        print(f"error: {problem}", file=sys.stderr)
    return BAD_INPUT
