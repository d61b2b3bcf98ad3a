"""What holds for every command."""

import re
import subprocess
import sys

import pytest

import controller.cli
import simulator.cli
from controller import __version__

COMMANDS = [("edge", "batcurtail", name) for name in controller.cli._COMMANDS]
COMMANDS += [("sim", "batcurtail-sim", name) for name in simulator.cli._COMMANDS]


@pytest.mark.parametrize(("fixture", "program", "name"), COMMANDS)
def test_help_has_an_example_with_real_options(request, fixture, program, name):
    answer = request.getfixturevalue(fixture)(name, "--help")
    options, _, example = answer.out.partition("\nexample:\n")
    assert (answer.code, example.split()[:2]) == (0, [program, name])
    assert set(re.findall(r"--[\w-]+", example)) <= set(re.findall(r"--[\w-]+", options))


def test_version_and_usage(edge, sim):
    assert edge("--version").out == f"batcurtail {__version__}\n"
    assert (sim().code, sim("nonsense").code) == (2, 2)


@pytest.mark.parametrize(
    ("library", "argv", "extra"),
    [
        ("polars", ["inspect", "x.csv"], "sim"),
        ("rasterio", ["wind-map", __file__, "--hub-height", "100", "--out", "x"], "terrain"),
    ],
)
def test_a_command_without_its_extra_says_what_to_install(tmp_path, library, argv, extra):
    hidden = f"import sys; sys.modules[{library!r}] = None"
    code = f"{hidden}; from simulator.cli import main; sys.exit(main({argv!r}))"
    done = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, cwd=tmp_path
    )
    assert (done.returncode, f"install batcurtail[{extra}]" in done.stderr) == (2, True)
