"""The manual's commands run, its examples load, its links hold, and no key is left out."""

import json
import re
import shutil
import signal
import subprocess
import sys
from contextlib import ExitStack
from itertools import pairwise
from pathlib import Path

import pytest
from ruamel.yaml import YAML

from controller.settings import load_site
from controller.settings.json_schema import schema_text
from tests.support import manual
from tests.support.edge.daemon_process import eventually
from tests.support.manual import PAGES, ROOT, blocks, examples

_OUTPUT_OPTIONS = ("--out", "--report", "--decisions", "--episodes", "--slots")


def name_of(page):
    return str(page.relative_to(ROOT))


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    folder = tmp_path_factory.mktemp("desk")
    manual.write_desk(folder)
    return folder


@pytest.fixture
def desk(prepared, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(prepared, tmp_path / "desk"))
    return tmp_path / "desk"


def expanded(word):
    return sorted(map(str, Path().glob(word))) if "*" in word else [word]


def write_joined(name, fragment):
    """The desk's site, with the sections of a fragment in place of its own."""
    yaml = YAML(typ="base")
    Path(name).write_text(json.dumps(yaml.load(Path("site.yaml")) | yaml.load(fragment)))


def start_server(stack, program, argv, ready):
    package = "controller" if program == "batcurtail" else "simulator"
    log = Path(f"{argv[0]}.log")
    with log.open("ab") as file:
        process = subprocess.Popen([sys.executable, "-m", package, *argv], stdout=file, stderr=file)
    stack.callback(process.wait, 60)
    stack.callback(process.send_signal, signal.SIGTERM)
    eventually(ready, log.read_text)


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if page.parent.name != "systemd" and examples(page)],
    ids=name_of,
)
def test_the_commands_run_in_order(page, desk, edge, sim):
    if page.stem == "production-index":
        manual.write_reference(desk, 1999)
    with ExitStack() as servers:
        for example in examples(page):
            if page.stem in ("permits", "opcua", "einstieg"):  # they use the YAML above them
                write_joined("site.yaml", example.fragment)
            program = example.program
            argv = [f for word in example.words for f in expanded(word)]
            if argv[0] == "turbine":
                start_server(servers, program, argv, lambda: edge("probe", "site.yaml").code == 0)
            elif argv[0] == "run":
                asked = ["status", argv[1], *({"--rehearse"} & set(argv))]
                start_server(servers, program, argv, lambda asked=asked: edge(*asked).code == 0)
            else:
                answer = (edge if program == "batcurtail" else sim)(*argv)
                said = f"{argv}\n{answer.out}\n{answer.err}"
                assert answer.code == example.code, said
                assert answer.out, said
                assert example.missing_from(answer.out + answer.err) == [], said
                written = [Path(f) for option, f in pairwise(argv) if option in _OUTPUT_OPTIONS]
                assert all(path.stat().st_size for path in written), said


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=name_of)
def test_the_python_examples_run(page, desk, capsys):
    for code in blocks(page, "python"):
        exec(code, {})
        assert capsys.readouterr().out


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "yaml")], ids=name_of)
def test_the_site_fragments_load(page, desk):
    for fragment in (text for text in blocks(page, "yaml") if "scrape_configs" not in text):
        write_joined("joined.yaml", fragment)
        assert load_site("joined.yaml").turbines


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text())
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [*PAGES, manual.CONTRIBUTING], ids=name_of)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def test_the_readme_lists_every_page_and_the_reference_every_key():
    readme = (ROOT / "README.md").read_text()
    assert [page.name for page in PAGES[2:] if f"docs/{page.name}" not in readme] == []
    schema = json.loads(schema_text())
    keys = {key for part in (schema, *schema["$defs"].values()) for key in part["properties"]}
    reference = "".join(page.read_text() for page in PAGES[2:])
    assert [key for key in keys if not re.search(rf"`{key}[`:]", reference)] == []


def test_the_files_that_contributors_are_sent_to_exist():
    tops = ("controller", "simulator", "tests", "docs")
    paths = [str(path) for top in tops for path in (ROOT / top).rglob("*")]
    named = re.findall(r"`([\w/]+/(?:\w+\.(?:py|md))?)`", manual.CONTRIBUTING.read_text())
    assert len(named) > 20
    assert [n for n in named if not any(path.endswith(n.rstrip("/")) for path in paths)] == []
