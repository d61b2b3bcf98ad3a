"""Send a turbine no commands, as during service, until `batcurtail resume`.

The command register keeps its value and the heartbeat goes on. Bats are not protected meanwhile.
This is no safety lockout.
"""

import argparse

from controller.commands.options.overrides import add_override_arguments, begin

EXAMPLE = 'batcurtail suspend site.yaml --turbine R80711 --reason "gearbox service" --for 8h'


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_override_arguments(parser)


def run(args: argparse.Namespace) -> int:
    return begin("suspend", args)
