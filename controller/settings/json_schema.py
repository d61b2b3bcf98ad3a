"""The site file's JSON Schema, for editors. `make schema` stores it in config/."""

import json
from typing import Any

from controller.settings.schema import SiteSettings

# pydantic leaves its own names on bounds that follow a validator.
_KEYWORDS = {"ge": "minimum", "le": "maximum", "gt": "exclusiveMinimum", "lt": "exclusiveMaximum"}


def _standard(node: Any) -> Any:
    if isinstance(node, dict):
        return {_KEYWORDS.get(key, key): _standard(value) for key, value in node.items()}
    return [_standard(item) for item in node] if isinstance(node, list) else node


def schema_text() -> str:
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return json.dumps(dialect | _standard(SiteSettings.model_json_schema()), indent=2) + "\n"


if __name__ == "__main__":
    print(schema_text(), end="")
