"""What holds for every command."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

import controller.cli
import simulator.cli
from controller import __version__
from controller.errors import how_to_install
from tests.support.sites import DATA

COMMANDS = [("edge", "batcurtail", name) for name in controller.cli.COMMANDS]
COMMANDS += [("sim", "batcurtail-sim", name) for name in simulator.cli.COMMANDS]


@pytest.mark.parametrize(("fixture", "program", "name"), COMMANDS)
def test_help_has_an_example_with_real_options(request, fixture, program, name):
    answer = request.getfixturevalue(fixture)(name, "--help")
    options, _, example = answer.out.partition("\nexample:\n")
    assert (answer.code, example.split()[:2]) == (0, [program, name])
    assert set(re.findall(r"--[\w-]+", example)) <= set(re.findall(r"--[\w-]+", options))


def test_version_and_usage(edge, sim):
    assert edge("--version").out == f"batcurtail {__version__}\n"
    assert (sim().code, sim("nonsense").code) == (2, 2)


@pytest.mark.parametrize(("fixture", "program", "name"), COMMANDS)
def test_the_other_program_points_to_the_right_one(edge, sim, fixture, program, name):
    answer = (sim if fixture == "edge" else edge)(name, "my site.yaml")
    assert (answer.code, f"`{program} {name} 'my site.yaml'`" in answer.err) == (2, True)


@pytest.mark.parametrize("name", ["replay", "audit", "plan"])
def test_swapped_config_and_data_are_named(sim, tmp_path, name):
    out = ["--out", tmp_path / "plan"] * (name == "plan")
    answer = sim(name, DATA / "la-haute-borne.csv.gz", DATA / "site.yaml", *out)
    assert (answer.code, "CONFIG and DATA are swapped" in answer.err) == (2, True)


def test_a_folder_stands_for_its_site_file(edge, tmp_path):
    assert f"{DATA / 'site.yaml'} is valid" in edge("check", DATA).out
    assert f"{tmp_path / 'site.yaml'}: cannot be read" in edge("check", tmp_path).err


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


def test_a_user_of_the_debian_package_is_not_sent_to_pip_for_it():
    packaged = Path("/usr/lib/batcurtail/python/controller/errors.py")
    assert "the package batcurtail-opcua" in how_to_install("opcua", packaged)
    assert "batcurtail[sim] on a desk PC" in how_to_install("sim", packaged)
    assert "pip install --constraint constraints.txt '.[opcua]'" in how_to_install("opcua")
