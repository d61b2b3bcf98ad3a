"""End a hold or a suspension. The rules decide again at once, so the rotor may start."""

import argparse

from controller.command_line import GOOD
from controller.commands.options.overrides import add_turbine_arguments, change, chosen_ids
from controller.runtime.overrides import read_overrides
from controller.runtime.process.state_folder import StateFolder
from controller.settings import load_site

EXAMPLE = "batcurtail resume site.yaml --turbine R80711"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_turbine_arguments(parser)


def run(args: argparse.Namespace) -> int:
    site = load_site(args.config)
    folder = StateFolder.of(site, rehearse=args.rehearse)
    standing = read_overrides(folder.overrides)
    if ids := [name for name in chosen_ids(site, args) if name in standing]:
        return change(folder, dict.fromkeys(ids))
    print(f"Nothing to end: no such hold or suspension is stored in {folder.path}.")
    return GOOD
