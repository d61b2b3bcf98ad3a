"""A plan as a folder that is ready to run: site file, tables, and a record of its origin."""

import copy
import io
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from controller import __version__
from controller.command_line import json_text
from controller.files import refuse_existing, refuse_overwriting, replacing, sha256_of
from controller.settings.files.plan_files import activity_model_text, guard_text
from controller.settings.files.table_file import table_text
from simulator.planning.planner import TurbinePlan
from simulator.planning.record import file_name, plan_json
from simulator.planning.replacement import season_keys
from simulator.planning.site import SitePlan

SITE_FILE, RECORD_FILE = "site.yaml", "plan.json"
RECORD_VERSION = 1

_FILE_KEYS = ("table", "guard", "activity_model", "power_curve")
_HEADER = f"# Written by `batcurtail-sim plan`; {RECORD_FILE} records from what.\n"


def _sections(data: Any) -> Iterator[dict[str, Any]]:
    if isinstance(data, dict):
        yield data
    if isinstance(data, dict | list):
        for child in data.values() if isinstance(data, dict) else data:
            yield from _sections(child)


class _Folder:
    def __init__(self, plan: SitePlan) -> None:
        self.plan = plan
        self.files: dict[str, bytes] = {}
        self._kept: dict[Path, str] = {}

    def _add(self, turbine_id: str, ending: str, text: str) -> str:
        self.files[file_name(turbine_id, ending)] = text.encode()
        return file_name(turbine_id, ending)

    def _keep_files(self, data: Any) -> None:
        """Copy the files that stay in use, so that the folder can be moved."""
        for section in _sections(data):
            for key in (key for key in _FILE_KEYS if section.get(key)):
                path = self.plan.site.resolve(section[key]).resolve()
                if path not in self._kept and path.is_file():
                    taken = f"kept/{path.name}" in self.files
                    self._kept[path] = f"kept/{f'{len(self._kept)}-' * taken}{path.name}"
                    self.files[self._kept[path]] = path.read_bytes()
                section[key] = self._kept.get(path, str(path))

    def _new_rule(self, plan: TurbinePlan) -> dict[str, Any]:
        rule = copy.deepcopy(self.plan.changes[plan.id].new_keys)
        if plan.table is not None:
            rule["table"] = self._add(plan.id, ".csv", table_text(plan.table))
        if plan.guard is not None:
            rule["guard"] = self._add(plan.id, ".guard.json", guard_text(plan.guard))
        return rule

    def _add_plan(self, entry: dict[str, Any], plan: TurbinePlan) -> None:
        """To a turbine's entry in the site file."""
        before, after = self.plan.site.turbine(plan.id).rulebook, plan.rulebook
        if plan.has_rule:
            entry["rules"].append(self._new_rule(plan))
        if after.hysteresis != before.hysteresis:
            entry["hysteresis"] = {"release_margin_mps": after.hysteresis.release_margin_mps}
        if after.cadence != before.cadence:
            entry["decisions"] = asdict(after.cadence)
        if survey := self.plan.surveys.get(plan.id):
            entry["site_factor"] = survey.site_factor
            entry["site_factor_standard_error"] = survey.standard_error
            if survey.activity_model is not None:
                text = activity_model_text(survey.activity_model)
                entry["activity_model"] = self._add(plan.id, ".activity.json", text)

    def site_data(self) -> dict[str, Any]:
        data = self.plan.site.settings.model_dump(mode="json", by_alias=True, exclude_unset=True)
        entries = {entry["id"]: entry for entry in data["turbines"]}
        for turbine_id, change in self.plan.changes.items():
            entries[turbine_id]["rules"] = copy.deepcopy(list(change.staying_keys))
        if all(entry.get("rules") is not None for entry in data["turbines"]):
            data.pop("rules", None)
        self._keep_files(data)  # before the new files are named, which are no copies
        data["model"]["season"] = season_keys(self.plan.turbines[0].trial.budget.season)
        for plan in self.plan.turbines:
            self._add_plan(entries[plan.id], plan)
        return data


def _yaml_text(data: Mapping[str, Any]) -> str:
    yaml, text = YAML(typ="safe", pure=True), io.StringIO()
    yaml.default_flow_style, yaml.width = None, 100
    yaml.sort_base_mapping_type_on_output = False  # type: ignore[assignment]
    yaml.representer.ignore_aliases = lambda _: True
    yaml.indent(mapping=2, sequence=4, offset=2)
    yaml.dump(data, text)
    return _HEADER + text.getvalue()


def _recorded(value: object) -> object:
    """Files by name alone, so that the record is the same wherever they lie."""
    if isinstance(value, list | tuple):
        return [_recorded(item) for item in value]
    if isinstance(value, Path):
        return value.name
    return value if isinstance(value, bool | int | float | None) else str(value)


def _plan_files(plan: SitePlan, given: Mapping[str, object]) -> dict[str, bytes]:
    """By name within the folder. The same inputs give the same bytes."""
    folder = _Folder(plan)
    site_text = _yaml_text(folder.site_data())
    origin = {
        "format": "batcurtail-plan",
        "format_version": RECORD_VERSION,
        "batcurtail": __version__,
        "inputs": [{"file": path.name, "sha256": sha256_of(path)} for path in plan.paths],
        "settings": plan.site.settings.model_dump(mode="json", by_alias=True, exclude_none=True),
        "options": {name: _recorded(value) for name, value in given.items()},
    }
    folder.files[RECORD_FILE] = f"{json_text(origin | plan_json(plan))}\n".encode()
    return folder.files | {SITE_FILE: site_text.encode()}


def write_plan(
    plan: SitePlan,
    out: Path | str,
    *,
    force: bool = False,
    given: Mapping[str, object] | None = None,
    also_written: Sequence[Path] = (),
) -> None:
    """Write the folder `out`: all of it, or nothing. An input is never overwritten.

    `given` are the options to record, by default the plan's own. `also_written` are files that
    the caller will write, and which must be none of the folder's or of the inputs.
    """
    files = _plan_files(plan, given or asdict(plan.options))
    targets = {Path(out, name): content for name, content in files.items()}
    refuse_overwriting(also_written, [*plan.paths, *targets])
    refuse_overwriting(list(targets), plan.paths)
    if not force:
        refuse_existing(list(targets))
    with ExitStack() as stack:
        # All are written aside first. The stack unwinds in reverse, so the site file appears last.
        for path, content in reversed(targets.items()):
            stack.enter_context(replacing(path)).write_bytes(content)
