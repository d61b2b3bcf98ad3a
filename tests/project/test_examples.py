"""What we ship beside the code."""

import json
from pathlib import Path

import jsonschema
import pytest
from ruamel.yaml import YAML

from controller.settings import load_site, read_table
from controller.settings.files.table_file import table_text
from controller.settings.json_schema import schema_text
from tests.support.sites import DATA, TABLE_10

CONFIG = Path(__file__).parents[2] / "config"
SITES = [*sorted(CONFIG.glob("*.yaml")), DATA / "site.yaml"]
SCHEMA = json.loads((CONFIG / "site.schema.json").read_text())


def test_the_stored_schema_equals_the_settings():
    assert json.loads(schema_text()) == SCHEMA, "run `make schema`"


@pytest.mark.parametrize("path", SITES, ids=lambda path: path.name)
def test_every_example_loads_and_fits_the_schema(path):
    assert all(turbine.rulebook.rules for turbine in load_site(path).turbines)
    jsonschema.validate(YAML(typ="safe").load(path), SCHEMA)


@pytest.mark.parametrize("change", [{"latitude": 154}, {"altitude": 1}])
def test_the_schema_refuses_what_the_settings_refuse(change):
    site = YAML(typ="safe").load(CONFIG / "desk.yaml")
    site["site"] |= change
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(site, SCHEMA)


def test_the_example_table_is_table_10():
    assert table_text(read_table(CONFIG / "example-table.csv")) == TABLE_10.read_text()
