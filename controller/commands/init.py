"""Write a commented starter site, its JSON Schema and the systemd unit into a folder."""

import argparse
from pathlib import Path

import controller
from controller.command_line import GOOD
from controller.files import refuse_existing, write_text
from controller.settings.json_schema import schema_text

EXAMPLE = "batcurtail init my-site"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder", metavar="DIR", type=Path, nargs="?", default=Path(), help="default: this folder"
    )
    parser.add_argument("--force", action="store_true", help="overwrite files that exist")


def _template(name: str) -> str:
    """A wheel carries a copy of the checkout's file."""
    package = Path(controller.__file__).parent
    root = package / "templates" if (package / "templates").is_dir() else package.parent
    return (root / name).read_text(encoding="utf-8")


def run(args: argparse.Namespace) -> int:
    files = {
        args.folder / "site.yaml": _template("config/starter.yaml"),
        args.folder / "site.schema.json": schema_text(),
        args.folder / "batcurtail.service": _template("systemd/batcurtail.service"),
    }
    if not args.force:
        refuse_existing(files)
    for path, text in files.items():
        write_text(path, text)
        print(f"wrote {path}")
    print(f"Edit the site, then run: batcurtail check {args.folder / 'site.yaml'}")
    return GOOD
