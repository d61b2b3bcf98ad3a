"""The options of every command that writes an HTML report."""

import argparse
from pathlib import Path

LANGUAGES = ("en", "de")


def add_report_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--report", type=Path, metavar="HTML", help="write a self-contained report that prints well"
    )
    parser.add_argument(
        "--language",
        choices=LANGUAGES,
        default=LANGUAGES[0],
        help="the report's language (default: %(default)s)",
    )
