"""pydantic's findings in the words of someone who edits a site file."""

import re
from difflib import get_close_matches
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from controller.settings.files.yaml_source import Place, Source

_SHAPES = {
    "model_type": "must be a section of `key: value` lines",
    "dict_type": "must be a section of `name: ...` lines",
    "tuple_type": "must be a list; start each entry with `- `",
    "too_short": "is empty; give at least one entry",
}


def _section_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_section_in, get_args(annotation))), None)


def _keys_at(root: type[BaseModel], place: Place) -> list[str]:
    keys = {field.alias or name: field for name, field in root.model_fields.items()}
    names = [part for part in place if isinstance(part, str)]
    if not names:
        return list(keys)
    section = _section_in(keys[names[0]].annotation) if names[0] in keys else None
    is_by_name = section and get_origin(keys[names[0]].annotation) is dict  # as `devices`
    return _keys_at(section, tuple(names[2 if is_by_name else 1 :])) if section else []


def _unknown_key(root: type[BaseModel], place: Place) -> str:
    key, known = str(place[-1]), _keys_at(root, place[:-1])
    if re.fullmatch(r"\d+", key):
        return "unknown key; inside {...} a decimal comma splits a number, so use a decimal point"
    if near := get_close_matches(key, known, n=1):
        return f"unknown key; did you mean {near[0]}?"
    return f"unknown key; known here are {', '.join(known)}"


def _message(root: type[BaseModel], error: ErrorDetails) -> str:
    kind, given = error["type"], error["input"]
    if kind == "extra_forbidden":
        return _unknown_key(root, error["loc"])
    if kind == "missing":
        return "is missing; add it"
    if kind == "value_error":
        return str(error["ctx"]["error"])
    if given is None:
        return "has no value; give one or remove the key"
    if kind in _SHAPES:
        return _SHAPES[kind]
    if error["loc"] == ("format_version",):
        return f"format {given} is unknown to this release; upgrade batcurtail"
    wanted = re.sub(r"^\w+ should", "must", error["msg"]).partition(", unable to")[0]
    return f"{wanted}, not {given!r:.60}" if isinstance(given, str | float | int) else wanted


def report_errors(source: Source, root: type[BaseModel], failure: ValidationError) -> None:
    errors = failure.errors()
    for error in errors:
        # pydantic also calls a list too short when its entries are at fault.
        if error["type"] != "too_short" or not error["input"]:
            source.report(error["loc"], _message(root, error))
