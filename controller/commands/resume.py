"""End a hold or a suspension. The rules decide again at once, so the rotor may start."""

import argparse

from controller.command_line import GOOD
from controller.commands.options.overrides import add_turbine_arguments, change, chosen_ids
from controller.commands.options.state import find_installation
from controller.runtime.overrides import read_overrides

EXAMPLE = "batcurtail resume site.yaml --turbine R80711"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_turbine_arguments(parser)


def run(args: argparse.Namespace) -> int:
    found = find_installation(args.config, rehearse=args.rehearse)
    folder = found.folder
    active = read_overrides(folder.overrides)
    if ids := [name for name in chosen_ids(found, args) if name in active]:
        return change(folder, dict.fromkeys(ids))
    print(f"Nothing to end: no such hold or suspension is stored in {folder.path}.")
    return GOOD
