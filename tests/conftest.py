import json
from dataclasses import dataclass

import pytest
from hypothesis import HealthCheck, settings

import controller.cli
import simulator.cli

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def _program(main, capsys):
    def run(*argv):
        capsys.readouterr()
        try:
            code = main([str(argument) for argument in argv])
        except SystemExit as leaving:
            code = leaving.code
        return Outcome(code, *capsys.readouterr())

    return run


@pytest.fixture
def edge(capsys):
    """Run `batcurtail` in this process."""
    return _program(controller.cli.main, capsys)


@pytest.fixture
def sim(capsys):
    """Run `batcurtail-sim` in this process."""
    return _program(simulator.cli.main, capsys)
