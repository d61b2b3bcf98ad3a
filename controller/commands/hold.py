"""Keep a turbine stopped, whatever the rules say, until `batcurtail resume`.

This is no safety lockout. Exit code 1 means that the stop has not yet reached the turbine.
"""

import argparse

from controller.commands.options.overrides import add_override_arguments, begin

EXAMPLE = 'batcurtail hold site.yaml --turbine R80711 --reason "carcass search" --for 3h'


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_override_arguments(parser)


def run(args: argparse.Namespace) -> int:
    return begin("hold", args)
